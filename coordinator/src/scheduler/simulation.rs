//! Seeded runs of the scheduler among workers that crash, stall, fail and repeat themselves, with
//! every report arriving in any order.

use rand::rngs::StdRng;
use rand::seq::IteratorRandom;
use rand::{RngExt, SeedableRng};

use super::roster::Worker;
use super::*;

const LEASE_TIME: Duration = Duration::from_secs(60);
const SEARCH: SearchId = SearchId(0);

struct World {
    random: StdRng,
    scheduler: Scheduler,
    workers: BTreeMap<WorkerId, Arc<str>>,
    joined: u64,
    /// Every lease that has been sent and not yet answered, cancelled or not.
    sent: Vec<(WorkerId, Ticket)>,
    open: BTreeSet<TaskId>,
    /// Those of them that are reported.
    checking: Vec<TaskId>,
    completed: usize,
}

impl World {
    fn new(seed: u64) -> Self {
        let (random, scheduler) = (StdRng::seed_from_u64(seed), Scheduler::new(LEASE_TIME));
        let (workers, sent, open, checking) = Default::default();
        Self { random, scheduler, workers, joined: 0, sent, open, checking, completed: 0 }
    }

    fn join(&mut self, threads: usize) -> WorkerId {
        self.joined += 1;
        // Some workers come back under a name that they had before.
        let (id, name) = (WorkerId(self.joined), Arc::<str>::from(format!("w{}", self.joined % 7)));
        self.scheduler.join(id, Newcomer { name: name.clone(), threads, level: Level::V0 });
        self.workers.insert(id, name);
        id
    }

    fn add(&mut self, search: SearchId, avoid: Option<Arc<str>>) -> TaskId {
        let id = self.scheduler.add(Terms { search, level: Level::V0, usual: None, avoid });
        self.open.insert(id);
        id
    }

    fn wait(&mut self, time: Duration) {
        self.scheduler.now += time;
    }

    fn take<T>(random: &mut StdRng, list: &mut Vec<T>) -> Option<T> {
        (!list.is_empty()).then(|| list.swap_remove(random.random_range(0..list.len())))
    }

    fn report(&mut self, worker: WorkerId, ticket: Ticket) {
        self.scheduler.heard(worker);
        if self.scheduler.reported(worker, ticket.lease).is_some() {
            assert!(self.open.contains(&ticket.task) && !self.checking.contains(&ticket.task));
            self.checking.push(ticket.task);
        }
        assert_eq!(self.scheduler.reported(worker, ticket.lease), None, "a report counted twice");
    }

    /// One thing goes right, or a report fails its check.
    fn progress(&mut self) {
        if self.random.random()
            && let Some((worker, ticket)) = Self::take(&mut self.random, &mut self.sent)
        {
            self.report(worker, ticket);
        } else if let Some(task) = Self::take(&mut self.random, &mut self.checking) {
            if self.random.random_ratio(1, 5) {
                return self.scheduler.repeat(task);
            }
            self.scheduler.remove(task);
            self.completed += usize::from(self.open.remove(&task));
        }
    }

    /// One thing goes wrong, or changes.
    fn disturb(&mut self) {
        let someone = self.workers.clone().into_iter().choose(&mut self.random);
        let (small, coin) = (self.random.random_range(1..=6usize), self.random.random());
        match (self.random.random_range(0..9), someone) {
            (0, _) => (0..small).for_each(|_| _ = self.add(SearchId(small as i64 % 3), None)),
            (1, Some((id, _))) => {
                self.scheduler.leave(id, coin);
                self.workers.remove(&id);
            }
            (2, Some((_, name))) => _ = self.add(SEARCH, Some(name)),
            (3, _) => {
                if let Some((worker, ticket)) = Self::take(&mut self.random, &mut self.sent) {
                    self.scheduler.failed(worker, ticket.lease, "no memory");
                }
            }
            (4, Some((id, _))) => {
                if let Some(&(_, ticket)) = self.sent.iter().find(|(worker, _)| *worker != id) {
                    assert_eq!(self.scheduler.reported(id, ticket.lease), None, "it took another's lease");
                }
            }
            (5, _) => {
                self.open.pop_first().into_iter().for_each(|id| self.scheduler.remove(id));
                self.checking.retain(|id| self.open.contains(id));
            }
            (6 | 7, frozen) => {
                self.wait(Duration::from_secs(8 * small as u64));
                let awake =
                    self.workers.keys().filter(|&&id| Some(id) != frozen.as_ref().map(|frozen| frozen.0));
                awake.for_each(|&id| self.scheduler.heard(id));
                self.scheduler.tick();
            }
            _ => drop(self.join(small.div_ceil(2))),
        }
    }

