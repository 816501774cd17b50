//! Braids as people write them.
//!
//! `lexer` turns every spelling into the same tokens, `syntax` arranges those in a tree, and this
//! module settles the strands and the index base, checks the length, and only then expands powers.

mod lexer;
mod syntax;

use std::str::FromStr;

use self::lexer::Spelling;
use self::syntax::{Atom, Factor, Word};
use crate::{Braid, Permutation};

/// The most crossings that one text may expand to.
pub(crate) const MAX_CROSSINGS: u64 = 1_000_000;

/// The index of the first generator in `s1*s2` or `σ1σ2`. Signed integers always count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IndexBase {
    /// `s0` is σ₁, as in Sage.
    Zero,
    /// `s1` is σ₁.
    One,
}

/// What a braid's text may leave unsaid. See [`Braid::parse`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ParseOptions {
    /// The number of strands. Otherwise it is the number that the text states, or the least that fits.
    pub strands: Option<usize>,
    /// Where indices start. Otherwise a text that can be read both ways is refused.
    pub index_base: Option<IndexBase>,
}

/// Why a text is not a braid, and where.
///
/// ```
/// let error = "1 -2 0".parse::<hecke::Braid>().unwrap_err();
/// assert_eq!(error.column, 6);
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("column {column}: {reason}")]
#[non_exhaustive]
pub struct ParseError {
    /// The place, in characters from the start of the text, counted from 1.
    pub column: usize,
    /// The cause, in words for the user of a command.
    pub reason: String,
}

fn refuse<T>(column: usize, reason: impl Into<String>) -> Result<T, ParseError> {
    Err(ParseError { column, reason: reason.into() })
}

impl Braid {
    /// Reads a braid of at most a million crossings, with brackets at most 64 deep.
    ///
    /// | Notation | The figure-eight knot |
    /// |---|---|
    /// | signed integers | `1 -2 1 -2`, `[1,-2,1,-2]` |
    /// | with the strands first | `{3,{1,-2,1,-2}}`, `BR[3,{1,-2,1,-2}]` |
    /// | letters, capitals for inverses | `aBaB` |
    /// | LaTeX, Unicode | `(\sigma_1\sigma_2^{-1})^2`, `σ₁σ₂⁻¹σ₁σ₂⁻¹` |
    /// | Sage | `(s0*s1^-1)^2` |
    /// | weaving and torus braids | `W(3,2)`; `T(2,3)` is the trefoil |
    ///
    /// `\Delta` is the half twist, and needs the number of strands to be stated.
    ///
    /// ```
    /// use hecke::{Braid, IndexBase, ParseOptions};
    ///
    /// assert_eq!("aBaB".parse::<Braid>()?.word(), [1, -2, 1, -2]);
    /// assert!("s1*s2".parse::<Braid>().is_err());
    /// let sage = ParseOptions { index_base: Some(IndexBase::Zero), ..ParseOptions::default() };
    /// assert_eq!(Braid::parse("s1*s2", sage)?.word(), [2, 3]);
    /// # Ok::<(), hecke::ParseError>(())
    /// ```
    pub fn parse(text: &str, options: ParseOptions) -> Result<Self, ParseError> {
        let words = syntax::words(&lexer::tokens(text)?)?;
        match &words[..] {
            [word] => resolve(word, options, MAX_CROSSINGS),
            _ => refuse(words[1].column, format!("this is a list of {} braids: give one", words.len())),
        }
    }
}

impl FromStr for Braid {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        Self::parse(text, ParseOptions::default())
    }
}

/// One braid, or each of a list such as `[[1,1,1],[1,2,1,2]]`.
pub(crate) fn braids(text: &str, options: ParseOptions) -> Result<Vec<Braid>, ParseError> {
    let mut allowance = MAX_CROSSINGS;
    let mut resolve_next = |word| {
        resolve(word, options, allowance).inspect(|braid: &Braid| allowance -= braid.word().len() as u64)
    };
    let words = syntax::words(&lexer::tokens(text)?)?;
    words.iter().map(&mut resolve_next).collect()
}

/// A generator as it was written.
#[derive(Clone, Copy)]
struct Mention {
    column: usize,
    spelling: Spelling,
    index: u64,
}

