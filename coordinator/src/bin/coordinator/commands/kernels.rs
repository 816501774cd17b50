//! `coordinator kernels`.

use std::io::{self, BufWriter, Write};

use anyhow::{Result, bail};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use hecke::conjugacy::UpTo;
use hecke::output::{Dialect, group};
use hecke::{Braid, ModuleName, Modulus};
use hecke_coordinator::model::{Filter, Origin};
use hecke_coordinator::{Client, Listed, Location, Selection, Shorter};

use super::Remote;
use crate::views;
use crate::views::export::{csv, latex, script};

#[derive(Args)]
#[command(after_help = "Examples:
  coordinator kernels --strands 4 --modulus 3 --fold
  coordinator kernels --shortest --format latex > table.tex
  coordinator kernels --shortest --words sage
  coordinator kernels --id 1 --format gap > check.g && gap -q check.g
  coordinator kernels --format json | hecke verify")]
pub struct Kernels {
    /// How to print them
    #[arg(long, default_value = "text")]
    format: Format,
    /// Write the words of the text for another program
    #[arg(long, value_name = "LANGUAGE", conflicts_with = "format", ignore_case = true, value_parser = PossibleValuesParser::new(Dialect::NAMES).try_map(|name| name.parse::<Dialect>()))]
    words: Option<Dialect>,
    /// List only the shortest braid for each number of strands, modulus and set of modules, reduced
    #[arg(long, visible_alias = "best")]
    shortest: bool,
    /// List one of the braids that are conjugate or inverse, and name the others
    #[arg(long = "fold")]
    one_per_class: bool,
    /// With --fold, count a braid's mirror image or its reversed word as the same braid
    #[arg(long, value_name = "SYMMETRY,...", value_delimiter = ',', requires = "one_per_class")]
    up_to: Vec<Symmetry>,
    /// Replace each braid by a conjugate whose canonical length is its summit length, and verify that
    #[arg(long)]
    reduce: bool,
    /// List the braids of score 0 that have given no kernel braid, as text or JSON
    #[arg(long, conflicts_with_all = ["words", "shortest", "one_per_class", "reduce", "hecke", "cells", "ids", "origin", "max_summit_length", "latest"])]
    unverified: bool,
    #[command(flatten)]
    filter: FilterFlags,
    #[command(flatten)]
    remote: Remote,
}

#[derive(Args)]
#[command(next_help_heading = "Filters")]
struct FilterFlags {
    /// Only those of this search
    #[arg(long, visible_alias = "name", value_name = "NAME")]
    search: Option<String>,
    /// Only those on this many strands
    #[arg(short = 'n', long, value_name = "N")]
    strands: Option<u32>,
    /// Only those for this modulus
    #[arg(short, long, value_name = "M")]
    modulus: Option<Modulus>,
    /// Only those that are trivial in the whole Hecke algebra
    #[arg(long)]
    hecke: bool,
    /// Only those stored for just these cell modules, such as 3,1, or burau with --strands; repeat the flag for more
    #[arg(long, value_name = "PARTITION", conflicts_with = "hecke")]
    cells: Vec<ModuleName>,
    /// Only those with these ids
    #[arg(long = "id", value_name = "ID,...", value_delimiter = ',')]
    ids: Vec<i64>,
    /// Only those of this origin
    #[arg(long)]
    origin: Option<OriginFlag>,
    /// Only those with a summit length of at most L
    #[arg(long, value_name = "L")]
    max_summit_length: Option<u32>,
    /// Only the K newest of those that pass the other filters
    #[arg(long, value_name = "K")]
    latest: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Symmetry {
    /// Every crossing changed
    Mirror,
    /// The word read backwards
    Reverse,
}

#[derive(Clone, Copy, ValueEnum)]
enum OriginFlag {
    /// Found by a search
    Search,
    /// Made from other kernel braids by `coordinator derive`
    Derived,
    /// Read by `coordinator import`
    Imported,
}

impl TryFrom<FilterFlags> for Filter {
    type Error = anyhow::Error;

