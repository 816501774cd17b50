//! Braids as people write them.
//!
//! `lexer` turns every spelling into the same tokens, with `latex` and `calls` for what stands round
//! them. `syntax` arranges the tokens in a tree. This module settles the strands and the index base and
//! checks the length, and only then does `expansion` write the powers out.

mod calls;
mod cursor;
mod error;
mod expansion;
mod latex;
mod layout;
mod lexer;
mod syntax;
mod token;

use std::str::FromStr;

pub use self::error::ParseError;
use self::error::refuse;
use self::expansion::Expansion;
pub(crate) use self::lexer::plain;
use self::syntax::{Atom, Factor, Word};
pub(crate) use self::token::{Numbers, Spelling};
use crate::Braid;

/// The most crossings that one text may expand to.
const MAX_CROSSINGS: u64 = 1_000_000;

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

impl Braid {
    /// Reads a braid of at most a million crossings, with brackets at most 64 deep.
    ///
    /// | Notation | The figure-eight knot |
    /// |---|---|
    /// | signed integers | `1 -2 1 -2`, `[1,-2,1,-2]` |
    /// | with the strands first | `{3,{1,-2,1,-2}}`, `BR[3,{1,-2,1,-2}]` |
    /// | letters, capitals for inverses | `aBaB` |
    /// | LaTeX, Unicode | `(\sigma_1\sigma_2^{-1})^2`, `σ₁σ₂⁻¹σ₁σ₂⁻¹` |
    /// | Sage | `(s0*s1^-1)^2`, `BraidGroup(3)([1,-2,1,-2])` |
    /// | GAP, Magma, braidlab | `(f1/f2)^2`, `(B.1*B.2^-1)^2`, `< 1 -2 1 -2 >` |
    /// | lists within a list | `[(1,-2)^2]`, `BR[3,{{1},{-2},{1},{-2}}]` |
    /// | Garside factors by number | `GNF(n=3, power=-2, factors=(1,3,2,4))` |
    /// | weaving and torus braids | `W(3,2)`; `T(2,3)` is the trefoil |
    ///
    /// `\Delta` is the half twist, and needs the number of strands to be stated, or a subscript.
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
        let (strands, word) =
            read(text, options, Numbers::Generators, Limits::of_braids(false))?.braids.swap_remove(0);
        Self::new(strands, word).or_else(|error| refuse(1, error.to_string()))
    }
}

impl FromStr for Braid {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        Self::parse(text, ParseOptions::default())
    }
}

/// What one text may hold.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub strands: u64,
    pub crossings: u64,
    /// Whether it may list several braids.
    pub several: bool,
}

impl Limits {
    pub(crate) fn of_braids(several: bool) -> Self {
        Self { strands: Braid::MAX_STRANDS as u64, crossings: MAX_CROSSINGS, several }
    }
}

/// The braids of a text, and how it wrote them.
pub(crate) struct Parsed {
    /// At least one, each as its strands and its generators.
    pub braids: Vec<(usize, Vec<i32>)>,
    /// That of the first generator.
    pub spelling: Option<Spelling>,
    /// Whether the number of strands was given, in the text or beside it.
    pub knows_strands: bool,
    /// Whether the braids look like the bands of one.
    pub are_bands: bool,
    /// What the text may mean besides.
    pub warning: Option<&'static str>,
}

/// One braid, or each of a list such as `[[1,1,1],[1,2,1,2]]`.
pub(crate) fn read(
    text: &str,
    options: ParseOptions,
    numbers: Numbers,
    limits: Limits,
) -> Result<Parsed, ParseError> {
    let lexer::Lexed { tokens, call, mut warning } = lexer::tokens(text)?;
    let numbers =
        call.as_ref().map(|call| call.numbers).filter(|&own| own != Numbers::Generators).unwrap_or(numbers);
    let mut words = syntax::words(&tokens, numbers == Numbers::Bands)?;
    if !limits.several && syntax::are_bands(&words) {
        words = syntax::words(&tokens, true)?;
    }
    if let [_, second, ..] = &words[..]
        && (!limits.several || call.as_ref().is_some_and(|call| call.strands.is_some()))
    {
        return refuse(second.column, format!("this is a list of {} braids: give one", words.len()));
    }
    if let Some(call) = &call {
        let word = &mut words[0];
        if word.strands.is_some() && call.strands.is_some() {
            return refuse(word.column, "the strands are stated twice");
        }
        word.strands = word.strands.or(call.strands);
        if call.delta_power != 0 {
            word.factors
                .insert(0, Factor { column: word.column, atom: Atom::Delta(None), power: call.delta_power });
        }
        if call.numbers == Numbers::Bands {
            warning =
                Some("`M` marks a braid of the mirror image: the result is for the braid as it is written");
        }
    }
    let leaves: Vec<&Factor> = words.iter().flat_map(|word| syntax::leaves(&word.factors)).collect();
    let spelling = leaves.iter().find_map(|leaf| Mention::of(leaf)).map(|mention| mention.spelling);
    let knows_strands = options.strands.is_some()
        || words.iter().all(|word| word.strands.is_some())
        || leaves.iter().any(|leaf| Mention::of(leaf).is_none());
    let are_bands = syntax::are_bands(&words);
    let (mut braids, mut allowance) = (Vec::new(), limits.crossings);
    for mut word in words {
        if numbers == Numbers::Factors {
            let strands = stated_strands(&word, options, limits)?;
            expansion::spell_out_factors(&mut word.factors, strands)?;
        }
        let braid = resolve(&word, options, limits, allowance)?;
        allowance -= braid.1.len() as u64;
        braids.push(braid);
    }
    Ok(Parsed { braids, spelling, knows_strands, are_bands, warning })
}

