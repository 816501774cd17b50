//! A worker that a test steers message by message.

use std::sync::atomic::AtomicBool;

use hecke::runtime::Backend;
use hecke_proto::wire::{self, FromWorker, ToWorker, from_worker, to_worker};
use hecke_proto::{Access, Assembler, Batch, Level, PROTOCOL, Report, SERVER_NAME, pieces};
use prost::Message;
use prost::bytes::BufMut;
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};
use tonic::{Request, Status, Streaming};

use crate::place::{Place, RUNTIME};
use crate::process::PATIENCE;

/// From this length on, each round of the search `main` has several batches and two steps.
const FULL_LENGTH: usize = 8;

/// A connection that adds no token.
pub fn channel(access: &Access) -> Channel {
    let certificate = Certificate::from_pem(&access.certificate);
    let tls = ClientTlsConfig::new().ca_certificate(certificate).domain_name(SERVER_NAME);
    let endpoint = Endpoint::from_shared(format!("https://{}", access.addresses[0])).unwrap();
    RUNTIME.block_on(endpoint.tls_config(tls).unwrap().connect()).unwrap()
}

/// The report of an honest worker.
pub fn honest(batch: &Batch) -> Report {
    hecke_worker::expand(batch, Backend::available()[0], u64::MAX, &AtomicBool::new(false)).unwrap()
}

/// An honest report, with each score of its last step raised by one.
pub fn with_wrong_scores(batch: &Batch) -> Report {
    let mut report = honest(batch);
    let buckets = &mut report.steps.last_mut().unwrap().buckets;
    buckets.iter_mut().filter(|bucket| bucket.projlength > 0).for_each(|bucket| bucket.projlength += 1);
    report
}

pub struct Mock {
    outgoing: UnboundedSender<Vec<u8>>,
    incoming: Streaming<ToWorker>,
}

impl Mock {
    /// Opens a stream with this `authorization` header, and says nothing yet.
    pub fn open(access: &Access, authorization: Option<&str>) -> Result<Self, Status> {
        let (outgoing, messages) = unbounded_channel();
        let mut request = Request::new(UnboundedReceiverStream::new(messages));
        if let Some(value) = authorization {
            request.metadata_mut().insert("authorization", value.parse().unwrap());
        }
        let mut client = tonic::client::Grpc::new(channel(access));
        let response = RUNTIME.block_on(async {
            client.ready().await.unwrap();
            client.streaming(request, "/hecke.v1.Coordinator/Work".parse().unwrap(), AnyBytes).await
        });
        Ok(Self { outgoing, incoming: response?.into_inner() })
    }

    /// Says hello, with one thread.
    pub fn greet(place: &Place, name: &str, protocol: u32) -> Self {
        Self::say_hello(place, name, protocol, true)
    }

    /// Joins as a worker of release 0.1.0 does, and fails if it is ever sent a swept batch.
    pub fn released(place: &Place) -> Self {
        Self::say_hello(place, "released", PROTOCOL, false)
    }

    fn say_hello(place: &Place, name: &str, protocol: u32, sweeps: bool) -> Self {
        let access = place.access();
        let mock = Self::open(&access, Some(&access.authorization())).unwrap();
        let level = if sweeps { Level::OWN as u32 } else { 0 };
        let hello =
            wire::Hello { protocol, name: name.into(), threads: 1, backend: "mock".into(), sweeps, level };
        mock.send(from_worker::Kind::Hello(hello));
        mock
    }

    pub fn join(place: &Place, name: &str) -> Self {
        let mut mock = Self::greet(place, name, PROTOCOL);
        assert!(matches!(mock.next(), Ok(to_worker::Kind::Welcome(_))));
        mock
    }

    pub fn send_bytes(&self, message: Vec<u8>) {
        self.outgoing.send(message).unwrap();
    }

    pub fn send(&self, kind: from_worker::Kind) {
        self.send_bytes(FromWorker { kind: Some(kind) }.encode_to_vec());
    }

    pub fn report(&self, lease: u64, batch: &Batch, report: Report) {
        let bytes = report.encode(batch.params.alphabet());
        pieces(lease, bytes).for_each(|piece| self.send(from_worker::Kind::Report(piece)));
    }

    pub fn next(&mut self) -> Result<to_worker::Kind, Status> {
        let message =
            RUNTIME.block_on(async { tokio::time::timeout(PATIENCE, self.incoming.message()).await });
        let message = message.expect("the coordinator is silent")?;
        message.and_then(|message| message.kind).ok_or_else(|| Status::ok("the stream has ended"))
    }

    /// The next batch and its lease, or `None` once the coordinator says that all is done.
    pub fn batch(&mut self) -> Option<(u64, Batch)> {
        let mut assembler = Assembler::default();
        loop {
            match self.next().unwrap() {
                to_worker::Kind::Batch(piece) => {
                    let lease = piece.lease;
                    if let Some(bytes) = assembler.add(piece, usize::MAX).unwrap() {
                        return Some((lease, Batch::decode(bytes).unwrap()));
                    }
                }
                to_worker::Kind::SweptBatch(_) => panic!("the batch is swept"),
                to_worker::Kind::Done(_) => return None,
                _ => {}
            }
        }
    }

    /// Works honestly until it gets a batch of a full frontier, and returns that unanswered.
    pub fn full_batch(&mut self) -> (u64, Batch) {
        loop {
            let (lease, batch) = self.batch().unwrap();
            if batch.parents.length() >= FULL_LENGTH {
                return (lease, batch);
            }
            self.report(lease, &batch, honest(&batch));
        }
    }

    pub fn await_cancel(&mut self, lease: u64) {
        while self.next().unwrap() != to_worker::Kind::Cancel(lease) {}
    }

    /// How the coordinator ends the stream.
    pub fn ending(mut self) -> Status {
        loop {
            if let Err(status) = self.next() {
                return status;
            }
        }
    }
}

/// Sends whatever it is given as a gRPC message.
struct AnyBytes;

impl Codec for AnyBytes {
    type Encode = Vec<u8>;
    type Decode = ToWorker;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self
    }

    fn decoder(&mut self) -> Self {
        Self
    }
}

impl Encoder for AnyBytes {
    type Item = Vec<u8>;
    type Error = Status;

    fn encode(&mut self, message: Vec<u8>, buffer: &mut EncodeBuf<'_>) -> Result<(), Status> {
        buffer.put_slice(&message);
        Ok(())
    }
}

impl Decoder for AnyBytes {
    type Item = ToWorker;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<ToWorker>, Status> {
        Ok(Some(ToWorker::decode(buffer).unwrap()))
    }
}
