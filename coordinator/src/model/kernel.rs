//! Kernel braids as they are stored, and choosing among them.

use hecke::claim::holds_over_integers;
use hecke::derive::Kind;
use hecke::{Braid, KernelOf, Modulus, Partition};
use serde::{Deserialize, Serialize};

use crate::text::label;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Origin {
    /// Found by a search.
    Search,
    /// Made from other kernel braids.
    Derived,
    /// Read from a file.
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

impl KernelBraid {
    /// Its strands, its modulus and its modules.
    pub fn kind(&self) -> Kind {
        Kind::new(self.strands, self.modulus, &self.kernel_of)
    }

    /// Whether it is a kernel braid of its modules over the integers, unless it is too long to tell. This is not
    /// stored, since a refutation takes microseconds.
    pub fn over_integers(&self) -> Option<bool> {
        if self.modulus == Modulus::INTEGERS {
            return Some(true);
        }
        holds_over_integers(&Braid::new(self.strands, self.word.clone()).ok()?, &self.kernel_of)
    }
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

/// A positive braid that a search keeps.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FrontierBraid {
    pub strands: usize,
    /// Its Garside length.
    pub length: u32,
    pub score: u32,
    /// The search's modules, and its projlength in each.
    pub cells: Vec<Partition>,
    pub projlengths: Vec<u32>,
    pub word: Vec<i32>,
}

/// How many kernel braids of one kind a search has found.
pub(crate) struct Found {
    pub summit_length: u32,
    pub kernel_of: KernelOf,
    pub count: u64,
}

/// A positive braid of score 0 that has given no kernel braid.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Unverified {
    pub search: String,
    pub strands: usize,
    pub modulus: Modulus,
    /// Its Garside length.
    pub length: u32,
    /// If not, it waits for its round to end.
    pub tried: bool,
    pub worker: String,
    /// In UTC, as RFC 3339.
    pub met_at: String,
    pub word: Vec<i32>,
}

/// Which kernel braids to list.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Filter {
    /// Only those of this search.
    pub search: Option<String>,
    /// Only those on this many strands.
    pub strands: Option<u32>,
    /// Only those for this modulus.
    pub modulus: Option<Modulus>,
    /// Only those that are trivial in the whole Hecke algebra.
    pub hecke: bool,
    /// Only those stored for just these cell modules.
    #[serde(default)]
    pub cells: Vec<Partition>,
    /// Only those with these ids.
    #[serde(default)]
    pub ids: Vec<i64>,
    /// Only those of this origin.
    pub origin: Option<Origin>,
    /// Only those with a summit length of at most this.
    pub max_summit_length: Option<u32>,
    /// Only so many of the newest of those that pass the other filters.
    pub latest: Option<u32>,
}
