//! Who works on which task. This is a pure state machine: it is told the time and what has happened,
//! and answers with [`Action`]s. It knows nothing of what a task computes.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use hecke_proto::Level;

mod roster;
#[cfg(test)]
mod simulation;

use self::roster::FULL;
pub use self::roster::{Newcomer, Roster};
use crate::model::SearchId;

/// A worker that fails a task gets no more of that search for this long. The cause is nearly always its
/// memory, which does not grow, so each pause that soon follows another is twice as long.
const FIRST_PAUSE: Duration = Duration::from_secs(30);
const LONGEST_PAUSE: Duration = Duration::from_secs(960);
/// A worker that has held a task up is paused for this many times as long.
const PAUSE_FOR_DELAY: u32 = 8;
/// A search is given up when this many workers have vanished while holding one task.
const MOST_LOSSES: u32 = 25;
/// A lease is overdue after this many times the usual time, but no sooner than the second figure.
const SLOW: u32 = 3;
const LEAST_PATIENCE: Duration = Duration::from_millis(500);
/// The usual time until one is known. A guess that is too short costs only copies on idle threads.
const GUESSED_TIME: Duration = Duration::from_millis(700);

/// One connection of a worker.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct WorkerId(pub u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TaskId(u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LeaseId(pub u64);

/// What a lease is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ticket {
    pub lease: LeaseId,
    pub search: SearchId,
    pub task: TaskId,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Action {
    Send(WorkerId, Ticket),
    Cancel(WorkerId, LeaseId),
    /// The worker has fallen silent, and is forgotten.
    Expire(WorkerId),
    /// A task of this search keeps killing workers, and is removed.
    GiveUp(SearchId, String),
}

/// Who may take a task, and how long it should take.
pub struct Terms {
    pub search: SearchId,
    pub level: Level,
    /// By default, the mean time of the search's other such tasks.
    pub usual: Option<Duration>,
    /// No worker of this name ever gets it.
    pub avoid: Option<Arc<str>>,
}

struct Lease {
    worker: WorkerId,
    ticket: Ticket,
    since: Duration,
}

/// It is in the queue, or leased, or reported.
struct Task {
    terms: Terms,
    leases: Vec<LeaseId>,
    losses: u32,
    /// When the last of those was counted.
    lost_at: Duration,
}

/// A time in which a worker gets no task of some search.
struct Pause {
    until: Duration,
    length: Duration,
    /// `None` if it was only slow.
    failure: Option<String>,
}

#[derive(Default)]
pub struct Scheduler {
    lease_time: Duration,
    now: Duration,
    roster: Roster,
    tasks: BTreeMap<TaskId, Task>,
    leases: BTreeMap<LeaseId, Lease>,
    /// The oldest goes first, so searches take turns.
    queue: BTreeSet<TaskId>,
    pauses: BTreeMap<(SearchId, WorkerId), Pause>,
    /// The total time and number of the reported tasks that had no usual time.
    times: BTreeMap<SearchId, (Duration, u32)>,
    last_id: u64,
    actions: Vec<Action>,
}

impl Scheduler {
    /// A worker that is silent for `lease_time` loses its leases.
    pub fn new(lease_time: Duration) -> Self {
        Self { lease_time, ..Self::default() }
    }

    pub fn now(&self) -> Duration {
        self.now
    }

    pub fn set_time(&mut self, now: Duration) {
        self.now = now;
    }

    pub fn roster(&self) -> &Roster {
        &self.roster
    }

    pub fn add(&mut self, terms: Terms) -> TaskId {
        self.last_id += 1;
        let id = TaskId(self.last_id);
        self.tasks.insert(id, Task { terms, leases: Vec::new(), losses: 0, lost_at: Duration::ZERO });
        self.queue.insert(id);
        id
    }

    /// Forgets a task, and cancels its leases.
    pub fn remove(&mut self, id: TaskId) {
        self.queue.remove(&id);
        self.tasks.remove(&id).into_iter().flat_map(|task| task.leases).for_each(|lease| self.cancel(lease));
    }

    /// Queues a reported task again.
    pub fn repeat(&mut self, id: TaskId) {
        self.queue.extend(self.tasks.get(&id).filter(|task| task.leases.is_empty()).map(|_| id));
    }

    /// Forgets how long a search's tasks have taken, as its next ones will be different.
    pub fn forget_times(&mut self, search: SearchId) {
        self.times.remove(&search);
    }

    /// The tasks that wait for a worker, the newest first.
    pub fn waiting(&self) -> impl Iterator<Item = TaskId> {
        self.queue.iter().rev().copied()
    }

    pub fn join(&mut self, id: WorkerId, newcomer: Newcomer) {
        self.roster.add(id, newcomer, self.now);
    }

    /// Renews a worker's leases.
    pub fn heard(&mut self, id: WorkerId) {
        self.roster.workers.entry(id).and_modify(|worker| worker.heard = self.now);
    }

