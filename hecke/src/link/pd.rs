//! Planar diagram codes.

use super::diagram::{Dart, Link};
use super::fault::{NOT_PLANAR, Reason, check_size, refusal, times};
use super::text::{self, Node};
use crate::Error;

const HEADS: [&str; 5] = ["PD", "X", "Xp", "Xm", "Loop"];

impl Link {
    /// The diagram of a PD code, as KnotInfo, KnotTheory, SnapPy, Regina and Sage give it.
    ///
    /// Each crossing lists its four edges anticlockwise, from the under-strand that enters it. The labels
    /// are any integers, each used twice. The empty code is the unknot.
    ///
    /// The under-strands orient the link. A component that has none lies above the rest and is an
    /// unknot, so its direction does not change the link.
    pub fn from_pd(code: &[[i64; 4]]) -> Result<Self, Error> {
        diagram(code, 0).map_err(refusal("PD"))
    }

    /// Reads a [PD code](Self::from_pd) in any brackets: `[[1,5,2,4],…]`, `[(0,4,1,3),…]`,
    /// `PD[X[1,5,2,4],…]`, `PD[[1,5,2,4],…]`, or the Knot Atlas's `X1524 X3146 X5362`. KnotTheory's
    /// `Loop[7]` is a component that crosses nothing. A crossing may have a line of its own, and
    /// its sign as a fifth number.
    pub fn parse_pd(text: &str) -> Result<Self, Error> {
        Listing::read(text).and_then(|listing| listing.link()).map_err(refusal("PD"))
    }
}

/// A PD code as it is written.
#[derive(Default)]
struct Listing {
    crossings: Vec<[i64; 4]>,
    /// Whether each crossing is said to be positive, if the code says.
    positive: Vec<bool>,
    circles: usize,
    /// Whether the text sets each crossing apart, by brackets or as a line.
    is_grouped: bool,
}

impl Listing {
    fn read(text: &str) -> Result<Self, Reason> {
        if let Some(crossings) = atlas_crossings(text) {
            return Ok(Self { crossings, is_grouped: true, ..Self::default() });
        }
        let items = text::items(text, &HEADS)?;
        let Some(labels) = text::numbers(&items) else { return Self::of_tuples(&items) };
        if let Some(listing) = Self::of_lines(text) {
            return Ok(listing);
        }
        let (crossings, []) = labels.as_chunks() else {
            return Err(format!("it has {} labels, and each crossing needs 4", labels.len()));
        };
        let is_grouped = crossings.len() == 1 && text.matches(['[', '(', '{']).count() > 1;
        Ok(Self { crossings: crossings.to_vec(), is_grouped, ..Self::default() })
    }

    /// A crossing a line. Lines of nothing but kinks are more likely braids, so they set nothing apart.
    fn of_lines(text: &str) -> Option<Self> {
        text.trim().contains('\n').then_some(())?;
        let tuple = |line| Some(Node::List { head: "", items: text::items(line, &[]).ok()? });
        let tuples: Vec<Node> =
            text.lines().filter(|line| !line.trim().is_empty()).map(tuple).collect::<Option<_>>()?;
        let listing = Self::of_tuples(&tuples).ok()?;
        Some(Self { is_grouped: listing.crossings.iter().any(has_four_edges), ..listing })
    }

    fn of_tuples(tuples: &[Node]) -> Result<Self, Reason> {
        let mut listing = Self::default();
        for tuple in tuples {
            let place = listing.crossings.len() + 1;
            let labels =
                tuple.numbers().ok_or_else(|| format!("crossing {place} is not a list of 4 labels"))?;
            match (tuple, &labels[..]) {
                (Node::List { head: "Loop", .. }, [_]) => listing.circles += 1,
                (_, &[a, b, c, d]) if listing.positive.is_empty() => listing.crossings.push([a, b, c, d]),
                (_, &[a, b, c, d, sign @ -1..=1]) if listing.positive.len() + 1 == place => {
                    listing.crossings.push([a, b, c, d]);
                    listing.positive.push(sign > 0);
                }
                (_, [_, _, _, _]) => return Err(format!("crossing {place} has no sign, as the others do")),
                _ => return Err(format!("crossing {place} has {} labels, and needs 4", labels.len())),
            }
        }
        listing.is_grouped = listing.positive.is_empty() || listing.crossings.iter().any(has_four_edges);
        Ok(listing)
    }

    fn link(&self) -> Result<Link, Reason> {
        let link = diagram(&self.crossings, self.circles)?;
        // Nothing but the signs directs a component that is never below.
        let directed = link.walks().into_iter().filter(|walk| walk.iter().any(|dart| !dart.is_over()));
        let disagrees = |dart: &Dart| {
            dart.is_over() && self.positive.get(dart.crossing()) == Some(&!link.is_positive(dart.crossing()))
        };
        match directed.flatten().filter(disagrees).map(Dart::crossing).min() {
            Some(crossing) => Err(format!(
                "the sign of crossing {} contradicts its edges, which must go anticlockwise",
                crossing + 1
            )),
            None => Ok(link),
        }
    }
}

