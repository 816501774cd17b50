//! One round of a swept search: its pilot, and then a pass over its tree.
//!
//! Batches are made as threads fall idle. A report is added up at once, and what it has left goes to other
//! workers. So one worker's part cannot be taken out again: the round goes back to a checkpoint from before
//! its first report.
//!
//! When a length overruns, the round must end before it, or before an earlier one that overruns too. The pass
//! keeps its counts, and goes on without the later lengths until it is clear where the round ends. A second
//! pass then collects the words there.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use anyhow::{Result, anyhow};
use hecke::Letter;
use hecke::runtime::Backend;
use hecke_proto::swept::{Budget, Errand, Pilot, Plan, Sweep, SweptBatch};
use hecke_proto::{Level, Params, Words};
use prost::bytes::Bytes;
use tracing::{debug, info, warn};

use super::batch::{Answer, Dealt};
use super::frontier::SweptFrontier;
use super::ledger::Ledger;
use super::pace::Pace;
use super::parcels::Parcels;
use super::pass::Pass;
use super::planning::{Planned, Planning};
use crate::audit::Assignment;
use crate::round::{Chore, Next, Opening, Outlook, Round, Scrutiny};
use crate::scheduler::Roster;
use crate::search::Candidate;

/// How many checkpoints are kept to go back to. A first audit and its settling take the time of two or three.
const FALLBACKS: usize = 8;
/// No worker takes blocks faster than this. It bounds the audit of one that says it has taken many.
const BLOCKS_A_MILLISECOND: u64 = 2000;

pub struct SweptRound {
    name: String,
    params: Params,
    /// The words that the search started from. No root is shorter.
    start: Words,
    from: Arc<SweptFrontier>,
    /// Those that the pilot is asked for.
    steps: u32,
    planning: Planning,
    /// `None` until the pilot has ended. Its parcels lack the batches that are out, and `out` counts those.
    pass: Option<Pass>,
    out: usize,
    fallbacks: VecDeque<Pass>,
    pace: Pace,
    /// Whether the roots have failed to lead to the frontier, so that passes start where the search did.
    is_uprooted: bool,
}

impl SweptRound {
    pub fn new(opening: &Opening, from: Arc<SweptFrontier>) -> Self {
        Self {
            name: opening.name.into(),
            params: opening.params.scoring(),
            start: opening.params.start(),
            steps: opening.params.stride.min(opening.max_length - from.length()),
            from,
            planning: Planning::default(),
            pass: None,
            out: 0,
            fallbacks: VecDeque::new(),
            pace: Pace::default(),
            is_uprooted: false,
        }
    }

    fn pilot(from: &SweptFrontier, steps: u32) -> Pilot {
        Pilot { length: from.length(), steps, reservoirs: from.reservoirs.clone() }
    }

    fn threads(&self, crew: &Roster) -> usize {
        crew.threads(self.level()).max(1)
    }

    /// Starts a pass.
    fn begin(&mut self, plan: Arc<Plan>, planners: BTreeSet<Arc<str>>, crew: &Roster) {
        let to_length = self.from.length() + plan.forecasts.len() as u32;
        let lag = self.from.next_lag(&self.params, self.threads(crew));
        let root_length = to_length.saturating_sub(lag).max(self.start.length() as u32);
        let roots = if self.is_uprooted { &self.start } else { &self.from.roots };
        self.planning = Planning::default();
        let parcels = Parcels::of_roots(roots, self.threads(crew), self.params.batch_size as usize);
        self.take_up(Pass {
            ledger: Ledger::new(&self.params, &plan, root_length as usize),
            plan,
            planners,
            parcels,
        });
    }

    fn take_up(&mut self, pass: Pass) {
        self.pace = Pace::new(self.from.length() as usize, &pass.plan, pass.parcels.lists());
        (self.pass, self.out) = (Some(pass), 0);
    }

