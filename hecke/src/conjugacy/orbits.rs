//! A walk through the sliding circuits of a class, one orbit of cycling at a time.
//!
//! Minimal conjugators connect the circuits. Cycling and sliding commute, permute the braids on the circuits, and
//! carry the minimal conjugators of each to those of the next. So one braid can stand for its whole orbit, which
//! saves a factor of about the summit length, and an orbit that is reached by sliding has no new ways out.

use std::collections::HashSet;
use std::rc::Rc;

use super::Undecided;
use super::sliding::{Trail, slid, to_circuit, ways_out};
use crate::{NormalForm, Permutation};

/// On n strands and at summit length r, the limit is this many orbits divided by n²(r + 1).
const EFFORT: usize = 50_000_000;

/// Slides to a circuit, and cycles to the least braid of that orbit.
pub(super) fn settled(form: &NormalForm, trail: Trail) -> NormalForm {
    to_circuit(form, trail).least_of_orbit(trail)
}

/// Gives the least braid of each orbit, breadth first. It ends after the last, or after [`Undecided`].
pub(super) struct Orbits {
    found: Vec<Orbit>,
    seen: HashSet<Rc<NormalForm>>,
    given: usize,
    explored: usize,
    limit: usize,
}

struct Orbit {
    least: Rc<NormalForm>,
    /// The orbit from which it was reached, and how.
    origin: Option<(usize, Step)>,
}

#[derive(Clone, Copy)]
enum Step {
    Slide,
    WayOut(Permutation),
}

impl Step {
    fn take(self, from: &NormalForm, trail: Trail) -> NormalForm {
        match self {
            Self::Slide => slid(from, trail).least_of_orbit(trail),
            Self::WayOut(way) => {
                trail(way);
                settled(&from.conjugated(way), trail)
            }
        }
    }
}

impl Orbits {
    /// The orbits of the class of `start`, which is [`settled`].
    pub(super) fn new(start: NormalForm) -> Self {
        let limit = EFFORT / (start.strands().pow(2) * (start.canonical_length() + 1));
        Self::with_limit(start, limit.max(1))
    }

    pub(super) fn with_limit(start: NormalForm, limit: usize) -> Self {
        let least = Rc::new(start);
        let seen = HashSet::from([least.clone()]);
        Self { found: vec![Orbit { least, origin: None }], seen, given: 0, explored: 0, limit }
    }

    /// Conjugates the start to the braid that was given last.
    pub(super) fn retrace_last(&self, trail: Trail) {
        let last = self.found[self.given - 1].origin;
        let steps = Vec::from_iter(std::iter::successors(last, |&(index, _)| self.found[index].origin));
        for &(index, step) in steps.iter().rev() {
            step.take(&self.found[index].least, trail);
        }
    }

    fn explore_one(&mut self) {
        let Orbit { least: from, origin } = &self.found[self.explored];
        let ways = if matches!(origin, Some((_, Step::Slide))) { Vec::new() } else { ways_out(from) };
        let from = from.clone();
        for step in [Step::Slide].into_iter().chain(ways.into_iter().map(Step::WayOut)) {
            let least = Rc::new(step.take(&from, &mut |_| ()));
            if self.seen.insert(least.clone()) {
                self.found.push(Orbit { least, origin: Some((self.explored, step)) });
            }
        }
        self.explored += 1;
    }
}

impl Iterator for Orbits {
    type Item = Result<Rc<NormalForm>, Undecided>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.given > self.limit {
            return None;
        }
        while self.given == self.found.len() && self.explored < self.found.len() {
            self.explore_one();
        }
        let least = self.found.get(self.given)?.least.clone();
        self.given += 1;
        if self.given > self.limit {
            return Some(Err(Undecided::new(self.limit, "orbits of cycling", &least)));
        }
        Some(Ok(least))
    }
}
