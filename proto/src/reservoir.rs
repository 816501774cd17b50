//! Which braids are kept. A worker and the coordinator apply this one rule.
//!
//! Buckets fill from the lowest projlength up, and each keeps its smallest keys. That is a uniform
//! sample, and the order and grouping in which braids arrive cannot change it.

use serde::{Deserialize, Serialize};

use crate::Key;

/// The braids of one Garside length that have one score.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bucket {
    /// The score.
    pub projlength: u32,
    /// How many were scored.
    pub seen: u64,
    /// How many go on to the next length.
    pub kept: u64,
}

/// How many braids may be kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quota {
    /// In all.
    pub width: u64,
    /// In one bucket.
    pub bucket_size: u64,
}

impl Quota {
    /// Shares the quota out: call the result with each bucket's supply, from the lowest projlength
    /// up, to learn how many that bucket keeps.
    pub fn filler(self) -> impl FnMut(u64) -> u64 {
        let mut room = self.width;
        move |supply| {
            let kept = supply.min(self.bucket_size).min(room);
            room -= kept;
            kept
        }
    }
}

/// Finds the greatest key that each bucket keeps.
pub struct Thresholds {
    /// For each bucket, how many it keeps, and its keys if it must drop some.
    buckets: Vec<(usize, Option<Vec<Key>>)>,
}

impl Thresholds {
    /// Takes each bucket's supply, and how many of them it keeps.
    pub fn new(buckets: impl IntoIterator<Item = (u64, u64)>) -> Self {
        let bucket = |(supply, kept): (u64, u64)| {
            (kept as usize, (0 < kept && kept < supply).then(|| Vec::with_capacity(supply as usize)))
        };
        Self { buckets: buckets.into_iter().map(bucket).collect() }
    }

    /// Shows a key to the bucket at `index`. Each bucket that keeps any must see its whole supply.
    #[inline]
    pub fn offer(&mut self, index: usize, key: Key) {
        if let Some(keys) = &mut self.buckets[index].1 {
            keys.push(key);
        }
    }

    /// Each bucket's threshold, or `None` where it keeps nothing. A braid is kept when
    /// `Some(key) <= threshold`.
    pub fn finish(self) -> Vec<Option<Key>> {
        let threshold = |(kept, keys): (usize, Option<Vec<Key>>)| match keys {
            Some(mut keys) => Some(*keys.select_nth_unstable(kept - 1).1),
            None => (kept > 0).then_some(Key::MAX),
        };
        self.buckets.into_iter().map(threshold).collect()
    }
}
