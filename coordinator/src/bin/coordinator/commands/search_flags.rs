//! The flags that describe a search.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};
use clap::{Args, ValueEnum};
use hecke::input::{self, Record};
use hecke::{Braid, ModuleName, Modulus, ParseOptions};
use hecke_coordinator::model::LimitChange;
use hecke_coordinator::{Combine, FrontierKind, Score, Search};
use tracing::{info, warn};

use super::import::read_text;

#[derive(Args)]
#[command(next_help_heading = "Search")]
pub struct SearchFlags {
    /// The number of strands, from 3 to 8
    #[arg(long, short = 'n', value_name = "N")]
    strands: usize,
    /// From 2 to 255, or 0 for the integers
    #[arg(long, short, value_name = "M", allow_negative_numbers = true)]
    modulus: Modulus,
    /// The search's name [default: made from its parameters]
    #[arg(long)]
    name: Option<String>,
    /// The seed of the sampling
    #[arg(long, value_name = "S", default_value_t = Search::SEED)]
    seed: u64,
    /// The method. A swept search can be far wider than a stored one, and an exhaustive one misses nothing
    #[arg(long, default_value = "stored")]
    frontier: FrontierFlag,
    /// The most braids kept at one length. A swept search keeps about this many
    #[arg(long, value_name = "W", default_value_t = Search::WIDTH, value_parser = count)]
    width: u64,
    /// The most braids kept with one projlength [default: the width]. In a swept search, the size of the
    /// sample that the coordinator holds of them [default: 4096]
    #[arg(long, value_name = "B", value_parser = count)]
    bucket_size: Option<u64>,
    #[command(flatten)]
    limits: LimitFlags,
    /// How braids are scored
    #[arg(long, default_value = "cells")]
    score: ScoreFlag,
    /// Score in this module alone; repeat it for several. It is two rows such as 3,1, or burau [default: all with two rows]
    #[arg(long, value_name = "A,B")]
    cells: Vec<ModuleName>,
    /// How the modules' projlengths make one score [default: sum]
    #[arg(long)]
    combine: Option<CombineFlag>,
    /// A factor from 1 to 100 for each module's projlength, in the order of --cells [default: 2,1 for
    /// both modules of B4 and 3,2 for those of B5, unless --combine is given; otherwise all 1]
    #[arg(long, value_name = "X,Y", value_delimiter = ',')]
    weights: Vec<u32>,
    /// The lengths that a batch advances between merges, up to 64; 1 is the paper's algorithm [default: 8, or
    /// 12 in a swept search]
    #[arg(long, value_name = "D")]
    stride: Option<u32>,
    /// The letters drawn for each parent, or 0 for all [default: all up to 6 strands, then 64]
    #[arg(long, value_name = "C")]
    samples: Option<u32>,
    /// The parents in one batch, which one thread works on [default: 1/16 of the width, from 1024 to 16384]
    #[arg(long, value_name = "P")]
    batch_size: Option<u32>,
    /// Keep only one of each pair of braids that Δ conjugates
    #[arg(long, value_name = "BOOL", default_value_t = true, action = clap::ArgAction::Set)]
    fold_delta: bool,
    /// With --modulus 0, score modulo this number, such as 251, which is much faster. Finds are still verified over Z
    #[arg(long, value_name = "P")]
    score_modulus: Option<Modulus>,
    /// Begin from this braid, in any notation, and not from the empty word; repeat it for several
    #[arg(long, value_name = "BRAID", allow_hyphen_values = true)]
    start: Vec<String>,
    /// Begin from the braids of a file, such as `coordinator frontier` prints
    #[arg(long, value_name = "FILE")]
    start_file: Option<PathBuf>,
    /// Cut each start to the first K letters of its normal form
    #[arg(long, value_name = "K")]
    start_length: Option<u32>,
}