    /// Carries out the scheduler's actions, and returns why it gave any task up.
    fn act(&mut self) -> Vec<String> {
        let mut reasons = Vec::new();
        for action in self.scheduler.actions() {
            match action {
                Action::Send(worker, ticket) => self.sent.push((worker, ticket)),
                Action::Cancel(worker, lease) => assert_eq!(self.scheduler.ticket(worker, lease), None),
                Action::Expire(worker) => assert!(self.workers.remove(&worker).is_some()),
                Action::GiveUp(_, reason) => {
                    self.open.retain(|id| self.scheduler.tasks.contains_key(id));
                    reasons.push(reason);
                }
            }
        }
        self.check();
        reasons
    }

    fn check(&self) {
        let Scheduler { roster, tasks, leases, queue, .. } = &self.scheduler;
        let Roster { workers, by_load, .. } = roster;
        assert!(workers.keys().eq(self.workers.keys()) && tasks.keys().eq(&self.open));
        assert_eq!(*by_load, workers.iter().map(|(&id, worker)| (worker.load(), id)).collect());
        assert_eq!(roster.threads(Level::V0), workers.values().map(|worker| worker.threads).sum::<usize>());
        let busy = workers.values().map(|worker| worker.leases.len().min(worker.threads));
        assert_eq!(roster.busy_threads(), busy.sum::<usize>());
        assert_eq!(leases.len(), workers.values().map(|worker| worker.leases.len()).sum::<usize>());
        assert!(workers.values().all(|worker| worker.leases.len() <= 2 * worker.threads));
        for (id, Task { terms, leases: own, .. }) in tasks {
            let states = [queue.contains(id), !own.is_empty(), self.checking.contains(id)];
            assert_eq!(states.into_iter().filter(|&holds| holds).count(), 1);
            assert!(
                own.iter().all(|lease| terms.avoid.as_ref() != Some(&self.workers[&leases[lease].worker]))
            );
            let is_idle = |(&id, worker): (&WorkerId, &Worker)| {
                worker.load() < FULL && self.scheduler.may_take(id, terms)
            };
            assert!(!states[0] || !workers.iter().any(is_idle), "a task waits while a thread is idle");
        }
    }
}

#[test]
fn any_order_of_faults_has_each_task_done_once_and_ends() {
    let mut completed = 0;
    for seed in 0..3000 {
        let mut world = World::new(seed);
        for _ in 0..120 {
            if world.random.random_ratio(1, 3) {
                world.disturb()
            } else {
                world.progress()
            }
            world.act();
        }
        // They have two names, so each task suits one of them.
        _ = [world.join(1), world.join(1)];
        for step in 0.. {
            assert!(step < 5000, "seed {seed} never ends");
            world.progress();
            world.act();
            if world.open.is_empty() {
                break;
            }
        }
        completed += world.completed;
    }
    assert!(completed > 30_000, "only {completed} tasks were completed");
}

#[test]
fn a_straggler_s_task_goes_to_an_idle_worker_and_the_straggler_gets_a_pause() {
    // The second task gives the usual time. Without it, the time is guessed.
    for (tasks, patience) in [(2, LEAST_PATIENCE), (1, SLOW * GUESSED_TIME)] {
        let mut world = World::new(0);
        let (slow, quick) = (world.join(1), world.join(1));
        (0..tasks).for_each(|_| _ = world.add(SEARCH, None));
        world.act();
        let (_, stuck) = world.sent.remove(0);
        world.sent.pop().inspect(|&(_, other)| world.report(quick, other));
        world.wait(patience);
        world.scheduler.tick();
        assert_eq!(world.scheduler.actions(), []);
        world.wait(patience);
        world.scheduler.tick();
        world.act();
        let (worker, again) = world.sent.remove(0);
        assert_eq!((worker, again.task), (quick, stuck.task));
        world.report(quick, again);
        assert_eq!(world.scheduler.actions(), [Action::Cancel(slow, stuck.lease)]);
        assert_eq!(world.scheduler.reported(slow, stuck.lease), None);

        _ = [world.add(SEARCH, None), world.add(SEARCH, None)];
        world.act();
        assert!(world.sent.iter().map(|sent| sent.0).eq([quick]));
        world.wait(PAUSE_FOR_DELAY * 2 * patience);
        world.act();
        assert!(world.sent.iter().map(|sent| sent.0).eq([quick, slow]));
    }
}

