//! `coordinator kernels`.

use std::io::{self, BufWriter, Write};

use anyhow::Result;
use clap::{Args, ValueEnum};

use super::Remote;
use crate::model::Filter;
use crate::store::Location;
use crate::views;

#[derive(Args)]
#[command(after_help = "Examples:
  coordinator kernels --strands 4 --modulus 3
  coordinator kernels --format json | hecke verify")]
pub struct Kernels {
    /// How to print them
    #[arg(long, default_value = "text")]
    format: Format,
    #[command(flatten)]
    filter: Filter,
    #[command(flatten)]
    remote: Remote,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

impl Kernels {
    pub async fn execute(self, location: Location) -> Result<()> {
        let braids = self.remote.or(location).kernels(self.filter).await?;
        let mut out = BufWriter::new(io::stdout().lock());
        match self.format {
            Format::Text if braids.is_empty() => {
                writeln!(io::stderr(), "No kernel braid is stored that matches.")?
            }
            Format::Text => views::kernels::write_text(&mut out, &braids)?,
            Format::Json => views::kernels::write_json(&mut out, &braids)?,
        }
        Ok(out.flush()?)
    }
}