    fn try_from(flags: FilterFlags) -> Result<Self> {
        let FilterFlags { search, strands, modulus, hecke, cells, ids, origin, max_summit_length, latest } =
            flags;
        let origin = origin.map(|origin| match origin {
            OriginFlag::Search => Origin::Search,
            OriginFlag::Derived => Origin::Derived,
            OriginFlag::Imported => Origin::Imported,
        });
        let partition = |name| match (name, strands) {
            (ModuleName::Partition(partition), _) => Ok(partition),
            (name, Some(strands)) => Ok(name.partition(strands as usize)?),
            (_, None) => bail!("--cells burau needs --strands"),
        };
        let cells = cells.into_iter().map(partition).collect::<Result<_>>()?;
        Ok(Self { search, strands, modulus, hecke, cells, ids, origin, max_summit_length, latest })
    }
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
        let [mirror, reverse] = [Symmetry::Mirror, Symmetry::Reverse].map(|one| self.up_to.contains(&one));
        let one_per_class = self.one_per_class.then_some(UpTo { mirror, reverse });
        let selection = Selection { shortest: self.shortest, one_per_class, reduce: self.reduce };
        let (symmetries, relation) = if self.up_to.is_empty() {
            ("inverses", "this or its inverse")
        } else {
            ("inverses, mirror images and reverses", "this, its inverse, its mirror image or its reverse")
        };
        let (client, mut out) = (self.remote.or(location), BufWriter::new(io::stdout()));
        let filter = Filter::try_from(self.filter)?;
        if self.unverified {
            let candidates = client.unverified(filter).await?;
            match self.format {
                Format::Json => views::kernels::write_json(&mut out, &candidates)?,
                Format::Text if candidates.is_empty() => {
                    eprintln!("No unverified candidate is stored that matches.")
                }
                Format::Text => {
                    candidates.iter().try_for_each(|one| views::kernels::write_unverified(&mut out, one))?
                }
                _ => bail!("--unverified lists candidates as text or as JSON, and in no other --format"),
            }
            return Ok(out.flush()?);
        }
        let listed = selection.list(&client, filter.clone()).await?;
        let statements = if matches!(self.format, Format::Latex) {
            statements(&client, &filter).await?
        } else {
            Vec::new()
        };
        if self.shortest && listed.is_empty() {
            point_to_a_multiple(&client, filter).await?;
        }
        match self.format {
            Format::Json => views::kernels::write_json(&mut out, &listed)?,
            Format::Csv => csv::write(&mut out, &listed)?,
            Format::Text if listed.is_empty() => {
                writeln!(io::stderr(), "No kernel braid is stored that matches.")?
            }
            // A script with nothing to check would say that all its claims hold.
            _ if listed.is_empty() && statements.is_empty() => {
                bail!("no kernel braid is stored that matches")
            }
            Format::Text => {
                listed.iter().try_for_each(|listed| write_text(&mut out, listed, self.words, relation))?
            }
            Format::Sage => script::write(&mut out, &script::SAGE, &listed)?,
            Format::Gap => script::write(&mut out, &script::GAP, &listed)?,
            Format::Magma => script::write(&mut out, &script::MAGMA, &listed)?,
            Format::Latex => latex::write(&mut out, &statements, &listed)?,
        }
        out.flush()?;
        if self.one_per_class && !self.shortest && !listed.is_empty() {
            writeln!(io::stderr(), "{}, up to {symmetries}.", count_of_classes(&listed))?;
        }
        Ok(())
    }
}

/// What has been proved by the exhaustive searches that have the name, the strands and the modulus of `filter`.
async fn statements(client: &Client, filter: &Filter) -> Result<Vec<String>> {
    let mut searches = client.overview(filter.search.as_deref()).await?.searches;
    searches.retain(|search| filter.strands.is_none_or(|strands| strands as usize == search.params.strands));
    searches.retain(|search| filter.modulus.is_none_or(|modulus| modulus == search.params.modulus));
    Ok(searches.into_iter().filter_map(|search| search.statement).collect())
}

/// Names the shortest braid that passes `filter` but for being stored over Z or for a multiple of its modulus.
async fn point_to_a_multiple(client: &Client, filter: Filter) -> Result<()> {
    let Some(asked) = filter.modulus else { return Ok(()) };
    let stored = client.kernels(Filter { modulus: None, ..filter }).await?;
    let multiples = stored.iter().filter(|braid| braid.modulus.get().is_multiple_of(asked.get()));
    if let Some(braid) = multiples.min_by_key(|braid| braid.summit_length) {
        let (id, group, length) = (braid.id, group(braid.strands, braid.modulus), braid.summit_length);
        writeln!(
            io::stderr(),
            "#{id} is stored for {group}, so it serves modulo {asked} too: summit length {length}."
        )?;
    }
    Ok(())
}

fn count_of_classes(listed: &[Listed]) -> String {
    let braids: usize = listed.iter().map(|one| 1 + one.folded.as_ref().map_or(0, Vec::len)).sum();
    let braids = if braids == 1 { "The braid makes".into() } else { format!("The {braids} braids make") };
    let bound = if listed.iter().all(|one| one.fold_is_exact == Some(true)) { "exactly" } else { "at most" };
    let classes = if listed.len() == 1 { "class" } else { "classes" };
    let (first, mut rest) = (&listed[0].braid, listed.iter().map(|one| &one.braid));
    let is_mixed = rest.any(|one| (one.modulus, &one.kernel_of) != (first.modulus, &first.kernel_of));
    let apart = if is_mixed { ", counted apart for each ring and set of modules" } else { "" };
    format!("{braids} {bound} {} conjugacy {classes}{apart}", listed.len())
}

fn write_text(out: &mut impl Write, listed: &Listed, words: Option<Dialect>, relation: &str) -> Result<()> {
    let braid = &listed.braid;
    if let Some(dialect) = words {
        views::kernels::write_summary(out, braid)?;
        writeln!(out, "  {}", dialect.write(&Braid::new(braid.strands, braid.word.clone())?))?;
    } else {
        views::kernels::write_text(out, braid)?;
    }
    if let Some(Shorter { id, modulus, summit_length }) = listed.shorter {
        let group = group(braid.strands, modulus);
        writeln!(
            out,
            "  #{id}, stored for {group}, serves too and is shorter: summit length {summit_length}"
        )?;
    }
    let others: Vec<String> = listed.folded.iter().flatten().map(|id| format!("#{id}")).collect();
    if !others.is_empty() {
        writeln!(out, "  conjugate to {relation}: {}", others.join(" "))?;
    }
    Ok(())
}
