//! Whole swept searches, through the real scheduler and the real arithmetic, among workers that stop
//! anywhere, crash, fail and lie, and a coordinator that restarts. Each must end as plain code does.

mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use hecke::runtime::Backend;
use hecke_proto::swept::{Errand, Probed, Swept, SweptBatch};
use hecke_proto::{Batch, FrontierKind, Level, Score, Words};
use hecke_worker::{answer_swept, expand};
use prost::bytes::Bytes;
use rand::rngs::StdRng;
use rand::seq::IteratorRandom;
use rand::{RngExt, SeedableRng};

use super::plain::{Outcome, backend, paths, plain};
use super::*;
use crate::Search;
use crate::audit::{Assignment, Testimony};
use crate::model::SearchId;
use crate::round::{Advance, Event};
use crate::scheduler::{Action, Newcomer, Ticket, WorkerId};

fn params(strands: usize, modulus: u32, change: impl FnOnce(&mut Search)) -> Params {
    let mut search =
        Search { frontier: FrontierKind::Swept, ..Search::new(strands, modulus.try_into().unwrap()) };
    change(&mut search);
    search.submission().unwrap().params
}

/// What a worker is, as its name begins. An `honest` one is always connected.
const HONEST: &str = "honest";
/// It reports what it has counted, and leaves out what it has not visited.
const LAZY: &str = "lazy";
/// It plans for twice the width, and otherwise counts too many.
const BOASTFUL: &str = "boastful";
/// It is shut out at some moment, after batches of its own have been split.
const DOOMED: &str = "doomed";
/// It fails every batch.
const FAILING: &str = "failing";
/// It takes batches, and never answers.
const FROZEN: &str = "frozen";
const RELEASED: &str = "released";

fn is_liar(name: &str) -> bool {
    name.starts_with(LAZY) || name.starts_with(BOASTFUL)
}

#[derive(Default)]
struct Events {
    splits: usize,
    probes: usize,
    restarts: usize,
    rollbacks: usize,
    /// The workers that an audit has caught.
    caught: usize,
}

struct World<'a> {
    params: &'a Params,
    max_length: u32,
    random: StdRng,
    scheduler: Scheduler,
    workers: BTreeMap<WorkerId, Arc<str>>,
    joined: u64,
    barred: BTreeSet<Arc<str>>,
    sent: Vec<(WorkerId, Ticket, Arc<dyn Assignment>)>,
    computing: Vec<Box<dyn FnOnce(Backend) + Send>>,
    /// What the store holds.
    frontier: SweptFrontier,
    checkpoint: Vec<u8>,
    round: Option<Box<dyn Underway>>,
    outcomes: Vec<Outcome>,
    failure: Option<String>,
    events: &'a mut Events,
}

impl<'a> World<'a> {
    fn new(params: &'a Params, max_length: u32, seed: u64, events: &'a mut Events) -> Self {
        let (workers, barred, sent, computing, checkpoint, outcomes) = Default::default();
        let (random, scheduler) = (StdRng::seed_from_u64(seed), Scheduler::new(Duration::MAX));
        let (frontier, joined, round, failure) = (SweptFrontier::start(params), 0, None, None);
        let mut world = Self {
            params,
            max_length,
            random,
            scheduler,
            workers,
            joined,
            barred,
            sent,
            computing,
            frontier,
            checkpoint,
            round,
            outcomes,
            failure,
            events,
        };
        world.join(HONEST);
        world.load();
        world
    }

    fn join(&mut self, kind: &str) {
        self.joined += 1;
        let (id, name) = (WorkerId(self.joined), Arc::<str>::from(format!("{kind} {}", self.joined)));
        let (threads, level) =
            (self.random.random_range(1..4), if kind == RELEASED { Level::V0 } else { Level::OWN });
        self.scheduler.join(id, Newcomer { name: name.clone(), threads, level });
        self.workers.insert(id, name);
    }

    fn leave(&mut self, is_leaving: impl Fn(&str) -> bool) {
        self.workers
            .extract_if(.., |_, name| is_leaving(name))
            .for_each(|(id, _)| self.scheduler.leave(id, true));
    }

