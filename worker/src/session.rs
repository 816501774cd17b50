//! A worker's side of one stream of batches, over gRPC or inside `coordinator run`.

use std::collections::HashMap;
use std::num::NonZeroU16;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use hecke::runtime::{Backend, memory_limit};
use hecke_proto::wire::{self, FromWorker, ToWorker, from_worker, to_worker};
use hecke_proto::{Assembler, FrontierKind, Level, PROTOCOL, batch_piece, own_name, pieces};
use prost::bytes::Bytes;
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio::time::{Instant, sleep_until};
use tokio_stream::{Stream, StreamExt};
use tokio_util::sync::CancellationToken;
use tonic::Status;
use tracing::{debug, info, warn};

use crate::lanes::sound_backend;
use crate::method::{answer, exhaustive};

/// How long to wait for the coordinator's first message.
const WELCOME_TIMEOUT: Duration = Duration::from_secs(30);

/// A worker that has had no batch for this long frees the tables that it has kept.
const REST_AFTER: Duration = Duration::from_secs(60);

/// Why a session ended.
#[derive(Debug)]
pub enum Ending {
    /// The worker was told to stop, and has handed its batches back.
    Stopped,
    /// It had no work for its idle timeout.
    Idle,
    /// The coordinator has no more searches.
    Done,
    /// The coordinator ended the stream or fell silent.
    Lost(Status),
}

/// The threads of one worker, and what it tells a coordinator about itself.
pub struct Worker {
    name: String,
    backend: Backend,
    pool: rayon::ThreadPool,
    /// For the images of one thread.
    memory_limit: u64,
    idle_timeout: Option<Duration>,
    last_busy: Instant,
}

/// A batch in hand. Dropping it stops its thread at the next step.
struct InHand(Arc<AtomicBool>);

impl Drop for InHand {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Worker {
    /// Starts the threads. By default there is one for each processor that the affinity mask and the
    /// control group allow, and the name is the host's with the process id.
    pub fn new(
        name: Option<String>,
        threads: Option<NonZeroU16>,
        idle_timeout: Option<Duration>,
    ) -> Result<Self> {
        let backend = sound_backend(Backend::from_environment().map_err(|error| anyhow!(error))?)?;
        let threads = threads
            .map_or_else(|| std::thread::available_parallelism().map_or(1, usize::from), |n| n.get().into());
        let name = name.unwrap_or_else(own_name);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).thread_name(|i| format!("batch-{i}"));
        let pool = pool.build().with_context(|| format!("cannot start {threads} threads"))?;
        info!(name, threads, %backend, "worker started");
        let memory_limit = memory_limit() / threads as u64;
        Ok(Self { name, backend, pool, memory_limit, idle_timeout, last_busy: Instant::now() })
    }

    /// The message that opens a session.
    pub fn hello(&self) -> FromWorker {
        let hello = wire::Hello {
            protocol: PROTOCOL,
            name: self.name.clone(),
            threads: self.pool.current_num_threads() as u32,
            backend: self.backend.to_string(),
            sweeps: true,
            level: Level::OWN as u32,
        };
        FromWorker { kind: Some(from_worker::Kind::Hello(hello)) }
    }

    /// Resolves once the worker has been without a batch for its idle timeout.
    pub(crate) fn idle(&self) -> impl Future<Output = ()> + use<> {
        let deadline = self.idle_timeout.and_then(|timeout| self.last_busy.checked_add(timeout));
        async move {
            match deadline {
                Some(deadline) => sleep_until(deadline).await,
                None => std::future::pending().await,
            }
        }
    }

