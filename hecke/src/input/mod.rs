//! Users' braids and diagrams, alone or in files. The commands share this; it is not part of the library's
//! interface.
//!
//! A file's form is decided once, for all of it. Each form yields rows, and `offer` reads each row's text.
//!
//! ```
//! use hecke::input::{self, Options};
//!
//! let text = input::decode(b"\xef\xbb\xbfName;Braid\r\n3_1;[1,1,1]\r\nbad;[1,0]\r\n".to_vec());
//! let rows: Vec<_> = input::records(&text, &Options::default())?.collect();
//! assert_eq!(rows[0].as_ref().unwrap().subject.braid().unwrap().word(), [1, 1, 1]);
//! assert!(rows[1].as_ref().unwrap_err().to_string().starts_with("line 3, column 8"));
//! # Ok::<(), String>(())
//! ```

mod columns;
mod decode;
mod doubt;
mod foreign;
mod headings;
mod json;
mod lines;
mod markup;
mod offer;
mod spans;
mod subject;
mod table;
mod text;
mod whole;
mod wraps;

pub use self::decode::decode;
use self::offer::{Found, Request, may_be_subject};
pub use self::subject::{NotABraid, Notation, Subject, Written};
use self::table::{DELIMITERS, LATEX, Table};
use crate::{Braid, Code, KernelOf, Modulus, ParseError, ParseOptions};

/// How to read a text.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// For each braid.
    pub parse: ParseOptions,
    /// What a bare list stands for. Otherwise a heading says, or it is a braid.
    pub notation: Option<Notation>,
    /// The heading of the braids' column, where it is not a usual one.
    pub column: Option<String>,
    /// Whether a file that is just `[]` is a JSON array of no braids, and not the empty word.
    pub expect_claims: bool,
}

/// A braid or a diagram, and what its row says of it. Nothing that it says has been checked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    /// The line on which the braid starts, from 1.
    pub line: usize,
    /// The row's name.
    pub name: Option<String>,
    /// The braid or the diagram.
    pub subject: Subject,
    /// What else the text may mean. Whoever answers for it must pass this on.
    pub warning: Option<String>,
    /// The row's other fields.
    pub stated: Stated,
}

/// The fields of `coordinator kernels`, where a row has them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Stated {
    /// The ring of coefficients.
    pub modulus: Option<Modulus>,
    /// Where the braid is said to be trivial.
    pub kernel_of: Option<KernelOf>,
    /// The number of factors of its normal form.
    pub canonical_length: Option<usize>,
    /// The least canonical length of a conjugate.
    pub summit_length: Option<usize>,
    /// Whom or what the row credits.
    pub source: Option<String>,
    /// How an exported braid came about.
    pub origin: Option<String>,
    /// The note of an exported braid, which holds its credit if it was imported.
    pub note: Option<String>,
}

/// A row that holds no braid.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}, column {column}: {reason}")]
pub struct BadRow {
    /// The line, from 1.
    pub line: usize,
    /// The character in that line, from 1.
    pub column: usize,
    /// The row's name.
    pub name: Option<String>,
    /// The cause.
    pub reason: String,
}

/// A row whose braid has not been parsed yet, so that a file never holds all its expanded powers.
#[derive(Default)]
struct Row {
    /// The byte of the file at which `word` starts.
    offset: usize,
    word: String,
    name: Option<String>,
    /// The notation that the word's heading names.
    heading: Option<Notation>,
    strands: Option<usize>,
    /// The column `n`, which as often counts crossings or rows as strands.
    n: Option<usize>,
    /// The power of Δ before a list of Garside factors.
    delta_power: Option<String>,
    stated: Stated,
    /// Why the row is bad whatever its word, and at which byte.
    fault: Option<(usize, String)>,
    warning: Option<String>,
}

