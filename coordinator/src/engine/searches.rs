//! What the engine does with searches: taking them up, opening their rounds, and storing them.

use std::time::{Duration, Instant};

use hecke_proto::Params;
use hecke_proto::describe;
use tracing::{error, info, warn};

use super::keeper::{Order, Reply};
use super::rounds::TimedRound;
use super::{Engine, Progress};
use crate::method;
use crate::model::{Limits, Running, SearchId};
use crate::round::{Advance, Opening, Summary};
use crate::search::{Candidate, Verdicts};
use crate::store::{Loaded, Mark, Queued, Saved, Waiting};

/// How many of a search's rounds may be waiting for the store. One lets the next round overlap it.
const MOST_UNSTORED: usize = 1;
/// Searches wait this long for the store. Then they go on without it, and their rounds are stored as one.
const STORE_PATIENCE: Duration = Duration::from_secs(2);

/// A search that the engine has in hand.
#[derive(Default)]
pub struct InHand {
    memory: u64,
    /// Orders about it that the keeper has not answered.
    pub unanswered: usize,
    /// `None` while it is being read, and once it has stopped.
    pub position: Option<Box<Loaded>>,
    pub round: Option<TimedRound>,
    /// The candidates that it has met since the last tick.
    pub met: Vec<Candidate>,
    /// The rounds that it has taken while the store is held up.
    unsent: Option<Saved>,
    /// Children a second, in its last round.
    rate: Option<f64>,
}

impl Engine {
    pub(super) fn answered(&mut self, answer: Reply) {
        self.orders_out -= 1;
        self.answered_at = Instant::now();
        let id = match answer {
            Reply::Queued(queued) => return self.follow(&queued),
            Reply::Noted => return,
            Reply::Stored(id) => id,
            Reply::Damaged(id, reason) => {
                self.fail(id, reason);
                id
            }
            Reply::Elsewhere(id) => {
                let position = self.searches.get(&id).and_then(|search| search.position.as_ref());
                warn!(
                    search = position.map(|position| position.name.as_str()),
                    "the database is not where a round began, as after a failover or a restored backup; \
                     going back to what it holds"
                );
                self.stop(id);
                id
            }
            Reply::Loaded(id, loaded) => {
                match (loaded, self.searches.get_mut(&id)) {
                    (Some(Ok(loaded)), Some(search)) => {
                        let length = loaded.frontier.summary().length;
                        info!(
                            search = loaded.name,
                            length,
                            "{}",
                            if length == loaded.params.start_length() { "starting" } else { "resuming" }
                        );
                        search.position = Some(loaded);
                        self.publish_at = Instant::now();
                    }
                    (Some(Err(error)), _) => self.fail(id, describe(&error)),
                    _ => {}
                }
                id
            }
        };
        self.searches.entry(id).and_modify(|search| search.unanswered -= 1);
        self.proceed(id);
    }

    /// Brings the searches in hand into line with those that the store wants run.
    fn follow(&mut self, queued: &[Queued]) {
        self.is_drained = queued.is_empty();
        // After a backup is restored, another search can have the id.
        let is_wanted = |id, own: &Loaded| {
            let is_same =
                |(params, limits): &(Params, Limits)| (params, *limits) == (&own.params, own.limits);
            queued.iter().any(|(other, settings)| *other == id && settings.as_ref().is_ok_and(is_same))
        };
        let running = self.searches.iter().filter_map(|(&id, search)| Some((id, search.position.as_ref()?)));
        let unwanted =
            running.filter(|(id, own)| !is_wanted(*id, own)).map(|(id, own)| (id, own.name.clone()));
        for (id, name) in unwanted.collect::<Vec<_>>() {
            self.order(Order::Miss(name));
            self.checkpoint(id);
            self.stop(id);
        }
        self.crowded_out.clear();
        for (id, settings) in queued {
            if self.searches.contains_key(id) {
                continue;
            }
            let fits = settings.as_ref().map_err(describe).and_then(|(params, limits)| {
                method::memory(self.room, params, limits.max_length).map_err(|refusal| refusal.to_string())
            });
            let memory = fits.as_ref().copied().unwrap_or(0);
            let in_use: u64 = self.searches.values().map(|search| search.memory).sum();
            // Later searches wait too, or small ones could keep a large one out for ever.
            if fits.is_ok()
                && (!self.crowded_out.is_empty() || !self.room.holds(in_use.saturating_add(memory)))
            {
                self.crowded_out.push(*id);
                continue;
            }
            self.searches.insert(*id, InHand { memory, ..InHand::default() });
            match fits {
                Ok(_) => self.order_about(*id, Order::Load(*id)),
                Err(reason) => self.fail(*id, reason),
            }
        }
    }

