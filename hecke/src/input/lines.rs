//! A braid a line, and the ways in which a pasted braid runs over several.

use super::offer::{Diagram, may_be_subject};
use super::spans::{self, Line};
use super::text::{blank, is_blank, offset_in, split, unquoted, with_offsets};
use super::{Options, Row, foreign, markup, whole};
use crate::Code;

/// A line that ends with one of these goes on, and so does the line before one that starts with one.
const OPERATORS: [&str; 9] = ["*", "·", "⋅", "×", "\\cdot", "\\times", "/", "^", "="];
/// The lines of a LaTeX document that hold no mathematics start so.
const FRAME: [&str; 8] = [
    "\\documentclass",
    "\\usepackage",
    "\\begin{document}",
    "\\end{document}",
    "\\begin{center}",
    "\\end{center}",
    "\\begin{subequations}",
    "\\end{subequations}",
];

pub(super) fn rows(text: &str, options: &Options) -> Result<Vec<Row>, String> {
    let (bare, summands) = uncommented(text);
    let lines = with_offsets(&bare).zip(1..).map(|((offset, text), number)| Line { number, offset, text });
    let lines: Vec<Line> = lines.filter(|line| !is_blank(line.text)).collect();
    if let Some(rows) = whole::diagrams(&bare, options) {
        return Ok(rows);
    }
    let statements = statements(&bare, &lines)?;
    let mut rows = Vec::new();
    let gap = |a: &str, b: &str| &text[offset_in(&bare, a) + a.len()..offset_in(&bare, b)];
    let is_next = |a: &str, b: &str| !gap(a, b).replace([' ', '\t'], "").contains("\n\n");
    for run in statements.chunk_by(|a, b| is_next(a, b) && may_continue(a, b)) {
        let (first, last) = (run[0], run[run.len() - 1]);
        let whole = &bare[offset_in(&bare, first)..offset_in(&bare, last) + last.len()];
        // One LaTeX display is one braid, though only some of its lines end with `\\`. Only the rows of a
        // table end with it to the last.
        let is_display = run.windows(2).any(|pair| ends_row(pair[0]) || is_aligned(pair[1]))
            && (!ends_row(last) || whole.contains(['=', '&']));
        let pieces = if is_display { &[whole][..] } else { run };
        rows.extend(pieces.iter().flat_map(|piece| equations(piece)).map(|piece| row(&bare, piece)));
    }
    for offset in summands {
        if let Some(index) = rows.partition_point(|row| row.offset <= offset).checked_sub(1) {
            let reason = "`#` starts a comment, and is no connected sum: write `##` for a comment";
            rows[index].fault = Some((offset, reason.into()));
        }
    }
    doubt_breaks(&bare, &mut rows);
    if let [first, _, ..] = &mut rows[..]
        && !first.word.contains('\n')
    {
        first.warning = whole::doubt(&bare, options).or(first.warning.take());
    }
    Ok(rows)
}

/// The text without its comments, and the bytes at which a `#` may mean a connected sum.
fn uncommented(text: &str) -> (String, Vec<usize>) {
    let mut bare = if text.contains('\\') { markup::uncommented(text) } else { text.into() };
    let mut summands = Vec::new();
    for (offset, line) in with_offsets(text) {
        let is_frame =
            FRAME.iter().any(|start| line.trim_start().starts_with(start)) && !line.contains(['$', '=']);
        let end = if is_blank(line) || is_frame && !line.contains("\\sigma") {
            0
        } else {
            line.find('#').into_iter().chain(line.find("//")).min().unwrap_or(line.len())
        };
        let comment = line[end..].strip_prefix('#').unwrap_or_default().trim();
        if end > 0 && comment.len() > 1 && comment.parse::<u64>().is_err() && may_be_subject(comment) {
            summands.push(offset + end);
        }
        if end < line.len() {
            blank(&mut bare, offset + end..offset + line.len());
        }
    }
    (bare, summands)
}

/// The lines, with those joined that a bracket, a formula or an operator holds together.
fn statements<'a>(text: &'a str, lines: &[Line]) -> Result<Vec<&'a str>, String> {
    // The `<` and the last `-` of a Gauss code hold nothing together, and nor does the end of a signature.
    let stands_alone = |line: &str| {
        let line = unquoted(line).1;
        (line.contains(['<', '>']) || line.ends_with('-'))
            && (Code::of(&line) == Some(Code::Gauss) || foreign::of(&line).is_some())
    };
    let masked = Vec::from_iter(
        lines.iter().map(|&line| if stands_alone(line.text) { Line { text: "", ..line } } else { line }),
    );
    let reach = spans::reach(&masked)?;
    let (mut statements, mut first, mut last) = (Vec::new(), 0, 0);
    for (index, line) in lines.iter().enumerate() {
        last = last.max(reach[index]);
        let goes_on = masked.get(index + 1).is_some_and(|next| goes_on(masked[index].text, next.text));
        if last <= index && !goes_on {
            statements.push(&text[lines[first].offset..line.offset + line.text.len()]);
            first = index + 1;
        }
    }
    Ok(statements)
}

