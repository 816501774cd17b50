//! The sum of a round's reports. It is the same for any batches that cover the tree once, in any order.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hecke::Letter;
use hecke_proto::swept::{Plan, Reservoir, Shortlist, Swept};
use hecke_proto::{Bucket, CANDIDATE_LIMIT, Key, Params, Words};

use super::frontier::{SweptFrontier, most_roots};
use crate::round::Advance;
use crate::search::Candidate;

/// A length overruns if it keeps more than this many times the width. It decides results.
const OVERRUN: u64 = 4;
/// A bucket's reservoir is drawn from this many times as many braids, if the pilot's count is right. So it
/// is full unless the count is this many times too high. It decides results.
const OVERSAMPLING: u128 = 4;
/// The roots are shortened in mid-round if there are this many times too many. Less slack would join them more often.
const ROOT_SLACK: usize = 4;

/// What is known of one length of the round.
#[derive(Clone)]
pub struct Tally {
    pub buckets: BTreeMap<u32, Bucket>,
    pub candidates: Shortlist<Key, Candidate>,
    pub seen: u64,
    kept: u64,
}

#[derive(Clone)]
pub struct Ledger {
    pub tallies: Vec<Tally>,
    /// Whether a length has overrun. The words at the last length are then of no use, and are left out.
    pub is_only_counting: bool,
    pub digest: u64,
    /// That of the frontier that the round starts from, unless a worker was too old to give its part.
    pub from_digest: Option<u64>,
    /// By score, at the last length. The checkpoints share their words.
    reservoirs: BTreeMap<u32, Shortlist<u64, Arc<[Letter]>>>,
    pub root_length: usize,
    /// Some may be longer than `root_length`, or in several lists.
    pub roots: Vec<Arc<Words>>,
    root_count: usize,
    /// The workers whose reports are in it.
    pub authors: BTreeSet<Arc<str>>,
    pub batches: usize,
    /// The time that those took.
    pub microseconds: u64,
}

impl Ledger {
    /// Nothing yet, for a round with this plan.
    pub fn new(params: &Params, plan: &Plan, root_length: usize) -> Self {
        let candidates = Shortlist::new(CANDIDATE_LIMIT, Key::MAX);
        let tally = Tally { buckets: BTreeMap::new(), candidates, seen: 0, kept: 0 };
        let reservoir = |bucket: &Bucket| {
            let bound = ((OVERSAMPLING * u128::from(params.bucket_size)) << 64) / u128::from(bucket.kept);
            let bound = u64::try_from(bound).unwrap_or(u64::MAX);
            (bucket.projlength, Shortlist::new(params.bucket_size as usize, bound))
        };
        let expected = plan.forecasts.last().into_iter().flat_map(|forecast| &forecast.buckets);
        Self {
            tallies: vec![tally; plan.forecasts.len()],
            is_only_counting: false,
            digest: 0,
            from_digest: Some(0),
            reservoirs: expected.filter(|bucket| bucket.kept > 0).map(reservoir).collect(),
            root_length,
            roots: Vec::new(),
            root_count: 0,
            authors: BTreeSet::new(),
            batches: 0,
            microseconds: 0,
        }
    }

    /// For each score, the greatest lot that can still enter its reservoir.
    pub fn lots(&self) -> BTreeMap<u32, u64> {
        if self.is_only_counting {
            return self
                .tallies
                .last()
                .into_iter()
                .flat_map(|tally| tally.buckets.keys())
                .map(|&score| (score, 0))
                .collect();
        }
        self.reservoirs.iter().map(|(&score, reservoir)| (score, reservoir.bound())).collect()
    }

    /// Keeps the counts of so many steps, and nothing else.
    pub fn only_count(&mut self, steps: usize) {
        self.tallies.truncate(steps);
        (self.is_only_counting, self.root_length, self.root_count) = (true, 0, 0);
        (self.reservoirs, self.roots) = Default::default();
    }

