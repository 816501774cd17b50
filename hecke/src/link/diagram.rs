//! A diagram as darts: its edges, components and regions.

use std::fmt;

use crate::Braid;

/// A diagram of an oriented knot or link. Equality compares diagrams with their numbering, not links.
///
/// It prints as a PD code.
///
/// ```
/// use hecke::Link;
///
/// let trefoil = Link::parse_pd("[[1,5,2,4],[3,1,4,6],[5,3,6,2]]")?;
/// assert_eq!((trefoil.crossings(), trefoil.components(), trefoil.writhe()), (3, 1, 3));
/// assert_eq!(trefoil.to_string(), "PD[X[1,5,2,4],X[3,1,4,6],X[5,3,6,2]]");
/// # Ok::<(), hecke::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Link {
    /// The other end of each dart's edge.
    pub(super) mates: Vec<Dart>,
    /// The sign of each crossing.
    pub(super) positive: Vec<bool>,
    /// The components that cross nothing.
    pub(super) circles: usize,
    /// The parts of the diagram whose handedness its code left open.
    pub(super) open_choices: usize,
}

/// One end of an edge: four times its crossing, plus its slot there. As in a PD code, the slots go
/// anticlockwise from the incoming under-strand, so the over-strand of a positive crossing enters by 3.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Dart(u32);

impl Dart {
    pub(crate) fn new(crossing: usize, slot: usize) -> Self {
        Self((4 * crossing + slot) as u32)
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn crossing(self) -> usize {
        self.index() / 4
    }

    pub(crate) fn is_over(self) -> bool {
        self.0 % 2 == 1
    }

    /// The dart so many slots anticlockwise. Two slots on, the strand goes straight through.
    pub(crate) fn turned(self, slots: usize) -> Self {
        Self::new(self.crossing(), (self.index() + slots) % 4)
    }

    /// Where a strand enters a crossing.
    pub(super) fn entering(crossing: usize, over: bool, positive: bool) -> Self {
        Self::new(crossing, if over { 1 + 2 * usize::from(positive) } else { 0 })
    }
}

impl Link {
    /// The most crossings, and the most components, that a code can have.
    pub const MAX_CROSSINGS: usize = 10_000;

    /// The closure of a braid, with one crossing for each of its generators.
    pub fn closure(braid: &Braid) -> Self {
        Self::closure_of_word(braid.strands(), braid.word())
    }

    /// The closure of a word of valid generators, on any number of strands. This is for the commands.
    #[doc(hidden)]
    pub fn closure_of_word(strands: usize, word: &[i32]) -> Self {
        let mut link = Self::unjoined(word.iter().map(|&generator| generator > 0).collect());
        // At each place, the first dart that a strand enters and the last that one leaves.
        let mut ends: Vec<Option<(Dart, Dart)>> = vec![None; strands];
        for (crossing, &generator) in word.iter().enumerate() {
            let (left, positive) = (generator.unsigned_abs() as usize - 1, generator > 0);
            let entering = [positive, !positive].map(|over| Dart::entering(crossing, over, positive));
            for side in 0..2 {
                let end = &mut ends[left + side];
                end.inspect(|&(_, last)| link.join(last, entering[side]));
                *end = Some((end.map_or(entering[side], |end| end.0), entering[1 - side].turned(2)));
            }
        }
        ends.iter().flatten().for_each(|&(first, last)| link.join(last, first));
        link.with_circles(ends.iter().filter(|end| end.is_none()).count())
    }

    /// The diagram with so many more components that cross nothing, which a PD code cannot list.
    #[doc(hidden)]
    pub fn with_circles(mut self, more: usize) -> Self {
        self.circles += more;
        self
    }

    /// The number of crossings.
    pub fn crossings(&self) -> usize {
        self.positive.len()
    }

    /// The number of components.
    pub fn components(&self) -> usize {
        self.walks().len() + self.circles
    }

    /// The number of positive crossings less the number of negative ones.
    pub fn writhe(&self) -> i64 {
        self.positive.iter().map(|&positive| if positive { 1 } else { -1 }).sum()
    }

    /// Whether the diagram's code also fits links other than this one and its mirror image. That is so
    /// of a DT or Gauss code of a connected sum or a split link, in which each part can be mirrored alone.
    pub fn is_ambiguous(&self) -> bool {
        self.open_choices > 1
    }

