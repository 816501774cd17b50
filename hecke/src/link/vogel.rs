//! A braid that closes to a diagram's link, by Vogel's algorithm.
//!
//! Smoothing every crossing leaves the Seifert circles. While a region has edges of two circles that run the
//! same way round it, one is pushed over the other. That keeps the number of circles, and in the end they
//! are nested: they are the strands of a closed braid.

use super::diagram::{Dart, Link};
use crate::{Braid, Error};

impl Link {
    /// A braid whose closure is this link, with the same writhe and a strand for each Seifert circle. This
    /// is for the Python package.
    #[doc(hidden)]
    pub fn braid(&self) -> Result<Braid, Error> {
        let strands = self.seifert_circles().0.len() + self.circles;
        Error::check_strands("a braid for a diagram", strands, 1, Braid::MAX_STRANDS)?;
        let mut link = self.clone();
        while let Some(edges) = link.clashing_edges() {
            link.push_over(edges);
        }
        Braid::new(strands, link.word())
    }

    /// Each circle as the darts by which it enters crossings, and for each dart the circle of its edge.
    fn seifert_circles(&self) -> (Vec<Vec<Dart>>, Vec<usize>) {
        let next = |dart: Dart| {
            let other = Dart::entering(dart.crossing(), !dart.is_over(), self.is_positive(dart.crossing()));
            self.mate(other.turned(2))
        };
        let circles = self.cycles(self.darts().filter(|&dart| self.enters(dart)), next);
        let mut circle_of = vec![0; self.mates.len()];
        for (circle, darts) in circles.iter().enumerate() {
            darts
                .iter()
                .flat_map(|&dart| [dart, self.mate(dart)])
                .for_each(|end| circle_of[end.index()] = circle);
        }
        (circles, circle_of)
    }

    /// Two edges of different circles that run the same way round a region, as darts of its face.
    fn clashing_edges(&self) -> Option<[Dart; 2]> {
        let circle_of = self.seifert_circles().1;
        self.faces().iter().find_map(|face| {
            [true, false].into_iter().find_map(|way| {
                let mut edges = face.iter().copied().filter(|&dart| self.enters(dart) == way);
                let first = edges.next()?;
                Some([first, edges.find(|other| circle_of[other.index()] != circle_of[first.index()])?])
            })
        })
    }

    /// Pushes the first edge across their region and over the second.
    fn push_over(&mut self, edges: [Dart; 2]) {
        let (first, is_on_the_left) = (self.crossings(), self.enters(edges[0]));
        self.positive.extend([is_on_the_left, !is_on_the_left]);
        self.mates.resize(4 * self.crossings(), Dart::default());
        for (edge, over, crossings) in
            [(edges[0], true, [first, first + 1]), (edges[1], false, [first + 1, first])]
        {
            let (start, end) = if is_on_the_left { (self.mate(edge), edge) } else { (edge, self.mate(edge)) };
            let [a, b] = crossings.map(|crossing| Dart::entering(crossing, over, self.is_positive(crossing)));
            self.join(start, a);
            self.join(a.turned(2), b);
            self.join(b.turned(2), end);
        }
    }

    /// The word of a diagram whose circles are nested. Split parts stand side by side.
    fn word(&self) -> Vec<i32> {
        let (circles, circle_of) = self.seifert_circles();
        let is_left = |dart: &Dart| dart.is_over() == self.is_positive(dart.crossing());
        let (mut word, mut strand) = (Vec::new(), 0);
        for leftmost in circles.iter().filter(|circle| circle.iter().all(is_left)) {
            strand += 1;
            let mut part = Vec::from_iter(leftmost.iter().map(|dart| (dart.crossing(), strand)));
            while let Some(&(first, _)) = part.iter().find(|placed| placed.1 == strand) {
                let positive = self.is_positive(first);
                let start = Dart::entering(first, !positive, positive);
                let circle = &circles[circle_of[start.index()]];
                let round = circle.iter().cycle().skip_while(|&&dart| dart != start).take(circle.len());
                let round = Vec::from_iter(round.copied());
                // A crossing with the next circle goes straight after the last one with the circle before.
                let mut runs = round.chunk_by(|_, next| is_left(next));
                for placed in std::mem::take(&mut part) {
                    part.push(placed);
                    if placed.1 == strand
                        && let Some(run) = runs.next()
                    {
                        part.extend(run[1..].iter().map(|dart| (dart.crossing(), strand + 1)));
                    }
                }
                strand += 1;
            }
            word.extend(part.iter().map(|&(crossing, i)| if self.is_positive(crossing) { i } else { -i }));
        }
        word
    }
}
