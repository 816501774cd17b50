//! Tables: CSV and TSV as KnotInfo exports them and spreadsheets save them, Markdown, and LaTeX's rows.

use super::columns::Columns;
use super::headings::{self, Meaning, key};
use super::offer::may_be_subject;
use super::text::{Cell, blank, bracket_depth, is_blank, is_comment, split, unquoted, with_offsets};
use super::wraps::Wraps;
use super::{Options, Row, lines};
use crate::Braid;

pub(super) const DELIMITERS: &[u8] = b"\t|;,";
pub(super) const LATEX: &[u8] = b"&";
/// A line of one cell splits on no delimiter.
const NONE: u8 = 0;
/// How many lines with text are searched for the headings.
const PREAMBLE: usize = 30;

pub(super) struct Table<'a> {
    text: &'a str,
    delimiter: u8,
    columns: Columns,
    /// The byte at which the rows start.
    body: usize,
}

fn preamble(text: &str) -> impl Iterator<Item = (usize, &str)> {
    // Excel's own first line, as in `sep=;`, says nothing that the rest does not.
    with_offsets(text).filter(|line| !is_blank(line.1) && !line.1.starts_with("sep=")).take(PREAMBLE)
}

/// The lines that may be titles or headings. Titles are dropped, so none may be a braid.
fn above_the_braids(text: &str) -> impl Iterator<Item = (usize, &str)> {
    preamble(text)
        .take_while(|(_, line)| !may_be_subject(&unquoted(line.split('#').next().unwrap_or_default()).1))
}

fn texts<'a>(cells: &[Cell<'a>]) -> Vec<&'a str> {
    cells.iter().map(|cell| cell.1.trim().trim_matches('"')).collect()
}

fn filled(cells: &[&str]) -> usize {
    cells.iter().filter(|cell| !key(cell).is_empty()).count()
}

/// A line's cells, by the delimiter that gives most of them, if they are words and no braids.
fn as_headings<'a>(line: &'a str, delimiters: &[u8]) -> Option<Vec<&'a str>> {
    let cells =
        delimiters.iter().map(|&delimiter| texts(&split(line, 0, delimiter, true).0)).max_by_key(Vec::len)?;
    let is_words = |cell: &&str| {
        let cell = cell.trim_matches('*');
        let is_formula = cell.contains(['[', '^', '*', '=', 'σ', 'Δ'])
            || cell.contains("\\sigma")
            || bracket_depth(cell) != 0;
        !is_formula && !cell.starts_with(|c: char| c.is_ascii_digit() || "-−({<$".contains(c))
    };
    let has_word = |cell: &&str| cell.split(|c: char| !c.is_alphabetic()).any(|word| word.len() > 2);
    let is_headed = cells.iter().any(|cell| headings::NAMES.contains(&key(cell).as_str()));
    let has_braid = || cells.iter().any(|cell| !cell.is_empty() && may_be_subject(cell));
    let is_text = cells.iter().any(has_word) && !line.trim_start().starts_with('\\') || filled(&cells) > 1;
    (cells.iter().all(is_words) && is_text && (is_headed || !has_braid())).then_some(cells)
}

/// Refuses a text that starts with headings, or a title, when it has no column of braids.
pub(super) fn check_unheaded(text: &str, delimiters: &[u8], options: &Options) -> Result<(), String> {
    let mut lines = above_the_braids(text).map_while(|(_, line)| as_headings(line, delimiters));
    let fullest =
        lines.next().map(|first| lines.fold(first, |a, b| if filled(&b) > filled(&a) { b } else { a }));
    match (fullest, options.column.as_deref()) {
        (Some(lone), None) if filled(&lone) == 1 => Err(format!(
            "the first line, `{:.40}`, is no braid: start a title with #, or name a heading with --column",
            lone.concat()
        )),
        (Some(headings), column) => Err(headings::none_fits(&headings, column)),
        (None, Some(column)) => Err(format!("no column has the heading `{column}`")),
        (None, None) => Ok(()),
    }
}

