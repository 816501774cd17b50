//! Lines, cells and headings, as every form of file has them.

use std::borrow::Cow;

use crate::{Braid, IndexBase, ParseOptions, parse};

/// Each line with the byte at which it starts.
pub(super) fn with_offsets(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.split('\n').map(move |line| (line.as_ptr().addr() - text.as_ptr().addr(), line))
}

/// A cell's text, and the bytes before it: spaces, a quote, and the apostrophe that keeps a
/// spreadsheet from taking `-1 2` for a formula.
pub(super) fn unquoted(cell: &str) -> (usize, Cow<'_, str>) {
    let trimmed = cell.trim();
    let quoted = trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let text = quoted.unwrap_or(trimmed).trim();
    let text = text.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@'])).unwrap_or(text);
    let skipped = text.as_ptr().addr() - cell.as_ptr().addr();
    (
        skipped,
        if quoted.is_some() && text.contains('"') { text.replace("\"\"", "\"").into() } else { text.into() },
    )
}

pub(super) fn bracket_step(byte: u8) -> i64 {
    i64::from(matches!(byte, b'(' | b'[' | b'{')) - i64::from(matches!(byte, b')' | b']' | b'}'))
}

/// The brackets opened less those closed.
pub(super) fn bracket_depth(text: &str) -> i64 {
    text.bytes().map(bracket_step).sum()
}

/// Whether a line is a comment, or has only empty cells.
pub(super) fn is_blank(line: &str) -> bool {
    line.trim_start().starts_with('#')
        || line.chars().all(|c| c.is_whitespace() || ",;|\"\u{feff}".contains(c))
}

/// A heading without its case, spaces and punctuation.
pub(super) fn key(heading: &str) -> String {
    heading.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether some flags would make this text a braid, or a list of them.
pub(super) fn may_be_braid(text: &str) -> bool {
    let strands = (text.contains("Delta") || text.contains('Δ')).then_some(Braid::MAX_STRANDS);
    parse::braids(text, ParseOptions { strands, index_base: Some(IndexBase::Zero) }).is_ok()
}
