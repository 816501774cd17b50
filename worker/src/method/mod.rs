//! What a worker computes for each method of search.

pub mod exhaustive;
pub mod stored;
pub mod swept;

use std::sync::atomic::AtomicBool;

use anyhow::Result;
use hecke::runtime::Backend;
use hecke_proto::FrontierKind;
use prost::bytes::Bytes;

/// Computes the message that answers a batch of some method, on this thread.
///
/// It fails if that needs more than `memory_limit` bytes, and soon after `cancelled` is set.
pub fn answer(
    method: FrontierKind,
    batch: Bytes,
    backend: Backend,
    memory_limit: u64,
    cancelled: &AtomicBool,
) -> Result<Bytes> {
    let answer = match method {
        FrontierKind::Stored => stored::answer_stored,
        FrontierKind::Swept => swept::answer_swept,
        FrontierKind::Exhaustive => exhaustive::answer_exhaustive,
    };
    answer(batch, backend, memory_limit, cancelled)
}
