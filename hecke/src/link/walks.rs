//! What Gauss and DT codes share: both list the crossings along each component.
//!
//! Neither need say from which side one strand meets the other. `signs` works that out.

use super::diagram::{Dart, Link};
use super::fault::{NOT_PLANAR, Reason, check_size};
use super::signs::{self, Passage};
use super::text::{self, Node};

/// The passages of each component, in order. Each crossing has one over and one under.
pub(super) type Walks = Vec<Vec<Passage>>;

/// A code's components, and the list that may follow them with a number for each crossing.
pub(super) struct Lists {
    pub components: Vec<Vec<i64>>,
    pub marks: Option<Vec<i64>>,
}

impl Lists {
    pub(super) fn read(text: &str, heads: &[&str]) -> Result<Self, Reason> {
        let items = text::items(text, heads)?;
        let plain = components(&items).map(|components| Self { components, marks: None });
        let marked = || match &items[..] {
            [code, marks] => {
                Some(Self { components: components(code.items()?)?, marks: Some(marks.numbers()?) })
            }
            _ => None,
        };
        plain
            .or_else(marked)
            .ok_or_else(|| "it must be a list of numbers, or one such list for each component".into())
    }

    /// The labels of a code that has signs or flips after them.
    pub(super) fn marked_labels(text: &str) -> Option<Vec<i64>> {
        text.matches(['[', '(', '{']).nth(2)?;
        let Self { components, marks } = Self::read(text, &[]).ok()?;
        marks?.iter().all(|mark| (-1..=1).contains(mark)).then(|| components.concat())
    }

    /// For each crossing, whether it has the second of two marks.
    pub(super) fn marks(
        &self,
        allowed: [i64; 2],
        what: &str,
        walks: &Walks,
    ) -> Result<Option<Vec<bool>>, Reason> {
        let Some(marks) = &self.marks else { return Ok(None) };
        let ([no, yes], crossings) = (allowed, crossings(walks));
        if marks.len() != crossings || marks.iter().any(|mark| !allowed.contains(mark)) {
            return Err(format!("it needs a {what}, {no} or {yes}, for each of its {crossings} crossings"));
        }
        Ok(Some(marks.iter().map(|&mark| mark == yes).collect()))
    }
}

/// The numbers of a knot, or a list of them for each component.
pub(super) fn components(items: &[Node]) -> Option<Vec<Vec<i64>>> {
    text::numbers(items).map(|knot| vec![knot]).or_else(|| items.iter().map(Node::numbers).collect())
}

fn crossings(walks: &Walks) -> usize {
    walks.iter().map(Vec::len).sum::<usize>() / 2
}

pub(super) fn diagram(walks: &Walks, signs: Option<Vec<bool>>) -> Result<Link, Reason> {
    check_size(walks.len(), "components")?;
    let (positive, open_choices) =
        signs.map_or_else(|| signs::choose(walks, crossings(walks)), |signs| (signs, 0));
    let mut link = Link { open_choices, ..Link::unjoined(positive) };
    for walk in walks {
        let entering = |p: &Passage| Dart::entering(p.crossing, p.over, link.is_positive(p.crossing));
        let darts: Vec<Dart> = walk.iter().map(entering).collect();
        for (dart, next) in darts.iter().zip(darts.iter().cycle().skip(1)) {
            link.join(dart.turned(2), *next);
        }
    }
    let circles = walks.iter().filter(|walk| walk.is_empty()).count() + usize::from(walks.is_empty());
    if link.is_planar() { Ok(link.with_circles(circles)) } else { Err(NOT_PLANAR.into()) }
}
