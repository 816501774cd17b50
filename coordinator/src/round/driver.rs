//! Running one round: its batches become the scheduler's tasks, and its reports are checked and audited.

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use anyhow::Result;
use hecke::runtime::Backend;
use hecke_proto::{CANDIDATE_LIMIT, Key, Level, Params, describe};
use hecke_worker::NoRoom;
use prost::Message;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tracing::warn;

use super::record::{LazyRows, seal, unseal};
use super::{Advance, Next, Opening, Round, Scrutiny};
use crate::audit::{Assignment, Doubt, DoubtRecord, Testimony};
use crate::model::{RoundStatus, SearchId};
use crate::scheduler::{Scheduler, TaskId, Terms};
use crate::search::{Candidate, Verdicts};

/// After each worker's first, one in this many of the sampled reports is audited.
const AUDIT_ONE_IN: u32 = 64;

/// What a round asks of the engine.
pub enum Event {
    /// Run this on another thread, and then ask for events again.
    Compute(Box<dyn FnOnce(Backend) + Send>),
    /// These have passed their check, and should be stored in case the round is dropped.
    Met(Vec<Candidate>),
    /// This worker must be shut out, for this reason.
    Wrong(Arc<str>, String),
    /// The round has dropped this worker's reports, so its checkpoint is wrong.
    WentBack(Arc<str>),
    Done(Advance, Verdicts),
    Failed(String),
}

/// A round of any method.
pub trait Underway: Send {
    fn assignment(&self, task: TaskId) -> Option<Arc<dyn Assignment>>;
    /// Takes a report that the scheduler has counted.
    fn reported(&mut self, task: TaskId, testimony: Testimony);
    /// Takes what other threads have computed, gives the scheduler more tasks, and says what else is to be done.
    fn events(&mut self, scheduler: &mut Scheduler) -> Vec<Event>;
    /// Has the coordinator take an audit that no worker will. Call it a few times a second.
    fn tick(&mut self, scheduler: &Scheduler);
    /// Undoes all that rests on the word of a worker that is shut out.
    fn forget(&mut self, scheduler: &mut Scheduler, worker: &Arc<str>);
    /// What must replace the stored checkpoint, if anything must, `seconds` after the round was taken up.
    fn checkpoint(&mut self, seconds: f64) -> Option<LazyRows>;
    /// How long it had run before it was taken up.
    fn earlier_seconds(&self) -> f64;
    fn is_planning(&self) -> bool;
    fn status(&self, scheduler: &Scheduler, elapsed: Duration) -> RoundStatus;
    /// What it needs before it can go on, unless that is just any worker.
    fn obstacle(&self, scheduler: &Scheduler) -> Option<String>;
    /// Takes every task back from the scheduler.
    fn abandon(&mut self, scheduler: &mut Scheduler);
}

/// The driver's part of a checkpoint.
#[derive(Message)]
struct Margin {
    #[prost(double, tag = "9")]
    seconds: f64,
    #[prost(message, repeated, tag = "10")]
    doubts: Vec<DoubtRecord>,
}

/// A batch that is out.
struct Flight<B> {
    batch: Arc<B>,
    /// The worker whose report is being checked.
    reporter: Option<Arc<str>>,
}

/// What is done with the outcome of another thread.
type Sequel<R> = Box<dyn FnOnce(&mut Driver<R>, &mut Scheduler) + Send>;

pub struct Driver<R: Round> {
    round: R,
    search: SearchId,
    params: Arc<Params>,
    flights: BTreeMap<TaskId, Flight<R::Batch>>,
    doubts: BTreeMap<TaskId, Doubt>,
    /// The workers that have had a sampled audit.
    audited: BTreeSet<Arc<str>>,
    /// Whether the coordinator is taking an audit itself. It takes one at a time.
    is_auditing: bool,
    /// How often the round has gone back, and whether a chore has been started since and is running.
    setbacks: u32,
    has_chore: bool,
    /// For each length, the least keys of the candidates met.
    met: BTreeMap<usize, BTreeSet<Key>>,
    earlier_seconds: f64,
    has_checkpoint: bool,
    random: StdRng,
    events: Vec<Event>,
    sequels: (Sender<Sequel<R>>, Receiver<Sequel<R>>),
    is_abandoned: Arc<AtomicBool>,
}

