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

impl Bucket {
    /// Whether, at this Garside length, it holds candidates. They are reported, and none is kept.
    /// A letter alone is a monomial in the basis T_w, and so is no candidate.
    pub fn holds_candidates(&self, length: usize) -> bool {
        self.projlength == 0 && length > 1
    }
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

/// The greatest key that a bucket keeps, if it keeps any.
#[derive(Clone, Copy)]
pub struct Threshold {
    keeps_any: bool,
    greatest: Key,
}

impl Threshold {
    /// Whether the bucket keeps the braid with this key.
    #[inline]
    pub fn admits(self, key: Key) -> bool {
        self.keeps_any & (key <= self.greatest)
    }

    /// Whether the bucket would keep some key greater than `key`, or any key if there is none.
    pub fn admits_past(self, key: Option<Key>) -> bool {
        self.keeps_any && key < Some(self.greatest)
    }
}

/// Finds each bucket's [`Threshold`].
pub struct Thresholds {
    buckets: Vec<Supply>,
    /// The keys of the buckets that keep only some, each in a range of its own. The others go to
    /// a spare place, or to one that is written again, so that offering a key takes no branch.
    keys: Vec<Key>,
}

struct Supply {
    kept: usize,
    start: usize,
    next: usize,
    is_partial: bool,
}

impl Thresholds {
    /// Takes each bucket's supply, and how many of them it keeps.
    pub fn new(buckets: impl IntoIterator<Item = (u64, u64)>) -> Self {
        let mut end = 1;
        let bucket = |(supply, kept): (u64, u64)| {
            let is_partial = 0 < kept && kept < supply;
            let start = if is_partial { end } else { 0 };
            end += if is_partial { supply as usize } else { 0 };
            Supply { kept: kept as usize, start, next: start, is_partial }
        };
        let buckets = buckets.into_iter().map(bucket).collect();
        Self { buckets, keys: vec![Key::default(); end + 1] }
    }

    /// Shows keys to the buckets with these indices. Each bucket must see all that it keeps, and at most its supply.
    #[inline]
    pub fn offer_all(&mut self, offers: impl Iterator<Item = (usize, Key)>) {
        let (buckets, keys) = (self.buckets.as_mut_slice(), self.keys.as_mut_slice());
        let mut partial = buckets.iter_mut().enumerate().filter(|(_, bucket)| bucket.is_partial);
        match (partial.next(), partial.next()) {
            (None, _) => {}
            // This is the usual case. With its place in a register, no offer waits for the one before.
            (Some((only, bucket)), None) => {
                bucket.next = offers.fold(bucket.next, |next, (index, key)| {
                    keys[next] = key;
                    next + usize::from(index == only)
                });
            }
            _ => offers.for_each(|(index, key)| {
                let bucket = &mut buckets[index];
                keys[bucket.next] = key;
                bucket.next += usize::from(bucket.is_partial);
            }),
        }
    }

    /// The threshold of each bucket.
    pub fn finish(mut self) -> Vec<Threshold> {
        let threshold = |&Supply { kept, start, next, is_partial }: &Supply| Threshold {
            keeps_any: kept > 0,
            greatest: if is_partial {
                *self.keys[start..next].select_nth_unstable(kept - 1).1
            } else {
                Key::MAX
            },
        };
        self.buckets.iter().map(threshold).collect()
    }
}
