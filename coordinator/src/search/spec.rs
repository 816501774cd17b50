//! A search as the user asks for it: flags, defaults and names.

use std::ops::RangeInclusive;

use anyhow::{Result, ensure};
use clap::Args;
use hecke::{Modulus, Partition};
use hecke_proto::{Combine, MAX_LENGTH, Params, Score};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::model::{Limits, hex, label};

const DEFAULT_LIMITS: Limits = Limits { max_length: 200, stop_after: 1 };
const MAX_NAME_CHARACTERS: usize = 200;

/// The flags that describe a search. docs/searching.md has the measurements behind the defaults.
#[derive(Args)]
#[command(next_help_heading = "Search")]
pub struct SearchArgs {
    /// The number of strands, from 3 to 8
    #[arg(long, value_name = "N")]
    strands: usize,
    /// From 2 to 255, or 0 for the integers
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    modulus: Modulus,
    /// The search's name [default: made from its parameters]
    #[arg(long)]
    name: Option<String>,
    /// The seed of the sampling
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// The most braids kept at one length
    #[arg(long, value_name = "W", default_value = "65536", value_parser = count)]
    width: u64,
    /// The most braids kept with one projlength [default: the width]
    #[arg(long, value_name = "B", value_parser = count)]
    bucket_size: Option<u64>,
    #[command(flatten)]
    limits: LimitArgs,
    /// How braids are scored
    #[arg(long, default_value = "cells")]
    score: Score,
    /// Score in this module alone; repeat it for several. 3,1 is Burau's for B4 [default: all with two rows]
    #[arg(long, value_name = "A,B")]
    cells: Vec<Partition>,
    /// How the modules' projlengths make one score [default: sum]
    #[arg(long)]
    combine: Option<Combine>,
    /// A factor from 1 to 100 for each module's projlength, in the order of --cells [default: 2,1 for
    /// both modules of B4 and 3,2 for those of B5, unless --combine is given; otherwise all 1]
    #[arg(long, value_name = "X,Y", value_delimiter = ',')]
    weights: Vec<u32>,
    /// The lengths that a batch advances between merges, up to 64; 1 is the paper's algorithm
    #[arg(long, value_name = "D", default_value_t = 8)]
    stride: u32,
    /// The letters drawn for each parent, or 0 for all [default: all up to 6 strands, then 64]
    #[arg(long, value_name = "C")]
    samples: Option<u32>,
    /// The parents in one batch, which one thread works on [default: 1/16 of the width, from 1024 to 16384]
    #[arg(long, value_name = "P")]
    batch_size: Option<u32>,
    /// Keep only one of each pair of braids that Δ conjugates
    #[arg(long, value_name = "BOOL", default_value_t = true, action = clap::ArgAction::Set)]
    fold_delta: bool,
}

/// The flags that say when a search ends. Those left out stay as they are.
#[derive(Args, Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct LimitArgs {
    /// End at this Garside length, at most 10000 [default: 200]
    #[arg(long, value_name = "L")]
    max_length: Option<u32>,
    /// End with the round that reaches this many kernel braids, or 0 to go on [default: 1]
    #[arg(long, value_name = "K")]
    stop_after: Option<u32>,
}

/// A whole number, which may be written as `250,000`, `250_000` or `2.5e5`.
fn count(text: &str) -> Result<u64, String> {
    let grouped = text.split(',').skip(1).all(|group| group.len() == 3);
    match text.replace([',', '_'], "").parse::<f64>() {
        Ok(number) if grouped && (0.0..=1e15).contains(&number) && number.fract() == 0.0 => Ok(number as u64),
        _ => Err("expected a whole number up to 1e15, such as 250000 or 1e6".into()),
    }
}

impl LimitArgs {
    pub fn check(self) -> Result<()> {
        let max_length = self.max_length.unwrap_or(1);
        ensure!(
            (1..=MAX_LENGTH).contains(&max_length),
            "--max-length must be from 1 to {MAX_LENGTH}, not {max_length}"
        );
        Ok(())
    }