    fn next_sweep(&mut self, threads: usize) -> Option<(Errand, usize)> {
        let pass = self.pass.as_mut()?;
        if pass.ledger.is_only_counting
            && pass.ledger.is_clear(&self.params, self.pace.outlook(&pass.ledger).0)
        {
            return None;
        }
        let new_cutoffs = pass.plan.forecasts.iter().map(|forecast| forecast.cutoff);
        let cutoffs: Vec<_> = self.from.cutoffs.iter().copied().chain(new_cutoffs).collect();
        let (prefixes, parcels) =
            pass.parcels.take(threads, self.params.batch_size as usize, cutoffs.len())?;
        let milliseconds =
            self.pace.budget(&pass.ledger, threads, pass.parcels.count(), self.out).as_millis() as u64;
        self.out += 1;
        let sweep = Sweep {
            cutoffs,
            from_length: self.from.length(),
            root_length: pass.ledger.root_length as u32,
            lots: pass.ledger.lots(),
            prefixes,
            budget: Budget { blocks: BLOCKS_A_MILLISECOND * milliseconds, milliseconds },
            repeat: None,
        };
        Some((Errand::Sweep(sweep), parcels))
    }

    fn plan_further(&self, crew: &Roster) -> Chore<Self> {
        let (planning, params, threads) =
            (self.planning.clone(), self.params.clone(), crew.threads(Level::V2));
        let (from, steps) = (self.from.clone(), self.steps);
        Box::new(move |_| {
            let planned = planning.go_on(&params, &Self::pilot(&from, steps), threads);
            Ok(Next::GoOn(Box::new(|round: &mut Self, crew| match planned {
                Planned::Partly(planning) => round.planning = planning,
                Planned::Wholly(plan, authors) => round.begin(plan.into(), authors, crew),
            })))
        })
    }

    fn pass_again(pass: &Pass) -> Chore<Self> {
        let (plan, planners) = (pass.plan.clone(), pass.planners.clone());
        Box::new(|_| Ok(Next::GoOn(Box::new(|round: &mut Self, crew| round.begin(plan, planners, crew)))))
    }
}

impl Round for SweptRound {
    type Batch = Dealt;
    type Checked = Answer;
    const SKILL: &str = "sweep";

    fn check(dealt: &Dealt, _: &Arc<str>, report: Bytes, backend: Backend) -> Result<Answer> {
        Answer::check(&dealt.batch, report, backend)
    }

    fn candidates(answer: &Answer) -> Vec<Vec<Letter>> {
        let Answer::Swept(swept) = answer else { return Vec::new() };
        swept.steps.iter().flat_map(|step| step.candidates.to_vecs()).collect()
    }

    fn level(&self) -> Level {
        if self.planning.is_shared() { Level::V2 } else { self.params.level() }
    }

    fn deal(&mut self, crew: &Roster) -> Vec<Dealt> {
        let errands = match self.pass {
            None => self.planning.deal(|| Self::pilot(&self.from, self.steps), crew),
            Some(_) => self.next_sweep(self.threads(crew)).into_iter().collect(),
        };
        let dealt =
            |(errand, part)| Dealt { batch: SweptBatch { params: self.params.clone(), errand }, part };
        errands.into_iter().map(dealt).collect()
    }

    fn accept(&mut self, dealt: &Dealt, worker: &Arc<str>, answer: Answer, crew: &Roster) -> Scrutiny {
        let threads = self.threads(crew);
        match (answer, &dealt.batch.errand, &mut self.pass) {
            (Answer::Plan(plan), ..) => self.begin(plan.into(), BTreeSet::from([worker.clone()]), crew),
            (Answer::Probed(probed), ..) => self.planning.accept(dealt.part, probed, worker),
            (Answer::Swept(swept), Errand::Sweep(sweep), Some(pass)) => {
                let counted: u64 =
                    swept.steps.iter().flat_map(|step| &step.buckets).map(|bucket| bucket.seen).sum();
                debug!(
                    worker = &**worker,
                    children = swept.children,
                    counted,
                    microseconds = swept.microseconds,
                    "swept"
                );
                self.out -= 1;
                pass.ledger.add(&self.params, &swept, worker);
                pass.parcels.split(&sweep.prefixes, dealt.part, &swept, threads);
                self.pace.note(&sweep.prefixes, &swept);
                let Some(step) = pass.ledger.overrun(&self.params) else { return Scrutiny::Sampled };
                let length = self.from.length() as usize + step + 1;
                info!(
                    search = self.name,
                    length, "this length keeps over four times the width, so the round ends before it"
                );
                pass.shorten(step);
                self.pace.shorten(&pass.plan);
            }
            (Answer::Swept(_), ..) => unreachable!("a sweep is dealt in a pass, and recalled with it"),
        }
        // All the rest of the round stands on this report.
        Scrutiny::Always
    }

