//! The HOMFLY-PT skein module of a disc with k strands, which has rank k!.
//!
//! Its basis is the *layered* tangles: each strand is unknotted and lies at a height of its own. All terms
//! give a start the same height, so a term is known by its pairing. A new crossing that agrees with the
//! heights keeps a tangle layered, and costs nothing. So the heights are made to agree first, by the skein
//! relation, two neighbouring layers at a time.

use super::grid::{Grid, Monomial};
use super::sum::{End, Pairing, Sum};
use super::{Skein, Step};
use crate::homfly::coset::PLACES;
use crate::homfly::meter::Meter;
use crate::homfly::terms::Terms;
use crate::{Error, Link};

/// (v⁻¹ − v)/z
const CIRCLE: [Monomial; 2] =
    [Monomial { v: -1, z: -1, negative: false }, Monomial { v: 1, z: -1, negative: true }];

pub(super) struct Layers<'a> {
    sum: Sum<'a>,
    /// Clockwise round the disc.
    ends: Vec<End>,
    /// The starts, from the lowest up.
    layers: Vec<usize>,
}

impl<'a> Skein<'a> for Layers<'a> {
    fn arc(link: &Link, first: Step, meter: &'a Meter<'a>) -> Self {
        let mut sum = Sum::new(meter);
        let ends = sum.open(!link.enters(first.dart));
        Self { sum, ends: ends.into(), layers: vec![start_and_finish(ends[0], ends[1]).0] }
    }

    fn add(&mut self, link: &Link, step: Step) -> Result<(), Error> {
        self.ends.rotate_left(step.at);
        let (first_over, positive) = (step.dart.is_over(), link.is_positive(step.dart.crossing()));
        match step.ends {
            1 => {
                let [left, right] = self.sum.open(link.enters(step.dart.turned(3)));
                // The new strand needs only to clear the strands that can have this end.
                let [below, above] = match self.ends[0] {
                    End { is_start: true, label } => [self.height(label), self.height(label) + 1],
                    _ => [0, self.layers.len()],
                };
                self.layers.insert(if first_over { below } else { above }, start_and_finish(left, right).0);
                self.ends.splice(..1, [left, self.ends[0], right]);
                Ok(())
            }
            2 => self.cross(0, first_over, positive),
            // The middle end may cross either neighbour, and two ends of one kind are the cheaper.
            _ if self.ends[0].is_start == self.ends[1].is_start => {
                self.cross(0, first_over, positive)?;
                self.cap(1)
            }
            _ => {
                self.cross(1, !first_over, positive)?;
                self.cap(0)
            }
        }
    }

    fn value(self, _: &Link) -> Terms {
        self.sum.value()
    }
}

impl Layers<'_> {
    fn height(&self, start: usize) -> usize {
        self.layers.iter().position(|&other| other == start).expect("every start has a layer")
    }

    fn heights(&self) -> [usize; PLACES] {
        let mut heights = [0; PLACES];
        self.layers.iter().enumerate().for_each(|(height, &start)| heights[start] = height);
        heights
    }

    /// Crosses the ends at `place` and the next. Their labels go with their strands.
    fn cross(&mut self, place: usize, first_over: bool, positive: bool) -> Result<(), Error> {
        let (over, under) =
            (self.ends[place + usize::from(!first_over)], self.ends[place + usize::from(first_over)]);
        match (over.is_start, under.is_start) {
            (true, true) => self.shift(over.label, self.height(over.label).max(self.height(under.label)))?,
            (true, false) => self.shift(over.label, self.layers.len() - 1)?,
            (false, true) => self.shift(under.label, 0)?,
            (false, false) => {
                let heights = self.heights();
                self.sum.spread(|pairing, coefficient| {
                    let (a, b) = (pairing.start(over.label), pairing.start(under.label));
                    (heights[a] < heights[b])
                        .then(|| (pairing.exchanged(a, b), switch(coefficient, positive)))
                })?;
            }
        }
        self.ends.swap(place, place + 1);
        Ok(())
    }

    /// Moves the strand of a start to another height.
    fn shift(&mut self, start: usize, to: usize) -> Result<(), Error> {
        let from = self.height(start);
        for height in from..to {
            self.pass(self.layers[height + 1], start, |_| true)?;
            self.layers.swap(height, height + 1);
        }
        for height in (to..from).rev() {
            self.pass(start, self.layers[height], |_| true)?;
            self.layers.swap(height, height + 1);
        }
        Ok(())
    }

    /// Passes a strand down through the one just below it, in the terms that are `chosen`.
    fn pass(&mut self, upper: usize, lower: usize, chosen: impl Fn(Pairing) -> bool) -> Result<(), Error> {
        // How far clockwise each finish, and the lower start, are from the upper start.
        let origin =
            self.ends.iter().position(|end| end.is_start && end.label == upper).expect("it is an end");
        let (mut finishes, mut lower_start) = ([0; PLACES], 0);
        for (place, end) in self.ends[origin..].iter().chain(&self.ends[..origin]).enumerate() {
            if !end.is_start {
                finishes[end.label] = place;
            } else if end.label == lower {
                lower_start = place;
            }
        }
        self.sum.spread(|pairing, coefficient| {
            let (upper_finish, lower_finish) =
                (finishes[pairing.finish(upper)], finishes[pairing.finish(lower)]);
            let positive = lower_finish < upper_finish;
            let cross = positive == (upper_finish < lower_start);
            (cross && chosen(pairing))
                .then(|| (pairing.exchanged(upper, lower), switch(coefficient, positive)))
        })
    }

    /// Joins the ends at `place` and the next. Two strands in neighbouring layers join to an unknotted one.
    /// So in each term, the strand of the start first moves next to that of the finish.
    fn cap(&mut self, place: usize) -> Result<(), Error> {
        let (start, finish) = start_and_finish(self.ends[place], self.ends[place + 1]);
        let (heights, own) = (self.heights(), self.height(start));
        let goal = |pairing: Pairing| heights[pairing.start(finish)];
        for height in own + 1..self.layers.len() - 1 {
            self.pass(self.layers[height], start, |pairing| goal(pairing) > height)?;
        }
        for height in (1..own).rev() {
            self.pass(start, self.layers[height], |pairing| goal(pairing) < height)?;
        }
        self.layers.remove(own);
        self.ends.drain(place..place + 2);
        self.sum.close(start, finish, CIRCLE)
    }
}

pub(super) fn start_and_finish(a: End, b: End) -> (usize, usize) {
    if a.is_start { (a.label, b.label) } else { (b.label, a.label) }
}

/// Switches a crossing of a term, by P₊ = v²P₋ + vzP₀ or P₋ = v⁻²P₊ − v⁻¹zP₀. Returns the multiple of its
/// new coefficient that the smoothing gets.
fn switch(coefficient: &mut Grid, positive: bool) -> Monomial {
    let sign = if positive { 1 } else { -1 };
    coefficient.multiply(Monomial { v: 2 * sign, z: 0, negative: false });
    Monomial { v: -sign, z: 1, negative: !positive }
}