    fn take<T>(random: &mut StdRng, list: &mut Vec<T>) -> Option<T> {
        (!list.is_empty()).then(|| list.swap_remove(random.random_range(0..list.len())))
    }

    fn load(&mut self) {
        self.round.take().into_iter().for_each(|mut round| round.abandon(&mut self.scheduler));
        self.computing.clear();
        let (params, max_length, checkpoint, luck) =
            (self.params, self.max_length, &self.checkpoint, self.random.random());
        let frontier = Arc::new(SweptFrontier::decode(&self.frontier.encode(params), params).unwrap());
        let opening = Opening { search: SearchId(0), name: "", params, max_length, checkpoint, luck };
        let round = self.round.insert(frontier.open(&opening, &mut self.scheduler));
        self.barred.iter().for_each(|name| round.forget(&mut self.scheduler, name));
    }

    fn store_checkpoint(&mut self) {
        self.round
            .as_mut()
            .and_then(|round| round.checkpoint(0.0))
            .inspect(|rows| self.checkpoint = rows.concat());
    }

    fn shut_out(&mut self, name: Arc<str>) {
        self.leave(|other| *other == *name);
        self.round.iter_mut().for_each(|round| round.forget(&mut self.scheduler, &name));
        self.barred.insert(name);
    }

    /// A budget of time runs out after any number of blocks.
    fn work(&mut self, name: &str, batch: Bytes) -> Bytes {
        let mut batch = SweptBatch::decode(batch).unwrap();
        match &mut batch.errand {
            Errand::Sweep(sweep) if sweep.budget.milliseconds < u64::MAX => {
                let blocks = 1 << self.random.random_range(0..7);
                (sweep.budget.blocks, sweep.budget.milliseconds) =
                    (self.random.random_range(blocks..2 * blocks), u64::MAX);
            }
            Errand::Pilot(_) if name.starts_with(BOASTFUL) => batch.params.width *= 2,
            _ => {}
        }
        let report = answer_swept(batch.encode(), backend(), u64::MAX, &AtomicBool::new(false)).unwrap();
        match batch.errand {
            Errand::Pilot(_) => report,
            Errand::Probe(_) => {
                self.events.probes += 1;
                let mut probed = Probed::decode(report).unwrap();
                probed
                    .weights
                    .last_mut()
                    .filter(|_| name.starts_with(BOASTFUL))
                    .into_iter()
                    .for_each(|weight| *weight += 1);
                probed.encode()
            }
            Errand::Sweep(_) => {
                let mut swept = Swept::decode(report, self.params.alphabet()).unwrap();
                self.events.splits += usize::from(!swept.rest.is_empty());
                if name.starts_with(LAZY) {
                    (swept.digest, swept.rest) = (swept.digest ^ 1, Vec::new());
                } else if name.starts_with(BOASTFUL) {
                    (swept.digest, swept.children) = (swept.digest ^ 1, swept.children + 1);
                    let lowest =
                        swept.steps.iter_mut().rev().nth(1).and_then(|step| step.buckets.first_mut());
                    if let Some(bucket) = lowest.filter(|bucket| bucket.kept > 0) {
                        let more = 4 * self.params.width;
                        (bucket.seen, bucket.kept, swept.children) =
                            (bucket.seen + more, bucket.kept + more, swept.children + more);
                    }
                }
                swept.encode(self.params.alphabet())
            }
        }
    }

    /// One worker answers, and returns its name.
    fn answer(&mut self) -> Option<Arc<str>> {
        let (id, ticket, batch) = Self::take(&mut self.random, &mut self.sent)?;
        let worker = self.workers.get(&id).filter(|name| !name.starts_with(FROZEN))?.clone();
        if worker.starts_with(FAILING) {
            self.scheduler.failed(id, ticket.lease, "no memory");
        }
        let took = self.scheduler.reported(id, ticket.lease)?;
        let report = self.work(&worker, batch.encode());
        assert!(report.len() <= batch.report_limit());
        self.round
            .as_mut()?
            .reported(ticket.task, Testimony { worker: worker.clone(), level: Level::OWN, report, took });
        Some(worker)
    }

    fn compute(&mut self) {
        Self::take(&mut self.random, &mut self.computing).into_iter().for_each(|work| work(backend()));
    }

