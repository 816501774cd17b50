//! `coordinator submit`, and the commands that change queued searches.

use std::io::{self, Write};
use std::ops::RangeInclusive;

use anyhow::Result;
use clap::{ArgGroup, Args};
use hecke_coordinator::model::{Control, Standing};
use hecke_coordinator::text::shown;
use hecke_coordinator::{Location, Search};

use super::Remote;
use super::search_flags::{LimitFlags, SearchFlags};
use crate::{advice, views};

const MOST_SEEDS: u64 = 1000;

#[derive(Args)]
#[command(after_help = "Examples:
  coordinator submit --strands 4 --modulus 7 --cells 3,1 --frontier swept --width 3e10
  coordinator submit --strands 5 --modulus 3 --name b5 --seeds 1..16 --access-file hecke.access")]
pub struct Submit {
    /// Queue a search for each seed from A to B inclusive, named NAME-seedS
    #[arg(long, value_name = "A..B", value_parser = seeds, conflicts_with = "seed")]
    seeds: Option<RangeInclusive<u64>>,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    remote: Remote,
}

fn seeds(text: &str) -> Result<RangeInclusive<u64>, String> {
    let ends = text
        .split_once("..")
        .map(|(first, last)| (first.parse::<u64>(), last.trim_start_matches('=').parse()));
    match ends {
        Some((Ok(first), Ok(last))) if first <= last && last - first < MOST_SEEDS => Ok(first..=last),
        _ => Err(format!("expected a range of at most {MOST_SEEDS} seeds, such as 1..16")),
    }
}

impl Submit {
    pub async fn execute(self, location: Location) -> Result<()> {
        let search = Search::try_from(self.search)?;
        let submissions = match self.seeds {
            Some(seeds) => search.for_seeds(seeds)?,
            None => vec![search.submission()?],
        };
        let names: Vec<String> = submissions.iter().map(|submission| submission.name.clone()).collect();
        let first = submissions[0].clone();
        let states = self.remote.or(location).submit(submissions).await?;
        print_states(&names, &states)?;
        // Programs read the lines above, so this goes beside them.
        if let queued @ 1.. = states.iter().filter(|&&state| state == Standing::Queued).count() {
            writeln!(io::stderr(), "{}", views::words::cost(&first.estimates(), queued))?;
        }
        Ok(())
    }
}

#[derive(Args)]
pub struct Names {
    /// The searches, as `coordinator status` names them
    #[arg(required = true, value_name = "NAME")]
    names: Vec<String>,
    #[command(flatten)]
    remote: Remote,
}

impl Names {
    pub async fn execute(self, location: Location, control: Control) -> Result<()> {
        print_states(&self.names, &self.remote.or(location).control(self.names.clone(), control).await?)
    }
}

#[derive(Args)]
#[command(group = ArgGroup::new("change").args(["max_length", "stop_after"]).required(true).multiple(true))]
#[command(after_help = "Example:\n  coordinator extend burau-seed1 --max-length 400 --stop-after 0")]
pub struct Extend {
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    names: Names,
}

impl Extend {
    pub async fn execute(self, location: Location) -> Result<()> {
        self.names.execute(location, Control::Extend(self.limits.into())).await
    }
}

fn print_states(names: &[String], states: &[Standing]) -> Result<()> {
    let mut out = io::stdout().lock();
    Ok(names
        .iter()
        .zip(states)
        .try_for_each(|(name, &state)| writeln!(out, "{}: {}", shown(name), advice::standing(state)))?)
}