    /// Hands the keeper the candidates and the rounds that were held back. A round settles candidates, so it comes last.
    pub(super) fn send_held(&mut self, id: SearchId) {
        let Some(search) = self.searches.get_mut(&id) else { return };
        let candidates = std::mem::take(&mut search.met);
        let params =
            search.position.as_ref().filter(|_| !candidates.is_empty()).map(|own| own.params.clone());
        let meet = params.map(|params| Order::Meet(id, Box::new(Waiting { params, candidates })));
        let orders: Vec<_> =
            meet.into_iter().chain(search.unsent.take().map(|saved| Order::Save(id, saved.into()))).collect();
        search.unanswered += orders.len();
        orders.into_iter().for_each(|order| self.order(order));
    }

    pub(super) fn order_about(&mut self, id: SearchId, order: Order) {
        self.send_held(id);
        self.searches.entry(id).and_modify(|search| search.unanswered += 1);
        self.order(order);
    }

    /// Opens a search's next round if it is ready for one, or lets go of it if it has stopped.
    pub(super) fn proceed(&mut self, id: SearchId) {
        if self
            .searches
            .get(&id)
            .is_some_and(|search| search.unsent.is_some() && search.unanswered <= MOST_UNSTORED)
        {
            self.send_held(id);
        }
        let in_use: u64 = self.searches.values().map(|search| search.memory).sum();
        let is_held_up = self.answered_at.elapsed() > STORE_PATIENCE;
        let Some(search) = self.searches.get_mut(&id) else { return };
        match &mut search.position {
            Some(position)
                if search.round.is_none() && (search.unanswered <= MOST_UNSTORED || is_held_up) =>
            {
                let needed = position.frontier.memory(&position.params);
                let in_use = in_use.saturating_add(needed.saturating_sub(search.memory));
                if needed > search.memory && !self.room.holds(in_use) {
                    return self.fail(id, format!("going on {}", self.room.shortage(in_use)));
                }
                search.memory = search.memory.max(needed);
                let checkpoint = &std::mem::take(&mut position.checkpoint);
                let Loaded { name, params, limits: Limits { max_length, .. }, frontier, .. } = &**position;
                let opening = Opening {
                    search: id,
                    name,
                    params,
                    max_length: *max_length,
                    checkpoint,
                    luck: rand::random(),
                };
                let mut work = frontier.clone().open(&opening, &mut self.scheduler);
                self.barred.keys().for_each(|worker| work.forget(&mut self.scheduler, worker));
                search.round = Some(TimedRound::new(work));
            }
            // Until its last write is answered, a list from the store may still show it as queued.
            None if search.unanswered == 0 => {
                self.searches.remove(&id);
                self.order(Order::Poll);
            }
            _ => {}
        }
    }

    fn stop(&mut self, id: SearchId) {
        self.send_held(id);
        let Some(search) = self.searches.get_mut(&id) else { return };
        search.position = None;
        if let Some(mut round) = search.round.take() {
            round.work.abandon(&mut self.scheduler);
            self.order(Order::Rescue(id));
        }
        self.proceed(id);
    }

