//! The connected workers, and how busy each is.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use hecke_proto::Level;

use super::{LeaseId, WorkerId};

/// The load of a worker that has a lease for each thread. It is large, so that loads are integers.
pub(super) const FULL: usize = 1 << 16;

/// What a worker says of itself.
pub struct Newcomer {
    pub name: Arc<str>,
    /// At least 1.
    pub threads: usize,
    pub level: Level,
}

pub(super) struct Worker {
    pub name: Arc<str>,
    pub threads: usize,
    pub level: Level,
    pub leases: BTreeSet<LeaseId>,
    pub heard: Duration,
}

impl Worker {
    /// Leases for each thread, in units of `FULL`.
    pub fn load(&self) -> usize {
        self.leases.len() * FULL / self.threads
    }

    fn busy_threads(&self) -> usize {
        self.leases.len().min(self.threads)
    }
}

/// The workers, with totals that are kept up to date, as each event asks for them.
#[derive(Default)]
pub struct Roster {
    pub(super) workers: BTreeMap<WorkerId, Worker>,
    pub(super) by_load: BTreeSet<(usize, WorkerId)>,
    /// For each level.
    threads: [usize; Level::ALL.len()],
    busy_threads: usize,
}

impl Roster {
    /// Those of the workers that have this level at least.
    pub fn threads(&self, level: Level) -> usize {
        self.threads[level as usize..].iter().sum()
    }

    /// Those that have a lease.
    pub(super) fn busy_threads(&self) -> usize {
        self.busy_threads
    }

    /// Whether a worker of another name has this level at least.
    pub fn has_other(&self, name: &str, level: Level) -> bool {
        self.workers.values().any(|worker| *worker.name != *name && worker.level >= level)
    }

    pub(super) fn add(&mut self, id: WorkerId, Newcomer { name, threads, level }: Newcomer, now: Duration) {
        self.workers.insert(id, Worker { name, threads, level, leases: BTreeSet::new(), heard: now });
        self.by_load.insert((0, id));
        self.threads[level as usize] += threads;
    }

    /// Forgets a worker that has no lease.
    pub(super) fn remove(&mut self, id: WorkerId) {
        if let Some(Worker { threads, level, .. }) = self.workers.remove(&id) {
            self.by_load.remove(&(0, id));
            self.threads[level as usize] -= threads;
        }
    }

    pub(super) fn change_leases(
        &mut self,
        id: WorkerId,
        change: impl FnOnce(&mut BTreeSet<LeaseId>) -> bool,
    ) {
        if let Some(worker) = self.workers.get_mut(&id) {
            self.by_load.remove(&(worker.load(), id));
            self.busy_threads -= worker.busy_threads();
            change(&mut worker.leases);
            self.busy_threads += worker.busy_threads();
            self.by_load.insert((worker.load(), id));
        }
    }

    /// The workers whose load is under `load`, the least busy first.
    pub(super) fn under(&self, load: usize) -> impl Iterator<Item = WorkerId> {
        self.by_load.range(..(load, WorkerId(0))).map(|&(_, id)| id)
    }
}
