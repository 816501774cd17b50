//! What a method of search must provide, and the driver that runs the rounds of any method.
//! Nothing here knows of sockets, the store or the clock, so the simulations run the very code that the engine does.

mod driver;
pub mod record;

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, bail};
use hecke::Letter;
use hecke::runtime::Backend;
use hecke_proto::{Bucket, Level, MAX_LENGTH, Params, Refusal, Words};
use prost::bytes::Bytes;

pub use self::driver::{Driver, Event, Underway};
use crate::audit::Assignment;
use crate::model::{Found, SearchId};
use crate::scheduler::{Roster, Scheduler};
use crate::search::Candidate;

/// A way of searching.
pub trait Method: Sync {
    /// About the most bytes that a coordinator holds for a search.
    fn memory(&self, params: &Params, max_length: u32) -> u64;
    /// Says which setting makes a search need more memory than there is.
    fn too_large(&self, params: &Params, shortage: &str) -> Refusal;
    /// About the processor time from the start to `max_length`, from a short trial on this machine. If the time
    /// grows steeply, it gives that to the lengths on the way too.
    fn seconds(&self, params: &Params, max_length: u32) -> Option<Vec<(u32, f64)>>;
    /// Where a search begins.
    fn start(&self, params: &Params) -> Arc<dyn Frontier>;
    /// Reads the [rows](Frontier::rows) of a frontier that has this length and this flag in its summary.
    fn read(
        &self,
        params: &Params,
        length: u32,
        is_complete: bool,
        rows: Vec<Vec<u8>>,
    ) -> Result<Arc<dyn Frontier>>;

    /// The greatest length that a search can reach.
    fn longest(&self, _params: &Params) -> u32 {
        MAX_LENGTH
    }

    /// What a search has proved by reaching this length with these finds.
    fn statement(&self, _params: &Params, _length: u32, _found: &[Found]) -> Option<String> {
        None
    }
}

/// All that a search needs in order to go on from one length.
pub trait Frontier: Send + Sync {
    fn summary(&self) -> Summary;
    /// What the store keeps of it.
    fn rows<'a>(&'a self, params: &'a Params) -> Box<dyn Iterator<Item = Vec<u8>> + Send + 'a>;
    /// Opens the round after it. It is not empty, and shorter than the search's greatest length.
    fn open(self: Arc<Self>, opening: &Opening, scheduler: &mut Scheduler) -> Box<dyn Underway>;

    /// Those of its braids that it holds.
    fn braids(&self) -> Vec<&Words>;

    /// About the most bytes that this round takes, if they may be more than [`Method::memory`] reckons.
    fn memory(&self, _params: &Params) -> u64 {
        0
    }
}

#[derive(Clone, Copy)]
pub struct Summary {
    pub length: u32,
    pub size: u64,
    /// The sum of a hash of each braid.
    pub digest: u64,
    /// Whether it is known to hold every braid of its length.
    pub is_complete: bool,
}

/// What a round starts with, besides its frontier.
pub struct Opening<'a> {
    pub search: SearchId,
    pub name: &'a str,
    pub params: &'a Params,
    pub max_length: u32,
    /// It is empty unless the round was begun before.
    pub checkpoint: &'a [u8],
    /// It chooses the audits, so no worker may know it.
    pub luck: u64,
}

/// All that a round adds to a search.
pub struct Advance {
    pub frontier: Arc<dyn Frontier>,
    /// For each length of the round.
    pub buckets: Vec<Vec<Bucket>>,
    /// Those to be verified.
    pub candidates: Vec<Candidate>,
    /// Whether the search's greatest length cut the round short. Its result is then shown, but a
    /// search that is extended takes the round again, to keep what an uncut search would have kept.
    pub is_cut: bool,
}

impl Advance {
    pub fn children_scored(&self) -> u64 {
        self.buckets.iter().flatten().fold(0, |sum, bucket| sum.saturating_add(bucket.seen))
    }
}

/// The way from one frontier to the next, as a pure state machine.
pub trait Round: Send + Sized + 'static {
    type Batch: Assignment + 'static;
    /// A report that has passed its check.
    type Checked: Send + 'static;
    /// What workers that are too old for it cannot do.
    const SKILL: &str;

    /// Reads a report, and checks it as far as that is cheap. Nothing that a worker sends is trusted before this.
    fn check(
        batch: &Self::Batch,
        worker: &Arc<str>,
        report: Bytes,
        backend: Backend,
    ) -> Result<Self::Checked>;
    /// The words of score 0 in a report.
    fn candidates(report: &Self::Checked) -> Vec<Vec<Letter>>;

    /// The least level of a worker that can help.
    fn level(&self) -> Level;
    /// More batches, if it has any. This is called whenever none of its batches waits for a worker.
    fn deal(&mut self, crew: &Roster) -> Vec<Self::Batch>;
    fn accept(
        &mut self,
        batch: &Self::Batch,
        worker: &Arc<str>,
        report: Self::Checked,
        crew: &Roster,
    ) -> Scrutiny;
    /// What the coordinator must compute next. This is called when no batch is out or left. A round may
    /// end only once it `is_confirmed`, which is when no audit is open.
    fn conclude(&mut self, crew: &Roster, is_confirmed: bool) -> Option<Chore<Self>>;
    /// Undoes all that rests on a worker's word, and returns whether anything did. If so, its batches that are
    /// out and its chore are dropped, and it must give them again.
    fn forget(&mut self, worker: &str, crew: &Roster) -> bool;
    fn outlook(&self) -> Outlook;

    /// No worker has its [level](Self::level). Returns whether it will do with less, as `forget` does.
    fn make_do(&mut self, _crew: &Roster) -> bool {
        false
    }

    /// What encodes the round as it stands, with these batches still out. The bytes are a Protobuf message,
    /// which leaves the fields 9 and 10 to the driver.
    fn checkpoint(&mut self, _out: Vec<&Self::Batch>) -> Option<Box<dyn FnOnce() -> Vec<u8> + Send>> {
        None
    }

    /// Goes on from a checkpoint, if that is of this round, and then gives the candidates in it.
    fn resume(&mut self, _checkpoint: &[u8]) -> Result<Option<Vec<Candidate>>> {
        Ok(None)
    }

    /// Reads a batch that a checkpoint holds for its audit.
    fn decode(_batch: Bytes) -> Result<Arc<dyn Assignment>> {
        bail!("this method has no checkpoints")
    }
}

/// Whether a report is audited, if there is a second worker.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scrutiny {
    Never,
    /// If it is a worker's first such report of the round, and otherwise now and then.
    Sampled,
    Always,
}

/// Work that is too long for the coordinator's loop. An error fails the search.
pub type Chore<R> = Box<dyn FnOnce(Backend) -> Result<Next<R>> + Send>;

type Change<R> = Box<dyn FnOnce(&mut R, &Roster) + Send>;

pub enum Next<R> {
    /// The round goes on, after this change.
    GoOn(Change<R>),
    Done(Advance),
}

/// How far a round has come.
#[derive(Default)]
pub struct Outlook {
    pub to_length: u32,
    pub is_planning: bool,
    pub batches_done: usize,
    /// About how many have still to be dealt.
    pub batches_left: usize,
    /// From 0 to 1.
    pub share_done: f64,
    /// The processor time that the rest will take, if it knows better than its share says.
    pub work_left: Option<Duration>,
}
