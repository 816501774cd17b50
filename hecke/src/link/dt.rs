//! Dowker–Thistlethwaite codes.

use super::diagram::Link;
use super::fault::{Reason, check_size, refusal};
use super::signs::Passage;
use super::text;
use super::walks::{Lists, Walks, diagram};
use crate::Error;

impl Link {
    /// The diagram of a DT code. Number the passages through crossings from 1, along each component in
    /// turn. The code lists for each component the even partners of its odd numbers, negative where the
    /// even passage is over.
    ///
    /// As with a [Gauss code](Self::from_gauss), the handedness is a choice: the first crossing is positive
    /// if its number is, so `[4, 6, 2]` is the right-handed trefoil.
    pub fn from_dt(components: &[impl AsRef<[i64]>]) -> Result<Self, Error> {
        dt_walks(components).and_then(|walks| diagram(&walks, None)).map_err(refusal("DT"))
    }

    /// Reads a [DT code](Self::from_dt): `[4,6,2]`, `DT[4,6,2]`, `DTCode[{6,8},{2,4}]`, Regina's `bca`,
    /// Knotscape's `3 1 4 6 2`, or SnapPy's `DT:[(4,6,2)]` and `cacbca`. SnapPy's flips, as in
    /// `DT:[(4,6,2)], [0,0,1]` or `cacbca.001`, leave no choice of handedness.
    pub fn parse_dt(text: &str) -> Result<Self, Error> {
        read(text).map_err(refusal("DT"))
    }
}

/// Whether the text has flips, as no braid does.
pub(super) fn shows(text: &str) -> bool {
    // Each crossing has a flip, which sets the code apart from `Fig.1` and from Magma's `B.1`.
    let is_flipped = |(values, flips): (Vec<i64>, Option<Vec<i64>>)| {
        flips.is_some_and(|flips| {
            flips.len() > 1 && [values.len() as i64, values[0]].contains(&(flips.len() as i64))
        })
    };
    letters(text).is_some_and(is_flipped)
        || Lists::marked_labels(text).is_some_and(|labels| labels.iter().all(|label| label % 2 == 0))
}

fn read(text: &str) -> Result<Link, Reason> {
    let lists = match letters(text) {
        Some((values, marks)) => Lists { components: lettered(&values)?, marks },
        None => without_knotscapes_counts(Lists::read(text, &["DT", "DTCode"])?),
    };
    let walks = dt_walks(&lists.components)?;
    let signs = lists.marks([0, 1], "flip", &walks)?.map(|flips| signs_of_flips(&walks, &flips));
    diagram(&walks, signs)
}

/// The values of a code's letters, which count from a = 1 and are negative as capitals, and its flips.
fn letters(text: &str) -> Option<(Vec<i64>, Option<Vec<i64>>)> {
    let text = text::peeled(text).1;
    let named = text.strip_prefix("DT").and_then(|rest| rest.trim_start().strip_prefix([':', '[']));
    let text = named.map_or(text, |rest| text::peeled(rest.trim_end_matches(']')).1);
    let (letters, flips) = text.split_once('.').map_or((text, None), |(a, b)| (a, Some(b)));
    let value =
        |c: char| Some((i64::from(c.to_digit(36)?.checked_sub(10)?) + 1) * if c < 'a' { -1 } else { 1 });
    let values: Vec<i64> = letters.chars().map(value).collect::<Option<_>>()?;
    let flips = match flips {
        Some(flips) => Some(flips.chars().map(|c| c.to_digit(2).map(i64::from)).collect::<Option<_>>()?),
        None => None,
    };
    (!values.is_empty()).then_some((values, flips))
}

/// Regina's letters are the halves of a knot's code. SnapPy's first count the crossings, the components and
/// the crossings of each component. So only SnapPy's repeat a letter.
fn lettered(values: &[i64]) -> Result<Vec<Vec<i64>>, Reason> {
    let doubled = |halves: &[i64]| Vec::from_iter(halves.iter().map(|half| 2 * half));
    let counted = || {
        let (sizes, mut rest) = values.get(2..)?.split_at_checked(values[1].try_into().ok()?)?;
        let mut component = |&size: &i64| rest.split_off(..usize::try_from(size).ok()?).map(doubled);
        let components = sizes.iter().map(&mut component).collect::<Option<_>>()?;
        (rest.is_empty() && sizes.iter().sum::<i64>() == values[0]).then_some(components)
    };
    if values[1..].iter().all(|value| value.abs() != values[0].abs()) {
        return Ok(vec![doubled(values)]);
    }
    counted().ok_or_else(|| {
        "its letters must be Regina's, as in bca, or SnapPy's, as in cacbca, for at most 26 crossings".into()
    })
}

/// Knotscape writes the number of crossings and the knot's place in its table before the code. No code
/// starts so, since its first number would be odd or would occur again.
fn without_knotscapes_counts(mut lists: Lists) -> Lists {
    if let [line] = &mut lists.components[..]
        && let [crossings, (1..), code @ ..] = &line[..]
        && *crossings == code.len() as i64
        && code.iter().any(|even| even.unsigned_abs() == 2)
        && (crossings % 2 == 1 || code.iter().any(|even| even.unsigned_abs() == code.len() as u64))
    {
        line.drain(..2);
    }
    lists
}

/// SnapPy flips a crossing if the second passage through it comes from the left of the first.
fn signs_of_flips(walks: &Walks, flips: &[bool]) -> Vec<bool> {
    let mut positive = vec![false; flips.len()];
    for passage in walks.iter().flatten().rev() {
        positive[passage.crossing] = passage.over != flips[passage.crossing];
    }
    positive
}

/// The crossings are numbered in the order of the code.
fn dt_walks(components: &[impl AsRef<[i64]>]) -> Result<Walks, Reason> {
    let code: Vec<i64> = components.iter().flat_map(AsRef::as_ref).copied().collect();
    check_size(code.len(), "crossings")?;
    let mut passages = vec![None; 2 * code.len()];
    for (crossing, &even) in code.iter().enumerate() {
        let (size, last) = (even.unsigned_abs(), passages.len() as u64);
        if size % 2 == 1 || !(2..=last).contains(&size) {
            return Err(format!("its labels do not pair up: {size} is not an even number from 2 to {last}"));
        }
        passages[2 * crossing] = Some(Passage { crossing, over: even > 0 });
        if passages[size as usize - 1].replace(Passage { crossing, over: even < 0 }).is_some() {
            return Err(format!("its labels do not pair up: {size} occurs more than once"));
        }
    }
    let mut passages = passages.into_iter().flatten();
    Ok(components.iter().map(|part| passages.by_ref().take(2 * part.as_ref().len()).collect()).collect())
}
