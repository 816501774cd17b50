//! How searches and workers stand.

use std::collections::BTreeMap;
use std::time::SystemTime;

use hecke_proto::{Bucket, Params, own_name};
use serde::{Deserialize, Serialize};

use super::{Limits, Outcome, SearchId, State};
use crate::room::Room;

/// Everything that `coordinator status` shows.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Overview {
    /// The running coordinator, as `host:pid`.
    pub coordinator: Option<String>,
    /// The seconds since it last wrote about itself, if that is long: its figures are that old.
    #[serde(default)]
    pub silent_seconds: Option<u64>,
    /// The share of its workers' recent time in which they had no batch, though a search was running.
    #[serde(default)]
    pub idle_share: Option<f64>,
    /// In the order in which they were submitted.
    pub searches: Vec<SearchStatus>,
    /// The other searches, whose rows cannot be read: each name, with what is wrong.
    #[serde(default)]
    pub damaged: BTreeMap<String, String>,
    /// Those connected.
    pub workers: Vec<WorkerStatus>,
    pub shut_out: Vec<ShutOut>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SearchStatus {
    pub name: String,
    pub state: State,
    pub outcome: Option<Outcome>,
    /// Why it failed.
    pub reason: Option<String>,
    /// What it needs before it can advance.
    #[serde(default)]
    pub waiting_for: Option<String>,
    /// What an exhaustive search has proved so far.
    #[serde(default)]
    pub statement: Option<String>,
    pub params: Params,
    #[serde(flatten)]
    pub limits: Limits,
    /// The Garside length that it has reached.
    pub length: u32,
    pub frontier_size: u64,
    pub frontier_digest: String,
    pub children_scored: u64,
    pub kernels_found: u64,
    /// Its candidates that were tried, and gave no kernel braid.
    #[serde(default)]
    pub unverified: u64,
    /// The time spent in its rounds.
    pub seconds: f64,
    /// Children a second: in the last round while it runs, and otherwise over all rounds.
    pub rate: f64,
    /// The round under way.
    pub round: Option<RoundStatus>,
    /// At `length`.
    pub buckets: Vec<Bucket>,
    /// The workers that were shut out over a report for this search.
    pub shut_out: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RoundStatus {
    /// The length that the round will reach.
    pub to_length: u32,
    /// Whether it is still choosing its cutoffs.
    #[serde(default)]
    pub planning: bool,
    /// In a swept search this changes, as batches are split and joined.
    pub batches: usize,
    pub batches_done: usize,
    pub batches_leased: usize,
    /// How many workers hold those leases.
    pub workers: usize,
    /// Estimates, which a coordinator of release 0.1.0 does not make.
    #[serde(default)]
    pub share_done: Option<f64>,
    #[serde(default)]
    pub seconds_left: Option<f64>,
    /// The time spent in it so far.
    #[serde(default)]
    pub seconds: Option<f64>,
}

impl RoundStatus {
    /// How much of the round is done, from 0 to 1.
    pub fn share(&self) -> f64 {
        self.share_done.unwrap_or(self.batches_done as f64 / self.batches.max(1) as f64)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WorkerStatus {
    pub name: String,
    pub threads: usize,
    pub backend: String,
    /// The batches that it holds.
    pub leases: usize,
    /// The batches that it has reported since it connected.
    pub batches_done: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ShutOut {
    pub name: String,
    pub reason: String,
    /// The search whose batch it had.
    pub search: Option<String>,
    pub since: String,
}

/// What a running coordinator last wrote about itself.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Live {
    pub coordinator: String,
    pub written: SystemTime,
    pub searches: Vec<Running>,
    pub workers: Vec<WorkerStatus>,
    #[serde(default)]
    pub waiting: Vec<(SearchId, String)>,
    #[serde(default)]
    pub idle_share: Option<f64>,
    /// Its memory, if it takes up the searches that are submitted.
    #[serde(default)]
    pub room: Option<Room>,
}

impl Live {
    /// This process, now, with nothing in hand.
    pub fn starting(room: Option<Room>) -> Self {
        let (searches, workers, waiting, idle_share) = Default::default();
        Self {
            coordinator: own_name(),
            written: SystemTime::now(),
            searches,
            workers,
            waiting,
            idle_share,
            room,
        }
    }
}

/// A search in hand. Released coordinators wrote it as an array, which serde reads too.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Running {
    pub id: SearchId,
    pub round: Option<RoundStatus>,
    /// Children a second, in its last round.
    pub rate: Option<f64>,
}
