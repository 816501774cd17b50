//! The formats that the `coordinator` and `worker` commands share. This crate is a part of those
//! commands, and not a library with a stable interface.
//!
//! Decoding checks parameters against their limits, and words for order and normal form. Whether a
//! report's counts and indices make sense, and answer its batch, is for the coordinator to check.

mod access;
mod batch;
pub mod exhaustive;
mod key;
mod params;
mod peer;
mod pieces;
mod refusal;
mod reservoir;
mod starts;
pub mod swept;
mod words;

/// The messages and the service of `proto/hecke.proto`.
#[allow(missing_docs)]
pub mod wire {
    tonic::include_proto!("hecke.v1");
}

pub use access::{Access, SERVER_NAME};
pub use batch::{Batch, CANDIDATE_LIMIT, Report, Step};
pub use key::Key;
pub use params::{Combine, FrontierKind, MAX_LENGTH, Params, Score};
pub use peer::{Level, describe, join_causes, own_name};
pub use pieces::{Assembler, MAX_MESSAGE_BYTES, batch_piece, batch_pieces, pieces};
pub use refusal::Refusal;
pub use reservoir::{Bucket, Quota, Threshold, Thresholds};
pub use starts::starts;
pub use words::{Cursor, Node, Words};

/// The version of the protocol. It changes when the two sides could no longer agree on a result.
pub const PROTOCOL: u32 = 1;