    /// The PD code, with the edges numbered from 1 along each component in turn.
    ///
    /// The unknot without crossings has the empty code. In any other diagram, a component that crosses
    /// nothing is given a kink.
    pub fn pd_code(&self) -> Vec<[usize; 4]> {
        let mut code = vec![[0; 4]; self.crossings()];
        for (index, dart) in self.walks().into_iter().flatten().enumerate() {
            for end in [dart, self.mate(dart)] {
                code[end.crossing()][end.index() % 4] = index + 1;
            }
        }
        if self.crossings() + self.circles > 1 {
            let first = (self.crossings()..).take(self.circles).map(|crossing| 2 * crossing + 1);
            code.extend(first.map(|edge| [edge, edge, edge + 1, edge + 1]));
        }
        code
    }

    pub(super) fn unjoined(positive: Vec<bool>) -> Self {
        Self { mates: vec![Dart::default(); 4 * positive.len()], positive, circles: 0, open_choices: 0 }
    }

    pub(super) fn join(&mut self, a: Dart, b: Dart) {
        (self.mates[a.index()], self.mates[b.index()]) = (b, a);
    }

    pub(crate) fn mate(&self, dart: Dart) -> Dart {
        self.mates[dart.index()]
    }

    pub(crate) fn is_positive(&self, crossing: usize) -> bool {
        self.positive[crossing]
    }

    /// Whether the strand enters its crossing by this dart.
    pub(crate) fn enters(&self, dart: Dart) -> bool {
        dart == Dart::entering(dart.crossing(), dart.is_over(), self.is_positive(dart.crossing()))
    }

    pub(super) fn darts(&self) -> impl Iterator<Item = Dart> + use<> {
        (0..self.mates.len() as u32).map(Dart)
    }

    /// For each component that has a crossing, the darts by which it enters them, in order.
    pub(crate) fn walks(&self) -> Vec<Vec<Dart>> {
        self.cycles(self.darts().filter(|&dart| self.enters(dart)), |dart| self.mate(dart.turned(2)))
    }

    /// For each region of the plane, the darts that leave its corners with the region on their right.
    pub(super) fn faces(&self) -> Vec<Vec<Dart>> {
        self.cycles(self.darts(), |dart| self.mate(dart).turned(1))
    }

    /// For each dart, the number of the region between it and the dart before.
    pub(crate) fn regions(&self) -> Vec<u32> {
        let mut regions = vec![0; self.mates.len()];
        (0..)
            .zip(self.faces())
            .for_each(|(region, face)| face.iter().for_each(|dart| regions[dart.index()] = region));
        regions
    }

    pub(super) fn cycles(
        &self,
        starts: impl Iterator<Item = Dart>,
        next: impl Fn(Dart) -> Dart,
    ) -> Vec<Vec<Dart>> {
        let mut seen = vec![false; self.mates.len()];
        let cycle = |mut dart: Dart| {
            let mut cycle = Vec::new();
            while !std::mem::replace(&mut seen[dart.index()], true) {
                cycle.push(dart);
                dart = next(dart);
            }
            cycle
        };
        starts.map(cycle).filter(|cycle| !cycle.is_empty()).collect()
    }

    /// The crossings of each connected part of the diagram.
    pub(super) fn parts(&self) -> Vec<Vec<usize>> {
        let mut seen = vec![false; self.crossings()];
        let part = |start: usize| {
            let (mut part, mut pending) = (Vec::new(), vec![start]);
            while let Some(crossing) = pending.pop() {
                if !std::mem::replace(&mut seen[crossing], true) {
                    part.push(crossing);
                    pending.extend((0..4).map(|slot| self.mate(Dart::new(crossing, slot)).crossing()));
                }
            }
            part
        };
        (0..self.crossings()).map(part).filter(|part| !part.is_empty()).collect()
    }

    /// By Euler's formula, a connected diagram on a sphere has two more regions than crossings.
    pub(super) fn is_planar(&self) -> bool {
        self.faces().len() == self.crossings() + 2 * self.parts().len()
    }
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let crossing = |[a, b, c, d]: [usize; 4]| format!("X[{a},{b},{c},{d}]");
        write!(f, "PD[{}]", self.pd_code().into_iter().map(crossing).collect::<Vec<_>>().join(","))
    }
}