fn resolve(word: &Word, options: ParseOptions, allowance: u64) -> Result<Braid, ParseError> {
    let stated = match (word.strands, options.strands.map(|n| n as u64)) {
        (Some(own), Some(given)) if own != given => {
            return refuse(
                word.column,
                format!("the braid states {own} strands, but {given} were asked for"),
            );
        }
        (own, given) => own.or(given),
    };
    if let Some(strands) = stated.filter(|n| !(1..=Braid::MAX_STRANDS as u64).contains(n)) {
        return refuse(
            word.column,
            format!("a braid has 1 to {} strands, not {strands}", Braid::MAX_STRANDS),
        );
    }
    let mut leaves = Vec::new();
    collect_leaves(&word.factors, &mut leaves);
    let mentions = leaves.iter().filter_map(|leaf| match leaf.atom {
        Atom::Generator(spelling, index) => Some(Mention { column: leaf.column, spelling, index }),
        _ => None,
    });
    let shift = index_shift(&mentions.collect::<Vec<_>>(), stated, options.index_base)?;

    let mut least = 1;
    for leaf in leaves {
        let needed = match leaf.atom {
            Atom::Generator(_, index) => match index.saturating_add_signed(shift) {
                0 if matches!(leaf.atom, Atom::Generator(Spelling::Sigma | Spelling::S, _)) => {
                    return refuse(leaf.column, "there is no generator 0 unless you give --index-base 0");
                }
                0 => return refuse(leaf.column, "there is no generator 0: they count from 1"),
                generator => generator + 1,
            },
            Atom::Round { strands: 0, .. } => return refuse(leaf.column, "a braid has at least 1 strand"),
            Atom::Round { strands, .. } => strands,
            Atom::Delta if stated.is_none() => {
                return refuse(leaf.column, "Δ is ambiguous without the number of strands: give --strands");
            }
            _ => 1,
        };
        if needed > stated.unwrap_or(Braid::MAX_STRANDS as u64) {
            let bound = match stated {
                Some(strands) => format!("the braid has {strands}"),
                None => format!("the limit is {}", Braid::MAX_STRANDS),
            };
            return refuse(leaf.column, format!("this needs {needed} strands, but {bound}"));
        }
        least = least.max(needed);
    }
    let strands = stated.unwrap_or(least) as usize;
    let expansion = Expansion { shift, delta: Permutation::delta(strands).reduced_word() };
    let mut length = 0u64;
    for factor in &word.factors {
        length = length.saturating_add(expansion.length(factor));
        if length > allowance {
            return refuse(factor.column, format!("this goes past the limit of {MAX_CROSSINGS} crossings"));
        }
    }
    let mut generators = Vec::with_capacity(length as usize);
    word.factors.iter().for_each(|factor| expansion.append(factor, &mut generators));
    Braid::new(strands, generators).or_else(|error| refuse(word.column, error.to_string()))
}

fn collect_leaves<'a>(factors: &'a [Factor], leaves: &mut Vec<&'a Factor>) {
    for factor in factors {
        match &factor.atom {
            Atom::Group(inner) => collect_leaves(inner, leaves),
            _ => leaves.push(factor),
        }
    }
}

/// What to add to a written index to count from 1, where only one reading is possible.
fn index_shift(
    mentions: &[Mention],
    strands: Option<u64>,
    base: Option<IndexBase>,
) -> Result<i64, ParseError> {
    let Some(first) = mentions.first() else {
        return Ok(0);
    };
    if let Some(other) = mentions.iter().find(|m| m.spelling != first.spelling) {
        let (first, second) = (first.spelling.name(), other.spelling.name());
        return refuse(other.column, format!("this mixes two notations, {first} and {second}"));
    }
    let uses = |index: u64| mentions.iter().any(|m| m.index == index);
    let highest = mentions.iter().map(|m| m.index).max().unwrap_or(0);
    match (first.spelling, base) {
        // Sage names the one generator of B₂ `s`, which is also the nineteenth letter.
        (Spelling::Letter, _) if strands.is_none_or(|n| n == 2) && mentions.iter().all(|m| m.index == 19) => {
            Ok(-18)
        }
        // Any word of English is a word in letters. Few braids reach past h and leave a gap.
        (Spelling::Letter, _) if strands.is_none() && highest > 8 && !(1..highest).all(uses) => {
            let strands = highest + 1;
            let hint = format!("if its letters are generators, give --strands {strands}");
            refuse(first.column, format!("this looks like text and not like a braid: {hint}"))
        }
        (Spelling::S | Spelling::Sigma, Some(IndexBase::Zero)) => Ok(1),
        (Spelling::S, None) if uses(0) => Ok(1),
        (Spelling::S, None) if strands.is_none_or(|n| highest + 1 < n) => refuse(
            first.column,
            format!(
                "s{} is ambiguous: give --index-base 0 if the first generator is s0, as in Sage, \
                 or --index-base 1 if it is s1",
                first.index
            ),
        ),
        _ => Ok(0),
    }
}

struct Expansion {
    shift: i64,
    delta: Vec<i32>,
}

impl Expansion {
    fn length(&self, factor: &Factor) -> u64 {
        let once = match &factor.atom {
            Atom::Generator(..) => 1,
            Atom::Delta => self.delta.len() as u64,
            Atom::Round { strands, .. } => strands - 1,
            Atom::Group(inner) => inner.iter().map(|f| self.length(f)).fold(0, u64::saturating_add),
        };
        once.saturating_mul(factor.power.unsigned_abs())
    }

    fn append(&self, factor: &Factor, word: &mut Vec<i32>) {
        // What stands under a power 0 has not been held to the limit.
        if factor.power == 0 {
            return;
        }
        let start = word.len();
        match &factor.atom {
            Atom::Generator(_, index) => word.push(index.saturating_add_signed(self.shift) as i32),
            Atom::Delta => word.extend(&self.delta),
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