/// The one braid or diagram of a text, such as an argument of a command.
///
/// ```
/// use hecke::input::{self, Notation, Options, Subject};
///
/// let braid = input::record("[4,6,8,2]", &Options::default())?;
/// assert!(braid.warning.unwrap().contains("--notation dt"));
/// let dt = Options { notation: Some(Notation::Code(hecke::Code::Dt)), ..Options::default() };
/// assert!(matches!(input::record("[4,6,8,2]", &dt)?.subject, Subject::Link(..)));
/// # Ok::<(), hecke::ParseError>(())
/// ```
pub fn record(text: &str, options: &Options) -> Result<Record, ParseError> {
    let several = |count| offer::refusal(format!("this is a list of {count} braids or codes: give one"));
    let listed = match whole::collection(text, options) {
        None if text.trim_start().starts_with("{\"") => json::rows(text, options).map_err(offer::refusal)?,
        rows => rows,
    };
    let (mut subjects, warning) = match listed.as_deref() {
        Some([row]) => {
            row.read(options.parse, options.notation, None).map_err(|fault| offer::refusal(fault.1))?
        }
        Some(rows) => return Err(several(rows.len())),
        None => {
            let Options { parse, notation, .. } = *options;
            offer::read(text, Request { parse, notation, heading: None, several: false })?
        }
    };
    if subjects.len() > 1 {
        return Err(several(subjects.len()));
    }
    Ok(Record { line: 1, name: None, subject: subjects.swap_remove(0), warning, stated: Stated::default() })
}

/// Whether a text is a name from a table of knots or links, such as `4_1`. No reader takes one.
pub fn is_name(text: &str) -> bool {
    foreign::is_name(text)
}

/// Whether a text can only stand for a link, even if it starts as a flag does.
pub fn is_plainly_a_link(text: &str) -> bool {
    Code::of(text).is_some() || foreign::of(text).is_some()
}

/// The braids and diagrams of a decoded file, in order: JSON, a table, or a braid a line. A cell that
/// lists two braids gives two records. The error is for a file whose form or headings cannot be read.
pub fn records<'a>(
    text: &'a str,
    options: &Options,
) -> Result<impl Iterator<Item = Result<Record, BadRow>> + use<'a>, String> {
    if text.starts_with("PK\u{3}\u{4}") || text.contains('\0') {
        return Err("this is not a text file: save a spreadsheet as CSV, and unpack an archive".into());
    }
    let mut rows = rows(&markup::unfenced(text), options)?;
    settle_ones(&mut rows);
    let starts: Vec<usize> = text::with_offsets(text).map(|(offset, _)| offset).collect();
    let mentioned = rows
        .first()
        .and_then(|row| doubt::mentioned_strands(text.get(..text.get(..row.offset)?.rfind('\n')?)?));
    let (parse, notation) = (options.parse, options.notation);
    Ok(rows.into_iter().flat_map(move |row| {
        let line_of = |offset: usize| starts.partition_point(|&start| start <= offset);
        let Row { offset, name, stated, .. } = &row;
        match row.read(parse, notation, mentioned) {
            Ok((subjects, mut warning)) => {
                let line = line_of(*offset);
                let record = |subject| {
                    Ok(Record {
                        line,
                        name: name.clone(),
                        subject,
                        warning: warning.take(),
                        stated: stated.clone(),
                    })
                };
                subjects.into_iter().map(record).collect()
            }
            Err((offset, reason)) => {
                let offset = text.floor_char_boundary(offset);
                let line = line_of(offset);
                let column = text[starts[line - 1]..offset].chars().count() + 1;
                vec![Err(BadRow { line, column, name: name.clone(), reason })]
            }
        }
    }))
}

/// Decides the file's form.
fn rows(text: &str, options: &Options) -> Result<Vec<Row>, String> {
    whole::check_foreign(text)?;
    if let Some(rows) = whole::collection(&text::without_comment_lines(text), options) {
        return Ok(rows);
    }
    if let Some(rows) = json::rows(text, options)? {
        return Ok(rows);
    }
    if let Some(table) = Table::with_headings(text, DELIMITERS, options).filter(|table| !table.is_latex()) {
        return table.rows(options);
    }
    let latex = markup::latex_table(text)?;
    let (text, delimiters) = latex.as_deref().map_or((text, DELIMITERS), |table| (table, LATEX));
    if let Some(table) = Table::with_headings(text, delimiters, options) {
        return table.rows(options);
    }
    table::check_unheaded(text, delimiters, options)?;
    match Table::without_headings(text, delimiters) {
        Some(table) => table.rows(options),
        None if latex.is_some() && text.contains('&') => {
            Err("nothing says which column of this table has the braids: add a row of headings".into())
        }
        None => lines::rows(text, options),
    }
}