    /// Answers batches until the session ends. The [hello](Self::hello) must have been sent.
    pub async fn session(
        &mut self,
        mut incoming: impl Stream<Item = Result<ToWorker, Status>> + Unpin,
        outgoing: UnboundedSender<FromWorker>,
        stop: &CancellationToken,
    ) -> Ending {
        // If the stream has closed, `incoming` is about to say why.
        let send = |kind| drop(outgoing.send(FromWorker { kind: Some(kind) }));
        let (finished, mut outcomes) = unbounded_channel();
        let (mut in_hand, mut assembler) = (HashMap::new(), Assembler::default());
        let mut patience = WELCOME_TIMEOUT;
        let (mut heard, mut beaten) = (Instant::now(), Instant::now());
        let ending = loop {
            if !in_hand.is_empty() {
                self.last_busy = Instant::now();
            }
            tokio::select! {
                biased;
                () = stop.cancelled() => break Ending::Stopped,
                () = sleep_until(beaten + patience / 4) => {
                    send(from_worker::Kind::Heartbeat(wire::Empty {}));
                    // A pause of this process is no silence of the coordinator's.
                    heard += beaten.elapsed().saturating_sub(patience / 2);
                    beaten = Instant::now();
                    if self.last_busy.elapsed() > REST_AFTER {
                        exhaustive::rest();
                    }
                }
                Some((lease, outcome)) = outcomes.recv() => match (in_hand.remove(&lease), outcome) {
                    (None, _) => debug!(lease, "a cancelled batch ended"),
                    (Some(_), Ok(report)) => {
                        self.last_busy = Instant::now();
                        pieces(lease, report).map(from_worker::Kind::Report).for_each(send);
                    }
                    (Some(_), Err(reason)) => {
                        warn!(lease, reason, "a batch failed");
                        send(from_worker::Kind::Failure(wire::Failure { lease, reason }));
                    }
                },
                message = incoming.next() => {
                    heard = Instant::now();
                    let mut arrived = None;
                    match message.unwrap_or_else(|| Err(Status::unavailable("the coordinator closed the stream"))) {
                        Err(status) => return Ending::Lost(status),
                        Ok(message) => match message.kind {
                            Some(to_worker::Kind::Welcome(welcome)) => {
                                patience = Duration::from_millis(welcome.lease_milliseconds.clamp(100, 1 << 32));
                            }
                            Some(to_worker::Kind::Cancel(lease)) => drop(in_hand.remove(&lease)),
                            Some(to_worker::Kind::Done(_)) => return Ending::Done,
                            other => arrived = other.and_then(batch_piece),
                        },
                    }
                    if let Some((method, piece)) = arrived {
                        let lease = piece.lease;
                        match assembler.add(piece, usize::MAX) {
                            Ok(Some(batch)) => drop(in_hand.insert(lease, self.start(lease, method, batch, finished.clone()))),
                            Ok(None) => {}
                            Err(error) => return Ending::Lost(Status::internal(error.to_string())),
                        }
                    }
                }
                () = self.idle(), if in_hand.is_empty() => break Ending::Idle,
                () = sleep_until(heard + patience) => {
                    return Ending::Lost(Status::deadline_exceeded("the coordinator has fallen silent"));
                }
            }
        };
        send(from_worker::Kind::Goodbye(wire::Empty {}));
        drop(in_hand);
        // The coordinator ends the stream once it has taken the batches back.
        let closed = async { while let Some(Ok(_)) = incoming.next().await {} };
        let _ = tokio::time::timeout(Duration::from_secs(2), closed).await;
        ending
    }

    fn start(
        &self,
        lease: u64,
        method: FrontierKind,
        batch: Bytes,
        finished: UnboundedSender<(u64, Result<Bytes, String>)>,
    ) -> InHand {
        let cancelled = Arc::new(AtomicBool::new(false));
        let (flag, backend, memory_limit) = (cancelled.clone(), self.backend, self.memory_limit);
        self.pool.spawn_fifo(move || {
            let outcome =
                catch_unwind(AssertUnwindSafe(|| answer(method, batch, backend, memory_limit, &flag)))
                    .unwrap_or_else(|_| Err(anyhow!("the worker panicked")));
            let _ = finished.send((lease, outcome.map_err(|error| format!("{error:#}"))));
        });
        InHand(cancelled)
    }
}
