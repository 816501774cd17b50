//! Markdown's fences and LaTeX's tables. Their markup is overwritten in a copy of the text, byte for byte,
//! so that every place in the copy is the same place in the file.

use std::borrow::Cow;
use std::ops::Range;

use super::offer::may_be_subject;
use super::text::{blank, bracket_depth, is_blank, offset_in, with_offsets};

const TABLES: [(&str, usize); 6] =
    [("tabular", 1), ("tabular*", 2), ("tabularx", 2), ("longtable", 1), ("supertabular", 1), ("array", 1)];
/// Commands that draw a table, and how many arguments each has.
const RULES: [(&str, usize); 11] = [
    ("hline", 0),
    ("toprule", 0),
    ("midrule", 0),
    ("bottomrule", 0),
    ("endhead", 0),
    ("endfirsthead", 0),
    ("addlinespace", 0),
    ("cline", 1),
    ("cmidrule", 1),
    ("caption", 1),
    ("label", 1),
];

/// The text without fences and the prose round them, and without comments from `/*` to `*/`.
pub(super) fn unfenced(text: &str) -> Cow<'_, str> {
    let is_fence = |line: &str| ["```", "~~~"].iter().any(|fence| line.trim_start().starts_with(fence));
    let is_fence = |line: &str| is_fence(line) && !line.trim().trim_start_matches(['`', '~']).contains('`');
    let has_fences = text.lines().filter(|line| is_fence(line)).nth(1).is_some();
    let (mut bare, mut fenced, mut comment_end) = (Cow::from(text), false, 0);
    for (offset, line) in with_offsets(text) {
        if offset >= comment_end && line.trim_start().starts_with("/*") {
            comment_end = text[offset..].find("*/").map_or(usize::MAX, |length| offset + length + 2);
            if comment_end != usize::MAX {
                blank(bare.to_mut(), offset..comment_end);
            }
        }
        fenced ^= is_fence(line);
        let is_prose =
            || !line.contains(['|', '[', '{', '\\', 'σ']) && !may_be_subject(line.trim_matches('`'));
        if is_fence(line) || has_fences && !fenced && is_prose() {
            blank(bare.to_mut(), offset..offset + line.len());
        }
    }
    bare
}

/// The text without LaTeX's comments.
pub(super) fn uncommented(text: &str) -> String {
    let mut bare = text.to_string();
    for (offset, line) in with_offsets(text) {
        if let Some((start, _)) = line.match_indices('%').find(|&(at, _)| !line[..at].ends_with('\\')) {
            blank(&mut bare, offset + start..offset + line.len());
        }
    }
    bare
}

/// The byte after a command's optional argument and so many in braces.
fn after_arguments(text: &str, mut at: usize, count: usize) -> usize {
    if count > 0 && text[at..].starts_with('[') {
        at += text[at..].bytes().take(8).position(|byte| byte == b']').map_or(0, |length| length + 1);
    }
    for _ in 0..count {
        let (rest, mut depth) = (text[at..].trim_start(), 0);
        let closes = |byte: u8| {
            depth += i32::from(byte == b'{') - i32::from(byte == b'}');
            depth == 0
        };
        if let Some(length) = rest.bytes().take(2000).position(closes).filter(|_| rest.starts_with('{')) {
            at = offset_in(text, rest) + length + 1;
        }
    }
    at
}

/// The rows of each table that the text has an environment for.
fn bodies(text: &str) -> Result<Vec<Range<usize>>, String> {
    let mut bodies: Vec<Range<usize>> = Vec::new();
    let mut passed = 0;
    for (at, begin) in text.match_indices("\\begin{") {
        let rest = &text[at + begin.len()..];
        let is_named =
            |(name, _): &&(&str, usize)| rest.strip_prefix(name).is_some_and(|rest| rest.starts_with('}'));
        let Some(&(name, arguments)) = TABLES.iter().find(is_named).filter(|_| at >= passed) else {
            continue;
        };
        let start = after_arguments(text, at + begin.len() + name.len() + 1, arguments);
        let length =
            text[start..].find(&format!("\\end{{{name}}}")).ok_or(format!("a `{name}` has no \\end"))?;
        let body = &text[start..start + length];
        passed = start + length;
        // An array also lays out one long formula.
        if name != "array" || body.contains("\\hline") || has_cells(body) {
            bodies.push(start..passed);
        }
    }
    Ok(bodies)
}

