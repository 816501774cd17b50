//! `coordinator import`.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Read, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::{Args, value_parser};
use hecke::input::{self, BadRow, Record};
use hecke::{IndexBase, Modulus, ParseOptions, Partition};
use rayon::prelude::*;

use crate::model::{Filter, Origin, Provenance, group, place, printable};
use crate::store::{Location, Store, explain};
use crate::verify::{self, MOST_STRANDS, Verified};
use crate::views::counted;

const MOST_BYTES: u64 = 64_000_000;
const MOST_NOTE_CHARACTERS: usize = 500;
/// Rows are verified and stored so many at a time, which keeps a serving coordinator from waiting.
const CHUNK: usize = 64;

#[derive(Args)]
#[command(after_help = "A bad row or a false claim is reported with its line. The other rows are stored, \
and the exit status is 1. A file has at most 64 MB. A braid has at most 8 strands, and 10000 crossings on up \
to 5 strands, 5000 on 6, 2000 on 7 and 1000 on 8; over the integers, a fifth of that.

Examples:
  coordinator import kernel-braids.json
  coordinator import words.txt --strands 4 --modulus 5 --cells 3,1
  coordinator kernels --db other.db --format json | coordinator import")]
pub struct Import {
    /// The JSON or CSV of `coordinator kernels`, a table, or a braid a line [default: standard input]
    #[arg(value_name = "FILE")]
    path: Option<PathBuf>,
    /// The same as FILE
    #[arg(long, conflicts_with = "path")]
    file: Option<PathBuf>,
    /// The number of strands [default: the row's, or the least that fits]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(3..=MOST_STRANDS as i64))]
    strands: Option<u8>,
    /// The modulus, for rows that state none; 0 is the integers
    #[arg(long, value_name = "M")]
    modulus: Option<Modulus>,
    /// Claim only this cell module, such as 3,1; repeat the flag for more [default: the row's kernel_of, or
    /// the Hecke algebra]
    #[arg(long, value_name = "PARTITION")]
    cells: Vec<Partition>,
    /// Whom to credit, for rows that have no `source`
    #[arg(long, value_name = "TEXT")]
    source: Option<String>,
    /// The heading of the table's column of braids [default: word, braid or braid notation]
    #[arg(long, value_name = "HEADING")]
    column: Option<String>,
    /// The first index in s1*s2 or σ1σ2: 0 as in Sage, or 1. Signed integers always count from 1
    #[arg(long, value_name = "0|1", value_parser = value_parser!(u8).range(0..=1))]
    index_base: Option<u8>,
}

impl Import {
    pub async fn execute(self, location: Location) -> Result<()> {
        let (file, text) = self.read()?;
        let index_base = self.index_base.map(|base| [IndexBase::Zero, IndexBase::One][usize::from(base)]);
        let parse = ParseOptions { strands: self.strands.map(usize::from), index_base };
        let options = input::Options { parse, column: self.column.clone(), expect_claims: true };
        let mut rows =
            input::records(&text, &options).map_err(|reason| anyhow!("{file}: {reason}"))?.peekable();
        // An empty JSON array says that there are none; an empty file is more likely an accident.
        ensure!(rows.peek().is_some() || text.trim_start().starts_with('['), "{file} has no braids");

        let mut store = Store::create(&location).await?;
        let stored = store.kernels(&Filter::default()).await?.into_iter();
        let stored: HashMap<_, _> = stored
            .map(|braid| ((braid.strands, braid.modulus, braid.kernel_of, braid.word), braid.id))
            .collect();
        // The lines wait until all is stored, so that a reader who leaves early loses nothing.
        let (mut lines, mut new, mut bad) = (Vec::new(), 0, 0);
        while rows.peek().is_some() {
            let chunk: Vec<_> = rows.by_ref().take(CHUNK).collect();
            let (mut good, mut fresh) = (Vec::new(), Vec::new());
            for row in chunk.into_par_iter().map(|row| self.check(&file, row)).collect::<Vec<_>>() {
                match row {
                    Ok((verified, provenance)) => {
                        let (braid, modulus, kernel_of) =
                            (verified.braid(), verified.modulus(), verified.kernel_of());
                        let id =
                            stored.get(&(braid.strands(), modulus, kernel_of.clone(), braid.word().to_vec()));
                        let (group, length) = (group(braid.strands(), modulus), verified.summit_length());
                        good.push((
                            id,
                            format!("{group}, trivial in {}: summit length {length}", place(kernel_of)),
                        ));
                        fresh.extend(id.is_none().then_some((verified, provenance)));
                    }
                    Err(error) => {
                        bad += 1;
                        let _ = writeln!(io::stderr(), "{file}: {}", printable(&format!("{error:#}"), 1000));
                    }
                }
            }
            let mut added = store.add_kernels(Origin::Imported, &fresh).await.map_err(explain)?.into_iter();
            for (id, what) in good {
                let (id, is_new) =
                    id.map(|&id| (id, false)).or_else(|| added.next()).context("a row was lost")?;
                new += usize::from(is_new);
                lines.push(format!("#{id} {what}{}", if is_new { "" } else { " (already stored)" }));
            }
        }
        store.close().await;

        let mut out = BufWriter::new(io::stdout().lock());
        let printed = lines.iter().try_for_each(|line| writeln!(out, "{line}")).and_then(|()| out.flush());
        let summary = format!("{} verified, {new} of them new", counted(lines.len(), "kernel braid"));
        ensure!(bad == 0, "{} refused; {summary}", counted(bad, "row"));
        printed?;
        Ok(writeln!(io::stderr(), "{summary}.")?)
    }

