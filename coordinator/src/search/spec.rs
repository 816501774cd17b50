//! A search as the user asks for it: its defaults and its name.

use std::ops::RangeInclusive;

use hecke::{Braid, Modulus, Partition};
use hecke_proto::{Combine, FrontierKind, Params, Refusal, Score, starts};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::model::LimitChange;
use crate::text::hex;

const MAX_NAME_CHARACTERS: usize = 200;
/// A default round has this many batches, which keeps a laptop's threads busy,
const BATCHES: u64 = 16;
/// unless a batch would be too small to choose well, or too large for a thread's cache.
const BATCH_SIZES: RangeInclusive<u64> = 1024..=16_384;
/// From seven strands on, a braid has hundreds of children, and this many are drawn.
const SAMPLES: u32 = 64;

/// A search as a user describes it. What is `None` or empty gets a default that depends on the rest.
/// docs/reference.md defines the fields, and docs/searching.md has the measurements behind the defaults.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Search {
    pub strands: usize,
    pub modulus: Modulus,
    pub name: Option<String>,
    pub seed: u64,
    pub frontier: FrontierKind,
    pub width: u64,
    pub bucket_size: Option<u64>,
    pub limits: LimitChange,
    pub score: Score,
    pub cells: Vec<Partition>,
    pub combine: Option<Combine>,
    pub weights: Vec<u32>,
    pub stride: Option<u32>,
    pub samples: Option<u32>,
    pub batch_size: Option<u32>,
    pub fold_delta: bool,
    pub score_modulus: Option<Modulus>,
    pub start: Vec<Braid>,
    pub start_length: Option<u32>,
}

/// A search to be queued.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Submission {
    /// Submitting a name again takes up the search that has it.
    pub name: String,
    /// All that decides which braids it keeps.
    pub params: Params,
    /// When it ends.
    pub limits: LimitChange,
}

impl Submission {
    pub(crate) fn check(&self) -> Result<(), Refusal> {
        let fault = if self.name.trim().is_empty() {
            " is empty".into()
        } else if self.name.chars().count() > MAX_NAME_CHARACTERS {
            format!(" is over {MAX_NAME_CHARACTERS} characters long")
        } else if self.name.contains(char::is_control) {
            " has a control character".into()
        } else {
            return self.params.check().and_then(|()| self.limits.check());
        };
        Err(Refusal::of("name", fault))
    }
}

impl Search {
    /// The default seed.
    pub const SEED: u64 = 0;
    /// The default width.
    pub const WIDTH: u64 = 65_536;

    /// The default search in Bₙ modulo m.
    pub fn new(strands: usize, modulus: Modulus) -> Self {
        Self {
            strands,
            modulus,
            name: None,
            seed: Self::SEED,
            frontier: FrontierKind::Stored,
            width: Self::WIDTH,
            bucket_size: None,
            limits: LimitChange::default(),
            score: Score::Cells,
            cells: Vec::new(),
            combine: None,
            weights: Vec::new(),
            stride: None,
            samples: None,
            batch_size: None,
            fold_delta: true,
            score_modulus: None,
            start: Vec::new(),
            start_length: None,
        }
    }

    /// Fills in the defaults, and checks the result.
    pub fn submission(&self) -> Result<Submission, Refusal> {
        self.with_seed(self.seed, self.name.clone())
    }

    /// That for each of `seeds`, named NAME-seedS.
    pub fn for_seeds(&self, seeds: RangeInclusive<u64>) -> Result<Vec<Submission>, Refusal> {
        seeds
            .map(|seed| self.with_seed(seed, self.name.as_ref().map(|name| format!("{name}-seed{seed}"))))
            .collect()
    }

    /// A setting that is given, and that only says how braids are sampled.
    fn sampling(&self, seed: u64) -> Option<&'static str> {
        let given = [
            ("seed", seed != Self::SEED),
            ("width", self.width != Self::WIDTH),
            ("bucket_size", self.bucket_size.is_some()),
            ("score", self.score != Score::Cells),
            ("combine", self.combine.is_some()),
            ("weights", !self.weights.is_empty()),
            ("stride", self.stride.is_some()),
            ("samples", self.samples.is_some()),
            ("batch_size", self.batch_size.is_some()),
            ("fold_delta", !self.fold_delta),
            ("score_modulus", self.score_modulus.is_some()),
            ("start", !self.start.is_empty()),
        ];
        given.into_iter().find_map(|(setting, is_given)| is_given.then_some(setting))
    }

    fn with_seed(&self, seed: u64, name: Option<String>) -> Result<Submission, Refusal> {
        if let Some(setting) = self.sampling(seed).filter(|_| self.frontier == FrontierKind::Exhaustive) {
            return Err(Refusal::of(setting, " does not go with ")
                .and("frontier", " exhaustive, which lists every braid and scores none"));
        }
        let mut cells = self.cells.clone();
        if cells.is_empty() && self.score == Score::Cells {
            cells.extend(Partition::two_row(self.strands.min(8)));
        }
        let mut weights = self.weights.clone();
        if weights.len() == cells.len() {
            let mut pairs: Vec<_> = cells.into_iter().zip(weights).collect();
            pairs.sort_unstable();
            (cells, weights) = pairs.into_iter().unzip();
        } else if weights.is_empty() {
            cells.sort_unstable();
            cells.dedup();
            weights = match (self.strands, cells.len(), self.combine) {
                (4, 2, None) => vec![2, 1],
                (5, 2, None) => vec![3, 2],
                _ => vec![1; cells.len()],
            };
        }
        let params = Params {
            strands: self.strands,
            modulus: self.modulus,
            seed,
            width: self.width,
            bucket_size: self.bucket_size.unwrap_or(self.frontier.bucket_size(self.width)),
            score: self.score,
            cells,
            weights,
            combine: self.combine.unwrap_or(Combine::Sum),
            stride: self.stride.unwrap_or(self.frontier.stride()),
            samples: self.samples.unwrap_or(if self.strands <= 6 { 0 } else { SAMPLES }),
            batch_size: self.batch_size.unwrap_or(
                self.width.div_ceil(BATCHES).clamp(*BATCH_SIZES.start(), *BATCH_SIZES.end()) as u32,
            ),
            fold_delta: self.fold_delta,
            frontier: self.frontier,
            score_modulus: self.score_modulus,
            starts: starts(self.strands, &self.start, self.start_length)?,
        };
        let name = name.unwrap_or_else(|| default_name(&params));
        let submission = Submission { name, params, limits: self.limits };
        submission.check()?;
        Ok(submission)
    }
}

/// The same parameters always get the same name, which is how repeating a command resumes it.
fn default_name(params: &Params) -> String {
    let hash = Sha256::digest(Params { seed: 0, ..params.clone() }.to_json());
    let end = if params.frontier == FrontierKind::Exhaustive {
        "exhaustive".into()
    } else {
        format!("seed{}", params.seed)
    };
    format!("b{}-mod{}-{}-{end}", params.strands, params.modulus, hex(&hash[..3]))
}