    fn conclude(&mut self, crew: &Roster, is_confirmed: bool) -> Option<Chore<Self>> {
        let Some(pass) = &self.pass else {
            return (self.planning.is_shared() || Planning::suits(crew)).then(|| self.plan_further(crew));
        };
        if pass.ledger.is_only_counting {
            return Some(Self::pass_again(pass));
        } else if !is_confirmed {
            return None;
        }
        if self.from.length() as usize > self.start.length()
            && pass.ledger.from_digest.is_some_and(|digest| digest != self.from.digest)
        {
            let fault = format!(
                "the braids at length {} do not have their digest, so a worker's report was wrong",
                self.from.length()
            );
            if std::mem::replace(&mut self.is_uprooted, true) {
                return Some(Box::new(move |_| {
                    Err(anyhow!("{fault}. Start the search again, under another name"))
                }));
            }
            warn!(search = self.name, "{fault}; sweeping again from the search's start");
            self.fallbacks.clear();
            return Some(Self::pass_again(pass));
        }
        let (params, from, plan, ledger) =
            (self.params.clone(), self.from.clone(), pass.plan.clone(), pass.ledger.clone());
        // An overrun would end a round at the same place, whatever the search's greatest length.
        let is_cut = self.steps < params.stride && plan.forecasts.len() == self.steps as usize;
        Some(Box::new(move |_| Ok(Next::Done(ledger.close(&params, &from, &plan, is_cut)))))
    }

    fn forget(&mut self, worker: &str, crew: &Roster) -> bool {
        self.fallbacks.retain(|fallback| !fallback.rests_on(worker));
        let Some(pass) = self.pass.take_if(|pass| pass.rests_on(worker)) else {
            let has_planned = self.planning.authors.contains(worker);
            self.planning =
                if has_planned { Planning::default() } else { std::mem::take(&mut self.planning) };
            return has_planned;
        };
        match self.fallbacks.back() {
            Some(fallback) => self.take_up(fallback.clone()),
            None if pass.planners.contains(worker) => {}
            None => self.begin(pass.plan, pass.planners, crew),
        }
        true
    }

    fn outlook(&self) -> Outlook {
        let Some(Pass { plan, ledger, parcels, .. }) = &self.pass else {
            return Outlook {
                to_length: self.from.length() + self.steps,
                is_planning: true,
                ..Outlook::default()
            };
        };
        let (share_done, work_left) = self.pace.outlook(ledger);
        Outlook {
            to_length: self.from.length() + plan.forecasts.len() as u32,
            is_planning: false,
            batches_done: ledger.batches,
            batches_left: parcels.count(),
            // The pass that counts is followed by another.
            share_done: if ledger.is_only_counting { share_done / 2.0 } else { share_done },
            work_left: work_left.filter(|_| !ledger.is_only_counting),
        }
    }

    fn make_do(&mut self, crew: &Roster) -> bool {
        let will = self.planning.is_shared() && crew.threads(self.params.level()) > 0;
        if will {
            self.planning = Planning::default();
        }
        will
    }

    /// The pass is also kept to go back to.
    fn checkpoint(&mut self, out: Vec<&Dealt>) -> Option<Box<dyn FnOnce() -> Vec<u8> + Send>> {
        let mut pass = self.pass.clone()?;
        for dealt in out {
            if let Errand::Sweep(sweep) = &dealt.batch.errand {
                pass.parcels.put_back(sweep.prefixes.as_slice().into());
            }
        }
        if self.fallbacks.len() == FALLBACKS {
            self.fallbacks.pop_front();
        }
        self.fallbacks.push_back(pass.clone());
        let (params, from_length, steps) = (self.params.clone(), self.from.length(), self.steps);
        Some(Box::new(move || pass.encode(&params, from_length, steps)))
    }

    fn resume(&mut self, checkpoint: &[u8]) -> Result<Option<Vec<Candidate>>> {
        let Some(mut pass) = Pass::decode(checkpoint, &self.params, self.steps)? else { return Ok(None) };
        let candidates = pass.ledger.candidates();
        self.fallbacks.push_back(pass.clone());
        self.take_up(pass);
        Ok(Some(candidates))
    }

    fn decode(batch: Bytes) -> Result<Arc<dyn Assignment>> {
        Ok(Arc::new(Dealt { batch: SweptBatch::decode(batch)?, part: 0 }))
    }
}
