//! A batch of a swept search, whether an answer fits it, and whether two answers agree.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use hecke::runtime::Backend;
use hecke_proto::swept::{
    Budget, Cutoff, Errand, MOST_BLOCK, MOST_ROOTS, Plan, Probed, Repeat, Reservoir, Sweep, Swept, SweptBatch,
};
use hecke_proto::{CANDIDATE_LIMIT, FrontierKind, Level, Params, Step, Words};
use hecke_worker::Scorer;
use prost::bytes::Bytes;

use crate::audit::Assignment;
use crate::search::{check_candidates, greatest_score, rescore};

/// No step has more buckets than this, so their counts take under a megabyte.
const MOST_BUCKETS: usize = 1 << 15;

/// A batch that a round has dealt.
pub struct Dealt {
    pub batch: SweptBatch,
    /// A probe's place in its step, or the number of parcels that a sweep was made of.
    pub part: usize,
}

/// What answers a [`SweptBatch`].
#[derive(Clone)]
pub enum Answer {
    Plan(Plan),
    Probed(Probed),
    Swept(Swept),
}

impl Assignment for Dealt {
    fn method(&self) -> FrontierKind {
        FrontierKind::Swept
    }

    fn level(&self) -> Level {
        if matches!(self.batch.errand, Errand::Probe(_)) { Level::V2 } else { self.batch.params.level() }
    }

    fn encode(&self) -> Bytes {
        self.batch.encode()
    }

    fn report_limit(&self) -> usize {
        let params = &self.batch.params;
        match &self.batch.errand {
            Errand::Pilot(pilot) => (pilot.steps as usize) << 20,
            Errand::Probe(probe) => {
                let scores = greatest_score(params, probe.words.length() as u32 + 1) + 1;
                (8 * probe.words.count() as u64 * params.most_children() + 32 * scores) as usize
            }
            Errand::Sweep(sweep) => {
                let length = sweep.cutoffs.len();
                let steps = length - sweep.from_length as usize;
                let greatest =
                    greatest_score(params, length as u32).min(sweep.cutoffs[length - 1].projlength.into());
                let scores = (greatest as usize + 1).min(MOST_BUCKETS);
                let sampled = scores.saturating_mul(params.bucket_size as usize);
                let rest = length * params.most_children() as usize;
                let words = sampled + rest + 2 * MOST_ROOTS + steps * CANDIDATE_LIMIT;
                words.saturating_mul(2 * length + 8).saturating_add(steps << 20)
            }
        }
    }

    fn usual_time(&self) -> Option<Duration> {
        let Errand::Sweep(sweep) = &self.batch.errand else { return None };
        Some(Duration::from_millis(sweep.budget.milliseconds))
    }

    /// A sweep is given the part that the report has visited, and no limit of time. Release 0.1.1 goes by the
    /// number of blocks, which is right where the report is that release's too.
    fn encode_repeat(&self, report: &Bytes) -> Bytes {
        let mut batch = self.batch.clone();
        if let Errand::Sweep(sweep) = &mut batch.errand {
            // An auditor's report has not been checked. If it makes no sense, any right report will differ from it.
            let swept = self.swept(report).filter(|swept| check_rest(sweep, swept).is_ok());
            let blocks = swept.as_ref().map_or(1, |swept| swept.blocks.min(sweep.budget.blocks));
            let most = most_children(&batch.params, sweep.budget.blocks);
            sweep.budget = Budget { blocks, milliseconds: u64::MAX };
            sweep.repeat = swept.map(|Swept { started, rest, children, .. }| Repeat {
                started,
                rest,
                children: children.min(most),
            });
        }
        batch.encode()
    }

    /// Sweeps may differ in how they went about their work, and in a digest that an older worker lacks.
    fn agree(&self, one: &Bytes, other: &Bytes) -> bool {
        let are_alike = |(one, other): (Swept, Swept)| {
            let from_digest =
                one.from_digest.zip(other.from_digest).map_or(other.from_digest, |_| one.from_digest);
            let Swept { blocks, children, microseconds, .. } = other;
            Swept { blocks, children, microseconds, from_digest, ..one } == other
        };
        one == other || self.swept(one).zip(self.swept(other)).is_some_and(are_alike)
    }
}

impl Dealt {
    fn swept(&self, report: &Bytes) -> Option<Swept> {
        let is_sweep = matches!(self.batch.errand, Errand::Sweep(_));
        is_sweep.then(|| Swept::decode(report.clone(), self.batch.params.alphabet()).ok())?
    }
}

