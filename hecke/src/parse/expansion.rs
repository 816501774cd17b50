//! From a tree of powers and products to signed generators.

use super::error::{ParseError, refuse};
use super::syntax::{Atom, Factor};
use super::token::Spelling;
use crate::Permutation;
use crate::permutation::factorial;

/// The most strands whose permutations can be numbered in 64 bits.
const MOST_NUMBERED_STRANDS: u64 = 20;

/// Replaces each integer by the simple braid whose permutation has that rank.
pub(super) fn spell_out_factors(factors: &mut [Factor], strands: Option<u64>) -> Result<(), ParseError> {
    for Factor { column, atom, power } in factors {
        match (&mut *atom, strands) {
            (Atom::Group(inner), _) => spell_out_factors(inner, strands)?,
            (Atom::Delta(_), _) => {}
            (_, None) => {
                return refuse(*column, "Garside factors need the number of strands: give --strands");
            }
            (&mut Atom::Generator(Spelling::Integer, rank), Some(strands @ ..=MOST_NUMBERED_STRANDS)) => {
                let count = factorial(strands as usize) as u64;
                if rank >= count || *power < 0 {
                    return refuse(
                        *column,
                        format!("the Garside factors of B{strands} are 0 to {}", count - 1),
                    );
                }
                *atom = Atom::Simple(rank);
            }
            (Atom::Generator(Spelling::Integer, _), _) => {
                return refuse(
                    *column,
                    format!("Garside factors have numbers on at most {MOST_NUMBERED_STRANDS} strands"),
                );
            }
            _ => return refuse(*column, "expected the number of a Garside factor"),
        }
    }
    Ok(())
}

pub(super) struct Expansion {
    /// What to add to a written index.
    pub shift: i64,
    pub strands: u64,
}

impl Expansion {
    fn simple(&self, rank: u64) -> Permutation {
        Permutation::from_lehmer_index(self.strands as usize, rank as usize)
    }

    pub(super) fn length(&self, factor: &Factor) -> u64 {
        let once = match &factor.atom {
            Atom::Generator(..) => 1,
            Atom::Simple(rank) => self.simple(*rank).crossings() as u64,
            Atom::Delta(own) => (0..own.unwrap_or(self.strands)).sum(),
            Atom::Round { strands, .. } => strands - 1,
            Atom::Group(inner) => inner.iter().map(|f| self.length(f)).fold(0, u64::saturating_add),
        };
        once.saturating_mul(factor.power.unsigned_abs())
    }

    pub(super) fn append(&self, factor: &Factor, word: &mut Vec<i32>) {
        // What stands under a power 0 has not been held to the limit.
        if factor.power == 0 {
            return;
        }
        let start = word.len();
        match &factor.atom {
            Atom::Generator(_, index) => word.push(index.saturating_add_signed(self.shift) as i32),
            Atom::Simple(rank) => word.extend(self.simple(*rank).reduced_word()),
            Atom::Delta(own) => {
                word.extend(Permutation::delta(own.unwrap_or(self.strands) as usize).reduced_word())
            }
            Atom::Round { strands, weaving } => {
                word.extend((1..*strands as i32).map(|i| if *weaving && i % 2 == 0 { -i } else { i }));
            }
            Atom::Group(inner) => inner.iter().for_each(|inner| self.append(inner, word)),
        }
        if factor.power < 0 {
            word[start..].reverse();
            word[start..].iter_mut().for_each(|generator| *generator = -*generator);
        }
        let once = start..word.len();
        if !once.is_empty() {
            (1..factor.power.unsigned_abs()).for_each(|_| word.extend_from_within(once.clone()));
        }
    }
}