impl<R: Round> Driver<R> {
    pub fn new(round: R, opening: &Opening, scheduler: &mut Scheduler) -> Self {
        scheduler.forget_times(opening.search);
        let mut driver = Self {
            round,
            search: opening.search,
            params: opening.params.clone().into(),
            flights: BTreeMap::new(),
            doubts: BTreeMap::new(),
            audited: BTreeSet::new(),
            is_auditing: false,
            setbacks: 0,
            has_chore: false,
            met: BTreeMap::new(),
            earlier_seconds: 0.0,
            has_checkpoint: !opening.checkpoint.is_empty(),
            random: StdRng::seed_from_u64(opening.luck),
            events: Vec::new(),
            sequels: channel(),
            is_abandoned: Arc::default(),
        };
        if driver.has_checkpoint
            && let Err(error) = driver.resume(scheduler, opening.checkpoint)
        {
            warn!(search = opening.name, "a round starts again, as its checkpoint is damaged: {error}");
        }
        driver
    }

    fn resume(&mut self, scheduler: &mut Scheduler, checkpoint: &[u8]) -> Result<()> {
        let message = unseal(checkpoint)?;
        let Margin { seconds, doubts } = Margin::decode(message)?;
        let doubts: Vec<_> =
            doubts.into_iter().map(|doubt| Doubt::read(doubt, R::decode)).collect::<Result<_>>()?;
        if let Some(candidates) = self.round.resume(message)? {
            self.earlier_seconds = seconds;
            // Release 0.1.1 kept them nowhere else.
            self.meet(candidates);
            doubts.into_iter().for_each(|doubt| self.audit(scheduler, doubt));
        }
        Ok(())
    }

