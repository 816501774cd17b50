//! One round of a stored search. Reports are held until all are in, so that a worker's can be dropped.

use std::sync::Arc;

use anyhow::Result;
use hecke::Letter;
use hecke::runtime::Backend;
use hecke_proto::{FrontierKind, Level};
use prost::bytes::Bytes;

use super::check::Checked;
use super::frontier::StoredFrontier;
use super::merge::Merge;
use super::stride::Stride;
use crate::audit::Assignment;
use crate::round::{Chore, Next, Opening, Outlook, Round, Scrutiny};
use crate::scheduler::Roster;

pub struct StoredRound {
    stride: Arc<Stride>,
    /// For each batch: its report, and how often the merge has sent it back.
    reports: Vec<Option<Arc<Checked>>>,
    retries: Vec<u32>,
    done: usize,
    /// Whether every batch that has no report is out.
    is_dealt: bool,
}

pub struct StoredBatch {
    stride: Arc<Stride>,
    index: usize,
    retries: u32,
}

impl Assignment for StoredBatch {
    fn method(&self) -> FrontierKind {
        FrontierKind::Stored
    }

    fn level(&self) -> Level {
        self.stride.params.level()
    }

    fn encode(&self) -> Bytes {
        self.stride.batch(self.index, self.retries).encode()
    }

    fn report_limit(&self) -> usize {
        self.stride.report_limit(self.index, self.retries)
    }
}

impl StoredRound {
    pub fn new(opening: &Opening, from: Arc<StoredFrontier>) -> Self {
        let (reports, retries) = (vec![None; from.batches.len()], vec![0; from.batches.len()]);
        let stride = Arc::new(Stride::new(opening.params.scoring(), from, opening.max_length));
        Self { stride, reports, retries, done: 0, is_dealt: false }
    }

    fn drop_report(&mut self, index: usize) {
        (self.reports[index], self.done, self.is_dealt) = (None, self.done - 1, false);
    }
}

impl Round for StoredRound {
    type Batch = StoredBatch;
    type Checked = Checked;
    const SKILL: &str = "take this search";

    fn check(batch: &StoredBatch, worker: &Arc<str>, report: Bytes, backend: Backend) -> Result<Checked> {
        batch.stride.check(batch.index, batch.retries, worker.clone(), report, backend)
    }

    fn candidates(checked: &Checked) -> Vec<Vec<Letter>> {
        checked.report.steps.iter().flat_map(|step| step.candidates.to_vecs()).collect()
    }

    fn level(&self) -> Level {
        self.stride.params.level()
    }

    fn deal(&mut self, _: &Roster) -> Vec<StoredBatch> {
        let count = if std::mem::replace(&mut self.is_dealt, true) { 0 } else { self.reports.len() };
        let batch = |index| StoredBatch { stride: self.stride.clone(), index, retries: self.retries[index] };
        (0..count).filter(|&index| self.reports[index].is_none()).map(batch).collect()
    }

    fn accept(&mut self, batch: &StoredBatch, _: &Arc<str>, report: Checked, _: &Roster) -> Scrutiny {
        (self.reports[batch.index], self.done) = (Some(report.into()), self.done + 1);
        // Most rounds have about one batch for each thread, so audits would double the work.
        Scrutiny::Never
    }

    fn conclude(&mut self, _: &Roster, _: bool) -> Option<Chore<Self>> {
        let (stride, reports) =
            (self.stride.clone(), self.reports.iter().cloned().collect::<Option<Vec<_>>>()?);
        Some(Box::new(move |_| {
            Ok(match stride.merge(&reports) {
                Merge::Done(advance) => Next::Done(advance),
                Merge::TooShort(batches) => Next::GoOn(Box::new(|round: &mut Self, _| {
                    for index in batches {
                        round.drop_report(index);
                        round.retries[index] += 1;
                    }
                })),
            })
        }))
    }

    fn forget(&mut self, worker: &str, _: &Roster) -> bool {
        let is_own =
            |index: &usize| self.reports[*index].as_ref().is_some_and(|report| *report.worker == *worker);
        let own: Vec<usize> = (0..self.reports.len()).filter(is_own).collect();
        own.iter().for_each(|&index| self.drop_report(index));
        !own.is_empty()
    }

    fn outlook(&self) -> Outlook {
        let share_done = self.done as f64 / self.reports.len() as f64;
        Outlook {
            to_length: self.stride.to_length(),
            batches_done: self.done,
            share_done,
            ..Outlook::default()
        }
    }
}