    pub fn add(&mut self, params: &Params, swept: &Swept, worker: &Arc<str>) {
        for (tally, step) in self.tallies.iter_mut().zip(&swept.steps) {
            for &Bucket { projlength, seen, kept } in &step.buckets {
                let total =
                    tally.buckets.entry(projlength).or_insert(Bucket { projlength, seen: 0, kept: 0 });
                (total.seen, total.kept) = (total.seen.saturating_add(seen), total.kept.saturating_add(kept));
                (tally.seen, tally.kept) = (tally.seen.saturating_add(seen), tally.kept.saturating_add(kept));
            }
            for word in step.candidates.to_vecs() {
                tally
                    .candidates
                    .offer(Key::of(params.seed, &word), || Candidate { word, worker: worker.clone() });
            }
        }
        self.authors.insert(worker.clone());
        self.batches += 1;
        self.microseconds = self.microseconds.saturating_add(swept.microseconds);
        if self.is_only_counting {
            return;
        }
        for Reservoir { projlength, words, .. } in &swept.reservoirs {
            let unforeseen = || Shortlist::new(params.bucket_size as usize, u64::MAX);
            let (reservoir, mut cursor) =
                (self.reservoirs.entry(*projlength).or_insert_with(unforeseen), words.cursor());
            for key in words.keys(params.seed) {
                cursor.advance();
                reservoir.offer(key.lot(), || cursor.word().into());
            }
        }
        self.add_roots(params, &swept.roots);
        self.digest = self.digest.wrapping_add(swept.digest);
        self.from_digest = self.from_digest.zip(swept.from_digest).map(|(sum, part)| sum.wrapping_add(part));
    }

    pub fn add_roots(&mut self, params: &Params, roots: &Words) {
        self.root_count += roots.count();
        self.roots.extend((roots.count() > 0).then(|| Arc::new(roots.clone())));
        if self.root_count > ROOT_SLACK * most_roots(params) {
            let roots = self.joined_roots(params);
            (self.root_length, self.root_count) = (roots.length(), roots.count());
            self.roots = vec![Arc::new(roots)];
        }
    }

    /// All the roots, shortened until they are few enough.
    fn joined_roots(&self, params: &Params) -> Words {
        let lists = || self.roots.iter().map(|roots| &**roots);
        let mut roots = Words::union(self.root_length, lists());
        while roots.count() > most_roots(params) {
            roots = Words::union(roots.length() - 1, [&roots]);
        }
        roots
    }

    /// How many steps the round may have, if one of its lengths has kept too many. The first never has,
    /// as no shorter round could do better.
    pub fn overrun(&self, params: &Params) -> Option<usize> {
        (1..self.tallies.len()).find(|&step| self.tallies[step].kept > OVERRUN * params.width)
    }

    /// Whether no length is likely to overrun, if so much of the round is done.
    pub fn is_clear(&self, params: &Params, share_done: f64) -> bool {
        self.tallies[1..]
            .iter()
            .all(|tally| tally.kept as f64 <= (OVERRUN * params.width) as f64 * share_done)
    }

    /// The reservoirs of the last length, whose words are `length` long.
    pub fn reservoirs(&mut self, length: usize) -> Vec<Reservoir> {
        let buckets = self.tallies.last().into_iter().flat_map(|tally| tally.buckets.values());
        let reservoir = |&Bucket { projlength, kept, .. }: &Bucket| {
            let words =
                Words::from_unsorted(length, self.reservoirs.get_mut(&projlength)?.items().map(Arc::as_ref));
            Some(Reservoir { projlength, count: kept, words })
        };
        buckets.filter(|bucket| bucket.kept > 0).filter_map(reservoir).collect()
    }

    pub fn candidates(&mut self) -> Vec<Candidate> {
        self.tallies.iter_mut().flat_map(|tally| tally.candidates.items().cloned()).collect()
    }

    /// What the round adds to its search, once every report is in.
    pub fn close(mut self, params: &Params, from: &SweptFrontier, plan: &Plan, is_cut: bool) -> Advance {
        let new_cutoffs = plan.forecasts.iter().map(|forecast| forecast.cutoff);
        let cutoffs: Vec<_> = from.cutoffs.iter().copied().chain(new_cutoffs).collect();
        let (reservoirs, roots) = (self.reservoirs(cutoffs.len()), self.joined_roots(params));
        let frontier = SweptFrontier { cutoffs, reservoirs, roots, digest: self.digest };
        let buckets = self.tallies.iter().map(|tally| tally.buckets.values().copied().collect()).collect();
        Advance { frontier: Arc::new(frontier), buckets, candidates: self.candidates(), is_cut }
    }
}