    /// Has `work` done on another thread. A panic there is our fault and no worker's, so it fails the search.
    fn compute<T: Send + 'static>(
        &mut self,
        work: impl FnOnce(Backend) -> T + Send + 'static,
        then: impl FnOnce(&mut Self, &mut Scheduler, T) + Send + 'static,
    ) {
        let sender = self.sequels.0.clone();
        self.events.push(Event::Compute(Box::new(move |backend| {
            let outcome = catch_unwind(AssertUnwindSafe(|| work(backend)));
            let _ = sender.send(Box::new(move |driver, scheduler| match outcome {
                Ok(value) => then(driver, scheduler, value),
                Err(_) => {
                    driver.fail("the coordinator has panicked, which is a fault of this program".into())
                }
            }));
        })));
    }

    fn fail(&mut self, reason: String) {
        self.events.push(Event::Failed(reason));
    }

    fn add_task(&self, scheduler: &mut Scheduler, work: &dyn Assignment, avoid: Option<Arc<str>>) -> TaskId {
        scheduler.add(Terms { search: self.search, level: work.level(), usual: work.usual_time(), avoid })
    }

    /// Takes the outcome of a report's check.
    fn checked(
        &mut self,
        scheduler: &mut Scheduler,
        task: TaskId,
        first: Testimony,
        outcome: Result<R::Checked>,
    ) {
        let report = match outcome {
            Ok(report) => report,
            Err(error) if error.is::<NoRoom>() => {
                return self
                    .fail(format!("the coordinator has too little memory to check a report: {error}"));
            }
            Err(error) => return self.blame(scheduler, first.worker, &describe(&error)),
        };
        let candidate = |word| Candidate { word, worker: first.worker.clone() };
        self.meet(R::candidates(&report).into_iter().map(candidate).collect());
        // The task is back in the queue, or gone, if the worker has been shut out meanwhile.
        let is_awaited = |_: &TaskId, flight: &mut Flight<_>| flight.reporter.as_ref() == Some(&first.worker);
        let Some((_, Flight { batch, .. })) = self.flights.extract_if(task..=task, is_awaited).next() else {
            return;
        };
        scheduler.remove(task);
        let scrutiny = self.round.accept(&batch, &first.worker, report, scheduler.roster());
        if scrutiny != Scrutiny::Never
            && scheduler.roster().has_other(&first.worker, batch.level())
            && (scrutiny == Scrutiny::Always
                || self.audited.insert(first.worker.clone())
                || self.random.random_ratio(1, AUDIT_ONE_IN))
        {
            self.audit(scheduler, Doubt { batch, first, second: None });
        }
    }

    /// Passes on the candidates that are among the least keys of their length. Only those are ever verified.
    fn meet(&mut self, mut met: Vec<Candidate>) {
        met.retain(|Candidate { word, .. }| {
            let (keys, key) = (self.met.entry(word.len()).or_default(), Key::of(self.params.seed, word));
            keys.insert(key) && (keys.len() <= CANDIDATE_LIMIT || keys.pop_last() != Some(key))
        });
        self.events.extend((!met.is_empty()).then_some(Event::Met(met)));
    }

    fn blame(&mut self, scheduler: &mut Scheduler, worker: Arc<str>, fault: &str) {
        self.forget(scheduler, &worker);
        self.events.push(Event::Wrong(worker, format!("a report was wrong: {fault}")));
    }

    fn audit(&mut self, scheduler: &mut Scheduler, doubt: Doubt) {
        let task = self.add_task(scheduler, &doubt, Some(doubt.first.worker.clone()));
        if doubt.second.is_some() {
            scheduler.solved(task, Duration::ZERO);
            self.settle(task, doubt.clone(), None);
        }
        self.doubts.insert(task, doubt);
        self.tick(scheduler);
    }

    /// `began` is the time now, if the coordinator is the only auditor.
    fn settle(&mut self, task: TaskId, doubt: Doubt, began: Option<Duration>) {
        let is_abandoned = self.is_abandoned.clone();
        let then = move |driver: &mut Self, scheduler: &mut Scheduler, wrong: Result<Vec<Arc<str>>>| {
            let is_open = driver.doubts.remove(&task).is_some();
            if let Some(began) = began {
                driver.is_auditing = false;
                scheduler.solved(task, scheduler.now().saturating_sub(began));
            }
            scheduler.remove(task);
            match (wrong, began) {
                (Ok(wrong), _) => {
                    let auditors = if began.is_some() { "" } else { "another worker and " };
                    let fault = format!("{auditors}the coordinator computed its batch, with another result");
                    wrong.into_iter().for_each(|worker| driver.blame(scheduler, worker, &fault));
                }
                (Err(error), Some(_)) => warn!("a report stands unaudited: {}", describe(&error)),
                (Err(error), None) if is_open => driver.fail(format!(
                    "two workers disagree, and the coordinator cannot settle it: {}",
                    describe(&error)
                )),
                (Err(_), None) => {}
            }
            driver.tick(scheduler);
        };
        self.compute(move |backend| doubt.settle(backend, &is_abandoned), then);
    }

    /// Drops the batches that are out, and the chore.
    fn recall(&mut self, scheduler: &mut Scheduler) {
        std::mem::take(&mut self.flights).into_keys().for_each(|task| scheduler.remove(task));
        (self.setbacks, self.has_chore) = (self.setbacks + 1, false);
    }

    /// Gives the scheduler more batches unless it has one that waits, or else starts the round's chore.
    fn go_on(&mut self, scheduler: &mut Scheduler) {
        if scheduler.roster().threads(self.round.level()) == 0 && self.round.make_do(scheduler.roster()) {
            self.recall(scheduler);
        }
        if self.has_chore || scheduler.waiting().any(|task| self.flights.contains_key(&task)) {
            return;
        }
        for batch in self.round.deal(scheduler.roster()) {
            let task = self.add_task(scheduler, &batch, None);
            self.flights.insert(task, Flight { batch: batch.into(), reporter: None });
        }
        if self.flights.is_empty()
            && let Some(chore) = self.round.conclude(scheduler.roster(), self.doubts.is_empty())
        {
            let (setbacks, params) = (self.setbacks, self.params.clone());
            self.has_chore = true;
            let work = move |backend| {
                let mut next = chore(backend)?;
                let candidates = if let Next::Done(advance) = &mut next {
                    std::mem::take(&mut advance.candidates)
                } else {
                    Vec::new()
                };
                anyhow::Ok((next, Verdicts::on(&params, candidates, backend)?))
            };
            self.compute(work, move |driver, scheduler, next| match next {
                _ if driver.setbacks != setbacks => {}
                Ok((Next::GoOn(change), _)) => {
                    change(&mut driver.round, scheduler.roster());
                    driver.has_chore = false;
                }
                Ok((Next::Done(advance), verdicts)) => driver.events.push(Event::Done(advance, verdicts)),
                Err(error) => driver.fail(describe(&error)),
            });
        }
    }
}

/// For a simulation whose reports would pass no check.
#[cfg(test)]
impl<R: Round> Driver<R> {
    pub fn batch(&self, task: TaskId) -> Option<&R::Batch> {
        self.flights.get(&task).map(|flight| &*flight.batch)
    }

    pub fn trust(&mut self, scheduler: &mut Scheduler, task: TaskId, first: Testimony, report: R::Checked) {
        self.flights.entry(task).and_modify(|flight| flight.reporter = Some(first.worker.clone()));
        self.checked(scheduler, task, first, Ok(report));
    }
}

impl<R: Round> Underway for Driver<R> {
    fn assignment(&self, task: TaskId) -> Option<Arc<dyn Assignment>> {
        match self.flights.get(&task) {
            Some(flight) => Some(flight.batch.clone()),
            None => Some(Arc::new(self.doubts.get(&task)?.clone())),
        }
    }