/// A generator as it was written.
#[derive(Clone, Copy)]
struct Mention {
    column: usize,
    spelling: Spelling,
    index: u64,
}

impl Mention {
    fn of(leaf: &Factor) -> Option<Self> {
        let Atom::Generator(spelling, index) = leaf.atom else { return None };
        Some(Self { column: leaf.column, spelling, index })
    }
}

fn stated_strands(word: &Word, options: ParseOptions, limits: Limits) -> Result<Option<u64>, ParseError> {
    let stated = match (word.strands, options.strands.map(|n| n as u64)) {
        (Some(own), Some(given)) if own != given => {
            return refuse(
                word.column,
                format!("the braid states {own} strands, but {given} were asked for"),
            );
        }
        (own, given) => own.or(given),
    };
    if let Some(strands) = stated.filter(|n| !(1..=limits.strands).contains(n)) {
        return refuse(word.column, format!("a braid has 1 to {} strands, not {strands}", limits.strands));
    }
    Ok(stated)
}

fn resolve(
    word: &Word,
    options: ParseOptions,
    limits: Limits,
    allowance: u64,
) -> Result<(usize, Vec<i32>), ParseError> {
    let stated = stated_strands(word, options, limits)?;
    let leaves = syntax::leaves(&word.factors);
    let mentions = leaves.iter().filter_map(|leaf| Mention::of(leaf));
    let shift = index_shift(&mentions.collect::<Vec<_>>(), stated, options.index_base)?;

    let mut least = 1;
    for leaf in leaves {
        let needed = match leaf.atom {
            Atom::Generator(_, index) => match index.saturating_add_signed(shift) {
                0 if matches!(leaf.atom, Atom::Generator(Spelling::Sigma | Spelling::Numbered(_), _)) => {
                    return refuse(leaf.column, "there is no generator 0 unless you give --index-base 0");
                }
                0 => return refuse(leaf.column, "there is no generator 0: they count from 1"),
                generator => generator + 1,
            },
            Atom::Round { strands: 0, .. } | Atom::Delta(Some(0)) => {
                return refuse(leaf.column, "a braid has at least 1 strand");
            }
            Atom::Delta(own) if own.or(stated) > Some(Braid::MAX_STRANDS as u64) => {
                return refuse(leaf.column, format!("Δ has at most {} strands", Braid::MAX_STRANDS));
            }
            Atom::Round { strands, .. } | Atom::Delta(Some(strands)) => strands,
            Atom::Delta(None) if stated.is_none() => {
                return refuse(leaf.column, "Δ is ambiguous without the number of strands: give --strands");
            }
            _ => 1,
        };
        if needed > stated.unwrap_or(limits.strands) {
            let bound = match stated {
                Some(strands) => format!("the braid has {strands}"),
                None => format!("the limit is {}", limits.strands),
            };
            return refuse(leaf.column, format!("this needs {needed} strands, but {bound}"));
        }
        least = least.max(needed);
    }
    let strands = stated.unwrap_or(least) as usize;
    let expansion = Expansion { shift, strands: strands as u64 };
    let mut length = 0u64;
    for factor in &word.factors {
        length = length.saturating_add(expansion.length(factor));
        if length > allowance {
            return refuse(
                factor.column,
                format!("this goes past the limit of {} crossings", limits.crossings),
            );
        }
    }
    let mut generators = Vec::with_capacity(length as usize);
    word.factors.iter().for_each(|factor| expansion.append(factor, &mut generators));
    Ok((strands, generators))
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
        (Spelling::Letter, _)
            if strands.is_none_or(|n| n <= highest) && highest > 8 && !(1..highest).all(uses) =>
        {
            refuse(
                first.column,
                "this looks like text, or like generators with names: number the generators, as in 1 -2",
            )
        }
        (Spelling::Integer | Spelling::Letter, _) => Ok(0),
        (_, Some(IndexBase::Zero)) => Ok(1),
        (Spelling::Numbered(_) | Spelling::Free | Spelling::Dotted(_), None) if uses(0) => Ok(1),
        (Spelling::Numbered(s), None) if strands.is_none_or(|n| highest + 1 < n) => refuse(
            first.column,
            format!(
                "{s}{} is ambiguous: give --index-base 0 if the first generator is {s}0, as in Sage, \
                 or --index-base 1 if it is {s}1",
                first.index
            ),
        ),
        _ => Ok(0),
    }
}