impl<'a> Table<'a> {
    pub(super) fn with_headings(text: &'a str, delimiters: &[u8], options: &Options) -> Option<Self> {
        let mut found: Option<Self> = None;
        let mut lone_above = false;
        for (offset, line) in above_the_braids(text) {
            // A title such as "Braids" looks like a lone heading: a fuller row below it wins.
            if std::mem::take(&mut lone_above)
                && as_headings(line, delimiters).is_some_and(|row| filled(&row) > 1)
            {
                found = None;
            }
            for delimiter in
                delimiters.iter().copied().filter(|&d| line.contains(char::from(d))).chain([NONE])
            {
                let (cells, body) = split(text, offset, delimiter, false);
                let mut headings = texts(&cells);
                // A cell past the last heading is then an error: it may be the rest of an unquoted braid.
                while headings.pop_if(|heading| key(heading).is_empty()).is_some() {}
                let first = usize::from(delimiter == b'|' && line.trim_start().starts_with('|'));
                let Some(columns) = Columns::under(&headings, Some(first), options) else { continue };
                let is_lone =
                    |table: &Self| table.columns.keys.iter().filter(|key| !key.is_empty()).count() == 1;
                let is_next =
                    |table: &Self| text.get(table.body..offset).is_some_and(|gap| gap.lines().all(is_blank));
                if found
                    .as_ref()
                    .is_none_or(|above| is_lone(above) && (filled(&headings) > 1 || is_next(above)))
                {
                    lone_above = filled(&headings) == 1;
                    found = Some(Self { text, delimiter, columns, body });
                }
            }
        }
        found
    }

    /// Two columns, a name and a braid, if most of the first lines read so and not as one braid.
    pub(super) fn without_headings(text: &'a str, delimiters: &[u8]) -> Option<Self> {
        let is_named = |line: &str, delimiter: u8| match split(line, 0, delimiter, true).0[..] {
            [(_, name), (_, braid)] if !braid.trim().is_empty() && may_be_subject(&unquoted(braid).1) => {
                let two_generators = [name, braid].iter().all(|cell| cell.trim().parse::<i32>().is_ok());
                !two_generators && (!may_be_subject(line) || delimiter == b'\t' && !name.trim().is_empty())
            }
            _ => false,
        };
        // The lines of one long list are no rows.
        let lines: Vec<&str> = preamble(text).map(|line| line.1).collect();
        lines.first().filter(|line| bracket_depth(line) == 0 || line.contains('"'))?;
        let fits =
            |delimiter: &u8| 2 * lines.iter().filter(|line| is_named(line, *delimiter)).count() > lines.len();
        let delimiter = delimiters.iter().copied().find(fits)?;
        let columns =
            Columns { keys: vec![String::new(); 2], subject: 1, name: Some(0), meaning: Meaning::Unknown };
        Some(Self { text, delimiter, columns, body: preamble(text).next()?.0 })
    }

    /// Whether the headings are those of a LaTeX table, which is read by its own rules.
    pub(super) fn is_latex(&self) -> bool {
        let above = &self.text[..self.body.min(self.text.len())];
        above.contains("\\begin{") || above.contains("\\\\")
    }

    pub(super) fn rows(&self, options: &Options) -> Result<Vec<Row>, String> {
        let Self { text, delimiter, columns, .. } = self;
        columns.check(options)?;
        if *delimiter == NONE {
            return self.lone_column(options);
        }
        let (mut rows, mut at, mut wraps) = (Vec::new(), self.body, Wraps::default());
        while at < text.len() {
            let (mut cells, mut end) = split(text, at, *delimiter, false);
            let cut = cells.get(columns.subject).is_some_and(|cell| bracket_depth(cell.1) != 0);
            if cut || cells.len() > columns.keys.len() {
                (cells, end) = split(text, at, *delimiter, true);
            }
            let line = &text[at..end - 1];
            let is_rule = line.contains("--") && line.chars().all(|c| "-+|:= \t".contains(c));
            let comment = is_comment(line) && cells.len() < columns.keys.len().max(2);
            let is_empty = cells.iter().all(|cell| unquoted(cell.1).1.is_empty());
            if !is_rule && !comment && !is_empty && !self.repeats_headings(&cells)? {
                let mut row = self.row(&cells);
                row.fault = row.fault.or_else(|| self.doubt(&cells, rows.len()));
                if wraps.continues(line, &row, cells.len() <= columns.subject) {
                    let line = text[..at].matches('\n').count() + 1;
                    return Err(format!(
                        "line {line} goes on with a braid from above: put that cell in quotes"
                    ));
                }
                rows.push(row);
            }
            at = end;
        }
        Ok(rows)
    }

