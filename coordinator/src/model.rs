//! What the coordinator knows, in the shapes that it prints as JSON.

use std::time::SystemTime;

use hecke::{KernelOf, Modulus, Partition};
use hecke_proto::{Bucket, Params};
use serde::{Deserialize, Serialize};

/// A search's row in the store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct SearchId(pub i64);

/// When a search ends. Unlike its parameters, these can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Limits {
    pub max_length: u32,
    /// The number of kernel braids, or 0 for no limit.
    pub stop_after: u32,
}

impl Limits {
    /// How a search in this position has ended, if it has.
    pub fn outcome(self, length: u32, frontier_size: u64, kernels_found: u64) -> Option<Outcome> {
        if self.stop_after > 0 && kernels_found >= self.stop_after.into() {
            Some(Outcome::Found)
        } else if frontier_size == 0 {
            Some(Outcome::Exhausted)
        } else {
            (length >= self.max_length).then_some(Outcome::MaxLength)
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum State {
    /// It waits for a coordinator.
    Queued,
    /// A coordinator has it in hand. The store has this as `Queued`.
    Running,
    Paused,
    /// It has ended, with an [`Outcome`].
    Done,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    /// It has `stop_after` kernel braids.
    Found,
    MaxLength,
    /// No braid is left to extend.
    Exhausted,
    Cancelled,
    Failed,
}

/// A plain enum's name in JSON, which is also its name in the store and on screen.
pub fn label(value: impl Serialize) -> String {
    serde_json::to_value(value).ok().and_then(|json| json.as_str().map(String::from)).unwrap_or_default()
}

/// Everything that `coordinator status` shows.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Overview {
    /// The running coordinator, as `host:pid`.
    pub coordinator: Option<String>,
    /// In the order in which they were submitted.
    pub searches: Vec<SearchStatus>,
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
    pub params: Params,
    #[serde(flatten)]
    pub limits: Limits,
    /// The Garside length that it has reached.
    pub length: u32,
    pub frontier_size: u64,
    pub frontier_digest: String,
    pub children_scored: u64,
    pub kernels_found: u64,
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

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct RoundStatus {
    /// The length that the round will reach.
    pub to_length: u32,
    pub batches: usize,
    pub batches_done: usize,
    pub batches_leased: usize,
    /// How many workers hold those leases.
    pub workers: usize,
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
pub struct Live {
    pub coordinator: String,
    pub written: SystemTime,
    /// Each search in hand, with its round and its last rate.
    pub searches: Vec<(SearchId, Option<RoundStatus>, Option<f64>)>,
    pub workers: Vec<WorkerStatus>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Origin {
    /// Found by a search
    Search,
    /// Made from other kernel braids by `coordinator derive`
    Derived,
    /// Read by `coordinator import`
    Imported,
}

/// A kernel braid as it is stored.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct KernelBraid {
    pub id: i64,
    pub strands: usize,
    pub modulus: Modulus,
    pub kernel_of: KernelOf,
    pub canonical_length: usize,
    pub summit_length: usize,
    pub origin: Origin,
    pub search: Option<String>,
    pub worker: Option<String>,
    /// In UTC, as RFC 3339.
    pub found_at: String,
    #[serde(flatten)]
    pub provenance: Provenance,
    pub word: Vec<i32>,
}

/// `hecke`, or partitions as JSON: the form for a column of SQL or CSV.
pub fn kernel_of_column(kernel_of: &KernelOf) -> serde_json::Result<String> {
    match kernel_of {
        KernelOf::Hecke => Ok(label(kernel_of)),
        cells => serde_json::to_string(cells),
    }
}

/// How a kernel braid came about.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Provenance {
    /// The score of each prefix of its candidate. The length of this list is where the search was.
    pub path: Vec<u32>,
    /// The ids of the braids that it was derived from.
    pub parents: Vec<i64>,
    /// How it was derived, or where it was imported from.
    pub note: Option<String>,
    /// A command that gives it again.
    pub command: Option<String>,
}

/// Which kernel braids to list.
#[derive(Clone, Debug, Default, Serialize, Deserialize, clap::Args)]
#[command(next_help_heading = "Filters")]
pub struct Filter {
    /// Only those of this search
    #[arg(long, visible_alias = "name", value_name = "NAME")]
    pub search: Option<String>,
    /// Only those on this many strands
    #[arg(long, value_name = "N")]
    pub strands: Option<u32>,
    /// Only those for this modulus
    #[arg(long, value_name = "M")]
    pub modulus: Option<Modulus>,
    /// Only those that are trivial in the whole Hecke algebra
    #[arg(long)]
    pub hecke: bool,
    /// Only those stored for just these cell modules, such as 3,1; repeat the flag for more
    #[arg(long, value_name = "PARTITION", conflicts_with = "hecke")]
    #[serde(default)]
    pub cells: Vec<Partition>,
    /// Only those with these ids
    #[arg(long = "id", value_name = "ID,...", value_delimiter = ',')]
    #[serde(default)]
    pub ids: Vec<i64>,
    /// Only those of this origin
    #[arg(long)]
    pub origin: Option<Origin>,
    /// Only those with a summit length of at most L
    #[arg(long, value_name = "L")]
    pub max_summit_length: Option<u32>,
    /// Only the K newest of those that pass the other filters
    #[arg(long, value_name = "K")]
    pub latest: Option<u32>,
}

/// The time now, as it is stored.
pub fn timestamp() -> String {
    humantime::format_rfc3339_seconds(SystemTime::now()).to_string()
}

/// Text from a peer, made safe to store and to print on a terminal.
pub fn printable(text: &str, most_characters: usize) -> String {
    text.chars()
        .take(most_characters)
        .map(|c| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c })
        .collect()
}

/// Such as `B4 mod 5`, or `B4 over Z`.
pub fn group(strands: usize, modulus: Modulus) -> String {
    if modulus == Modulus::INTEGERS {
        format!("B{strands} over Z")
    } else {
        format!("B{strands} mod {modulus}")
    }
}

/// Bytes in hexadecimal.
pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Where a braid is trivial, as in `the Hecke algebra` or `(3,1)`.
pub fn place(kernel_of: &KernelOf) -> String {
    match kernel_of {
        KernelOf::Hecke => "the Hecke algebra".into(),
        cells => cells.to_string(),
    }
}
