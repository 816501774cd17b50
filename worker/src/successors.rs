//! The lists of letters that may follow a letter, numbered.

use std::sync::OnceLock;

use hecke::{Alphabet, Letter};

/// An alphabet's distinct lists of successors. A letter's *state* is the number of its list.
pub struct Successors {
    pub lists: Vec<&'static [Letter]>,
    /// By letter.
    states: Vec<u8>,
    /// Each letter with each state that it may follow, in order.
    pub uses: Vec<(Letter, u8)>,
}

impl Successors {
    pub fn of(alphabet: &'static Alphabet) -> &'static Self {
        static BUILT: [OnceLock<Successors>; 9] = [const { OnceLock::new() }; 9];
        BUILT[alphabet.strands()].get_or_init(|| {
            let (mut lists, mut uses): (Vec<&[Letter]>, Vec<_>) = Default::default();
            let state = |letter| {
                // The alphabet holds each list once.
                let list = alphabet.successors(Letter(letter));
                lists.iter().position(|&known| std::ptr::eq(known, list)).unwrap_or_else(|| {
                    uses.extend(list.iter().map(|&letter| (letter, lists.len() as u8)));
                    lists.push(list);
                    lists.len() - 1
                }) as u8
            };
            let states = (0..alphabet.delta().0).map(state).collect();
            uses.sort_unstable();
            Self { lists, states, uses }
        })
    }

    #[inline(always)]
    pub fn state(&self, last: Letter) -> usize {
        self.states[usize::from(last.0)].into()
    }
}
