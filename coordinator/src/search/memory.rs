//! Whether a search fits in a coordinator's memory.

use anyhow::{Result, ensure};
use hecke::runtime::{format_bytes, memory_limit};
use hecke_proto::Params;

/// About the most bytes that a coordinator holds for a search: two frontiers, and a round's reports.
pub fn memory_needed(params: &Params) -> u64 {
    params.width * 80
}

/// Refuses a search that this machine could not coordinate.
pub fn check_memory(params: &Params) -> Result<()> {
    let (needed, limit) = (memory_needed(params), memory_limit());
    ensure!(
        needed <= limit,
        "--width {} needs about {} of memory to coordinate, and this machine has {}",
        params.width,
        format_bytes(needed as f64),
        format_bytes(limit as f64)
    );
    Ok(())
}