    pub(super) fn fail(&mut self, id: SearchId, reason: String) {
        let name = self
            .searches
            .get(&id)
            .and_then(|search| search.position.as_ref())
            .map(|position| position.name.as_str());
        error!(search = name, "a search has failed: {reason}");
        self.order_about(id, Order::Fail(id, reason));
        self.stop(id);
    }

    /// Takes the outcome of a search's round, which the scheduler has no more.
    pub(super) fn advance(&mut self, id: SearchId, advance: Advance, verdicts: Verdicts) {
        let Some(search) = self.searches.get_mut(&id) else { return };
        let (Some(position), Some(round)) = (&mut search.position, search.round.take()) else { return };
        let seconds = round.elapsed().as_secs_f64() + round.work.earlier_seconds();
        let rate = advance.children_scored() as f64 / seconds.max(1e-6);
        search.rate = Some(rate);
        search.met.retain(|candidate| !verdicts.dispose_of(&candidate.word));
        position.seconds += seconds;
        let from = Mark::of(&*std::mem::replace(&mut position.frontier, advance.frontier.clone()));
        let (count, is_cut) = (verdicts.finds().count(), advance.is_cut);
        position.kernels_found += count as u64;
        let Summary { length, size: kept, .. } = position.frontier.summary();
        let lowest =
            advance.buckets.iter().rev().find_map(|buckets| buckets.first()).map(|bucket| bucket.projlength);
        info!(
            search = position.name,
            length,
            lowest_projlength = lowest,
            kept = lowest.map(|_| kept),
            children_per_second = lowest.map(|_| rate as u64),
            "round"
        );
        if let Some(summit_length) = verdicts.finds().map(|find| find.verified.summit_length()).min() {
            info!(search = position.name, count, summit_length, "verified kernel braids");
        }
        if let count @ 1.. = verdicts.0.len() - count {
            info!(
                search = position.name,
                count, "candidates gave no kernel braid, and are stored as unverified"
            );
        }
        // The store has the last word: if it still wants the search run, the search is read again.
        let has_ended = position.limits.outcome(length, kept, position.kernels_found).is_some();
        let saved =
            Saved { params: position.params.clone(), from, advance, verdicts, seconds: position.seconds };
        self.tell(&self.searches[&id]);
        if is_cut {
            self.send_held(id);
        }
        if let Some(search) = self.searches.get_mut(&id) {
            search.unsent = Some(match search.unsent.take() {
                Some(earlier) => earlier.then(saved),
                None => saved,
            });
        }
        if has_ended { self.stop(id) } else { self.proceed(id) }
    }

    /// Tells whoever watches how a search stands.
    pub(super) fn tell(&self, search: &InHand) {
        let (Some(watcher), Some(position)) = (&self.options.watcher, &search.position) else { return };
        let _ = watcher.send(Progress {
            length: position.frontier.summary().length,
            max_length: position.limits.max_length,
            kernels_found: position.kernels_found,
            round: search.round.as_ref().map(|round| round.status(&self.scheduler)),
        });
    }

    /// The searches that cannot advance, and what each waits for.
    pub(super) fn waiting(&self) -> Vec<(SearchId, String)> {
        let for_worker = self
            .searches
            .iter()
            .filter_map(|(&id, search)| Some((id, search.round.as_ref()?.work.obstacle(&self.scheduler)?)));
        let for_memory = |&id| (id, "earlier searches to end, as they fill the coordinator's memory".into());
        for_worker.chain(self.crowded_out.iter().map(for_memory)).collect()
    }

    pub(super) fn search_statuses(&self) -> Vec<Running> {
        self.searches
            .iter()
            .map(|(&id, search)| Running {
                id,
                round: search.round.as_ref().map(|round| round.status(&self.scheduler)),
                rate: search.rate,
            })
            .collect()
    }
}