/// Whether an operator at the break holds two lines together.
pub(super) fn goes_on(line: &str, next: &str) -> bool {
    let (line, next) = (line.trim_end(), next.trim_start());
    OPERATORS.iter().any(|operator| line.ends_with(operator) || next.starts_with(operator))
        || line.ends_with(['-', '_', '!', '\\']) && !ends_row(line)
}

fn ends_row(line: &str) -> bool {
    line.trim_end().ends_with("\\\\")
}

fn is_aligned(line: &str) -> bool {
    line.trim_start().starts_with('&') || line.trim_start().starts_with("\\\\")
}

/// Whether two statements can be parts of one LaTeX display that has no delimiters.
fn may_continue(line: &str, next: &str) -> bool {
    let is_delimited = |text: &str| {
        let text = text.replace("\\\\", "");
        ["$", "\\[", "\\(", "\\begin{"].iter().any(|opener| text.contains(opener))
    };
    (ends_row(line) || is_aligned(next) || line.contains('\\') && next.contains('\\'))
        && !is_delimited(line)
        && !is_delimited(next)
}

/// A display, cut before each row that names a braid of its own.
fn equations(display: &str) -> Vec<&str> {
    let names = |row: &str| row.split_once('=').is_some_and(|(name, _)| name.contains(char::is_alphabetic));
    let starts = display.split("\\\\").filter(|row| names(row)).skip(1).map(|row| offset_in(display, row));
    let cuts: Vec<usize> = [0].into_iter().chain(starts).chain([display.len()]).collect();
    cuts.windows(2).map(|cut| &display[cut[0]..cut[1]]).collect()
}

fn row(text: &str, statement: &str) -> Row {
    let (skipped, word) = unquoted(statement.trim_end_matches([',', ';', '\t', ' ']));
    let offset = offset_in(text, statement) + skipped;
    // GAP breaks a long product anywhere, with a backslash.
    let is_from_gap = word.contains('*') && word.split("\\\n").all(|piece| !piece.contains('\\'));
    let word = if is_from_gap { word.replace("\\\n", "") } else { word.into() };
    let mut row = Row { offset, word, ..Row::default() };
    let has_columns = row.word.contains('\t') || row.word.contains("   ");
    // Knotscape sets its numbers in columns.
    if has_columns && !row.word.contains(['=', '\\', '\n', '*']) && Diagram::likely(&row.word).is_none() {
        let cells = split(&row.word, 0, b'\t', true).0;
        let is_list = |cell: &str| cell.trim_matches([' ', ',', ';']).contains([' ', ',', '[', '{']);
        if cells.len() > 1 && cells.iter().any(|cell| is_list(cell.1)) {
            row.fault = Some((offset, "these tabs may part the cells of a table: add headings".into()));
        }
        let is_bare = row.word.starts_with(|c: char| c.is_ascii_digit());
        let narrow = |gap: &[u8]| gap[0].is_ascii_digit() && gap[1] == b' ' && gap[2].is_ascii_digit();
        if is_bare && row.word.contains("   ") && row.word.as_bytes().windows(3).any(narrow) {
            let warning =
                "read as one braid, but its wide space may part two columns: a table needs headings";
            row.warning = Some(warning.into());
        }
    }
    row
}

/// Marks neighbouring rows that may be one braid, though nothing holds them together.
fn doubt_breaks(text: &str, rows: &mut [Row]) {
    let line = |row: &Row| {
        let start = text[..row.offset].rfind('\n').map_or(0, |end| end + 1);
        Line { number: 0, offset: start, text: text[start..].split('\n').next().unwrap_or_default() }
    };
    for index in 1..rows.len() {
        let [above, below] = &mut rows[index - 1..=index] else { continue };
        if below.word.contains('=') || above.word.contains('\n') {
            continue;
        }
        let (first, second) = (line(above), line(below));
        let is_open = !above.word.ends_with([']', '}', '.', '$'])
            || above.word.contains("\\sigma") && !above.word.ends_with(['.', '$']);
        if above.word.contains('=') && is_open && (second.indent() > first.indent() || ends_row(&above.word))
        {
            for row in [above, below] {
                let reason = "two lines here may be one braid: join them by `*`, or give each a name";
                row.fault = Some((row.offset, reason.into()));
            }
            continue;
        }
        // A spreadsheet pads every line to the same number of cells.
        let commas = |line: Line| line.text.matches(',').count();
        let is_cut = first
            .text
            .trim_end()
            .strip_suffix(',')
            .is_some_and(|rest| rest.ends_with(|c: char| c.is_ascii_digit()));
        if is_cut && above.word.contains(',') && commas(first) != commas(second) {
            let warning = "this line ends with a comma, but was read as a whole braid: put brackets round a \
                           braid of several lines";
            above.warning = Some(warning.into());
        }
    }
}