/// Sage prints the identity as `1`, and so do people among words in σ.
fn settle_ones(rows: &mut [Row]) {
    let is_one = |row: &Row| row.word.trim_matches(['$', ' ', '\\']) == "1";
    let others =
        || rows.iter().filter(|row| !is_one(row) && row.fault.is_none()).map(|row| row.word.as_str());
    let is_symbolic =
        |word: &str| word.contains(['s', 'σ']) && !word.contains([',', '[']) && may_be_subject(word);
    if !(rows.iter().any(is_one)
        && others().all(|word| word.contains(char::is_alphabetic))
        && others().any(is_symbolic))
    {
        return;
    }
    let is_from_sage =
        others().all(|word| word.chars().all(|c| c.is_ascii_digit() || "s*^-() \n".contains(c)));
    for row in rows.iter_mut().filter(|row| is_one(row)) {
        if is_from_sage {
            row.word = "[]".into();
            row.warning = Some("1 was read as the identity, as Sage prints it: write [1] for σ₁".into());
        } else {
            row.fault.get_or_insert((
                row.offset,
                "among these words, 1 may be the identity or σ₁: write [] or [1]".into(),
            ));
        }
    }
}

impl Row {
    /// `mentioned` is a number of strands that stands in the prose above the rows.
    fn read(
        &self,
        mut parse: ParseOptions,
        notation: Option<Notation>,
        mentioned: Option<usize>,
    ) -> Result<Found, (usize, String)> {
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        let meant = notation.or(self.heading);
        let is_factors = meant == Some(Notation::Garside);
        // Beside a diagram, the strands are those of some other column.
        let is_diagram = matches!(meant, Some(Notation::Code(_))) || self.word.starts_with("PD[");
        let own = self.strands.or(self.n.filter(|_| is_factors)).filter(|_| !is_diagram);
        if let (Some(own), Some(given)) = (own, parse.strands)
            && own != given
        {
            return Err((self.offset, format!("the row states {own} strands, but {given} were asked for")));
        }
        parse.strands = parse.strands.or(own);
        let request = Request { parse, notation, heading: self.heading, several: true };
        let (mut subjects, warning) = offer::read(&self.word, request).map_err(|error| {
            let before: usize = self.word.chars().take(error.column - 1).map(char::len_utf8).sum();
            (self.offset + before, error.reason)
        })?;
        if let Some(power) = self.delta_power.as_ref().filter(|_| is_factors) {
            let [Subject::Braid(braid)] = &mut subjects[..] else {
                return Err((self.offset, "expected one list of factors beside the power of Δ".into()));
            };
            *braid = after_deltas(power, braid)
                .ok_or((self.offset, format!("`{power:.40}` is not a power of Δ within the limit")))?;
        }
        let is_wider = |n: &usize| {
            parse.strands.is_none() && subjects[0].braid().is_ok_and(|braid| braid.strands() < *n)
        };
        let unread = self.n.filter(is_wider).map(|n| {
            format!("the column `n` is not read: if {n} is the number of strands, call it `strands`")
        });
        let unread = unread.or_else(|| mentioned.filter(is_wider).map(|n| format!("the text above the rows speaks of {n} strands, but only --strands or a column states them")));
        Ok((subjects, self.warning.clone().or(warning).or(unread)))
    }
}

fn after_deltas(power: &str, braid: &Braid) -> Option<Braid> {
    let options = ParseOptions { strands: Some(braid.strands()), index_base: None };
    let deltas = Braid::parse(&format!("Δ^{}", columns::whole(power)?), options).ok()?;
    Braid::new(braid.strands(), [deltas.word(), braid.word()].concat()).ok()
}
