//! What the engine does with workers and their messages.

use std::sync::Arc;

use hecke_proto::wire::{self, Hello, Piece, from_worker, to_worker};
use hecke_proto::{Assembler, Level};
use tonic::Status;
use tracing::{debug, info, warn};

use super::Engine;
use super::door::{Arrival, Outbox, Outgoing};
use super::keeper::Order;
use crate::audit::Testimony;
use crate::model::{SearchId, WorkerStatus};
use crate::scheduler::{LeaseId, Newcomer, Ticket, WorkerId};
use crate::text::printable;

const MOST_THREADS: u32 = 4096;

/// A connected worker.
pub struct Connection {
    name: Arc<str>,
    threads: usize,
    level: Level,
    backend: String,
    batches_done: u64,
    outbox: Outbox,
    assembler: Assembler,
}

impl Connection {
    pub fn send(&self, kind: to_worker::Kind) {
        // If the stream has closed, the door is about to say so.
        let _ = self.outbox.send(Outgoing::Message(kind));
    }
}

fn shut_out_status(reason: &str) -> Status {
    Status::permission_denied(format!("it is shut out, because {reason}"))
}

impl Engine {
    pub(super) fn arrive(&mut self, id: WorkerId, arrival: Arrival) {
        self.scheduler.set_time(self.started.elapsed());
        if let Arrival::Joined(hello, outbox) = arrival {
            return self.join(id, &hello, outbox);
        }
        let search = self.scheduler.tickets_of(id).next().map(|ticket| ticket.search);
        let Some(connection) = self.connections.get(&id) else { return };
        let name = connection.name.clone();
        self.scheduler.heard(id);
        match arrival {
            Arrival::Message(from_worker::Kind::Heartbeat(empty)) => {
                connection.send(to_worker::Kind::Heartbeat(empty))
            }
            Arrival::Message(from_worker::Kind::Report(piece)) => self.receive(id, piece),
            Arrival::Message(from_worker::Kind::Failure(failure)) => {
                let reason = format!("on {name}, {}", printable(&failure.reason, 500));
                self.batch_failed(id, LeaseId(failure.lease), &reason);
            }
            Arrival::Message(from_worker::Kind::Goodbye(_)) => self.part(id, false),
            Arrival::Message(from_worker::Kind::Hello(_)) | Arrival::Joined(..) => {
                self.shut_out(name, "it said hello twice", search)
            }
            Arrival::Garbled(reason) => {
                self.shut_out(name, &format!("a message was malformed: {reason}"), search)
            }
            Arrival::Gone => self.part(id, true),
        }
    }

    fn batch_failed(&mut self, id: WorkerId, lease: LeaseId, reason: &str) {
        let Some(ticket) = self.scheduler.ticket(id, lease) else { return };
        if self.options.only.is_some() {
            // Under `run` no other worker can come.
            return self.fail(ticket.search, format!("a batch failed {reason}"));
        }
        warn!("a batch failed {reason}; it waits for another worker");
        self.scheduler.failed(id, lease, reason);
    }

    fn join(&mut self, id: WorkerId, hello: &Hello, outbox: Outbox) {
        let name: Arc<str> = printable(&hello.name, 100).into();
        if let Some(reason) = self.barred.get(&name) {
            return drop(outbox.send(Outgoing::Error(shut_out_status(reason))));
        }
        let (threads, backend) =
            (hello.threads.clamp(1, MOST_THREADS) as usize, printable(&hello.backend, 20));
        if self.options.only.is_none() {
            info!(worker = &*name, threads, backend, "a worker joined");
        }
        let level = Level::numbered(hello.level.max(hello.sweeps.into()));
        self.scheduler.join(id, Newcomer { name: name.clone(), threads, level });
        let connection = Connection {
            name,
            threads,
            level,
            backend,
            batches_done: 0,
            outbox,
            assembler: Assembler::default(),
        };
        connection.send(to_worker::Kind::Welcome(wire::Welcome {
            lease_milliseconds: self.options.lease_time.as_millis() as u64,
        }));
        self.connections.insert(id, connection);
    }

    fn part(&mut self, id: WorkerId, vanished: bool) {
        self.scheduler.leave(id, vanished);
        if let Some(connection) = self.connections.remove(&id) {
            info!(worker = &*connection.name, "a worker {}", if vanished { "vanished" } else { "left" });
        }
    }

    /// The scheduler has given up on a silent worker.
    pub(super) fn expire(&mut self, id: WorkerId) {
        if let Some(connection) = self.connections.remove(&id) {
            warn!(worker = &*connection.name, "a worker fell silent, and lost its leases");
            let _ = connection
                .outbox
                .send(Outgoing::Error(Status::deadline_exceeded("this worker's leases ran out")));
        }
    }

    pub(super) fn send(&mut self, id: WorkerId, ticket: Ticket) {
        let Some(round) = self.round(ticket.search) else { return };
        round.started.get_or_insert_with(std::time::Instant::now);
        if let (Some(assignment), Some(connection)) =
            (round.work.assignment(ticket.task), self.connections.get(&id))
        {
            let _ = connection.outbox.send(Outgoing::Batch(ticket.lease, assignment));
        }
    }

    fn receive(&mut self, id: WorkerId, piece: Piece) {
        let lease = LeaseId(piece.lease);
        let work = self.scheduler.ticket(id, lease).and_then(|ticket| {
            let round = &mut self.searches.get_mut(&ticket.search)?.round.as_mut()?.work;
            Some((ticket, round.assignment(ticket.task)?.report_limit(), round))
        });
        let Some(connection) = self.connections.get_mut(&id) else { return };
        let Some((ticket, limit, round)) = work else {
            connection.assembler = Assembler::default();
            return debug!(worker = &*connection.name, lease = lease.0, "a report came too late");
        };
        let (worker, level) = (connection.name.clone(), connection.level);
        match connection.assembler.add(piece, limit) {
            Ok(None) => {}
            Ok(Some(report)) => {
                connection.batches_done += 1;
                let took = self.scheduler.reported(id, lease).unwrap_or_default();
                round.reported(ticket.task, Testimony { worker, level, report, took });
            }
            Err(error) => self.shut_out(worker, &error.to_string(), Some(ticket.search)),
        }
    }

    /// Bars a name for as long as this coordinator runs, and has its unmerged work done again.
    pub(super) fn shut_out(&mut self, worker: Arc<str>, reason: &str, search: Option<SearchId>) {
        let reason = printable(reason, 500);
        for (id, connection) in self.connections.extract_if(.., |_, connection| connection.name == worker) {
            let _ = connection.outbox.send(Outgoing::Error(shut_out_status(&reason)));
            self.scheduler.leave(id, false);
        }
        if self.barred.insert(worker.clone(), reason.clone()).is_none() {
            warn!(worker = &*worker, reason, "a worker is shut out");
            self.order(Order::ShutOut { worker: worker.clone(), reason, search });
        }
        for round in self.searches.values_mut().filter_map(|search| search.round.as_mut()) {
            round.work.forget(&mut self.scheduler, &worker);
        }
    }

    pub(super) fn worker_statuses(&self) -> Vec<WorkerStatus> {
        let status = |(&id, connection): (&WorkerId, &Connection)| WorkerStatus {
            name: connection.name.to_string(),
            threads: connection.threads,
            backend: connection.backend.clone(),
            leases: self.scheduler.tickets_of(id).count(),
            batches_done: connection.batches_done,
        };
        self.connections.iter().map(status).collect()
    }
}
