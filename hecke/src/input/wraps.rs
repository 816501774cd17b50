//! A table's cell that has no quotes and runs over several lines, whose parts would pass for rows.

use super::offer::may_be_subject;
use super::text::bracket_depth;
use super::{Row, lines};
use crate::Code;

/// What the rows so far have left unfinished.
#[derive(Default)]
pub(super) struct Wraps {
    /// Whether some braid above has left a bracket or a formula open.
    is_open: bool,
    last_word: String,
}

impl Wraps {
    /// Whether a line goes on with a braid from above. `is_short` says that the line ends before the braids' column.
    pub(super) fn continues(&mut self, line: &str, row: &Row, is_short: bool) -> bool {
        // The `<` and the last `-` of a Gauss code are neither a bracket nor an operator.
        if !is_short && Code::of(&row.word) == Some(Code::Gauss) {
            self.last_word.clear();
            return false;
        }
        let depth = |text: &str| {
            let count = |mark: &str| text.matches(mark).count() as i64;
            bracket_depth(text) + count("<") - count(">") + count("\\begin") - count("\\end")
        };
        let is_odd =
            |text: &str| [text.matches('$').count(), text.matches("$$").count()].iter().any(|n| n % 2 == 1);
        let last = std::mem::replace(&mut self.last_word, row.word.clone());
        // A lone mark, such as `-`, stands for a missing value.
        let last = if last.contains(char::is_numeric) && !row.word.starts_with(['=', '/']) {
            last
        } else {
            String::new()
        };
        let rest = if is_short { line } else { &row.word };
        let continues = self.is_open && (depth(line) < 0 || is_odd(line))
            || !last.is_empty() && (lines::goes_on(&last, rest) || is_short && may_be_subject(line));
        self.is_open |= depth(&row.word) > 0 || is_odd(&row.word);
        continues
    }
}
