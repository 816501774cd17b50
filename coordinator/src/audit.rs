//! A second opinion on any task. Another worker repeats the batch, or the coordinator does if no other can.
//! If the two reports differ, the coordinator computes the batch, and whoever differs from it is wrong.

use std::collections::btree_map::{BTreeMap, Entry};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use anyhow::Result;
use hecke::runtime::{Backend, memory_limit};
use hecke_proto::{FrontierKind, Level};
use prost::Message;
use prost::bytes::Bytes;

/// A task's work, whatever its method.
pub trait Assignment: Send + Sync {
    fn method(&self) -> FrontierKind;
    /// Only a worker of this level or a later one can take it.
    fn level(&self) -> Level;
    fn encode(&self) -> Bytes;
    /// No honest report is longer than this many bytes.
    fn report_limit(&self) -> usize;

    /// How long it will take, if it says so itself.
    fn usual_time(&self) -> Option<Duration> {
        None
    }

    /// The batch that asks for just the work of a checked report.
    fn encode_repeat(&self, _report: &Bytes) -> Bytes {
        self.encode()
    }

    /// Whether two reports of that work say the same.
    fn agree(&self, one: &Bytes, other: &Bytes) -> bool {
        one == other
    }
}

/// What a worker has reported.
#[derive(Clone)]
pub struct Testimony {
    pub worker: Arc<str>,
    pub level: Level,
    pub report: Bytes,
    pub took: Duration,
}

/// A report that is in use, and that nobody has confirmed yet. As an assignment, it is the audit.
#[derive(Clone)]
pub struct Doubt {
    pub batch: Arc<dyn Assignment>,
    pub first: Testimony,
    pub second: Option<Testimony>,
}

impl Assignment for Doubt {
    fn method(&self) -> FrontierKind {
        self.batch.method()
    }

    /// An earlier release may not know how a later one has done its work.
    fn level(&self) -> Level {
        self.batch.level().max(self.first.level)
    }

    fn encode(&self) -> Bytes {
        self.batch.encode_repeat(&self.first.report)
    }

    fn report_limit(&self) -> usize {
        self.batch.report_limit()
    }

    fn usual_time(&self) -> Option<Duration> {
        Some(self.first.took).filter(|took| !took.is_zero())
    }
}

/// A checkpoint keeps its doubts, so that neither a pause nor a restart lets a wrong report stand.
#[derive(Message)]
pub struct DoubtRecord {
    #[prost(bytes = "bytes", tag = "1")]
    batch: Bytes,
    #[prost(message, required, tag = "2")]
    first: TestimonyRecord,
    #[prost(message, optional, tag = "3")]
    second: Option<TestimonyRecord>,
}

#[derive(Message)]
struct TestimonyRecord {
    #[prost(string, tag = "1")]
    worker: String,
    #[prost(bytes = "bytes", tag = "2")]
    report: Bytes,
    #[prost(uint32, tag = "3")]
    level: u32,
}

impl Doubt {
    /// Returns the workers that are wrong. Unless two reports agree, it computes the batch on this thread.
    pub fn settle(&self, backend: Backend, cancelled: &AtomicBool) -> Result<Vec<Arc<str>>> {
        if self.second.as_ref().is_some_and(|second| self.batch.agree(&self.first.report, &second.report)) {
            return Ok(Vec::new());
        }
        // An auditor that was given a false report may have done other work than that, and rightly.
        let (mut truths, mut wrong) = (BTreeMap::new(), Vec::new());
        for Testimony { worker, report, .. } in self.second.iter().chain([&self.first]) {
            let truth = match truths.entry(self.batch.encode_repeat(report)) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(unknown) => {
                    let batch = unknown.key().clone();
                    unknown.insert(hecke_worker::answer(
                        self.method(),
                        batch,
                        backend,
                        memory_limit(),
                        cancelled,
                    )?)
                }
            };
            wrong.extend((!self.batch.agree(report, truth)).then(|| worker.clone()));
        }
        Ok(wrong)
    }

    pub fn record(self) -> DoubtRecord {
        let record = |Testimony { worker, level, report, .. }| TestimonyRecord {
            worker: worker.to_string(),
            report,
            level: level as u32,
        };
        DoubtRecord { batch: self.batch.encode(), first: record(self.first), second: self.second.map(record) }
    }

    pub fn read(record: DoubtRecord, decode: fn(Bytes) -> Result<Arc<dyn Assignment>>) -> Result<Self> {
        let read = |TestimonyRecord { worker, report, level }| Testimony {
            worker: worker.into(),
            level: Level::numbered(level),
            report,
            took: Duration::ZERO,
        };
        Ok(Self { batch: decode(record.batch)?, first: read(record.first), second: record.second.map(read) })
    }
}
