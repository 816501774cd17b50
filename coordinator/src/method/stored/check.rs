//! Whether a report answers its batch. Nothing that a worker sends is trusted before this.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::{Arc, PoisonError};

use anyhow::{Context, Result, ensure};
use hecke::runtime::Backend;
use hecke_proto::{Key, Quota, Report, Step};
use hecke_worker::Scorer;
use prost::bytes::Bytes;

use super::frontier::RUN;
use super::stride::Stride;
use crate::search::{check_candidates, rescore};

/// How many words of each report are drawn at random and scored again.
const RESCORED: usize = 2;

/// A report that has passed [`Stride::check`].
pub struct Checked {
    pub(super) worker: Arc<str>,
    pub(super) report: Report,
    /// Of each word.
    pub(super) keys: Vec<Key>,
    /// For each run of the batch, where the words that descend from it and from earlier runs end.
    pub(super) run_ends: Vec<u32>,
}

impl Stride {
    /// Checks the form of a report in full, and recomputes the scores of its candidates, its best
    /// word and a random few.
    pub fn check(
        &self,
        index: usize,
        retries: u32,
        worker: Arc<str>,
        bytes: Bytes,
        backend: Backend,
    ) -> Result<Checked> {
        let (report, keys) = Report::decode(bytes, &self.params)?;
        let parents = &self.frontier.batches[index];
        ensure!(
            report.steps.len() == self.steps as usize,
            "it has {} steps, not {}",
            report.steps.len(),
            self.steps
        );
        let scorers = || self.scorers.lock().unwrap_or_else(PoisonError::into_inner);
        let scorer = scorers().pop().unwrap_or_else(|| Scorer::new(&self.params, backend, u64::MAX));
        let mut kept = parents.count() as u64;
        for (length, step) in (self.frontier.length + 1..).zip(&report.steps) {
            let quota =
                if length == self.to_length() { self.allowance(index, retries) } else { self.share(index) };
            kept =
                check_counts(step, length, kept..=kept.saturating_mul(self.params.most_children()), quota)?;
            check_candidates(&scorer, step, length)?;
        }

        let Report { steps, words, buckets } = &report;
        let last = &steps[steps.len() - 1].buckets;
        ensure!(words.length() == self.to_length() as usize, "its words have the wrong length");
        let mut counts = vec![0; last.len()];
        for &bucket in buckets {
            *counts.get_mut(bucket as usize).context("a word is in no bucket")? += 1;
        }
        let agree = words.count() == buckets.len() && last.iter().map(|bucket| bucket.kept).eq(counts);
        ensure!(agree, "its words do not agree with its buckets");

        let mut run_ends = Vec::with_capacity(parents.count().div_ceil(RUN));
        let descend = words.trace(parents, |parent, first| run_ends.resize(parent / RUN, first as u32));
        ensure!(descend, "a word does not descend from its batch");
        run_ends.resize(parents.count().div_ceil(RUN), words.count() as u32);

        let best = last.iter().position(|bucket| bucket.kept > 0);
        let mut chosen: BTreeSet<usize> =
            buckets.iter().position(|&bucket| Some(bucket as usize) == best).into_iter().collect();
        chosen.extend((0..RESCORED.min(words.count())).map(|_| rand::random_range(0..words.count())));
        let claim = |index: usize| (words.word(index), last[buckets[index] as usize].projlength);
        rescore(&scorer, &chosen.into_iter().map(claim).collect::<Vec<_>>())?;
        scorers().push(scorer);
        Ok(Checked { worker, report, keys, run_ends })
    }
}

/// Checks that a step has kept what the quota says, and returns how many that is.
fn check_counts(step: &Step, length: u32, children: RangeInclusive<u64>, quota: Quota) -> Result<u64> {
    ensure!(step.buckets.is_sorted_by(|a, b| a.projlength < b.projlength), "its buckets are out of order");
    let seen = step.buckets.iter().fold(0u64, |sum, bucket| sum.saturating_add(bucket.seen));
    ensure!(seen >= *children.start(), "it has seen fewer children than there are parents");
    ensure!(seen <= *children.end(), "it has seen more children than there are");
    let mut fill = quota.filler();
    for bucket in &step.buckets {
        let expected = if bucket.holds_candidates(length as usize) { 0 } else { fill(bucket.seen) };
        ensure!(
            bucket.seen > 0 && bucket.kept == expected,
            "a bucket at length {length} is not filled by the rule"
        );
    }
    Ok(step.buckets.iter().map(|bucket| bucket.kept).sum())
}
