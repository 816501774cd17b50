//! A braid a line, and the two ways in which a pasted braid runs over several.

use super::Row;
use super::text::{bracket_depth, is_blank, may_be_braid, unquoted, with_offsets};
use crate::{ParseOptions, parse};

pub(super) fn rows(text: &str) -> Vec<Row<'_>> {
    let row = |offset, word| Row { offset, word, ..Row::default() };
    let first = text.trim_start().lines().next().unwrap_or_default();
    if bracket_depth(first) > 0 && parse::braids(text, ParseOptions::default()).is_ok() {
        return vec![row(0, text.into())];
    }
    let lines: Vec<(usize, &str)> = with_offsets(text).collect();
    let mut rows = Vec::new();
    for run in lines.chunk_by(|a, b| may_continue(a.1, b.1)) {
        let (last, before) = (run[run.len() - 1], &run[..run.len() - 1]);
        // One LaTeX display is one braid, though only some of its lines end with `\\`.
        let continues = |line: &str| line.trim_end().ends_with("\\\\") || line.contains("\\begin{");
        if before.iter().any(|line| continues(line.1)) || run[1..].iter().any(|line| is_aligned(line.1)) {
            rows.push(row(run[0].0, text[run[0].0..last.0 + last.1.len()].into()));
            continue;
        }
        for &(offset, line) in run.iter().filter(|line| !is_blank(line.1)) {
            let (line, comment) = line.split_once('#').unwrap_or((line, ""));
            let is_summand =
                comment.trim().len() > 1 && comment.trim().parse::<u64>().is_err() && may_be_braid(comment);
            let fault = is_summand.then(|| {
                (
                    offset + line.len(),
                    "`#` starts a comment, and is no connected sum: write `##` for a comment".into(),
                )
            });
            let (skipped, word) = unquoted(line.trim_end_matches([',', ';', '\t', ' ']));
            rows.push(Row { fault, ..row(offset + skipped, word) });
        }
    }
    rows
}

/// Whether two lines can be parts of one LaTeX display.
fn may_continue(line: &str, next: &str) -> bool {
    let (line, next) = (line.trim_end(), next.trim_start());
    let closes = line.contains("\\end{") || line.ends_with('$') || line.ends_with("\\]");
    let closes_too = next.starts_with("\\end{") || next.starts_with("\\]");
    line.ends_with("\\\\") || line.contains('\\') && next.contains('\\') && (!closes || closes_too)
}

fn is_aligned(line: &str) -> bool {
    line.trim_start().starts_with('&') || line.trim_start().starts_with("\\\\")
}