    /// Takes a worker's tasks back. If it `vanished`, one of them may be what killed it.
    pub fn leave(&mut self, id: WorkerId, vanished: bool) {
        let (now, heard) = (self.now, self.roster.workers.get(&id).map_or(self.now, |worker| worker.heard));
        while let Some(&lease) = self.roster.workers.get(&id).and_then(|worker| worker.leases.first()) {
            let Some((ticket, task)) = self.take_back(lease) else { continue };
            // When a whole job array dies, a task passes from one dead worker to the next. That is one loss.
            if vanished && heard >= task.lost_at {
                (task.losses, task.lost_at) = (task.losses + 1, now);
            }
            if task.losses >= MOST_LOSSES {
                self.remove(ticket.task);
                let reason = format!(
                    "a batch was given up, as {MOST_LOSSES} workers vanished while they held it; were they out of memory?"
                );
                self.actions.push(Action::GiveUp(ticket.search, reason));
            }
        }
        self.roster.remove(id);
        // The slow workers may be all that are left.
        self.pauses.retain(|&(_, worker), pause| worker != id && pause.failure.is_some());
    }

    /// The ticket of a lease that this worker holds. Any other lease is late, repeated or made up.
    pub fn ticket(&self, worker: WorkerId, lease: LeaseId) -> Option<Ticket> {
        self.leases.get(&lease).filter(|held| held.worker == worker).map(|held| held.ticket)
    }

    /// A report has come. If it counts, this returns how long it took; then [remove](Self::remove) or
    /// [repeat](Self::repeat) its task.
    pub fn reported(&mut self, worker: WorkerId, lease: LeaseId) -> Option<Duration> {
        let Ticket { search, task: id, .. } = self.ticket(worker, lease)?;
        let took = self.now.saturating_sub(self.release(lease)?.since);
        if self.tasks.get(&id)?.terms.usual.is_none() {
            let (total, count) = self.times.entry(search).or_default();
            (*total, *count) = (*total + took, *count + 1);
        }
        self.solved(id, took);
        Some(took)
    }

    /// A task has been done in so much time. Its other leases are cancelled, and their workers paused if slow.
    pub fn solved(&mut self, id: TaskId, took: Duration) {
        self.queue.remove(&id);
        for lease in self.tasks.get_mut(&id).map(|task| std::mem::take(&mut task.leases)).unwrap_or_default()
        {
            let Lease { worker, ticket, since } = self.leases[&lease];
            let waited = self.now.saturating_sub(since);
            if waited > LEAST_PATIENCE.max(SLOW * took) {
                self.pause(ticket.search, worker, PAUSE_FOR_DELAY * waited, None);
            }
            self.cancel(lease);
        }
    }

    /// A worker could not compute a task. That says nothing of other workers, so the task waits for one.
    pub fn failed(&mut self, worker: WorkerId, lease: LeaseId, reason: &str) {
        let Some(ticket) = self.ticket(worker, lease) else { return };
        self.take_back(lease);
        self.pause(ticket.search, worker, FIRST_PAUSE, Some(reason.into()));
    }

    /// A failure that holds a search up, if every worker of this level is paused for one.
    pub fn obstacle(&self, search: SearchId, level: Level) -> Option<&str> {
        let able = self.roster.workers.iter().filter(|(_, worker)| worker.level >= level);
        let failures = able.map(|(&id, _)| self.paused(search, id)?.failure.as_deref());
        failures.collect::<Option<Vec<_>>>()?.pop()
    }

    /// Whether a task waits in vain: each worker is either unfit for it, or overdue with it.
    pub fn is_stranded(&self, id: TaskId) -> bool {
        let Some(task) = self.tasks.get(&id) else { return false };
        let holds = |worker| task.leases.iter().any(|lease| self.leases[lease].worker == worker);
        task.leases.iter().all(|lease| self.is_overdue(&self.leases[lease], 1))
            && self.roster.workers.keys().all(|&worker| holds(worker) || !self.may_take(worker, &task.terms))
    }

    /// Expires silent workers, and gives idle threads copies of overdue leases.
    pub fn tick(&mut self) {
        let workers = self.roster.workers.iter();
        let silent = workers.filter(|(_, worker)| self.now.saturating_sub(worker.heard) > self.lease_time);
        for id in silent.map(|(&id, _)| id).collect::<Vec<_>>() {
            self.leave(id, true);
            self.actions.push(Action::Expire(id));
        }
        self.assign();
        let is_straggling = |task: &Task| {
            // Each further copy waits twice as long, in case the task is just slow.
            let factor = || 1 << (task.leases.len() - 1).min(10);
            task.leases.last().is_some_and(|lease| self.is_overdue(&self.leases[lease], factor()))
        };
        let straggling = self.tasks.iter().filter(|(_, task)| is_straggling(task));
        for id in straggling.map(|(&id, _)| id).collect::<Vec<_>>() {
            let Task { terms, leases, .. } = &self.tasks[&id];
            let is_fresh = |&worker: &WorkerId| {
                self.may_take(worker, terms) && leases.iter().all(|lease| self.leases[lease].worker != worker)
            };
            let idle = self.roster.under(FULL).find(is_fresh);
            idle.into_iter().for_each(|worker| self.lease(worker, id));
        }
    }

