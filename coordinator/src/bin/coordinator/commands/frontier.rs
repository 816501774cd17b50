//! `coordinator frontier`.

use std::io::{self, BufWriter, Write};

use anyhow::Result;
use clap::{Args, ValueEnum, value_parser};
use hecke_coordinator::Location;
use hecke_coordinator::model::FrontierBraid;

use super::Remote;
use crate::views;

#[derive(Args)]
#[command(
    after_help = "A swept search holds only a sample of each bucket, and the braids are from those samples. \
If --max-length cut the last round short, they are those from before that round.

Example:
  coordinator frontier burau --lowest 100 > starts.txt
  coordinator run -n 4 -m 5 --cells 3,1 --start-file starts.txt"
)]
pub struct Frontier {
    /// The search, as `coordinator status` names it
    name: String,
    /// How many braids to list, from the lowest score up
    #[arg(long, value_name = "K", default_value_t = 20, value_parser = value_parser!(u32).range(1..=100_000))]
    lowest: u32,
    /// How to print them
    #[arg(long, default_value = "text")]
    format: Format,
    #[command(flatten)]
    remote: Remote,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// A braid on each line, after a comment with its projlengths
    Text,
    /// An array of objects
    Json,
}

impl Frontier {
    pub async fn execute(self, location: Location) -> Result<()> {
        let braids = self.remote.or(location).frontier(&self.name, self.lowest).await?;
        let mut out = BufWriter::new(io::stdout().lock());
        match self.format {
            Format::Json => views::kernels::write_json(&mut out, &braids)?,
            Format::Text => braids.iter().try_for_each(|braid| write_text(&mut out, braid))?,
        }
        Ok(out.flush()?)
    }
}

fn write_text(out: &mut impl Write, braid: &FrontierBraid) -> io::Result<()> {
    let FrontierBraid { length, score, cells, projlengths, word, .. } = braid;
    let each = cells
        .iter()
        .zip(projlengths)
        .map(|(cell, projlength)| format!(", projlength {projlength} in ({cell})"));
    writeln!(out, "# length {length}, score {score}{}", each.collect::<String>())?;
    writeln!(out, "{}", word.iter().map(i32::to_string).collect::<Vec<_>>().join(" "))
}
