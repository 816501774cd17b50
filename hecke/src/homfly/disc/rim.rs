//! The edges that leave a disc which holds some of a diagram's crossings.

use crate::Link;
use crate::homfly::coset::PLACES;
use crate::link::Dart;

/// The most ends that a disc may have.
pub(super) const MAX_ENDS: usize = 2 * PLACES;

/// A crossing that a disc takes in.
#[derive(Clone, Copy)]
pub(super) struct Step {
    /// The place on the rim of the first end that meets the crossing. The rim is turned to start there.
    pub at: usize,
    /// The number of neighbouring ends that meet it: 1, 2 or 3. The last crossing leaves its fourth open.
    pub ends: usize,
    /// The crossing's dart at the first of them. The others follow it anticlockwise.
    pub dart: Dart,
}

/// A diagram that is one of [`Link::summands`], and the region anticlockwise before each of its darts.
pub(super) struct Map<'a> {
    pub link: &'a Link,
    pub regions: Vec<u32>,
}

/// Clockwise round the disc, the dart that each end leads to. The rim passes through no region twice,
/// which keeps the crossings outside it connected. Then some crossing can always come next.
#[derive(Clone, Copy)]
pub(super) struct Rim {
    darts: [Dart; MAX_ENDS],
    length: usize,
}

impl Rim {
    /// A disc round part of an edge.
    pub(super) fn around(link: &Link, dart: Dart) -> Self {
        let mut darts = [dart; MAX_ENDS];
        darts[1] = link.mate(dart);
        Self { darts, length: 2 }
    }

    pub(super) fn darts(&self) -> &[Dart] {
        &self.darts[..self.length]
    }

    fn dart(&self, place: usize) -> Dart {
        self.darts[if place < self.length { place } else { place - self.length }]
    }

    /// The step for the ends from this place on that meet one crossing.
    pub(super) fn step(&self, at: usize) -> Step {
        let dart = self.darts[at];
        let ends = (1..3).find(|&more| self.dart(at + more) != dart.turned(more)).unwrap_or(3);
        Step { at, ends, dart }
    }

    pub(super) fn step_to(&self, crossing: usize) -> Step {
        let meeting = (0..self.length).filter(|&at| self.darts[at].crossing() == crossing);
        meeting
            .map(|at| self.step(at))
            .max_by_key(|step| step.ends)
            .expect("the crossing is next to the disc")
    }

    /// Whether a step leaves a rim that is short enough and passes through no region twice.
    pub(super) fn allows(&self, map: &Map, step: Step) -> bool {
        let is_new = |slot: usize| {
            let region = map.regions[step.dart.turned(slot).index()];
            self.darts().iter().all(|dart| map.regions[dart.index()] != region)
        };
        self.length + 4 - 2 * step.ends <= MAX_ENDS && (step.ends + 1..4).all(is_new)
    }

    pub(super) fn take(&mut self, link: &Link, step: Step) {
        let (old, new) = (*self, 4 - step.ends);
        for place in 0..new {
            self.darts[place] = link.mate(step.dart.turned(3 - place));
        }
        self.length = old.length + new - step.ends;
        for place in new..self.length {
            self.darts[place] = old.dart(step.at + step.ends + place - new);
        }
    }
}
