//! A braid a line, and the two ways in which a pasted braid runs over several.

use super::Row;
use super::table::{bracket_depth, is_blank, unquoted};
use crate::{ParseOptions, parse};

/// Each line with the byte at which it starts.
pub(super) fn with_offsets(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.split('\n').map(move |line| (line.as_ptr().addr() - text.as_ptr().addr(), line))
}

pub(super) fn rows(text: &str) -> Vec<Row<'_>> {
    let row = |offset, word| Row { offset, word, ..Row::default() };
    let first = text.trim_start().lines().next().unwrap_or_default();
    if bracket_depth(first) > 0 && parse::braids(text, ParseOptions::default()).is_ok() {
        return vec![row(0, text.into())];
    }
    let lines: Vec<(usize, &str)> = with_offsets(text).collect();
    let mut rows = Vec::new();
    for run in lines.chunk_by(|a, b| a.1.contains('\\') && b.1.contains('\\')) {
        let (last, before) = (run[run.len() - 1], &run[..run.len() - 1]);
        // One LaTeX display is one braid, though only some of its lines end with `\\`.
        let continues = |line: &str| line.trim_end().ends_with("\\\\") || line.contains("\\begin{");
        if before.iter().any(|line| continues(line.1)) || run[1..].iter().any(|line| is_aligned(line.1)) {
            rows.push(row(run[0].0, text[run[0].0..last.0 + last.1.len()].into()));
            continue;
        }
        for &(offset, line) in run.iter().filter(|line| !is_blank(line.1)) {
            let line = line.split('#').next().unwrap_or_default().trim_end_matches([',', ';', '\t', ' ']);
            let (skipped, word) = unquoted(line);
            rows.push(row(offset + skipped, word));
        }
    }
    rows
}

fn is_aligned(line: &str) -> bool {
    line.trim_start().starts_with('&') || line.trim_start().starts_with("\\\\")
}