    /// The input's name and its text.
    fn read(&self) -> Result<(String, String)> {
        let path = self.path.as_ref().or(self.file.as_ref());
        let (name, reader): (String, io::Result<Box<dyn Read>>) = match path {
            Some(path) if path.as_os_str() != "-" => {
                (path.display().to_string(), File::open(path).map(|file| Box::new(file) as _))
            }
            None if io::stdin().is_terminal() => {
                bail!("give a file, or pipe braids in; see `coordinator import --help`")
            }
            _ => ("standard input".into(), Ok(Box::new(io::stdin()))),
        };
        let (name, mut bytes) = (printable(&name, MOST_NOTE_CHARACTERS), Vec::new());
        reader
            .and_then(|reader| reader.take(MOST_BYTES + 1).read_to_end(&mut bytes))
            .with_context(|| format!("cannot read {name}"))?;
        ensure!(bytes.len() as u64 <= MOST_BYTES, "{name} is over the limit of 64 MB: split it");
        Ok((name, input::decode(bytes)))
    }

    fn check(&self, file: &str, row: Result<Record, BadRow>) -> Result<(Verified, Provenance)> {
        let record = row?;
        let verified = self.verify(&record).with_context(|| format!("line {}", record.line))?;
        let source = record.claim.source.as_ref().or(self.source.as_ref());
        let credits: Vec<&str> = source.into_iter().chain(&record.name).map(String::as_str).collect();
        let credit = printable(&credits.join(", "), MOST_NOTE_CHARACTERS);
        let place = format!("{file}, line {}", record.line);
        let note = if credit.is_empty() { place } else { format!("{credit} ({place})") };
        Ok((verified, Provenance { note: Some(note), ..Provenance::default() }))
    }

    fn verify(&self, record: &Record) -> Result<Verified> {
        let Record { braid, claim, .. } = record;
        let modulus = match (claim.modulus, self.modulus) {
            (Some(own), Some(given)) if own != given => {
                bail!("the row states modulus {own}, but --modulus is {given}")
            }
            (own, given) => own.or(given).context("the row states no modulus: give --modulus")?,
        };
        let given = verify::claim_of(&self.cells);
        let kernel_of = claim.kernel_of.as_ref().map_or_else(|| given.clone(), verify::in_order);
        ensure!(
            self.cells.is_empty() || kernel_of == given,
            "the row claims {kernel_of}, but --cells gives {given}"
        );
        verify::check_claim(braid.strands(), &kernel_of)?;
        let (group, crossings) = (group(braid.strands(), modulus), braid.word().len());
        let limit = verify::most_crossings(braid.strands(), modulus);
        ensure!(
            crossings <= limit,
            "the braid has {crossings} crossings, and the limit for {group} is {limit}"
        );
        let verified = Verified::new(braid, modulus, &kernel_of)
            .with_context(|| format!("not a kernel braid of {group}"))?;
        for (name, found, stated) in [
            ("canonical", verified.canonical_length(), claim.canonical_length),
            ("summit", verified.summit_length(), claim.summit_length),
        ] {
            if let Some(stated) = stated.filter(|&stated| stated != found) {
                bail!("its {name} length is {found}, not {stated}");
            }
        }
        Ok(verified)
    }
}