    /// The limits of a search that had `old`, or is new.
    pub fn over(self, old: Option<Limits>) -> Limits {
        let old = old.unwrap_or(DEFAULT_LIMITS);
        Limits {
            max_length: self.max_length.unwrap_or(old.max_length),
            stop_after: self.stop_after.unwrap_or(old.stop_after),
        }
    }
}

/// A search to be queued.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Submission {
    pub name: String,
    pub params: Params,
    pub limits: LimitArgs,
}

impl Submission {
    pub fn check(&self) -> Result<()> {
        ensure!(!self.name.trim().is_empty(), "--name is empty");
        ensure!(
            self.name.chars().count() <= MAX_NAME_CHARACTERS,
            "--name is over {MAX_NAME_CHARACTERS} characters long"
        );
        ensure!(!self.name.contains(char::is_control), "--name has a control character");
        self.params.check()?;
        self.limits.check()
    }
}

impl SearchArgs {
    /// The search that the flags describe.
    pub fn submission(&self) -> Result<Submission> {
        self.with_seed(self.seed, self.name.clone())
    }

    /// That search for each of `seeds`.
    pub fn sweep(&self, seeds: RangeInclusive<u64>) -> Result<Vec<Submission>> {
        seeds
            .map(|seed| self.with_seed(seed, self.name.as_ref().map(|name| format!("{name}-seed{seed}"))))
            .collect()
    }

    fn with_seed(&self, seed: u64, name: Option<String>) -> Result<Submission> {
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
            bucket_size: self.bucket_size.unwrap_or(self.width),
            score: self.score,
            cells,
            weights,
            combine: self.combine.unwrap_or(Combine::Sum),
            stride: self.stride,
            samples: self.samples.unwrap_or(if self.strands <= 6 { 0 } else { 64 }),
            batch_size: self.batch_size.unwrap_or(self.width.div_ceil(16).clamp(1024, 16_384) as u32),
            fold_delta: self.fold_delta,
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
    format!("b{}-mod{}-{}-seed{}", params.strands, params.modulus, hex(&hash[..3]), params.seed)
}

/// The flags for these parameters, with none left to its default.
fn flags(params: &Params) -> Vec<String> {
    let mut flags = vec![
        format!("--strands {}", params.strands),
        format!("--modulus {}", params.modulus),
        format!("--seed {}", params.seed),
        format!("--width {}", params.width),
        format!("--bucket-size {}", params.bucket_size),
        format!("--score {}", label(params.score)),
        format!("--combine {}", label(params.combine)),
        format!("--stride {}", params.stride),
        format!("--samples {}", params.samples),
        format!("--batch-size {}", params.batch_size),
        format!("--fold-delta {}", params.fold_delta),
    ];
    if params.score == Score::Cells {
        flags.push(
            params.cells.iter().map(|partition| format!("--cells {partition}")).collect::<Vec<_>>().join(" "),
        );
        flags.push(format!(
            "--weights {}",
            params.weights.iter().map(u32::to_string).collect::<Vec<_>>().join(",")
        ));
    }
    flags
}

impl Submission {
    /// Refuses to stand for a stored search that has other parameters.
    pub fn check_same(&self, stored: &Params) -> Result<()> {
        let (old, new) = (flags(stored), flags(&self.params));
        let only_in = |a: &[String], b: &[String]| {
            a.iter().filter(|flag| !b.contains(flag)).cloned().collect::<Vec<_>>().join(" ")
        };
        ensure!(
            old == new,
            "the search `{}` exists with other parameters: it has {}, and you gave {}. Choose another --name",
            self.name,
            only_in(&old, &new),
            only_in(&new, &old)
        );
        Ok(())
    }
}

/// A command that meets all the candidates of this search up to `length` again.
pub(super) fn command(params: &Params, length: usize) -> String {
    format!("coordinator run {} --max-length {length} --stop-after 0", flags(params).join(" "))
}
