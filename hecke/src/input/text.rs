//! Lines and cells, as every form of file has them.
//!
//! Cells are split here and not by a CSV library, because errors need each cell's place in the file,
//! and because people leave the commas of `[1,1,1]` unquoted.

use std::borrow::Cow;
use std::ops::Range;

/// A cell as it stands in the file, and the byte at which it starts.
pub(super) type Cell<'a> = (usize, &'a str);

/// The byte at which a part of a text starts.
pub(super) fn offset_in(text: &str, part: &str) -> usize {
    part.as_ptr().addr() - text.as_ptr().addr()
}

/// Overwrites some bytes with spaces, and keeps the ends of lines.
pub(super) fn blank(text: &mut String, range: Range<usize>) {
    let spaces: String =
        text[range.clone()].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }).collect();
    text.replace_range(range, &spaces);
}

/// Each line with the byte at which it starts.
pub(super) fn with_offsets(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.split('\n').map(move |line| (offset_in(text, line), line))
}

/// A cell's text, and the bytes before it: spaces, a quote, Markdown's backticks, and the apostrophe that keeps a
/// spreadsheet from taking `-1 2` for a formula.
pub(super) fn unquoted(cell: &str) -> (usize, Cow<'_, str>) {
    let trimmed = cell.trim();
    let quoted = trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let text = quoted.unwrap_or(trimmed).trim();
    let text = text
        .strip_prefix('`')
        .and_then(|rest| rest.strip_suffix('`'))
        .map_or(text, |code| code.trim_matches('`'));
    let text = text.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@'])).unwrap_or(text);
    let skipped = offset_in(cell, text);
    (
        skipped,
        if quoted.is_some() && text.contains('"') { text.replace("\"\"", "\"").into() } else { text.into() },
    )
}

/// A list with its integers bare, where NumPy writes `np.int64(1)` or JSON `"1"`. Nothing changes its place.
pub(super) fn plain_numbers(text: &str) -> Cow<'_, str> {
    const WRAPPED: [(&str, char); 6] = [
        ("np.int64(", ')'),
        ("np.int32(", ')'),
        ("np.int16(", ')'),
        ("np.int8(", ')'),
        ("\"", '"'),
        ("'", '\''),
    ];
    let mut plain = Cow::from(text);
    let may_wrap = text.bytes().any(|byte| matches!(byte, b'(' | b'"' | b'\'')) && text.contains(['[', '(']);
    for (opener, closer) in WRAPPED.into_iter().filter(|_| may_wrap) {
        for (at, _) in text.match_indices(opener) {
            let number = &text[at + opener.len()..];
            let digits = number.strip_prefix('-').unwrap_or(number);
            let after = digits.trim_start_matches(|c: char| c.is_ascii_digit());
            let is_item = || text[..at].trim_end().ends_with(['[', '(', ',']);
            if after.len() < digits.len() && after.starts_with(closer) && is_item() {
                let end = offset_in(text, after);
                blank(plain.to_mut(), at..at + opener.len());
                blank(plain.to_mut(), end..end + 1);
            }
        }
    }
    plain
}

pub(super) fn count_numbers(text: &str) -> usize {
    text.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty()).count()
}

pub(super) fn bracket_step(byte: u8) -> i64 {
    i64::from(matches!(byte, b'(' | b'[' | b'{')) - i64::from(matches!(byte, b')' | b']' | b'}'))
}

/// The brackets opened less those closed.
pub(super) fn bracket_depth(text: &str) -> i64 {
    text.bytes().map(bracket_step).sum()
}

/// The text without the lines that are comments.
pub(super) fn without_comment_lines(text: &str) -> Cow<'_, str> {
    let mut bare = Cow::from(text);
    for (offset, line) in with_offsets(text).filter(|line| is_comment(line.1)) {
        blank(bare.to_mut(), offset..offset + line.len());
    }
    bare
}

pub(super) fn is_comment(line: &str) -> bool {
    ["#", "//", "%"].iter().any(|mark| line.trim_start().starts_with(mark))
}

/// Whether a line is a comment, or has only empty cells.
pub(super) fn is_blank(line: &str) -> bool {
    is_comment(line) || line.chars().all(|c| c.is_whitespace() || ",;|\"\u{feff}".contains(c))
}

/// The cells of the row that starts at byte `at`, and the byte after it. With `brackets`, a
/// delimiter inside brackets does not split.
pub(super) fn split(text: &str, mut at: usize, delimiter: u8, brackets: bool) -> (Vec<Cell<'_>>, usize) {
    let bytes = text.as_bytes();
    let mut cells = Vec::new();
    loop {
        let start = at;
        at = after_quotes(bytes, start, delimiter).unwrap_or(start);
        let mut depth = 0;
        while let Some(&byte) = bytes.get(at).filter(|&&b| b != b'\n' && (b != delimiter || depth > 0)) {
            depth += if brackets { bracket_step(byte) } else { 0 };
            at += 1;
        }
        cells.push((start, &text[start..at]));
        if bytes.get(at) != Some(&delimiter) {
            return (cells, at + 1);
        }
        at += 1;
    }
}

/// The end of a properly quoted cell. A quote that never closes so spoils one row, not the rest.
fn after_quotes(bytes: &[u8], start: usize, delimiter: u8) -> Option<usize> {
    let after_spaces = |at: usize| at + bytes[at..].iter().take_while(|&&byte| byte == b' ').count();
    let mut at = after_spaces(start);
    while bytes.get(at) == Some(&b'"') {
        at += 2 + bytes[at + 1..].iter().position(|&byte| byte == b'"')?;
    }
    at = after_spaces(at);
    bytes.get(at).is_none_or(|&byte| byte == delimiter || byte == b'\n').then_some(at)
}