    fn reported(&mut self, task: TaskId, testimony: Testimony) {
        if let Some(Flight { batch, reporter }) = self.flights.get_mut(&task) {
            *reporter = Some(testimony.worker.clone());
            let (batch, Testimony { worker, report, .. }) = (batch.clone(), testimony.clone());
            self.compute(
                move |backend| R::check(&batch, &worker, report, backend),
                move |driver, scheduler, outcome| driver.checked(scheduler, task, testimony, outcome),
            );
        } else if let Some(doubt) = self.doubts.get_mut(&task) {
            doubt.second = Some(testimony);
            let doubt = doubt.clone();
            self.settle(task, doubt, None);
        }
    }

    fn events(&mut self, scheduler: &mut Scheduler) -> Vec<Event> {
        while let Ok(sequel) = self.sequels.1.try_recv() {
            sequel(self, scheduler);
        }
        self.go_on(scheduler);
        std::mem::take(&mut self.events)
    }

    fn tick(&mut self, scheduler: &Scheduler) {
        let is_stranded =
            |(task, doubt): &(&TaskId, &Doubt)| doubt.second.is_none() && scheduler.is_stranded(**task);
        if !self.is_auditing
            && let Some((&task, doubt)) = self.doubts.iter().find(is_stranded)
        {
            self.is_auditing = true;
            self.settle(task, doubt.clone(), Some(scheduler.now()));
        }
    }

    fn forget(&mut self, scheduler: &mut Scheduler, worker: &Arc<str>) {
        let is_moot = |_: &TaskId, doubt: &mut Doubt| doubt.first.worker == *worker && doubt.second.is_none();
        self.doubts.extract_if(.., is_moot).for_each(|(task, _)| scheduler.remove(task));
        for (&task, flight) in &mut self.flights {
            flight.reporter.take_if(|reporter| reporter == worker).inspect(|_| scheduler.repeat(task));
        }
        if self.round.forget(worker, scheduler.roster()) {
            self.recall(scheduler);
            self.events.retain(|event| !matches!(event, Event::Done(..)));
            self.events.push(Event::WentBack(worker.clone()));
        }
    }

    fn checkpoint(&mut self, seconds: f64) -> Option<LazyRows> {
        let encode = self.round.checkpoint(self.flights.values().map(|flight| &*flight.batch).collect());
        let had_one = std::mem::replace(&mut self.has_checkpoint, encode.is_some());
        let (seconds, doubts) = (self.earlier_seconds + seconds, self.doubts.clone());
        (had_one || self.has_checkpoint).then(|| {
            LazyRows::new(Box::new(move || {
                let margin = Margin { seconds, doubts: doubts.into_values().map(Doubt::record).collect() };
                encode.map_or(Vec::new(), |encode| seal(&[encode(), margin.encode_to_vec()].concat()))
            }))
        })
    }

    fn earlier_seconds(&self) -> f64 {
        self.earlier_seconds
    }

    fn is_planning(&self) -> bool {
        self.round.outlook().is_planning
    }

    fn status(&self, scheduler: &Scheduler, elapsed: Duration) -> RoundStatus {
        let (outlook, (leased, workers)) = (self.round.outlook(), scheduler.leased(self.search));
        let threads =
            scheduler.roster().threads(self.round.level()).min(leased + outlook.batches_left).max(1);
        let share = outlook.share_done;
        let by_share = || (share > 0.0).then(|| elapsed.as_secs_f64() * (1.0 - share) / share);
        let left = outlook.work_left.map(|work| work.as_secs_f64() / threads as f64).or_else(by_share);
        RoundStatus {
            to_length: outlook.to_length,
            planning: outlook.is_planning,
            batches: outlook.batches_done + outlook.batches_left + self.flights.len() + self.doubts.len(),
            batches_done: outlook.batches_done,
            batches_leased: leased,
            workers,
            share_done: Some(share),
            seconds_left: left.filter(|_| leased > 0),
            seconds: Some(elapsed.as_secs_f64() + self.earlier_seconds),
        }
    }

    fn obstacle(&self, scheduler: &Scheduler) -> Option<String> {
        let (crew, level) = (scheduler.roster(), self.round.level());
        if crew.threads(Level::V0) > 0 && crew.threads(level) == 0 {
            return Some(format!("a newer worker, as those connected cannot {}", R::SKILL));
        }
        Some(format!("another worker, as a batch failed {}", scheduler.obstacle(self.search, level)?))
    }

    fn abandon(&mut self, scheduler: &mut Scheduler) {
        self.is_abandoned.store(true, Ordering::Relaxed);
        self.recall(scheduler);
        std::mem::take(&mut self.doubts).into_keys().for_each(|task| scheduler.remove(task));
    }
}
