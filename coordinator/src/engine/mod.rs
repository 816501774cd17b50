//! The running coordinator: one loop that joins the scheduler to workers, the store and the clock.
//! `run` and `serve` differ only in where its workers come from.
//!
//! The loop itself never waits. Checks and merges go to other threads, and the store to the keeper.

mod door;
mod idleness;
mod keeper;
mod rounds;
mod searches;
mod workers;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use hecke::runtime::Backend;
use hecke_proto::Level;
use hecke_proto::wire::{Empty, to_worker};
use tokio::sync::mpsc::{Receiver, UnboundedSender, unbounded_channel};
use tokio::task::JoinSet;
use tokio::time::MissedTickBehavior;
use tokio_util::sync::CancellationToken;

pub use self::door::{Door, Messages, check_protocol};
use self::idleness::Idleness;
use self::keeper::Order;
use crate::model::{Live, RoundStatus, SearchId};
use crate::room::Room;
use crate::scheduler::{Action, Scheduler, WorkerId};
use crate::store::Owner;

/// How often the store is asked for new searches, and stragglers are looked for.
const TICK: Duration = Duration::from_millis(250);
/// The status is written at every second tick,
const PUBLISH: Duration = Duration::from_millis(450);
/// or less often when the list of workers is long,
const PUBLISH_A_WORKER: Duration = Duration::from_millis(2);
/// but well before a reader takes the coordinator for dead.
const PUBLISH_AT_MOST: Duration = Duration::from_secs(5);
/// While every round is long, the store is asked only once in this part of the shortest's time so far,
const POLLS_A_ROUND: u32 = 8;
/// up to this. Otherwise asking would be most of a long round's cost to the coordinator.
const POLL_AT_MOST: Duration = Duration::from_secs(4);
/// How long a stopping coordinator waits for the store.
const LAST_WRITES: Duration = Duration::from_secs(20);

pub struct Options {
    /// A worker that is silent for this long loses its leases.
    pub lease_time: Duration,
    /// The one search to run.
    pub only: Option<String>,
    /// Whether to return once no search is queued.
    pub exit_when_done: bool,
    /// Hears of each search at each tick, and after each round.
    pub watcher: Option<UnboundedSender<Progress>>,
}

/// How far a running search has come.
#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    /// The Garside length that it has reached.
    pub length: u32,
    /// The length at which it ends.
    pub max_length: u32,
    /// The kernel braids that it has verified.
    pub kernels_found: u64,
    /// The round under way.
    pub round: Option<RoundStatus>,
}

struct Engine {
    options: Options,
    backend: Backend,
    room: Room,
    started: Instant,
    scheduler: Scheduler,
    connections: BTreeMap<WorkerId, workers::Connection>,
    /// The names that are shut out, and why.
    barred: HashMap<Arc<str>, String>,
    searches: BTreeMap<SearchId, searches::InHand>,
    idleness: Idleness,
    computing: JoinSet<()>,
    orders: UnboundedSender<Order>,
    orders_out: usize,
    /// When the keeper last answered one.
    answered_at: Instant,
    /// The queued searches for which the others leave no memory.
    crowded_out: Vec<SearchId>,
    /// Whether the store last listed no queued search.
    is_drained: bool,
    polled: Instant,
    publish_at: Instant,
}

/// Coordinates until `stop`, or until the searches are done. Then it gives the store back.
pub async fn coordinate(
    owner: Owner,
    options: Options,
    arrivals: Receiver<(WorkerId, door::Arrival)>,
    stop: &CancellationToken,
) -> Result<Owner> {
    // As a task it shares a thread with the connections, and a message wakes no second one.
    tokio::spawn(event_loop(owner, options, arrivals, stop.clone())).await?
}

