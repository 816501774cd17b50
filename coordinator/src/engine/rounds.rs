//! What the engine does with the rounds under way.

use std::time::{Duration, Instant};

use tracing::{info, warn};

use super::Engine;
use super::keeper::Order;
use crate::model::{RoundStatus, SearchId};
use crate::round::{Event, Underway};
use crate::scheduler::Scheduler;
use crate::store::{Mark, Unfinished};

/// A round that lasts this long is logged while it runs.
const LONG_ROUND: Duration = Duration::from_secs(3);
/// A round is stored this often, or once in a lease's time if that is shorter.
const CHECKPOINT: Duration = Duration::from_secs(60);

/// A search's round, and its clock.
pub struct TimedRound {
    pub work: Box<dyn Underway>,
    /// When its first batch went out, plus the time since then without a worker.
    pub started: Option<Instant>,
    /// When the last worker left, if none has come since.
    deserted: Option<Instant>,
    /// How long after its start it is next logged, and when it was last stored.
    log_after: Duration,
    stored_after: Duration,
}

impl TimedRound {
    pub fn new(work: Box<dyn Underway>) -> Self {
        Self { work, started: None, deserted: None, log_after: LONG_ROUND, stored_after: Duration::ZERO }
    }

    /// How long this coordinator has run it, while it had workers.
    pub fn elapsed(&self) -> Duration {
        let now = self.deserted.unwrap_or_else(Instant::now);
        self.started.map_or(Duration::ZERO, |started| now.saturating_duration_since(started))
    }

    /// Stops the clock while there is no worker, or hours in a cluster's queue would spoil its rate and estimates.
    fn note_workers(&mut self, count: usize) {
        let Some(started) = &mut self.started else { return };
        if count == 0 {
            self.deserted.get_or_insert_with(Instant::now);
        } else if let Some(deserted) = self.deserted.take() {
            *started += deserted.elapsed();
        }
    }

    pub fn status(&self, scheduler: &Scheduler) -> RoundStatus {
        self.work.status(scheduler, self.elapsed())
    }
}

impl Engine {
    pub(super) fn round(&mut self, id: SearchId) -> Option<&mut TimedRound> {
        self.searches.get_mut(&id)?.round.as_mut()
    }

    /// Does what the rounds ask. Returns whether they asked anything.
    pub(super) fn serve_rounds(&mut self) -> bool {
        let mut has_asked = false;
        for id in self.searches.keys().copied().collect::<Vec<_>>() {
            let Some(round) = self.searches.get_mut(&id).and_then(|search| search.round.as_mut()) else {
                continue;
            };
            for event in round.work.events(&mut self.scheduler) {
                has_asked = true;
                match event {
                    Event::Compute(work) => {
                        let backend = self.backend;
                        self.computing.spawn_blocking(move || work(backend));
                    }
                    Event::Met(candidates) => {
                        self.searches.entry(id).and_modify(|search| search.met.extend(candidates));
                    }
                    Event::Wrong(worker, reason) => self.shut_out(worker, &reason, Some(id)),
                    Event::WentBack(worker) => {
                        warn!(worker = &*worker, "a round goes back to before this worker's first report");
                        self.checkpoint(id);
                    }
                    Event::Done(advance, verdicts) => self.advance(id, advance, verdicts),
                    Event::Failed(reason) if self.round(id).is_some() => self.fail(id, reason),
                    Event::Failed(_) => {}
                }
            }
        }
        has_asked
    }

    /// Stores what a round has done so far.
    pub(super) fn checkpoint(&mut self, id: SearchId) {
        let Some(search) = self.searches.get_mut(&id) else { return };
        let (Some(position), Some(round)) = (&search.position, &mut search.round) else { return };
        round.stored_after = round.elapsed();
        if let Some(rows) = round.work.checkpoint(round.stored_after.as_secs_f64()) {
            let unfinished =
                Unfinished { params: position.params.clone(), from: Mark::of(&*position.frontier), rows };
            self.order_about(id, Order::Checkpoint(id, Box::new(unfinished)));
        }
    }

    /// Stores long rounds, and shows that they are alive: every few seconds under `run`, where someone watches.
    pub(super) fn tend_rounds(&mut self) {
        let (least, most) = if self.options.only.is_some() { (5, 60) } else { (60, 600) };
        let (interval, mut due) = (CHECKPOINT.min(self.options.lease_time), Vec::new());
        for (&id, search) in &mut self.searches {
            let (Some(position), Some(round)) = (&search.position, &mut search.round) else { continue };
            round.work.tick(&self.scheduler);
            round.note_workers(self.connections.len());
            let elapsed = round.elapsed();
            // A round that has no worker does not change.
            if !self.connections.is_empty()
                && search.unanswered == 0
                && elapsed >= round.stored_after + interval
            {
                due.push(id);
            }
            if elapsed >= round.log_after {
                round.log_after = elapsed + Duration::from_secs((elapsed.as_secs() / 12).clamp(least, most));
                let status = round.status(&self.scheduler);
                let percent = (!status.planning).then_some((100.0 * status.share()) as u32);
                let seconds_left = status.seconds_left.map(|left| left as u64);
                let doing = if status.planning { "planning" } else { "working" };
                info!(
                    search = position.name,
                    to_length = status.to_length,
                    percent,
                    seconds_left,
                    "still {doing}"
                );
            }
        }
        due.into_iter().for_each(|id| self.checkpoint(id));
    }
}
