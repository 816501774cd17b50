//! Verifying the braids of a file, and storing them.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use hecke::claim::{
    Claim, Fault, MOST_STRANDS, Power, Rejection, Trial, Verified, agreed_modulus, most_crossings,
};
use hecke::input::{self, BadRow, Notation, Record, Stated};
use hecke::output::group;
use hecke::{ModuleName, Modulus, ParseOptions};
use rayon::prelude::*;

use crate::Trouble;
use crate::model::{Filter, Origin, Provenance};
use crate::store::{Location, Store, explain};
use crate::text::printable;

const MOST_NOTE_CHARACTERS: usize = 500;
/// Rows are verified and stored so many at a time, which keeps a serving coordinator from waiting.
const CHUNK: usize = 64;

/// A file, and what to assume where its rows are silent.
pub struct Import {
    /// What the errors call it. The notes, which go into reports, leave out its folders.
    pub file: String,
    /// Its text.
    pub text: String,
    /// How to read each braid.
    pub parse: ParseOptions,
    /// What a bare list stands for.
    pub notation: Option<Notation>,
    /// The heading of the braids' column, where it is not a usual one.
    pub column: Option<String>,
    /// The modulus.
    pub modulus: Option<Modulus>,
    /// The modules to claim, or none for the Hecke algebra.
    pub cells: Vec<ModuleName>,
    /// Whom to credit.
    pub source: Option<String>,
}

/// A row that holds a kernel braid.
pub struct Imported {
    /// Its number in the database.
    pub id: i64,
    /// Whether it was not there before.
    pub is_new: bool,
    /// The braid.
    pub verified: Verified,
    /// The line of its row.
    pub line: usize,
    /// The power of the row's braid b that was stored, such as `Δ^-6 b^5`, unless that is b itself.
    pub power: Option<String>,
    /// What else the row's text may mean.
    pub warning: Option<String>,
}

/// A row that is ready to be stored.
struct Checked {
    kernel: (Verified, Provenance),
    line: usize,
    power: Option<String>,
    warning: Option<String>,
}

impl Import {
    /// Stores the good rows and returns them. `refused` is told of each of the others.
    pub async fn store_in(
        &self,
        database: &Location,
        mut refused: impl FnMut(anyhow::Error),
    ) -> Result<Vec<Imported>> {
        let Self { file, text, .. } = self;
        let Self { parse, notation, .. } = *self;
        let options = input::Options { parse, notation, column: self.column.clone(), expect_claims: true };
        let mut rows =
            input::records(text, &options).map_err(|reason| anyhow!("{file}: {reason}"))?.peekable();
        // An empty JSON array says that there are none; an empty file is more likely an accident.
        ensure!(rows.peek().is_some() || text.trim_start().starts_with('['), "{file} has no braids");

        let mut store = Store::create(database).await?;
        let stored = store.kernels(&Filter::default()).await?.into_iter();
        let stored: HashMap<_, _> = stored
            .map(|braid| ((braid.strands, braid.modulus, braid.kernel_of, braid.word), braid.id))
            .collect();
        let stored_id = |verified: &Verified| {
            let braid = verified.braid();
            let key =
                (braid.strands(), verified.modulus(), verified.kernel_of().clone(), braid.word().to_vec());
            stored.get(&key).copied()
        };
        let mut imported = Vec::new();
        while rows.peek().is_some() {
            let chunk: Vec<_> = rows.by_ref().take(CHUNK).collect();
            let checked: Vec<_> = chunk.into_par_iter().map(|row| self.check(row)).collect();
            let good: Vec<_> = checked.into_iter().filter_map(|row| row.map_err(&mut refused).ok()).collect();
            let fresh: Vec<_> = good
                .iter()
                .map(|row| &row.kernel)
                .filter(|(verified, _)| stored_id(verified).is_none())
                .cloned()
                .collect();
            let mut added = store.add_kernels(Origin::Imported, &fresh).await.map_err(explain)?.into_iter();
            for Checked { kernel: (verified, _), line, power, warning } in good {
                let row = stored_id(&verified).map(|id| (id, false)).or_else(|| added.next());
                let (id, is_new) = row.context("a row was lost")?;
                imported.push(Imported { id, is_new, verified, line, power, warning });
            }
        }
        store.close().await;
        Ok(imported)
    }

