//! Exhaustive searches, which list every kernel braid up to a summit length. docs/exhaustive.md gives the method.

mod judge;
mod round;
mod statement;
#[cfg(test)]
mod tests;
mod totals;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::Result;
use hecke::runtime::Backend;
use hecke_proto::exhaustive::ExhaustiveBatch;
use hecke_proto::{Params, Refusal, Words};
use hecke_worker::exhaustive::{Survey, census};

use self::round::ExhaustiveRound;
use crate::model::Found;
use crate::round::{Driver, Frontier, Method, Opening, Summary, Underway};
use crate::scheduler::Scheduler;
use crate::search::thread_time;

/// The classes of the greatest round, and what its checkpoints hold of each batch.
const BYTES: u64 = 200_000_000;
/// The trial of a search's cost lists about this many braids.
const TRIAL_BRAIDS: u64 = 3_000_000;

pub struct Exhaustive;

/// The list of kernel braids is complete up to this length, and that is all that the next round needs.
struct Complete {
    length: u32,
    /// The number of braids that the last round stood for.
    braids: u64,
}

impl Complete {
    fn to(params: &Params, length: u32) -> Self {
        Self { length, braids: Survey::new(params, length.div_ceil(2) as usize).braids() }
    }
}

impl Method for Exhaustive {
    fn memory(&self, _: &Params, _: u32) -> u64 {
        BYTES
    }

    fn too_large(&self, _: &Params, shortage: &str) -> Refusal {
        Refusal::of("frontier", format!(" exhaustive {shortage}"))
    }

    fn longest(&self, params: &Params) -> u32 {
        2 * Survey::reach(params) as u32
    }

    fn seconds(&self, params: &Params, max_length: u32) -> Option<Vec<(u32, f64)>> {
        let (each, mut total) = (seconds_a_braid(params)?, 0.0);
        let cost = |half: u32| {
            total += each * Survey::new(params, half as usize).work();
            (max_length.min(2 * half), total)
        };
        Some((1..=max_length.div_ceil(2)).map(cost).collect())
    }

    fn start(&self, params: &Params) -> Arc<dyn Frontier> {
        Arc::new(Complete::to(params, 0))
    }

    fn read(&self, params: &Params, length: u32, _: bool, _: Vec<Vec<u8>>) -> Result<Arc<dyn Frontier>> {
        anyhow::ensure!(
            length <= self.longest(params) && length.is_multiple_of(2),
            "no round ends at length {length}"
        );
        Ok(Arc::new(Complete::to(params, length)))
    }

    fn statement(&self, params: &Params, length: u32, found: &[Found]) -> Option<String> {
        (length > 0).then(|| statement::of(params, length, found))
    }
}

impl Frontier for Complete {
    /// The number of braids serves as a digest, so a length that is edited in the store is noticed.
    fn summary(&self) -> Summary {
        Summary { length: self.length, size: self.braids, digest: self.braids, is_complete: true }
    }

    fn rows<'a>(&'a self, _: &'a Params) -> Box<dyn Iterator<Item = Vec<u8>> + Send + 'a> {
        Box::new(std::iter::empty())
    }

    fn braids(&self) -> Vec<&Words> {
        Vec::new()
    }

    fn open(self: Arc<Self>, opening: &Opening, scheduler: &mut Scheduler) -> Box<dyn Underway> {
        let half = self.length / 2 + 1;
        let classes = Survey::new(opening.params, half as usize).classes();
        Box::new(Driver::new(ExhaustiveRound::new(opening, half, classes as u32), opening, scheduler))
    }
}

/// The processor time for each unit of [`Survey::work`], in a small round on this machine.
fn seconds_a_braid(params: &Params) -> Option<f64> {
    let (half, survey) = (1..)
        .map(|half| (half, Survey::new(params, half as usize)))
        .find(|(_, survey)| survey.braids() > TRIAL_BRAIDS)?;
    let batch = ExhaustiveBatch {
        params: params.clone(),
        half,
        classes: 1,
        all_parts: survey.residues() as u32,
        parts: 0..1,
    };
    // The first time builds the tables.
    let mut times = (0..2).map(|_| {
        let start = thread_time();
        let report =
            census(&batch, Backend::from_environment().ok()?, u64::MAX, &AtomicBool::new(false)).ok()?;
        Some((thread_time() - start).as_secs_f64() / report.braids as f64)
    });
    times.nth(1)?
}