    /// Hands out what can be handed out, and returns all that is to be done.
    pub fn actions(&mut self) -> Vec<Action> {
        self.assign();
        std::mem::take(&mut self.actions)
    }

    /// How many threads have a task. A copy of a lease makes no second thread busy.
    pub fn busy_threads(&self) -> usize {
        self.roster.busy_threads().min(self.tasks.len() - self.queue.len())
    }

    /// How many of a search's tasks are leased, and to how many workers.
    pub fn leased(&self, search: SearchId) -> (usize, usize) {
        let own = self.leases.values().filter(|lease| lease.ticket.search == search);
        let (tasks, workers): (BTreeSet<_>, BTreeSet<_>) =
            own.map(|lease| (lease.ticket.task, lease.worker)).unzip();
        (tasks.len(), workers.len())
    }

    pub fn tickets_of(&self, id: WorkerId) -> impl Iterator<Item = Ticket> {
        let leases = self.roster.workers.get(&id).into_iter().flat_map(|worker| &worker.leases);
        leases.map(|lease| self.leases[lease].ticket)
    }

    fn paused(&self, search: SearchId, worker: WorkerId) -> Option<&Pause> {
        self.pauses.get(&(search, worker)).filter(|pause| pause.until > self.now)
    }

    fn pause(&mut self, search: SearchId, worker: WorkerId, least: Duration, failure: Option<String>) {
        // The tasks that it holds go wrong together, and count once.
        if self.paused(search, worker).is_none() {
            let last =
                self.pauses.get(&(search, worker)).filter(|last| self.now < last.until + 8 * last.length);
            let length = last.map_or(least, |last| least.max(2 * last.length)).min(LONGEST_PAUSE);
            self.pauses.insert((search, worker), Pause { until: self.now + length, length, failure });
        }
    }

    fn may_take(&self, id: WorkerId, terms: &Terms) -> bool {
        let worker = &self.roster.workers[&id];
        worker.level >= terms.level
            && terms.avoid.as_ref() != Some(&worker.name)
            && self.paused(terms.search, id).is_none()
    }

    fn is_overdue(&self, lease: &Lease, factor: u32) -> bool {
        let mean = || self.times.get(&lease.ticket.search).map(|&(total, count)| total / count);
        let usual = self.tasks[&lease.ticket.task].terms.usual.or_else(mean).unwrap_or(GUESSED_TIME);
        self.now.saturating_sub(lease.since) > LEAST_PATIENCE.max(SLOW * usual) * factor
    }

    fn assign(&mut self) {
        let (mut next, mut held_up) = (TaskId(0), BTreeSet::new());
        while let Some(&id) = self.queue.range(next..).next() {
            next = TaskId(id.0 + 1);
            let terms = &self.tasks[&id].terms;
            // A second task for each thread hides the network's delay. The last tasks go only to idle threads,
            // so that none waits behind another at the end of a round, and so do those that are timed.
            let most = if self.queue.len() > self.roster.threads(Level::V0) { 2 * FULL } else { FULL };
            if self.roster.under(most).next().is_none() {
                break;
            }
            let most = if terms.usual.is_some() { FULL } else { most };
            let kind = (terms.search, terms.level, terms.avoid.clone(), most);
            if !held_up.contains(&kind) {
                let taker = self.roster.under(most).find(|&worker| self.may_take(worker, terms));
                match taker {
                    Some(worker) => self.lease(worker, id),
                    None => drop(held_up.insert(kind)),
                }
            }
        }
    }

    fn lease(&mut self, worker: WorkerId, id: TaskId) {
        let Some(task) = self.tasks.get_mut(&id) else { return };
        self.queue.remove(&id);
        self.last_id += 1;
        let ticket = Ticket { lease: LeaseId(self.last_id), search: task.terms.search, task: id };
        task.leases.push(ticket.lease);
        self.leases.insert(ticket.lease, Lease { worker, ticket, since: self.now });
        self.roster.change_leases(worker, |leases| leases.insert(ticket.lease));
        self.actions.push(Action::Send(worker, ticket));
    }

    /// Ends a lease.
    fn release(&mut self, id: LeaseId) -> Option<Lease> {
        let lease = self.leases.remove(&id)?;
        self.roster.change_leases(lease.worker, |leases| leases.remove(&id));
        self.tasks.entry(lease.ticket.task).and_modify(|task| task.leases.retain(|&other| other != id));
        Some(lease)
    }

    fn cancel(&mut self, id: LeaseId) {
        if let Some(lease) = self.release(id) {
            self.actions.push(Action::Cancel(lease.worker, id));
        }
    }

    /// Ends a lease that gave no report, and queues its task if no other lease is on it.
    fn take_back(&mut self, id: LeaseId) -> Option<(Ticket, &mut Task)> {
        let ticket = self.release(id)?.ticket;
        self.repeat(ticket.task);
        Some((ticket, self.tasks.get_mut(&ticket.task)?))
    }
}
