//! Where workers come in, over gRPC or from inside the process.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use futures_util::stream::{self, Stream, StreamExt};
use hecke_proto::wire::{FromWorker, Hello, ToWorker, from_worker, to_worker};
use hecke_proto::{PROTOCOL, batch_pieces};
use tokio::sync::mpsc::{Receiver, Sender, UnboundedSender, channel, unbounded_channel};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Code, Status};

use crate::audit::Assignment;
use crate::scheduler::{LeaseId, WorkerId};

const HELLO_TIMEOUT: Duration = Duration::from_secs(30);

/// Messages for one worker. Dropping it ends the worker's stream.
pub type Outbox = UnboundedSender<Outgoing>;

pub enum Outgoing {
    Message(to_worker::Kind),
    /// It is encoded by the worker's own connection, and not on the engine's loop.
    Batch(LeaseId, Arc<dyn Assignment>),
    /// It ends the stream.
    Error(Status),
}

impl Outgoing {
    fn messages(self) -> Vec<Result<ToWorker, Status>> {
        let kinds = match self {
            Self::Message(kind) => vec![kind],
            Self::Batch(lease, batch) => batch_pieces(batch.method(), lease.0, batch.encode()).collect(),
            Self::Error(status) => return vec![Err(status)],
        };
        kinds.into_iter().map(|kind| Ok(ToWorker { kind: Some(kind) })).collect()
    }
}

/// What the engine says to one worker.
pub type Messages = Pin<Box<dyn Stream<Item = Result<ToWorker, Status>> + Send>>;

pub enum Arrival {
    Joined(Hello, Outbox),
    Message(from_worker::Kind),
    /// It sent something that could not be read.
    Garbled(String),
    Gone,
}

#[derive(Clone)]
pub struct Door {
    arrivals: Sender<(WorkerId, Arrival)>,
    last_id: Arc<AtomicU64>,
}

/// Refuses a client of another protocol version, and says which side to upgrade.
pub fn check_protocol(theirs: u32, client: &str) -> Result<(), Status> {
    if theirs == PROTOCOL {
        return Ok(());
    }
    let older = if theirs < PROTOCOL { client } else { "coordinator" };
    Err(Status::failed_precondition(format!(
        "the {client} speaks protocol {theirs} and the coordinator speaks {PROTOCOL}: upgrade the {older}"
    )))
}

impl Door {
    pub fn new() -> (Self, Receiver<(WorkerId, Arrival)>) {
        let (arrivals, receiver) = channel(256);
        (Self { arrivals, last_id: Arc::default() }, receiver)
    }

    /// Passes a worker's messages on to the engine, and returns the engine's to it.
    pub fn admit(
        &self,
        mut incoming: impl Stream<Item = Result<FromWorker, Status>> + Send + Unpin + 'static,
    ) -> Messages {
        let (outbox, outgoing) = unbounded_channel();
        let (id, arrivals) = (WorkerId(self.last_id.fetch_add(1, Ordering::Relaxed)), self.arrivals.clone());
        tokio::spawn(async move {
            let hello = match tokio::time::timeout(HELLO_TIMEOUT, incoming.next()).await {
                Ok(Some(Ok(FromWorker { kind: Some(from_worker::Kind::Hello(hello)) }))) => {
                    check_protocol(hello.protocol, "worker").map(|()| hello)
                }
                Ok(Some(Err(status))) => Err(status),
                _ => Err(Status::invalid_argument("a worker must start with a hello")),
            };
            let mut arrival = match hello {
                Ok(hello) => Arrival::Joined(hello, outbox),
                Err(status) => return drop(outbox.send(Outgoing::Error(status))),
            };
            loop {
                let is_last = matches!(arrival, Arrival::Garbled(_) | Arrival::Gone);
                if arrivals.send((id, arrival)).await.is_err() || is_last {
                    return;
                }
                arrival = match incoming.next().await {
                    Some(Ok(FromWorker { kind: Some(kind) })) => Arrival::Message(kind),
                    Some(Ok(FromWorker { kind: None })) => Arrival::Garbled("it is of no known kind".into()),
                    Some(Err(status)) if is_garbled(&status) => Arrival::Garbled(status.message().into()),
                    Some(Err(_)) | None => Arrival::Gone,
                };
            }
        });
        Box::pin(UnboundedReceiverStream::new(outgoing).flat_map(|next| stream::iter(next.messages())))
    }
}

/// Whether tonic refused a message as too long, badly framed or bad Protobuf. A broken connection can
/// have the code of the last two, so only the text tells them apart.
fn is_garbled(status: &Status) -> bool {
    let refusals = ["failed to decode Protobuf", "protocol error: received message"];
    status.code() == Code::OutOfRange || refusals.iter().any(|text| status.message().starts_with(text))
}