/// Whether `&` stands between two cells, and not before the rest of a formula.
fn has_cells(rows: &str) -> bool {
    let first = rows.split("\\\\").find_map(|row| row.split_once('&')).map(|(before, _)| before.trim());
    let is_cell = |cell: &str| !cell.is_empty() && cell.matches('$').count().is_multiple_of(2);
    first.is_some_and(|cell| is_cell(cell) && !cell.starts_with("$$") && !cell.contains("\\["))
        && !rows.contains('=')
}

/// The text's LaTeX tables with a row on each line, if it has any. Rows need no environment.
pub(super) fn latex_table(text: &str) -> Result<Option<String>, String> {
    if !text.contains("\\\\") && !text.contains("\\begin{") {
        return Ok(None);
    }
    let text = uncommented(text);
    let is_loose = !text.contains("\\begin{") && (has_cells(&text) || text.contains("\\hline"));
    let bodies = if is_loose { Vec::from_iter(Some(0..text.len())) } else { bodies(&text)? };
    if bodies.is_empty() {
        return Ok(None);
    }
    let (mut table, mut outside) = (String::new(), text.clone());
    for body in bodies {
        blank(&mut outside, body.clone());
        table.extend(std::iter::repeat_n('\n', body.start - table.len()));
        table += &a_row_a_line(&text[body]);
    }
    let is_braid =
        |line: &str| line.contains("\\sigma") && !line.contains("\\caption") || may_be_subject(line);
    if let Some(line) = outside.lines().position(|line| !is_blank(line) && is_braid(line)) {
        return Err(format!(
            "line {} has a braid outside the table: give the table a file of its own",
            line + 1
        ));
    }
    let is_whole = |row: &str| {
        let is_plain =
            !["\\begin", "\\multicolumn", "\\multirow"].iter().any(|command| row.contains(command));
        is_plain && bracket_depth(row) == 0 && row.matches('$').count().is_multiple_of(2)
    };
    // A row with no first cell may hold the rest of the braid above.
    let is_own =
        |row: &str| !row.trim_start().starts_with('&') || row.trim().trim_matches(['&', ' ']).is_empty();
    let rows = Vec::from_iter(with_offsets(&table).filter(|(_, row)| !row.trim().is_empty()));
    match rows.into_iter().enumerate().find(|(index, (_, row))| !is_whole(row) || *index > 0 && !is_own(row))
    {
        Some((_, (_, row))) => {
            let line = text[..offset_in(&table, row.trim_start())].matches('\n').count() + 1;
            Err(format!("line {line}: this row of the table runs over other rows or columns"))
        }
        None => Ok(Some(table)),
    }
}

fn a_row_a_line(body: &str) -> String {
    let mut rows = body.replace('\n', " ").replace("\\\\", " \n").replace("\\&", "  ");
    rows = rows.replace("\\tabularnewline", &format!("{:>15}", "\n"));
    let whole = rows.clone();
    for (at, _) in whole.match_indices('\\') {
        let name = whole[at + 1..].split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default();
        if let Some(&(_, arguments)) = RULES.iter().find(|rule| rule.0 == name) {
            blank(&mut rows, at..after_arguments(&whole, at + 1 + name.len(), arguments));
        }
    }
    // The space of `\\[2pt]`.
    for (at, _) in whole.match_indices("\n[") {
        let rest = whole[at + 2..].trim_start_matches(|c| "-.0123456789".contains(c));
        if ["pt]", "em]", "ex]", "mm]", "cm]"].iter().any(|unit| rest.starts_with(unit)) {
            blank(&mut rows, at..offset_in(&whole, rest) + 3);
        }
    }
    rows
}
