//! Made-up values for the tests of views.

use serde_json::{from_value, json};

use hecke_coordinator::model::{KernelBraid, Overview, SearchStatus};

/// A search in the middle of a round.
pub fn search(name: &str) -> SearchStatus {
    let bucket = |projlength: u64| {
        let seen = 1u64 << (projlength - 10);
        json!({"projlength": projlength, "seen": seen, "kept": if projlength < 25 { seen } else { 0 }})
    };
    let search = json!({
        "name": name, "state": "running", "max_length": 200, "stop_after": 1, "length": 40,
        "params": {
            "strands": 4, "modulus": 5, "seed": 0, "width": 65536, "bucket_size": 65536, "score": "cells",
            "cells": [[3, 1]], "weights": [1], "combine": "max", "stride": 4, "samples": 0,
            "batch_size": 4096, "fold_delta": true,
        },
        "frontier_size": 65536, "frontier_digest": "", "children_scored": 18_000_000, "kernels_found": 0,
        "seconds": 1.5, "rate": 12e6, "shut_out": [], "buckets": (12..30).map(bucket).collect::<Vec<_>>(),
        "round": {"to_length": 44, "batches": 16, "batches_done": 4, "batches_leased": 2, "workers": 1},
    });
    from_value(search).unwrap()
}

/// A coordinator with one worker, and no search.
pub fn overview() -> Overview {
    let worker = json!({"name": "w", "threads": 8, "backend": "scalar", "leases": 2, "batches_done": 4});
    from_value(json!({"coordinator": "host:1", "searches": [], "workers": [worker], "shut_out": []})).unwrap()
}

/// A braid that `search` has found.
pub fn braid(id: i64, search: &str) -> KernelBraid {
    let braid = json!({
        "id": id, "strands": 4, "modulus": 5, "kernel_of": [[2, 2]], "canonical_length": 2, "summit_length": 2,
        "origin": "search", "search": search, "found_at": "2026-01-01T00:00:00Z", "path": [], "parents": [],
        "word": [1, -3],
    });
    from_value(braid).unwrap()
}
