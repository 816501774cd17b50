//! Merging a round's reports into the next frontier.

use std::collections::BTreeMap;
use std::sync::Arc;

use hecke_proto::{Bucket, CANDIDATE_LIMIT, Key, Threshold, Thresholds};

use super::check::Checked;
use super::frontier::{Dealer, StoredFrontier};
use super::stride::Stride;
use crate::round::Advance;
use crate::search::Candidate;

/// The outcome of [`Stride::merge`].
pub enum Merge {
    Done(Advance),
    /// These batches may have left out braids that the frontier should keep, and must report more.
    TooShort(Vec<usize>),
}

impl Stride {
    /// Merges a report for each batch, in the order of the batches.
    ///
    /// After one step, the frontier is exactly what one reservoir over all the children would keep.
    /// After more, it is that reservoir over what the batches report.
    pub fn merge(&self, reports: &[Arc<Checked>]) -> Merge {
        let last = self.steps as usize - 1;
        let mut buckets: Vec<Vec<Bucket>> = (0..=last).map(|step| totals(reports, step)).collect();
        let merged = &mut buckets[last];
        let supplies: Vec<u64> = merged.iter().map(|bucket| bucket.kept).collect();
        let mut fill = self.params.quota().filler();
        let is_candidate = |bucket: &Bucket| bucket.holds_candidates(self.to_length() as usize);
        for bucket in merged.iter_mut().filter(|bucket| !is_candidate(bucket)) {
            bucket.kept = fill(if self.steps == 1 { bucket.seen } else { bucket.kept });
        }

        // For each report, where each of its buckets is in `merged`.
        let place = |own: &Bucket| merged.partition_point(|bucket| bucket.projlength < own.projlength);
        let places: Vec<Vec<usize>> = reports
            .iter()
            .map(|checked| checked.report.steps[last].buckets.iter().map(place).collect())
            .collect();
        let mut thresholds =
            Thresholds::new(supplies.iter().zip(&*merged).map(|(&supply, bucket)| (supply, bucket.kept)));
        for (checked, places) in reports.iter().zip(&places) {
            let buckets = checked.report.buckets.iter().map(|&bucket| places[bucket as usize]);
            thresholds.offer_all(buckets.zip(checked.keys.iter().copied()));
        }
        let thresholds = thresholds.finish();
        let own_thresholds: Vec<Vec<Threshold>> =
            places.iter().map(|places| places.iter().map(|&place| thresholds[place]).collect()).collect();
        if self.steps == 1 {
            let wanted = |index: usize| places[index].iter().map(|&place| merged[place].kept);
            let is_short = |&index: &usize| reports[index].is_short(wanted(index), &own_thresholds[index]);
            let short: Vec<usize> = (0..reports.len()).filter(is_short).collect();
            if !short.is_empty() {
                return Merge::TooShort(short);
            }
        }

        let size = merged.iter().map(|bucket| bucket.kept).sum();
        let is_complete =
            self.frontier.is_complete && merged.iter().all(|b| b.kept == b.seen || is_candidate(b));
        let letters = reports.iter().map(|checked| checked.report.words.letters()).sum();
        let dealer = Dealer::new(&self.params, self.to_length(), size, letters, is_complete);
        let frontier = Arc::new(deal(dealer, reports, &own_thresholds));
        Merge::Done(Advance { frontier, buckets, candidates: self.candidates(reports), is_cut: self.is_cut })
    }

    /// Those with the smallest keys at each length.
    fn candidates(&self, reports: &[Arc<Checked>]) -> Vec<Candidate> {
        let mut candidates = Vec::new();
        for step in 0..self.steps as usize {
            let mut all = Vec::new();
            for Checked { worker, report, .. } in reports.iter().map(Arc::as_ref) {
                let words = report.steps[step].candidates.to_vecs();
                all.extend(words.into_iter().map(|word| Candidate { word, worker: worker.clone() }));
            }
            all.sort_by_cached_key(|candidate| Key::of(self.params.seed, &candidate.word));
            candidates.extend(all.into_iter().take(CANDIDATE_LIMIT));
        }
        candidates
    }
}

/// The buckets of one step, added up over the reports.
fn totals(reports: &[Arc<Checked>], step: usize) -> Vec<Bucket> {
    let mut totals: BTreeMap<u32, Bucket> = BTreeMap::new();
    for bucket in reports.iter().flat_map(|checked| &checked.report.steps[step].buckets) {
        let total = totals.entry(bucket.projlength).or_insert(Bucket { seen: 0, kept: 0, ..*bucket });
        total.seen = total.seen.saturating_add(bucket.seen);
        total.kept += bucket.kept;
    }
    totals.into_values().collect()
}

impl Checked {
    /// Whether a braid that a one-step report left out could be under its bucket's threshold.
    fn is_short(&self, wanted: impl Iterator<Item = u64>, thresholds: &[Threshold]) -> bool {
        let mut greatest = vec![None; thresholds.len()];
        for (&bucket, &key) in self.report.buckets.iter().zip(&self.keys) {
            greatest[bucket as usize] = greatest[bucket as usize].max(Some(key));
        }
        let mut buckets = self.report.steps[0].buckets.iter().zip(wanted).enumerate();
        buckets.any(|(i, (own, wanted))| {
            own.kept < own.seen.min(wanted) && thresholds[i].admits_past(greatest[i])
        })
    }
}

/// Deals out the words under their thresholds. Taking each run's descendants in turn keeps them sorted.
fn deal(mut dealer: Dealer, reports: &[Arc<Checked>], thresholds: &[Vec<Threshold>]) -> StoredFrontier {
    let mut cursors: Vec<_> = reports.iter().map(|checked| checked.report.words.cursor()).collect();
    let mut kept = Vec::new();
    // The first batch has the most runs.
    for run in 0..reports[0].run_ends.len() {
        for ((checked, thresholds), cursor) in reports.iter().zip(thresholds).zip(&mut cursors) {
            let Checked { report, keys, run_ends, .. } = &**checked;
            let Some(&end) = run_ends.get(run) else { continue };
            let start = run.checked_sub(1).map_or(0, |before| run_ends[before]);
            let words = start as usize..end as usize;
            kept.resize(kept.len().max(words.len()), 0);
            let (kept, mut count) = (kept.as_mut_slice(), 0);
            for ((index, &bucket), &key) in (start..).zip(&report.buckets[words.clone()]).zip(&keys[words]) {
                kept[count] = index;
                count += usize::from(thresholds[bucket as usize].admits(key));
            }
            dealer.deal(cursor, keys, &kept[..count]);
        }
    }
    dealer.finish()
}
