//! Gauss codes, with the signs of their crossings or without.

use super::diagram::Link;
use super::fault::{Reason, check_size, refusal, times};
use super::signs::Passage;
use super::walks::{Lists, Walks, diagram};
use super::{signed, text};
use crate::Error;

impl Link {
    /// The diagram of a Gauss code: for each component, the crossings that it meets in order, negative
    /// where it passes under.
    ///
    /// The code fixes a prime knot only up to its mirror image. The choice made is that the first crossing
    /// is positive if it is first passed over, so `[1, -2, 3, -1, 2, -3]` is the right-handed trefoil. That
    /// choice is made in each summand of a connected sum: see [`is_ambiguous`](Self::is_ambiguous).
    pub fn from_gauss(components: &[impl AsRef<[i64]>]) -> Result<Self, Error> {
        gauss_walks(components).and_then(|walks| diagram(&walks, None)).map_err(refusal("Gauss"))
    }

    /// Reads a [Gauss code](Self::from_gauss): `[1,-2,3,-1,2,-3]`, `GaussCode[1,-2,…]`, `O1 U2 O3 …`, or a
    /// list for each component, as in `{{1,-2},{2,-1}}`.
    ///
    /// These add the sign of each crossing, and so leave no choice: Sage's `[[[1,-2,3,-1,2,-3]],[1,1,1]]`,
    /// Kauffman's `O1+U2+…`, Regina's `+<1 ->2 …` and `+++ ( ^0 _1 … )`, pyknotid's `1+c,2-c,…`, and
    /// Jenkins's format.
    pub fn parse_gauss(text: &str) -> Result<Self, Error> {
        read(text).map_err(refusal("Gauss"))
    }
}

/// Whether the text says more of a crossing than its number, as no braid does.
pub(super) fn shows(text: &str) -> bool {
    signed::read(text).is_some() || Lists::marked_labels(text).is_some()
}

fn read(text: &str) -> Result<Link, Reason> {
    let link = |lists: &Lists| {
        let walks = gauss_walks(&lists.components)?;
        diagram(&walks, lists.marks([-1, 1], "sign", &walks)?)
    };
    let Some(lists) = signed::read(text) else { return link(&Lists::read(text, &["Gauss", "GaussCode"])?) };
    let lists = lists?;
    let has_bare_lines = lists.components.len() > 1 && !text::peeled(text).1.contains(['[', '(', '{', '|']);
    if !has_bare_lines || signed::jenkins(text).is_some() {
        return link(&lists);
    }
    match (link(&lists), link(&Lists { components: vec![lists.components.concat()], ..lists })) {
        (Ok(_), Ok(_)) => {
            Err("its lines may be components or one long knot: put each component in brackets".into())
        }
        (by_lines, joined) => by_lines.or(joined),
    }
}

/// The crossings are numbered in the order of their labels.
fn gauss_walks(components: &[impl AsRef<[i64]>]) -> Result<Walks, Reason> {
    let mut sorted: Vec<i64> = components.iter().flat_map(AsRef::as_ref).copied().collect();
    check_size(sorted.len() / 2, "crossings")?;
    sorted.sort_by_key(|label| label.unsigned_abs());
    let mut labels = Vec::new();
    for like in sorted.chunk_by(|a, b| a.unsigned_abs() == b.unsigned_abs()) {
        let label = like[0].unsigned_abs();
        let fault = match like {
            [0, ..] => return Err("0 has no sign to tell over from under: count the crossings from 1".into()),
            [a, b] if a != b => {
                labels.push(label);
                continue;
            }
            [_, _] => "twice with the same sign".into(),
            _ => times(like.len()),
        };
        return Err(format!(
            "its labels do not pair up: {label} occurs {fault}, and must occur once with each sign"
        ));
    }
    let passage = |&label: &i64| Passage {
        crossing: labels.partition_point(|&other| other < label.unsigned_abs()),
        over: label > 0,
    };
    Ok(components.iter().map(|component| component.as_ref().iter().map(passage).collect()).collect())
}
