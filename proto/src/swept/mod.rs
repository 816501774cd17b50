//! What a swept search hands out, and what comes back. docs/architecture.md gives the method.
//!
//! A search's seed and a [`Cutoff`] for each length define a tree of words. A [`Pilot`] chooses the next
//! cutoffs, and a [`Sweep`] visits a part of the tree.

mod codec;
mod planner;
mod shortlist;

use std::collections::BTreeMap;

pub use self::planner::{Planner, Probe, Probed};
pub use self::shortlist::Shortlist;
use crate::{Bucket, Key, Params, Step, Words};

/// The most parents in a block of a sweep.
pub const MOST_BLOCK: usize = 4096;
/// A sweep stops once it has this many roots to report.
pub const MOST_ROOTS: usize = 1 << 16;

/// A child is kept if its score and key are at most these, in that order, and it is no candidate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cutoff {
    /// The greatest score that is kept.
    pub projlength: u32,
    /// The greatest key that is kept with that score.
    pub key: Key,
}

impl Cutoff {
    /// It keeps every child. No score comes near this one, which signed comparisons can hold.
    pub const NONE: Self = Self { projlength: 1 << 30, key: Key::MAX };

    /// Whether a child is under it.
    #[inline]
    pub fn admits(self, score: u32, key: Key) -> bool {
        // As one number, the pair takes two instructions to compare.
        let pair = |score: u32, key: Key| u128::from(score) << 64 | u128::from(key.0);
        pair(score, key) <= pair(self.projlength, self.key)
    }
}

/// A uniform sample of the braids that a bucket keeps: those with the least [lots](Key::lot).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reservoir {
    /// Their score.
    pub projlength: u32,
    /// How many braids the sample stands for.
    pub count: u64,
    /// The sample, which is not empty.
    pub words: Words,
}

/// A batch of a swept search. It is all that a worker needs to know.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SweptBatch {
    /// The search's parameters.
    pub params: Params,
    /// What to do.
    pub errand: Errand,
}

/// The things that a swept search asks of a worker.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Errand {
    /// It is answered with a [`Plan`].
    Pilot(Pilot),
    /// A part of a pilot. It is answered with a [`Probed`].
    Probe(Probe),
    /// It is answered with a [`Swept`].
    Sweep(Sweep),
}

/// Advancing a frontier's reservoirs, to choose the cutoffs of a round.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pilot {
    /// That of the frontier.
    pub length: u32,
    /// How many cutoffs to choose.
    pub steps: u32,
    /// By increasing projlength.
    pub reservoirs: Vec<Reservoir>,
}

/// What a pilot has found out. It depends on nothing but its batch.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    /// One for each length of the round.
    pub forecasts: Vec<Forecast>,
}

/// What a pilot has chosen and expects at one length.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Forecast {
    /// It should keep about the search's width.
    pub cutoff: Cutoff,
    /// The estimated counts, by increasing projlength.
    pub buckets: Vec<Bucket>,
}

/// Visiting all that descends from some prefixes, in lexicographic order, until a budget is spent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sweep {
    /// One for each length from 1 to the round's last.
    pub cutoffs: Vec<Cutoff>,
    /// Where the round starts. Longer children are counted, and the others only lead to them.
    pub from_length: u32,
    /// The length of the next round's roots.
    pub root_length: u32,
    /// For each score at the last length, the greatest lot worth reporting. Other scores have no bound.
    pub lots: BTreeMap<u32, u64>,
    /// Kept words that are shorter than the last length. None is a prefix of another.
    pub prefixes: Vec<Words>,
    /// When to stop.
    pub budget: Budget,
    /// An audit has this, and it takes the budget's place. Workers before 0.2.0 go by the budget alone.
    pub repeat: Option<Repeat>,
}

/// The part of a [`Sweep`] that a report claims to have visited. These are fields of that [`Swept`].
///
/// A worker visits just that part. If the part is larger than the report says, the worker takes one block of
/// the sweep in its place, so that a false report cannot keep it busy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Repeat {
    /// How many of the prefixes to visit.
    pub started: u64,
    /// The words under them whose children are not to be scored.
    pub rest: Vec<Words>,
    /// The most children that this may take.
    pub children: u64,
}

/// A sweep stops when it has spent either of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Budget {
    /// Blocks of parents. With the same number of them, every worker of one release stops at the same place.
    pub blocks: u64,
    /// Time since the worker began it.
    pub milliseconds: u64,
}

/// What a sweep has visited, and what it has left.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Swept {
    /// One for each length of the round.
    pub steps: Vec<Step>,
    /// The sum of [`Key::digest`] over the words kept at the last length.
    pub digest: u64,
    /// The same over the words kept at the length where the round starts. Workers before 0.2.0 lack it.
    pub from_digest: Option<u64>,
    /// For each bucket that keeps any there, the words of its [`Shortlist`].
    pub reservoirs: Vec<Reservoir>,
    /// Those words' prefixes of the roots' length.
    pub roots: Words,
    /// How many of the prefixes it has started. It has finished all of them but the last.
    pub started: u64,
    /// The words under that last prefix that it has not started, the shortest first.
    pub rest: Vec<Words>,
    /// How many blocks it has taken. This field and the next two say how it has worked, and no audit compares them.
    pub blocks: u64,
    /// How many children it has scored, counted or not.
    pub children: u64,
    /// How long it took.
    pub microseconds: u64,
}
