//! Lines, rows, cells and formulas.
//!
//! Layout gives no token, but it can part two braids as well as two halves of one. So each gap that it
//! leaves is noted, and judged when the whole text is known.

use super::error::{ParseError, refuse};
use super::token::{Located, Token};

/// What a line break means where it stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Setting {
    /// Outside all delimiters, nothing says.
    #[default]
    Bare,
    /// One formula.
    Formula,
    /// One formula, or several, perhaps lined up at `&`.
    Aligned,
    /// Rows that stand each for itself.
    Rows,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Gap {
    /// `\\`.
    Row,
    /// `&` after a generator of its row.
    Cell,
    /// One formula has ended and another starts.
    Formula,
    /// `\quad` within a row.
    Wide,
    /// The end of a line of the text.
    Line,
}

pub(super) struct Mark {
    pub gap: Gap,
    pub setting: Setting,
    /// How many tokens come before it.
    pub tokens: usize,
    pub column: usize,
}

#[derive(Default)]
pub(super) struct Layout {
    /// The delimiters and environments that are open.
    pub open: Vec<Setting>,
    /// Within dollars, what follows the `$` that closes them.
    pub dollars: Option<&'static str>,
    /// Where the last outermost formula ended.
    pub ended: Option<usize>,
    /// How many tokens come before this row.
    pub row: usize,
    pub has_hanging_row: bool,
    pub marks: Vec<Mark>,
}

impl Layout {
    /// The tokens so far were a name, and have been dropped.
    pub(super) fn restart(&mut self) {
        (self.row, self.ended) = (0, None);
        self.marks.clear();
    }

    /// Refuses a gap that may well part two braids, and gives a warning for one that is less likely to.
    pub(super) fn judge(&self, tokens: &[Located], named: bool) -> Result<Option<&'static str>, ParseError> {
        let (mut depth, mut counted, mut cells, mut warning) = (0, 0, 0, None);
        for (index, mark) in self.marks.iter().enumerate() {
            for (token, _) in &tokens[counted..mark.tokens] {
                depth +=
                    i32::from(matches!(token, Token::Open(_))) - i32::from(matches!(token, Token::Close(_)));
            }
            counted = mark.tokens;
            cells = if mark.gap == Gap::Row { 0 } else { cells + usize::from(mark.gap == Gap::Cell) };
            let (Some((before, _)), Some((after, _))) = (tokens[..counted].last(), tokens.get(counted))
            else {
                continue;
            };
            let ends_row =
                self.marks.get(index + 1).is_some_and(|next| next.gap == Gap::Row && next.tokens == counted);
            let is_product = [before, after].iter().any(|token| matches!(token, Token::Times | Token::Over));
            if is_product || ends_row || matches!(after, Token::Close(_)) {
                continue;
            }
            match (mark.gap, mark.setting) {
                (Gap::Cell, Setting::Aligned | Setting::Formula | Setting::Bare)
                    if cells == 1 && (self.has_hanging_row || mark.setting == Setting::Aligned) => {}
                (Gap::Cell, _) => {
                    return refuse(mark.column, "`&` separates the cells of a table: give one braid");
                }
                _ if depth > 0 => {}
                (Gap::Formula, _) => {
                    return refuse(mark.column, "a second formula starts here: give one braid");
                }
                (Gap::Row, setting) if named || setting == Setting::Formula => {}
                (Gap::Row, setting) if setting != Setting::Rows || self.has_hanging_row => {
                    warning = Some(
                        "the rows that `\\\\` separates were read as one braid: if they are several, give each a \
                         line of a file, and if they are one, start with `b =`",
                    );
                }
                (Gap::Row, _) => {
                    return refuse(
                        mark.column,
                        "these rows may be one braid or several: start one with `b =`",
                    );
                }
                (Gap::Wide, _) => {
                    warning =
                        Some("what `\\quad` separates was read as one braid: for several, give each a line");
                }
                (Gap::Line, Setting::Bare) if !named && !self.has_hanging_row => {
                    warning = warning.or(Some("these lines were read as one braid: for several, use --file"));
                }
                (Gap::Line, _) => {}
            }
        }
        Ok(warning)
    }
}
