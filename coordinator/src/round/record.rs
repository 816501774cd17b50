//! The bytes that the store keeps of a checkpoint, or of a frontier that is one piece: a Protobuf message
//! after its SHA-256, cut into rows.

use std::sync::LazyLock;

use anyhow::{Result, ensure};
use sha2::{Digest, Sha256};

/// The most bytes in one row.
const ROW_BYTES: usize = 1 << 22;

/// Rows that are encoded when they are first needed, which is not on the coordinator's loop.
pub type LazyRows = LazyLock<Vec<Vec<u8>>, Box<dyn FnOnce() -> Vec<Vec<u8>> + Send>>;

pub fn seal(message: &[u8]) -> Vec<Vec<u8>> {
    [&Sha256::digest(message)[..], message].concat().chunks(ROW_BYTES).map(Vec::from).collect()
}

/// The message in some rows, which have been joined.
pub fn unseal(bytes: &[u8]) -> Result<&[u8]> {
    let (hash, message) = bytes.split_at_checked(Sha256::output_size()).unwrap_or_default();
    ensure!(Sha256::digest(message)[..] == *hash, "it does not match its digest");
    Ok(message)
}
