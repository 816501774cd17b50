//! The batches of a swept search.

mod pilot;
mod record;
mod sweep;

use std::sync::atomic::AtomicBool;

use anyhow::{Result, ensure};
use hecke::runtime::Backend;
use hecke_proto::Level;
use hecke_proto::swept::{Errand, SweptBatch};
use prost::bytes::Bytes;

pub use self::pilot::pilot;
use self::pilot::probe;
pub use self::sweep::sweep;
use crate::{Beam, Brood};

/// Computes the message that answers a `SweptBatch` message.
pub fn answer_swept(
    batch: Bytes,
    backend: Backend,
    memory_limit: u64,
    cancelled: &AtomicBool,
) -> Result<Bytes> {
    let (SweptBatch { params, errand }, level) = SweptBatch::decode_with_level(batch)?;
    ensure!(
        level >= Level::V2 || !matches!(errand, Errand::Sweep(_)),
        "this worker cannot sweep for a coordinator before release 0.2.0, whose audits expect a sweep to stop \
         where that release's workers stop. Upgrade the coordinator, or start a worker of its release"
    );
    Ok(match errand {
        Errand::Pilot(task) => {
            // The rest of its search waits for it, so it may take more than a thread's share.
            let room = memory_limit.max(hecke::runtime::memory_limit() / 2);
            pilot(&params, &task, backend, room, cancelled)?.encode()
        }
        Errand::Probe(task) => {
            let beam = Beam::new(&params, &task.words, backend, memory_limit);
            probe(&params, &beam, &task, &mut Brood::default(), memory_limit)?.0.encode()
        }
        Errand::Sweep(task) => {
            sweep(&params, &task, backend, memory_limit, cancelled)?.encode(params.alphabet())
        }
    })
}
