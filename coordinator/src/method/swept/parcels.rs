//! The prefixes that wait to be swept, and how they are made into batches. No result depends on any of it.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use hecke_proto::Words;
use hecke_proto::swept::Swept;

/// The roots are cut into this many parcels at least, and this many for each thread, as a few hold most of the work.
const LEAST_PARCELS: usize = 1024;
const PARCELS_A_THREAD: usize = 16;
/// The most parcels in a batch.
const MOST_PARCELS: usize = 64;
/// What a batch leaves is cut into two parcels, or into this many if only one thread in so many has one waiting.
/// More would nearly all be tiny.
const SPREAD: usize = 4;

/// Lists of prefixes that go to one batch.
pub type Parcel = Arc<[Words]>;

/// The parcels that wait. Those that were left by a batch are likely to be large, and are in front.
#[derive(Clone, Default)]
pub struct Parcels {
    queue: VecDeque<Parcel>,
}

impl Parcels {
    /// Cuts roots into parcels of at most `batch_size`.
    pub fn of_roots(roots: &Words, threads: usize, batch_size: usize) -> Self {
        let size = roots.count().div_ceil(LEAST_PARCELS.max(PARCELS_A_THREAD * threads));
        Self::of_lists(roots.runs(0, size.clamp(1, batch_size)))
    }

    pub fn of_lists(lists: impl IntoIterator<Item = Words>) -> Self {
        Self { queue: lists.into_iter().map(|words| Parcel::from([words])).collect() }
    }

    pub fn count(&self) -> usize {
        self.queue.len()
    }

    pub fn lists(&self) -> impl Iterator<Item = &Words> {
        self.queue.iter().flat_map(|parcel| parcel.iter())
    }

    pub fn put_back(&mut self, parcel: Parcel) {
        self.queue.push_front(parcel);
    }

    /// The prefixes of a batch, and how many parcels it has: one from the front and some from the back.
    /// Batches get smaller as the queue does, so that all threads finish together.
    pub fn take(
        &mut self,
        threads: usize,
        batch_size: usize,
        to_length: usize,
    ) -> Option<(Vec<Words>, usize)> {
        // Longer prefixes are left over from before an overrun.
        let is_wanted = |words: &&Words| words.length() < to_length;
        while self.queue.pop_front_if(|parcel| !parcel.iter().any(|words| is_wanted(&words))).is_some() {}
        let wanted = (self.queue.len() / (2 * threads)).clamp(1, MOST_PARCELS);
        let size = |parcel: &Parcel| parcel.iter().map(Words::count).sum::<usize>();
        let mut taken = vec![self.queue.pop_front()?];
        let mut total = size(&taken[0]);
        while taken.len() < wanted
            && let Some(parcel) = self.queue.pop_back_if(|parcel| total + size(parcel) <= batch_size)
        {
            total += size(&parcel);
            taken.push(parcel);
        }
        // A worker fills its vectors from one list at a time.
        let mut by_length: BTreeMap<usize, Vec<&Words>> = BTreeMap::new();
        for words in taken.iter().flat_map(|parcel| parcel.iter()).filter(is_wanted) {
            by_length.entry(words.length()).or_default().push(words);
        }
        Some((
            by_length.into_iter().map(|(length, lists)| Words::union(length, lists)).collect(),
            taken.len(),
        ))
    }

    /// Queues what a batch of so many `parcels` has left of its `prefixes`.
    pub fn split(&mut self, prefixes: &[Words], parcels: usize, swept: &Swept, threads: usize) {
        let ways = parcels.max(if SPREAD * self.queue.len() < threads { SPREAD } else { 2 });
        let mut started = swept.started as usize;
        let unstarted = prefixes.iter().map(|words| {
            let first = started.min(words.count());
            started -= first;
            (words, first)
        });
        // Short prefixes have the most under them, so each parcel gets its share of each length.
        let runs = swept
            .rest
            .iter()
            .map(|words| (words, 0))
            .chain(unstarted)
            .flat_map(|(words, first)| words.runs(first, (words.count() - first).div_ceil(ways).max(1)));
        let mut shares = vec![Vec::new(); ways];
        runs.enumerate().for_each(|(index, run)| shares[index % ways].push(run));
        for share in shares.into_iter().rev().filter(|share| !share.is_empty()) {
            self.put_back(share.into());
        }
    }
}