    fn wait(&mut self, seconds: u64) {
        self.scheduler.set_time(self.scheduler.now() + Duration::from_secs(seconds));
        self.scheduler.tick();
        self.round.iter_mut().for_each(|round| round.tick(&self.scheduler));
    }

    fn disturb(&mut self) {
        let someone = self.workers.clone().into_iter().skip(1).choose(&mut self.random);
        // Two liars could vouch for each other.
        let has_liar = self.workers.values().any(|name| is_liar(name));
        match (self.random.random_range(0..8), someone) {
            (0, _) if self.workers.len() < 5 => {
                let kind =
                    [HONEST, DOOMED, DOOMED, FAILING, FROZEN, RELEASED][self.random.random_range(0..6)];
                self.join(kind);
            }
            (1, _) if !has_liar => {
                let kind = if self.random.random() { LAZY } else { BOASTFUL };
                self.join(kind);
            }
            (2, Some((_, name))) if name.starts_with(DOOMED) => self.shut_out(name),
            (3, Some((_, name))) if !is_liar(&name) => self.leave(|other| *other == *name),
            (4, Some((id, _))) => {
                let ticket = self.scheduler.tickets_of(id).next();
                ticket.inspect(|ticket| self.scheduler.failed(id, ticket.lease, "no memory"));
            }
            (5, _) => {
                self.events.restarts += usize::from(!self.checkpoint.is_empty());
                self.load();
            }
            (6, _) => self.store_checkpoint(),
            _ => self.wait(20),
        }
    }

    /// Does what the engine would.
    fn act(&mut self) {
        while let Some(round) = &mut self.round {
            let (events, actions) = (round.events(&mut self.scheduler), self.scheduler.actions());
            if events.is_empty() && actions.is_empty() {
                break;
            }
            for action in actions {
                if let Action::Send(worker, ticket) = action
                    && let Some(batch) = round.assignment(ticket.task)
                {
                    assert!(self.workers.get(&worker).is_none_or(|name| !name.starts_with(RELEASED)));
                    self.sent.push((worker, ticket, batch));
                }
            }
            events.into_iter().for_each(|event| self.take_event(event));
        }
    }

    fn take_event(&mut self, event: Event) {
        match event {
            Event::Compute(work) => self.computing.push(work),
            Event::Met(_) => {}
            Event::Wrong(name, reason) => {
                assert!(is_liar(&name), "{name} is blamed, because {reason}");
                self.events.caught += usize::from(reason.contains("computed its batch"));
                self.shut_out(name);
            }
            Event::WentBack(_) => {
                self.events.rollbacks += 1;
                self.store_checkpoint();
            }
            Event::Failed(reason) => (self.failure, self.round) = (Some(reason), None),
            Event::Done(Advance { frontier, buckets, .. }, verdicts) => {
                let rows: Vec<u8> = frontier.rows(self.params).flatten().collect();
                self.frontier = SweptFrontier::decode(unseal(&rows).unwrap(), self.params).unwrap();
                let (cutoffs, reservoirs) = (self.frontier.cutoffs.clone(), self.frontier.reservoirs.clone());
                let (digest, finds) = (self.frontier.digest, paths(&verdicts));
                self.outcomes.push(Outcome { cutoffs, digest, buckets, reservoirs, finds });
                (self.round, self.checkpoint) = (None, Vec::new());
                if self.frontier.length() < self.max_length {
                    self.load();
                }
            }
        }
    }

    /// Runs until so many rounds are done, or the search has ended. Besides the clock, `is_stormy` brings faults.
    fn run_for(&mut self, rounds: usize, is_stormy: bool) {
        for _ in 0..100_000 {
            self.act();
            if self.round.is_none() || self.outcomes.len() >= rounds {
                return;
            }
            match self.random.random_range(0..24) {
                0 if is_stormy => self.disturb(),
                0 => self.wait(1),
                1..12 => drop(self.answer()),
                _ => self.compute(),
            }
        }
        panic!("it never ends")
    }

    fn run(mut self) -> Vec<Outcome> {
        self.run_for(usize::MAX, true);
        assert_eq!(self.failure, None);
        self.outcomes
    }
}