    /// Under a lone heading, the file is a braid a line.
    fn lone_column(&self, options: &Options) -> Result<Vec<Row>, String> {
        let mut body = self.text.to_string();
        for (offset, line) in with_offsets(self.text) {
            if offset < self.body || !is_blank(line) && self.repeats_headings(&[(offset, line)])? {
                blank(&mut body, offset..offset + line.len());
            }
        }
        let heading = self.columns.notation();
        let rows =
            lines::rows(&body, &Options { notation: options.notation.or(heading), ..options.clone() })?;
        Ok(rows.into_iter().map(|row| Row { heading, ..row }).collect())
    }

    /// KnotInfo has two rows of headings, and joined files repeat theirs. Other headings start another
    /// table, whose columns would be misread.
    fn repeats_headings(&self, cells: &[Cell]) -> Result<bool, String> {
        let Columns { keys, subject, meaning, .. } = &self.columns;
        let is_heading = |cell: &Cell| {
            cell.1.len() < 60 && cell.1.contains(char::is_alphabetic) && !cell.1.contains(['[', '^'])
        };
        let Some(cell) = cells.get(*subject).filter(|cell| is_heading(cell)) else { return Ok(false) };
        let (own, said) = (key(cell.1), headings::meaning(cell.1));
        if !own.is_empty() && own == keys[*subject]
            || said == *meaning
                && said != Meaning::Unknown
                && !cell.1.contains(char::is_numeric)
                && !may_be_subject(cell.1)
        {
            return Ok(true);
        }
        if !may_be_subject(cell.1)
            && cells.iter().all(|cell| is_heading(cell) || cell.1.trim().is_empty())
            && cells.iter().any(|cell| {
                headings::preference(&key(cell.1)).is_some() || key(cell.1) == keys[0] && !keys[0].is_empty()
            })
        {
            let line = self.text[..cell.0].matches('\n').count() + 1;
            return Err(format!("line {line} starts a table with other headings: give each table a file"));
        }
        Ok(false)
    }

    /// Why the row at `index` could also be read another way, if it could.
    fn doubt(&self, cells: &[Cell], index: usize) -> Option<(usize, String)> {
        let integer = |cell: &Cell| cell.1.trim().parse::<i64>().ok();
        let subject = self.columns.subject;
        let (braid, next) = (cells.get(subject)?, cells.get(subject + 1));
        if self.delimiter == b',' && integer(braid).and(next.and_then(integer)).is_some() {
            return Some((braid.0, "the braid may go on past this comma: put it in brackets".into()));
        }
        if !self.columns.keys[subject].is_empty() {
            return None;
        }
        let name = unquoted(cells[0].1).1;
        let is_doubtful = match name.parse::<usize>() {
            // Unless it counts the rows, it may be the number of strands.
            Ok(number) => {
                let has_fewer = |braid: Braid| (braid.strands() + 1..=Braid::MAX_STRANDS).contains(&number);
                number != index && number != index + 1 && unquoted(braid.1).1.parse().is_ok_and(has_fewer)
            }
            Err(_) => {
                // The first part of the braid may have been taken for the end of the name.
                let last = name.rsplit([' ', ':', '=']).next().filter(|last| last.len() < name.len());
                let is_cut = self.delimiter != b'\t'
                    && integer(braid).is_some()
                    && last.is_some_and(|last| last.parse::<i64>().is_ok());
                let is_formula = name.contains(['^', '*', 'σ']) || !name.contains(char::is_alphabetic);
                is_cut
                    || name.ends_with('\\')
                    || name.contains("\\sigma")
                    || is_formula && may_be_subject(&name)
            }
        };
        is_doubtful.then(|| {
            (cells[0].0, "this may not be a name: add headings, such as name, strands and braid".into())
        })
    }

    fn row(&self, cells: &[Cell]) -> Row {
        let value = |index: usize| {
            let (offset, cell) = *cells.get(index)?;
            let (skipped, text) = unquoted(cell);
            (!text.is_empty()).then(|| (offset + skipped, text.into_owned()))
        };
        let mut row = self.columns.row(cells[self.columns.subject.min(cells.len() - 1)].0, value);
        if let Some((offset, _)) = (self.columns.keys.len()..cells.len()).find_map(value) {
            row.fault =
                Some((offset, "this row has too many cells: put the braid in quotes or brackets".into()));
        }
        if row.word.contains('\n') && !row.word.starts_with(['[', '{', 'P']) && !row.word.contains('\\') {
            let reason = "this cell's lines may be one braid or several: add brackets";
            row.fault.get_or_insert((row.offset, reason.into()));
        }
        if LATEX.contains(&self.delimiter) {
            row.name = row.name.map(|name| name.replace('$', "").replace("\\_", "_"));
        }
        row
    }
}
