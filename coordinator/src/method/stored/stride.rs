//! What each batch of a round is asked to do.

use std::sync::{Arc, Mutex};

use hecke_proto::{Batch, CANDIDATE_LIMIT, Params, Quota};
use hecke_worker::Scorer;

use super::frontier::StoredFrontier;

/// The advance of a whole frontier by some lengths.
pub struct Stride {
    pub(super) params: Params,
    pub(super) frontier: Arc<StoredFrontier>,
    size: u64,
    pub(super) steps: u32,
    pub(super) is_cut: bool,
    /// Those of earlier checks, which have learnt how wide a window this round's braids need.
    pub(super) scorers: Mutex<Vec<Scorer>>,
}

impl Stride {
    /// The round after `frontier`, which is shorter than `max_length` and not empty.
    pub fn new(params: Params, frontier: Arc<StoredFrontier>, max_length: u32) -> Self {
        // A frontier that is still growing has too few batches to share a stride between workers.
        let stride = if frontier.is_complete { 1 } else { params.stride };
        let steps = stride.min(max_length - frontier.length);
        Self {
            params,
            size: frontier.size(),
            frontier,
            steps,
            is_cut: steps < stride,
            scorers: Mutex::default(),
        }
    }

    pub fn to_length(&self) -> u32 {
        self.frontier.length + self.steps
    }

    /// The batch at `index`, after `retries` reports that the merge found too short.
    pub fn batch(&self, index: usize, retries: u32) -> Batch {
        Batch {
            params: self.params.clone(),
            parents: self.frontier.batches[index].clone(),
            steps: self.steps,
            share: self.share(index),
            allowance: self.allowance(index, retries),
        }
    }

    pub(super) fn share(&self, index: usize) -> Quota {
        let parents = self.frontier.batches[index].count() as u128;
        let share = |whole: u64| (u128::from(whole) * parents).div_ceil(self.size.into()) as u64;
        Quota { width: share(self.params.width), bucket_size: share(self.params.bucket_size) }
    }

    /// A batch reports more than its share, so that the merge can favour the better batches.
    pub(super) fn allowance(&self, index: usize, retries: u32) -> Quota {
        let allowance = |share: u64, whole: u64| {
            let first = if self.steps == 1 { share + share / 2 + 32 } else { share + share / 4 };
            first.saturating_mul(4u64.saturating_pow(retries)).min(whole)
        };
        let share = self.share(index);
        Quota {
            width: allowance(share.width, self.params.width),
            bucket_size: allowance(share.bucket_size, self.params.bucket_size),
        }
    }

    /// No honest report is longer than this many bytes.
    pub fn report_limit(&self, index: usize, retries: u32) -> usize {
        let steps = u64::from(self.steps);
        let words = self.allowance(index, retries).width + steps * CANDIDATE_LIMIT as u64;
        let bucket_lists = steps << 20;
        usize::try_from(words * (2 * u64::from(self.to_length()) + 8) + bucket_lists).unwrap_or(usize::MAX)
    }
}
