//! The memory of one coordinator.

use hecke::runtime::{format_bytes, memory_limit};
use serde::{Deserialize, Serialize};

/// What a coordinator takes before it has a search: its code, stacks and connections.
const OWN_BYTES: u64 = 80_000_000;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Room {
    bytes: u64,
}

impl Room {
    /// That of this process.
    pub fn here() -> Self {
        Self { bytes: memory_limit() }
    }

    /// Whether searches that need so much can run at once.
    pub fn holds(self, needed: u64) -> bool {
        needed.saturating_add(OWN_BYTES) <= self.bytes
    }

    /// Words for needing so much.
    pub fn shortage(self, needed: u64) -> String {
        let [needed, limit] =
            [needed.saturating_add(OWN_BYTES), self.bytes].map(|bytes| format_bytes(bytes as f64));
        format!("needs about {needed} of memory, and the coordinator has {limit}")
    }
}
