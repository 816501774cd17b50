//! The parameters of a search: all that decides which braids it keeps.

use anyhow::{Result, ensure};
use hecke::{Alphabet, Letter, Modulus, Partition};
use serde::{Deserialize, Serialize};

use crate::Quota;

/// The greatest Garside length that a search can reach.
pub const MAX_LENGTH: u32 = 10_000;

/// The most children that a batch may score in one step. It bounds a worker's memory.
const MAX_CHILDREN: u64 = 1 << 26;

/// How braids are scored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Score {
    /// Projlengths in two-row cell modules
    Cells,
    /// Maria and Queffelec's augmented projlength, in the basis T_w
    Augmented,
}

/// How the weighted projlengths of several cell modules make one score.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Combine {
    /// The greatest of them
    Max,
    /// Their sum
    Sum,
}

/// A search's parameters. Call [`Params::check`] on any that come from outside.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// The n of Bₙ.
    pub strands: usize,
    /// The ring of coefficients.
    pub modulus: Modulus,
    /// The seed of the keys.
    pub seed: u64,
    /// The most braids kept at one length.
    pub width: u64,
    /// The most braids kept in one bucket.
    pub bucket_size: u64,
    /// How braids are scored.
    pub score: Score,
    /// The modules that the `cells` score uses.
    pub cells: Vec<Partition>,
    /// The weight of each of them.
    pub weights: Vec<u32>,
    /// How they combine.
    pub combine: Combine,
    /// The lengths that a batch advances between merges.
    pub stride: u32,
    /// The letters drawn for each parent, or 0 for all that may follow it.
    pub samples: u32,
    /// The most parents in a batch, to the next multiple of 64.
    pub batch_size: u32,
    /// Whether to keep only the lesser of a word and its conjugate by Δ.
    pub fold_delta: bool,
}

impl Params {
    /// Refuses parameters that are past a limit or contradict each other, naming the flag.
    pub fn check(&self) -> Result<()> {
        let within = |flag: &str, value: u64, min: u64, max: u64| {
            ensure!((min..=max).contains(&value), "--{flag} must be from {min} to {max}, not {value}");
            Ok(())
        };
        within("strands", self.strands as u64, 3, 8)?;
        let modulus = self.modulus.get();
        ensure!(modulus <= 255, "--modulus must be from 2 to 255, or 0 for the integers, not {modulus}");
        within("seed", self.seed, 0, i64::MAX as u64)?;
        within("width", self.width, 1, 1 << 40)?;
        within("bucket-size", self.bucket_size, 1, 1 << 40)?;
        within("stride", self.stride.into(), 1, 64)?;
        within("samples", self.samples.into(), 0, 40_320)?;
        within("batch-size", self.batch_size.into(), 64, 1 << 20)?;
        ensure!(
            u64::from(self.batch_size) * self.most_children() <= MAX_CHILDREN,
            "a batch of {} parents with up to {} children each is over the limit of {MAX_CHILDREN} children: \
             lower --batch-size or --samples",
            self.batch_size,
            self.most_children()
        );
        match self.score {
            Score::Cells => ensure!(!self.cells.is_empty(), "--score cells needs a module"),
            Score::Augmented => ensure!(self.cells.is_empty(), "--cells does not go with --score augmented"),
        }
        for partition in &self.cells {
            partition.check_strands(self.strands)?;
            ensure!(
                partition.rows()[1] > 0,
                "--cells {partition} is the trivial module, where every braid is 1"
            );
        }
        ensure!(self.cells.is_sorted_by(|a, b| a < b), "--cells names a module twice, or out of order");
        let (weights, cells) = (self.weights.len(), self.cells.len());
        ensure!(weights == cells, "--weights has {weights} numbers, for {cells} modules");
        self.weights.iter().try_for_each(|&weight| within("weights", weight.into(), 1, 100))
    }

    /// The letters of the search's words.
    #[inline]
    pub fn alphabet(&self) -> &'static Alphabet {
        Alphabet::new(self.strands).expect("checked parameters have 3 to 8 strands")
    }

    /// The most children that one parent can have.
    pub fn most_children(&self) -> u64 {
        let letters = self.alphabet().successors(Letter::START).len() as u64;
        if self.samples == 0 { letters } else { letters.min(self.samples.into()) }
    }

    /// What the whole frontier may hold.
    pub fn quota(&self) -> Quota {
        Quota { width: self.width, bucket_size: self.bucket_size }
    }

    /// The form in which parameters are sent and stored.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("parameters are plain data")
    }

    /// Reads and checks parameters.
    pub fn from_json(json: &str) -> Result<Self> {
        let params: Self = serde_json::from_str(json)?;
        params.check()?;
        Ok(params)
    }
}
