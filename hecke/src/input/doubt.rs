//! Words that are valid braids, but were probably meant as something else.

use std::collections::{BTreeMap, BTreeSet};

use crate::parse::{Parsed, Spelling};
use crate::permutation::factorial;
use crate::{Code, Permutation};

/// So many unused generators are rarely meant. Two still come up in examples of split links.
const MANY_UNUSED: usize = 3;
/// A shorter list is a normal form too often by chance.
const FEW_FACTORS: usize = 6;

const GARSIDE: &str = "it may list Garside factors by number, which --notation garside reads";

/// The warning for braids that may be meant as `other` says.
pub(super) fn warning(parsed: &Parsed, other: &str) -> String {
    let reading = match &parsed.braids[..] {
        [(strands, _)] => format!("a braid on {strands} strands"),
        several => format!("{} braids", several.len()),
    };
    format!("read as {reading}, but {other}; --notation braid keeps this reading without a warning")
}

/// What else the braids of a text may be, though they are no valid code.
pub(super) fn other_reading(parsed: &Parsed, text: &str) -> Option<String> {
    let is_list = parsed.spelling == Some(Spelling::Integer) && !text.contains(char::is_alphabetic);
    let shape = is_list.then(|| shape(parsed, text)).flatten().map(String::from);
    shape.or_else(|| parsed.braids.iter().find_map(|braid| sparseness(braid, parsed.spelling?)))
}

fn shape(parsed: &Parsed, text: &str) -> Option<&'static str> {
    if parsed.are_bands {
        return Some("they look like the bands of one, which --notation bands multiplies");
    }
    let words: Vec<&[i32]> = parsed.braids.iter().map(|(_, word)| word.as_slice()).collect();
    let mut counts: BTreeMap<i32, usize> = BTreeMap::new();
    words.iter().copied().flatten().for_each(|&number| *counts.entry(number).or_default() += 1);
    let are_positive = counts.keys().all(|&number| number > 0);
    if words.len() > 1 && Code::is_nearly_pd(text) {
        Some("they look like the crossings of a PD code, which --notation pd reads and checks")
    } else if are_positive
        && words.iter().all(|word| word.len() == 2)
        && words.len() >= 4
        && [2, 4].iter().any(|&n| counts.values().all(|&count| count == n))
    {
        Some("they look like a grid diagram or an arc presentation, which cannot be read")
    } else {
        words.iter().any(|word| are_positive && is_normal_form(word)).then_some(GARSIDE)
    }
}

/// Whether these are the numbers of a normal form of B₄, the one group whose numbers pass for generators.
fn is_normal_form(word: &[i32]) -> bool {
    let factor = |rank: i32| Permutation::from_lehmer_index(4, rank as usize);
    word.len() >= FEW_FACTORS
        && word.iter().all(|&rank| (rank as usize) < factorial(4) - 1)
        && word.iter().any(|&rank| rank as usize > factorial(3))
        && word
            .windows(2)
            .all(|pair| factor(pair[1]).left_descents() & !factor(pair[0]).right_descents() == 0)
}

fn sparseness((strands, word): &(usize, Vec<i32>), spelling: Spelling) -> Option<String> {
    let unused = strands - 1 - word.iter().map(|generator| generator.abs()).collect::<BTreeSet<_>>().len();
    let other = match spelling {
        Spelling::Integer if word.iter().all(|&generator| generator > 0) => GARSIDE,
        Spelling::Integer => "digits may have run together, and need commas or spaces",
        Spelling::Letter => "the letters may be text, or names",
        _ => "a power may have lost its `^`, as when σ₁³ is copied from a PDF as σ31",
    };
    (unused >= MANY_UNUSED).then(|| format!("{unused} generators are unused: {other}"))
}

/// The number of strands that a title or a comment mentions, as in `on 4 strands` or `strands: 4`.
pub(super) fn mentioned_strands(preamble: &str) -> Option<usize> {
    preamble.lines().find_map(|line| {
        let words =
            Vec::from_iter(line.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()));
        let place = words.iter().position(|word| word.to_lowercase().starts_with("strand"))?;
        words[place.saturating_sub(1)..].iter().take(3).find_map(|word| word.parse().ok())
    })
}