fn has_four_edges(crossing: &[i64; 4]) -> bool {
    (1..4).all(|slot| !crossing[..slot].contains(&crossing[slot]))
}

/// The share of the labels that occur twice, which is 0 unless the text lists crossings. Negative labels
/// are allowed, but are more likely generators.
pub(super) fn paired_share(text: &str) -> f64 {
    // A flat list is a braid, and may be long.
    let may_group = text.contains(['X', '\n']) || text.matches(['[', '(', '{']).nth(1).is_some();
    let listing = may_group.then(|| Listing::read(text).ok()).flatten().filter(|listing| listing.is_grouped);
    let mut labels = listing.unwrap_or_default().crossings.into_flattened();
    labels.sort_unstable();
    if labels.first().is_none_or(|&least| least < 0) {
        return 0.0;
    }
    let pairs = labels.chunk_by(i64::eq).filter(|like| like.len() == 2).count();
    (2 * pairs) as f64 / labels.len() as f64
}

/// The knot of a code in which some crossings start with the under-strand that leaves them. Either direction
/// of a knot gives the same polynomials, but a link's components would have none.
pub(super) fn redirected_knot(text: &str) -> Option<Link> {
    let mut listing = Listing::read(text).ok().filter(|listing| !listing.crossings.is_empty())?;
    let shadow = shadow(&listing.crossings).ok()?;
    let walk = shadow.cycles([Dart::new(0, 0)].into_iter(), |dart| shadow.mate(dart.turned(2))).pop()?;
    (walk.len() == 2 * shadow.crossings()).then_some(())?;
    for dart in walk.into_iter().filter(|&dart| dart == Dart::new(dart.crossing(), 2)) {
        listing.crossings[dart.crossing()].rotate_left(2);
    }
    listing.link().ok()
}

/// `X4251 X10,4,11,3`, also with the subscripts as LaTeX or Unicode writes them.
fn atlas_crossings(text: &str) -> Option<Vec<[i64; 4]>> {
    let crossing = |text: &str| {
        let plain =
            |c: char| char::from_digit(u32::from(c).wrapping_sub('₀'.into()).min(10), 10).unwrap_or(c);
        let text = text.trim_matches(|c: char| c.is_whitespace() || "_{},".contains(c));
        let text: String = text.chars().map(plain).collect();
        let labels: Option<Vec<i64>> = if text.contains(',') {
            text.split(',').map(|label| label.trim().parse().ok()).collect()
        } else {
            text.chars().map(|digit| digit.to_digit(10).map(i64::from)).collect()
        };
        labels?.try_into().ok()
    };
    text.trim_start().strip_prefix('X')?.split('X').map(crossing).collect()
}

/// The edges of a code, joined in the plane. They have no directions yet.
fn shadow(code: &[[i64; 4]]) -> Result<Link, Reason> {
    check_size(code.len(), "crossings")?;
    let label = |dart: Dart| code.as_flattened()[dart.index()];
    let mut link = Link::unjoined(vec![false; code.len()]);
    let mut darts: Vec<Dart> = link.darts().collect();
    darts.sort_by_key(|&dart| label(dart));
    for ends in darts.chunk_by(|&a, &b| label(a) == label(b)) {
        let &[a, b] = ends else {
            let (label, count) = (label(ends[0]), times(ends.len()));
            return Err(format!("its labels do not pair up: {label} occurs {count}, and must occur twice"));
        };
        link.join(a, b);
    }
    if link.is_planar() { Ok(link) } else { Err(NOT_PLANAR.into()) }
}

fn diagram(code: &[[i64; 4]], circles: usize) -> Result<Link, Reason> {
    check_size(circles, "components")?;
    let mut link = shadow(code)?;
    let under = (0..code.len()).map(|crossing| Dart::new(crossing, 0));
    // A component that is never below runs the way that its labels rise.
    let over = code.iter().enumerate().map(|(crossing, &[_, b, _, d])| {
        Dart::entering(crossing, true, if b.abs_diff(d) == 1 { d < b } else { b < d })
    });
    let mut passed = vec![[false; 2]; code.len()];
    for mut dart in under.chain(over) {
        while !std::mem::replace(&mut passed[dart.crossing()][usize::from(dart.is_over())], true) {
            if dart.is_over() {
                link.positive[dart.crossing()] = dart == Dart::new(dart.crossing(), 3);
            }
            dart = link.mate(dart.turned(2));
            if dart == Dart::new(dart.crossing(), 2) {
                return Err(format!(
                    "edge {} runs both ways: each crossing must start with the under-strand that enters it",
                    code.as_flattened()[dart.index()]
                ));
            }
        }
    }
    Ok(link.with_circles(if code.is_empty() { circles.max(1) } else { circles }))
}
