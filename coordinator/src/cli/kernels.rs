//! `coordinator kernels`.

use std::io::{self, BufWriter, Write};

use anyhow::{Result, bail};
use clap::{Args, ValueEnum};

use super::Remote;
use crate::export::{Listed, Selection, csv, latex, script};
use crate::model::Filter;
use crate::store::Location;
use crate::views;

#[derive(Args)]
#[command(after_help = "Examples:
  coordinator kernels --strands 4 --modulus 3 --fold
  coordinator kernels --shortest --format latex > table.tex
  coordinator kernels --id 1 --format gap > check.g && gap -q check.g
  coordinator kernels --format json | hecke verify")]
pub struct Kernels {
    /// How to print them
    #[arg(long, default_value = "text")]
    format: Format,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    filter: Filter,
    #[command(flatten)]
    remote: Remote,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    /// An array of objects
    Json,
    /// A table for a spreadsheet or pandas
    Csv,
    /// A script that checks the braids in SageMath
    Sage,
    /// A script that checks the braids in GAP
    Gap,
    /// A script that checks the braids in Magma
    Magma,
    /// A document with a table and the words
    Latex,
}

impl Kernels {
    pub async fn execute(self, location: Location) -> Result<()> {
        let listed = self.selection.apply(self.remote.or(location).kernels(self.filter).await?)?;
        let mut out = BufWriter::new(io::stdout().lock());
        match self.format {
            Format::Json => views::kernels::write_json(&mut out, &listed)?,
            Format::Csv => csv::write(&mut out, &listed)?,
            Format::Text if listed.is_empty() => {
                writeln!(io::stderr(), "No kernel braid is stored that matches.")?
            }
            // A script with nothing to check would say that all its claims hold.
            _ if listed.is_empty() => bail!("no kernel braid is stored that matches"),
            Format::Text => listed.iter().try_for_each(|listed| write_text(&mut out, listed))?,
            Format::Sage => script::write(&mut out, &script::SAGE, &listed)?,
            Format::Gap => script::write(&mut out, &script::GAP, &listed)?,
            Format::Magma => script::write(&mut out, &script::MAGMA, &listed)?,
            Format::Latex => latex::write(&mut out, &listed)?,
        }
        Ok(out.flush()?)
    }
}

fn write_text(out: &mut impl Write, listed: &Listed) -> io::Result<()> {
    views::kernels::write_text(out, &listed.braid)?;
    let others: Vec<String> = listed.folded.iter().flatten().map(|id| format!("#{id}")).collect();
    if others.is_empty() {
        Ok(())
    } else {
        writeln!(out, "  conjugate to this or its inverse: {}", others.join(" "))
    }
}
