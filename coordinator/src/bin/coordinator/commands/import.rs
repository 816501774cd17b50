//! `coordinator import`.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, value_parser};
use hecke::claim::MOST_STRANDS;
use hecke::input::Notation;
use hecke::output::{group, place};
use hecke::{IndexBase, ModuleName, Modulus, ParseOptions, input};
use hecke_coordinator::Location;
use hecke_coordinator::import::{self, Imported};
use hecke_coordinator::text::printable;

use crate::advice::describe;
use crate::views::counted;

const MOST_BYTES: u64 = 64_000_000;
const MOST_MESSAGE_CHARACTERS: usize = 1000;

#[derive(Args)]
#[command(after_help = "A bad row or a false claim is reported with its line. The other rows are stored, \
and the exit status is 1. If a claim holds only for Δ^-k b^p, with p up to 12, that braid is stored, with a \
note. A file has at most 64 MB. A braid has at most 8 strands, and 10000 crossings on up \
to 5 strands, 5000 on 6, 2000 on 7 and 1000 on 8; over the integers, a fifth of that.

Examples:
  coordinator import kernel-braids.json
  coordinator import words.txt --strands 4 --modulus 5 --cells 3,1
  coordinator import finds.txt --notation garside --strands 4 --modulus 5 --cells 3,1
  coordinator kernels --db other.db --format json | coordinator import")]
pub struct Import {
    /// The JSON or CSV of `coordinator kernels`, a table, or a braid a line [default: standard input]
    #[arg(value_name = "FILE")]
    path: Option<PathBuf>,
    /// The same as FILE
    #[arg(long, conflicts_with = "path")]
    file: Option<PathBuf>,
    /// The number of strands [default: the row's, or the least that fits]
    #[arg(short = 'n', long, value_name = "N", value_parser = value_parser!(u8).range(3..=MOST_STRANDS as i64))]
    strands: Option<u8>,
    /// The modulus, for rows that state none; 0 is the integers
    #[arg(short, long, value_name = "M")]
    modulus: Option<Modulus>,
    /// Claim only this cell module, such as 3,1 or burau; repeat the flag for more [default: the row's kernel_of, or
    /// the Hecke algebra]
    #[arg(long, value_name = "PARTITION")]
    cells: Vec<ModuleName>,
    /// Whom to credit, for rows that have no `source`
    #[arg(long, value_name = "TEXT")]
    source: Option<String>,
    /// The heading of the table's column of braids [default: word, braid or braid notation]
    #[arg(long, value_name = "HEADING")]
    column: Option<String>,
    /// What a bare list of integers is: generators, bands to multiply, or Garside factors by number
    /// [default: what the heading says, or generators]
    #[arg(long, ignore_case = true, value_parser = PossibleValuesParser::new(&Notation::NAMES[..3]).try_map(|name| name.parse::<Notation>()))]
    notation: Option<Notation>,
    /// The first index in s1*s2 or σ1σ2: 0 as in Sage, or 1. Signed integers always count from 1
    #[arg(long, value_name = "0|1", value_parser = value_parser!(u8).range(0..=1))]
    index_base: Option<u8>,
}

impl Import {
    pub async fn execute(self, location: Location) -> Result<()> {
        let path = self.path.as_deref().or(self.file.as_deref());
        ensure!(
            path.is_some() || !io::stdin().is_terminal(),
            "give a file, or pipe braids in; see `coordinator import --help`"
        );
        let (file, text) = read_text(path.unwrap_or(Path::new("-")))?;
        let index_base = self.index_base.map(|base| [IndexBase::Zero, IndexBase::One][usize::from(base)]);
        let parse = ParseOptions { strands: self.strands.map(usize::from), index_base };
        let Self { notation, column, modulus, cells, source, .. } = self;
        let (import, mut bad) =
            (import::Import { file, text, parse, notation, column, modulus, cells, source }, 0);
        let refused = |error| {
            bad += 1;
            let reason = printable(&describe(&error), MOST_MESSAGE_CHARACTERS);
            let _ = writeln!(io::stderr(), "{}: {reason}", import.file);
        };
        // The lines wait until all is stored, so that a reader who leaves early loses nothing.
        let rows = import.store_in(&location, refused).await?;
        for (line, warning) in rows.iter().filter_map(|row| Some((row.line, row.warning.as_ref()?))) {
            let _ = writeln!(io::stderr(), "{}: line {line}: warning: {warning}", import.file);
        }
        let mut out = BufWriter::new(io::stdout().lock());
        let printed = rows.iter().try_for_each(|row| write_row(&mut out, row)).and_then(|()| out.flush());
        let new = rows.iter().filter(|row| row.is_new).count();
        let summary = format!("{} verified, {new} of them new", counted(rows.len(), "kernel braid"));
        ensure!(bad == 0, "{} refused; {summary}", counted(bad, "row"));
        printed?;
        Ok(writeln!(io::stderr(), "{summary}.")?)
    }
}

/// The name and the text of a file, or of standard input for `-`.
pub fn read_text(path: &Path) -> Result<(String, String)> {
    let (name, reader): (String, io::Result<Box<dyn Read>>) = match path.as_os_str() == "-" {
        true => ("standard input".into(), Ok(Box::new(io::stdin()))),
        false => (path.display().to_string(), File::open(path).map(|file| Box::new(file) as _)),
    };
    let (name, mut bytes) = (printable(&name, MOST_MESSAGE_CHARACTERS), Vec::new());
    reader
        .and_then(|reader| reader.take(MOST_BYTES + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {name}"))?;
    ensure!(bytes.len() as u64 <= MOST_BYTES, "{name} is over the limit of 64 MB: split it");
    Ok((name, input::decode(bytes)))
}

fn write_row(
    out: &mut impl Write,
    Imported { id, is_new, verified, line, power, .. }: &Imported,
) -> io::Result<()> {
    let (group, place) = (group(verified.braid().strands(), verified.modulus()), place(verified.kernel_of()));
    let (length, remark) = (verified.summit_length(), if *is_new { "" } else { " (already stored)" });
    let power =
        power.as_ref().map_or(String::new(), |power| format!(", as {power} for the braid b of line {line}"));
    writeln!(out, "#{id} {group}, trivial in {place}: summit length {length}{power}{remark}")
}