impl SearchFlags {
    fn starts(&self) -> Result<Vec<Braid>> {
        let parse = ParseOptions { strands: Some(self.strands), index_base: None };
        let options = input::Options { parse, ..input::Options::default() };
        let braid = |Record { subject, warning, .. }: Record| {
            warning.inspect(|warning| warn!("{warning}"));
            anyhow::Ok(subject.braid()?.clone())
        };
        let given = |text: &String| braid(input::record(text, &options)?);
        let mut starts: Vec<Braid> =
            self.start.iter().map(given).collect::<Result<_>>().context("cannot read --start")?;
        if let Some(path) = &self.start_file {
            let (name, text) = read_text(path)?;
            let records = input::records(&text, &options).map_err(|reason| anyhow!("{name}: {reason}"))?;
            let read: Vec<Braid> =
                records.map(|record| braid(record?)).collect::<Result<_>>().with_context(|| name.clone())?;
            ensure!(!read.is_empty(), "{name} has no braids");
            starts.extend(read);
        }
        Ok(starts)
    }
}

/// The flags that say when a search ends. Those left out stay as they are.
#[derive(Args, Clone, Copy)]
pub struct LimitFlags {
    /// End at this Garside length, at most 10000 [default for a new search: 200, or as far as an exhaustive search can reach]
    #[arg(long, value_name = "L")]
    max_length: Option<u32>,
    /// End with the round that reaches this many kernel braids, or 0 to go on [default for a new search: 1]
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

#[derive(Clone, Copy, ValueEnum)]
enum FrontierFlag {
    /// The coordinator holds every braid
    Stored,
    /// The coordinator holds a cutoff for each length, and workers visit all braids under them
    Swept,
    /// Every kernel braid up to a summit length is listed, one for each conjugacy class
    Exhaustive,
}

#[derive(Clone, Copy, ValueEnum)]
enum ScoreFlag {
    /// Projlengths in two-row cell modules
    Cells,
    /// Maria and Queffelec's augmented projlength, in the basis T_w
    Augmented,
}

#[derive(Clone, Copy, ValueEnum)]
enum CombineFlag {
    /// The greatest of them
    Max,
    /// Their sum
    Sum,
}

impl From<LimitFlags> for LimitChange {
    fn from(LimitFlags { max_length, stop_after }: LimitFlags) -> Self {
        Self { max_length, stop_after }
    }
}

impl TryFrom<SearchFlags> for Search {
    type Error = anyhow::Error;

    fn try_from(flags: SearchFlags) -> Result<Self> {
        let is_sampled = !matches!(flags.frontier, FrontierFlag::Exhaustive);
        if flags.modulus == Modulus::INTEGERS && flags.score_modulus.is_none() && is_sampled {
            info!(
                "scoring over the integers is slow. With --score-modulus 251 it is much faster, and finds are still verified over Z"
            );
        }
        Ok(Self {
            start: flags.starts()?,
            start_length: flags.start_length,
            score_modulus: flags.score_modulus,
            strands: flags.strands,
            modulus: flags.modulus,
            name: flags.name,
            seed: flags.seed,
            frontier: match flags.frontier {
                FrontierFlag::Stored => FrontierKind::Stored,
                FrontierFlag::Swept => FrontierKind::Swept,
                FrontierFlag::Exhaustive => FrontierKind::Exhaustive,
            },
            width: flags.width,
            bucket_size: flags.bucket_size,
            limits: flags.limits.into(),
            score: match flags.score {
                ScoreFlag::Cells => Score::Cells,
                ScoreFlag::Augmented => Score::Augmented,
            },
            cells: flags.cells.iter().map(|name| name.partition(flags.strands)).collect::<Result<_, _>>()?,
            combine: flags.combine.map(|combine| match combine {
                CombineFlag::Max => Combine::Max,
                CombineFlag::Sum => Combine::Sum,
            }),
            weights: flags.weights,
            stride: flags.stride,
            samples: flags.samples,
            batch_size: flags.batch_size,
            fold_delta: flags.fold_delta,
        })
    }
}
