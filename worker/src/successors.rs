//! The lists of letters that may follow a letter, numbered and laid out for copying.

use std::ops::Range;
use std::sync::OnceLock;

use hecke::{Alphabet, Letter};

/// Most lists are no longer than this, and this many letters can be read from the start of any.
pub const SHORT_LIST: usize = 12;

/// An alphabet's distinct lists of successors. A letter's *state* is the number of its list.
pub struct Successors {
    states: Vec<u8>,
    lists: Vec<Range<usize>>,
    letters: Vec<Letter>,
}

impl Successors {
    pub fn of(alphabet: &Alphabet) -> &'static Self {
        static BUILT: [OnceLock<Successors>; 9] = [const { OnceLock::new() }; 9];
        BUILT[alphabet.strands()].get_or_init(|| {
            let mut table = Self { states: Vec::new(), lists: Vec::new(), letters: Vec::new() };
            let mut distinct: Vec<&[Letter]> = Vec::new();
            for own in (0..alphabet.delta().0).map(|letter| alphabet.successors(Letter(letter))) {
                // The alphabet holds each list once.
                let state = distinct.iter().position(|&list| std::ptr::eq(list, own));
                table.states.push(state.unwrap_or(distinct.len()) as u8);
                if state.is_none() {
                    distinct.push(own);
                    table.lists.push(table.letters.len()..table.letters.len() + own.len());
                    table.letters.extend(own);
                }
            }
            table.letters.extend([Letter::START; SHORT_LIST]);
            table
        })
    }

    /// The list of each state in turn.
    pub fn lists(&self) -> impl Iterator<Item = &[Letter]> {
        self.lists.iter().map(|list| &self.letters[list.clone()])
    }

    #[inline(always)]
    pub fn state(&self, last: Letter) -> usize {
        self.states[usize::from(last.0)].into()
    }

    /// The successors of `last` with other letters after them, and how many they are.
    #[inline(always)]
    pub fn padded(&self, last: Letter) -> (&[Letter], usize) {
        let list = &self.lists[self.state(last)];
        (&self.letters[list.start..], list.end - list.start)
    }
}