#[test]
fn a_batch_that_fails_tries_each_worker_once_and_then_waits() {
    let mut world = World::new(0);
    let workers: Vec<WorkerId> = (0..30).map(|_| world.join(1)).collect();
    world.add(SEARCH, None);
    let fail_all = |world: &mut World| {
        let mut tried = Vec::new();
        loop {
            assert!(world.act().is_empty());
            let Some((worker, ticket)) = world.sent.pop() else { return tried };
            world.scheduler.failed(worker, ticket.lease, "no memory");
            tried.push(worker);
        }
    };
    assert_eq!(fail_all(&mut world), workers);
    assert_eq!(world.scheduler.obstacle(SEARCH, Level::V0), Some("no memory"));
    for (pauses, tried) in [(1, &workers[..]), (2, &[]), (3, &workers[..])] {
        world.scheduler.now = pauses * FIRST_PAUSE;
        assert_eq!(fail_all(&mut world), tried);
    }
    let strong = world.join(1);
    world.act();
    assert_eq!((world.sent[0].0, world.scheduler.obstacle(SEARCH, Level::V0)), (strong, None));
}

#[test]
fn a_search_that_waits_holds_up_no_other() {
    let mut world = World::new(0);
    let weak = world.join(1);
    world.add(SEARCH, None);
    world.act();
    world.scheduler.failed(weak, world.sent[0].1.lease, "no memory");
    // The pause is for the whole search, and not for one of its tasks.
    world.add(SEARCH, None);
    let small = world.add(SearchId(1), None);
    world.act();
    assert_eq!(world.sent[1].1.task, small);
}

#[test]
fn only_workers_that_vanish_count_against_a_batch() {
    let mut world = World::new(0);
    world.add(SEARCH, None);
    for count in 1..=2 * MOST_LOSSES {
        let worker = world.join(1);
        world.act();
        world.scheduler.now += LEAST_PATIENCE;
        world.scheduler.leave(worker, count > MOST_LOSSES);
        world.workers.clear();
        assert_eq!(world.act().len(), usize::from(count == 2 * MOST_LOSSES));
    }
}

#[test]
fn workers_that_die_together_do_not_fail_a_batch() {
    let mut world = World::new(0);
    let workers: Vec<WorkerId> = (0..4 * MOST_LOSSES).map(|_| world.join(1)).collect();
    world.add(SEARCH, None);
    for worker in workers {
        assert!(world.act().is_empty());
        world.scheduler.now += Duration::from_millis(1);
        world.scheduler.leave(worker, true);
        world.workers.remove(&worker);
    }
    assert_eq!(world.sent.len(), 4 * MOST_LOSSES as usize);
}

#[test]
fn an_audit_is_stranded_sooner_than_go_to_the_audited_worker() {
    for is_failing in [false, true] {
        let mut world = World::new(0);
        let (audited, other) = (world.join(1), world.join(1));
        let audit = world.add(SEARCH, Some(world.workers[&audited].clone()));
        world.act();
        assert!(!world.scheduler.is_stranded(audit));
        for _ in 0..20 {
            if is_failing && let Some((_, ticket)) = world.sent.last() {
                world.scheduler.failed(other, ticket.lease, "no memory");
            }
            world.wait(Duration::from_secs(if is_failing { 1 } else { 50 }));
            [audited, other].into_iter().for_each(|id| world.scheduler.heard(id));
            world.scheduler.tick();
            world.act();
            assert!(world.scheduler.is_stranded(audit) && world.sent.iter().all(|sent| sent.0 == other));
        }
    }
}