    fn check(&self, row: Result<Record, BadRow>) -> Result<Checked> {
        let record = row?;
        let Record { line, name, stated, warning, .. } = &record;
        let doubt = warning.as_ref().map_or(String::new(), |warning| format!(": {warning}"));
        let (verified, power) = self.verify(&record).with_context(|| format!("line {line}{doubt}"))?;
        let source = stated.source.as_deref().or(exported_credit(stated)).or(self.source.as_deref());
        // An export's only name is the id that it had in another database.
        let name = name.as_deref().filter(|name| stated.origin.is_none() || name.parse::<i64>().is_err());
        let credit =
            printable(&Vec::from_iter(source.into_iter().chain(name)).join(", "), MOST_NOTE_CHARACTERS);
        let change = power.as_ref().map(|power| format!("{power} for the given braid b"));
        let credit =
            Vec::from_iter([credit].into_iter().filter(|credit| !credit.is_empty()).chain(change)).join(", ");
        let file = Path::new(&self.file).file_name().unwrap_or_default().to_string_lossy();
        let file = printable(&file, MOST_NOTE_CHARACTERS);
        let note = if credit.is_empty() {
            format!("{file}, line {line}")
        } else {
            format!("{credit} ({file}, line {line})")
        };
        let kernel = (verified, Provenance { note: Some(note), ..Provenance::default() });
        Ok(Checked { kernel, line: *line, power, warning: warning.clone() })
    }

    /// The row's kernel braid, and the power of the row's braid that it is, unless it is that braid.
    fn verify(&self, Record { subject, stated, .. }: &Record) -> Result<(Verified, Option<String>)> {
        let braid = subject.braid()?;
        let modulus = agreed_modulus(stated, self.modulus)?.ok_or(Trouble::NoModulus)?;
        let strands = braid.strands();
        let claim = Claim::of_row(stated, modulus, &ModuleName::partitions(&self.cells, strands)?)?;
        ensure!(strands <= MOST_STRANDS, "the braid has {strands} strands, and the limit is {MOST_STRANDS}");
        claim.check(strands)?;
        let (group, crossings, limit) =
            (group(strands, modulus), braid.word().len(), most_crossings(strands, modulus));
        ensure!(
            crossings <= limit,
            "the braid has {crossings} crossings, and the limit for {group} is {limit}"
        );
        let rejection = match Verified::new(braid, &claim) {
            Ok(verified) => return Ok((verified, None)),
            Err(rejection) => rejection,
        };
        if matches!(rejection, Rejection::False(Fault::Image(_)))
            && let Some(power) = Power::of(braid, &claim)
            && Trial::new(braid, &claim, u64::MAX)?
                .faults()?
                .iter()
                .all(|fault| matches!(fault, Fault::Image(_)))
        {
            return Ok((power.verified.clone(), Some(power.to_string())));
        }
        Err(rejection).with_context(|| format!("the claim for {group} is false"))
    }
}

/// The credit in the note of a braid that was imported and then exported: all before the file and line.
fn exported_credit(stated: &Stated) -> Option<&str> {
    let note = stated.note.as_deref().filter(|_| stated.origin.as_deref() == Some("imported"))?;
    let (start, line) = note.rsplit_once(", line ").unwrap_or((note, ""));
    let is_number = |text: &str| text.parse::<u64>().is_ok();
    if !line.strip_suffix(')').is_some_and(is_number) {
        return (!is_number(line)).then_some(note);
    }
    // The file's name may have brackets too.
    let mut depth = 1;
    let opening = start.rfind(|character| {
        depth += i32::from(character == ')') - i32::from(character == '(');
        depth == 0
    });
    opening.map(|opening| start[..opening].trim_end())
}