impl Answer {
    /// Reads a worker's answer, checks its form in full, and recomputes the scores of a sweep's candidates
    /// and of one more word. Only a second answer can show that it has left something out.
    pub fn check(SweptBatch { params, errand }: &SweptBatch, bytes: Bytes, backend: Backend) -> Result<Self> {
        match errand {
            Errand::Pilot(pilot) => {
                let plan = Plan::decode(bytes)?;
                ensure!(
                    plan.forecasts.len() == pilot.steps as usize,
                    "its plan has the wrong number of steps"
                );
                Ok(Self::Plan(plan))
            }
            Errand::Probe(probe) => {
                let probed = Probed::decode(bytes)?;
                probe.check(params, &probed).map(|()| Self::Probed(probed))
            }
            Errand::Sweep(task) => {
                let swept = Swept::decode(bytes, params.alphabet())?;
                check_counts(params, task, &swept)?;
                check_rest(task, &swept)?;
                check_words(params, task, &swept, backend).map(|()| Self::Swept(swept))
            }
        }
    }
}

/// So many blocks have no more.
fn most_children(params: &Params, blocks: u64) -> u64 {
    blocks.saturating_mul(MOST_BLOCK as u64 * params.most_children())
}

fn check_counts(params: &Params, task: &Sweep, swept: &Swept) -> Result<()> {
    let cutoffs = &task.cutoffs[task.from_length as usize..];
    ensure!(swept.steps.len() == cutoffs.len(), "it has {} steps, not {}", swept.steps.len(), cutoffs.len());
    ensure!((1..=task.budget.blocks).contains(&swept.blocks), "it has not kept to its budget");
    let most = most_children(params, swept.blocks);
    let buckets = swept.steps.iter().flat_map(|step| &step.buckets);
    let seen = buckets.fold(0u64, |sum, bucket| sum.saturating_add(bucket.seen));
    ensure!(seen <= swept.children.min(most), "it has seen more children than there are");
    let lengths = task.from_length as usize + 1..;
    lengths
        .zip(cutoffs)
        .zip(&swept.steps)
        .try_for_each(|((length, &cutoff), step)| check_step(step, length, cutoff))
}

fn check_step(step: &Step, length: usize, cutoff: Cutoff) -> Result<()> {
    ensure!(step.buckets.is_sorted_by(|a, b| a.projlength < b.projlength), "its buckets are out of order");
    for bucket in &step.buckets {
        let kept = match bucket.projlength {
            score if score > cutoff.projlength || bucket.holds_candidates(length) => 0..=0,
            score if score == cutoff.projlength => 0..=bucket.seen,
            _ => bucket.seen..=bucket.seen,
        };
        ensure!(
            bucket.seen > 0 && kept.contains(&bucket.kept),
            "a bucket at length {length} is not filled by the rule"
        );
    }
    Ok(())
}

/// What is left must lie strictly under the last prefix that was started, or a round might never end.
fn check_rest(task: &Sweep, swept: &Swept) -> Result<()> {
    let mut index = swept.started.checked_sub(1).context("it has started nothing")?;
    let holds_it =
        |words: &&Words| index.checked_sub(words.count() as u64).map(|later| index = later).is_none();
    let list = task.prefixes.iter().find(holds_it).context("it has started more than it was given")?;
    let last = Words::from_sorted(list.length(), [list.word(index as usize).as_slice()]);
    let lengths = std::iter::once(&last).chain(&swept.rest).map(Words::length).chain([task.cutoffs.len()]);
    let is_under =
        lengths.is_sorted_by(|a, b| a < b) && swept.rest.iter().all(|words| words.trace(&last, |_, _| ()));
    ensure!(is_under, "what it has left does not descend from its batch");
    Ok(())
}

fn check_words(params: &Params, task: &Sweep, swept: &Swept, backend: Backend) -> Result<()> {
    let length = task.cutoffs.len();
    let filled = swept.steps[swept.steps.len() - 1].buckets.iter().filter(|bucket| bucket.kept > 0);
    let sampled = swept.reservoirs.iter().map(|reservoir| (reservoir.projlength, reservoir.count));
    ensure!(
        filled.map(|bucket| (bucket.projlength, bucket.kept)).eq(sampled),
        "its words do not agree with its buckets"
    );
    ensure!(swept.roots.length() == task.root_length as usize, "its roots have the wrong length");
    for Reservoir { projlength, words, .. } in &swept.reservoirs {
        ensure!(words.length() == length, "its words have the wrong length");
        ensure!(words.trace(&swept.roots, |_, _| ()), "a word has no root");
        let is_kept = |&key| task.cutoffs[length - 1].admits(*projlength, key);
        ensure!(words.keys(params.seed).iter().all(is_kept), "a word is over its cutoff");
    }

    let scorer = Scorer::new(params, backend, u64::MAX);
    for (length, step) in (task.from_length + 1..).zip(&swept.steps) {
        check_candidates(&scorer, step, length)?;
    }
    if !swept.reservoirs.is_empty() {
        let Reservoir { projlength, words, .. } =
            &swept.reservoirs[rand::random_range(0..swept.reservoirs.len())];
        rescore(&scorer, &[(words.word(rand::random_range(0..words.count())), *projlength)])?;
    }
    Ok(())
}