async fn event_loop(
    owner: Owner,
    options: Options,
    mut arrivals: Receiver<(WorkerId, door::Arrival)>,
    stop: CancellationToken,
) -> Result<Owner> {
    let ((orders, order_queue), (answers, mut answer_queue)) = (unbounded_channel(), unbounded_channel());
    let room = owner.room();
    let keeper = tokio::spawn(keeper::keep(owner, options.only.clone(), order_queue, answers));
    let mut engine = Engine {
        backend: Backend::from_environment().map_err(|error| anyhow!(error))?,
        room,
        started: Instant::now(),
        scheduler: Scheduler::new(options.lease_time),
        connections: BTreeMap::new(),
        barred: HashMap::new(),
        searches: BTreeMap::new(),
        idleness: Idleness::default(),
        computing: JoinSet::new(),
        orders,
        orders_out: 0,
        answered_at: Instant::now(),
        crowded_out: Vec::new(),
        is_drained: false,
        polled: Instant::now(),
        publish_at: Instant::now(),
        options,
    };
    let mut ticks = tokio::time::interval(TICK);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    engine.order(Order::Poll);
    loop {
        tokio::select! {
            () = stop.cancelled() => break,
            answer = answer_queue.recv() => match answer {
                Some(answer) => engine.answered(answer),
                // The keeper has failed, and says why below.
                None => break,
            },
            // Its round has the outcome.
            Some(computed) = engine.computing.join_next() => computed?,
            Some((id, arrival)) = arrivals.recv() => engine.arrive(id, arrival),
            _ = ticks.tick() => engine.tick(),
        }
        engine.act();
        if engine.options.exit_when_done && engine.is_drained && engine.searches.is_empty() {
            engine
                .connections
                .values()
                .for_each(|connection| connection.send(to_worker::Kind::Done(Empty {})));
            break;
        }
    }
    for id in engine.searches.keys().copied().collect::<Vec<_>>() {
        engine.send_held(id);
        engine.checkpoint(id);
    }
    engine.order(Order::Publish(None));
    drop(engine);
    tokio::time::timeout(LAST_WRITES, keeper)
        .await
        .context("the database did not take the last round; it will be computed again")??
}

impl Engine {
    fn order(&mut self, order: Order) {
        self.orders_out += 1;
        // If the keeper has failed, the loop is about to see that.
        let _ = self.orders.send(order);
    }

    fn tick(&mut self) {
        self.scheduler.set_time(self.started.elapsed());
        self.scheduler.tick();
        self.searches.values().for_each(|search| self.tell(search));
        self.tend_rounds();
        for id in self.searches.keys().copied().collect::<Vec<_>>() {
            if self.searches[&id].unanswered == 0 {
                self.send_held(id);
            }
            self.proceed(id);
        }
        // Orders must not pile up while the database is away.
        if self.orders_out > self.searches.len() * 2 {
            return;
        }
        let ages = self
            .searches
            .values()
            .map(|search| search.round.as_ref().map_or(Duration::ZERO, |round| round.elapsed()));
        if self.polled.elapsed() < (ages.min().unwrap_or_default() / POLLS_A_ROUND).min(POLL_AT_MOST) {
            return;
        }
        self.polled = Instant::now();
        self.order(Order::Poll);
        if Instant::now() >= self.publish_at {
            let interval = (PUBLISH + PUBLISH_A_WORKER * self.connections.len() as u32).min(PUBLISH_AT_MOST);
            self.publish_at = Instant::now() + interval;
            let live = Live {
                searches: self.search_statuses(),
                workers: self.worker_statuses(),
                waiting: self.waiting(),
                idle_share: self.idleness.share(),
                ..Live::starting(self.options.only.is_none().then_some(self.room))
            };
            self.order(Order::Publish(Some(live)));
        }
    }

    /// Does what the scheduler and the rounds ask, until they ask nothing more.
    fn act(&mut self) {
        self.scheduler.set_time(self.started.elapsed());
        loop {
            let (has_asked, actions) = (self.serve_rounds(), self.scheduler.actions());
            if actions.is_empty() && !has_asked {
                break;
            }
            actions.into_iter().for_each(|action| self.carry_out(action));
        }
        let threads = if self.searches.is_empty() { 0 } else { self.scheduler.roster().threads(Level::V0) };
        // Threads that wait for a plan are no sign that a search is too narrow for them.
        let is_planning = self
            .searches
            .values()
            .filter_map(|search| search.round.as_ref())
            .any(|round| round.work.is_planning());
        let idle = if is_planning { 0 } else { threads.saturating_sub(self.scheduler.busy_threads()) };
        self.idleness.note(self.scheduler.now(), idle, threads);
    }

    fn carry_out(&mut self, action: Action) {
        match action {
            Action::Send(worker, ticket) => self.send(worker, ticket),
            Action::Cancel(worker, lease) => {
                self.connections
                    .get(&worker)
                    .inspect(|connection| connection.send(to_worker::Kind::Cancel(lease.0)));
            }
            Action::Expire(worker) => self.expire(worker),
            Action::GiveUp(search, reason) if self.round(search).is_some() => self.fail(search, reason),
            Action::GiveUp(..) => {}
        }
    }
}
