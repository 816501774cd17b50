//! Combinations of tangles, each known by the way that it pairs the ends of the disc.

use std::mem;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::grid::{Grid, Monomial};
use crate::Error;
use crate::homfly::coset::PLACES;
use crate::homfly::meter::{Meter, PARALLEL_BYTES};
use crate::homfly::terms::Terms;

/// A term's places in the list, the index and a pass's moves, with their spare room and its allocation.
pub(super) const TERM_BYTES: usize = 200;

/// An end of the disc. Every strand runs from a start to a finish, and each kind has its own labels.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub is_start: bool,
    pub label: usize,
}

/// The finish of each start, in four bits. Labels that are not in use are paired alike in every term,
/// so a new strand changes no pairing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Pairing(u64);

impl Pairing {
    const ONES: u64 = u64::MAX / 15;

    pub(super) fn finish(self, start: usize) -> usize {
        (self.0 >> (4 * start) & 15) as usize
    }

    pub(super) fn start(self, finish: usize) -> usize {
        // Subtracting 1 from every group of bits first borrows at the lowest one that is 0.
        let differences = self.0 ^ (finish as u64 * Self::ONES);
        (differences.wrapping_sub(Self::ONES) & !differences & (8 * Self::ONES)).trailing_zeros() as usize / 4
    }

    /// The pairing in which two starts have each other's finish.
    pub(super) fn exchanged(self, a: usize, b: usize) -> Self {
        let change = (self.finish(a) ^ self.finish(b)) as u64;
        Self(self.0 ^ change << (4 * a) ^ change << (4 * b))
    }

    /// The pairing after a cap has joined a start to a finish, and a cup has made a new strand of them.
    pub(super) fn turned_back(self, start: usize, finish: usize) -> Self {
        self.exchanged(start, self.start(finish))
    }
}

/// A multiple of one term, to be added to another.
struct Move {
    to: u32,
    from: u32,
    by: Monomial,
}

pub(super) struct Sum<'a> {
    terms: Vec<(Pairing, Grid)>,
    index: FxHashMap<Pairing, u32>,
    /// The start and the finish of each strand that is not in the disc.
    unused: Vec<(usize, usize)>,
    meter: &'a Meter<'a>,
}

impl<'a> Sum<'a> {
    /// The empty tangle.
    pub(super) fn new(meter: &'a Meter<'a>) -> Self {
        let pairing = Pairing(0xfedc_ba98_7654_3210);
        let unused = (0..PLACES).map(|label| (label, label)).collect();
        Self {
            terms: vec![(pairing, Grid::one())],
            index: [(pairing, 0)].into_iter().collect(),
            unused,
            meter,
        }
    }

    /// The ends of a new strand, with its start first or second.
    pub(super) fn open(&mut self, start_first: bool) -> [End; 2] {
        let (start, finish) = self.unused.pop().expect("a plan has no more strands than there are labels");
        let ends = [End { is_start: true, label: start }, End { is_start: false, label: finish }];
        if start_first { ends } else { [ends[1], ends[0]] }
    }

    /// Lets `rule` change each coefficient and name another pairing, which then gains a multiple of it.
    /// A pairing that gains must not give.
    pub(super) fn spread(
        &mut self,
        rule: impl FnMut(Pairing, &mut Grid) -> Option<(Pairing, Monomial)>,
    ) -> Result<(), Error> {
        self.spread_and(rule, |_| ())
    }

    /// Joins a start to a finish. A strand between the two becomes a circle, worth the sum of `circle`.
    pub(super) fn close(&mut self, start: usize, finish: usize, circle: [Monomial; 2]) -> Result<(), Error> {
        let backend = self.meter.backend;
        let rule = |pairing: Pairing, coefficient: &mut Grid| {
            if pairing.finish(start) != finish {
                return Some((pairing.turned_back(start, finish), Monomial::ONE));
            }
            let old = mem::take(coefficient);
            coefficient.add(circle.iter().map(|&by| (by, &old)), backend);
            None
        };
        self.spread_and(rule, |sum| sum.trim(backend))?;
        self.terms
            .retain(|(pairing, coefficient)| pairing.finish(start) == finish && !coefficient.is_empty());
        self.index.clear();
        self.index.extend(self.terms.iter().map(|term| term.0).zip(0..));
        self.unused.push((start, finish));
        Ok(())
    }

    fn spread_and(
        &mut self,
        mut rule: impl FnMut(Pairing, &mut Grid) -> Option<(Pairing, Monomial)>,
        finish: impl Fn(&mut Grid) + Sync,
    ) -> Result<(), Error> {
        let (meter, mut moves, mut bytes) = (self.meter, Vec::new(), 0);
        for from in 0..self.terms.len() {
            let (pairing, coefficient) = &mut self.terms[from];
            let gift = if coefficient.is_empty() { None } else { rule(*pairing, coefficient) };
            bytes += coefficient.bytes();
            if let Some((other, by)) = gift {
                let to = *self.index.entry(other).or_insert_with(|| {
                    self.terms.push((other, Grid::default()));
                    self.terms.len() as u32 - 1
                });
                moves.push(Move { to, from: from as u32, by });
            }
            if from % 4096 == 4095 {
                meter.check_cancel()?;
            }
        }
        meter.hold(with_waste(bytes) + TERM_BYTES * self.terms.len())?;
        moves.sort_unstable_by_key(|step| step.to);
        let take = |moves| (moves, mem::take(&mut self.terms[target(moves)].1));
        let mut sums: Vec<(&[Move], Grid)> = moves.chunk_by(|a, b| a.to == b.to).map(take).collect();
        let add = |(moves, sum): &mut (&[Move], Grid)| {
            let before = sum.bytes();
            sum.add(moves.iter().map(|step| (step.by, &self.terms[step.from as usize].1)), meter.backend);
            finish(sum);
            meter.resize(with_waste(before), with_waste(sum.bytes()))
        };
        if bytes >= 8 * PARALLEL_BYTES {
            meter.in_parallel(|| sums.par_iter_mut().try_for_each(add))?;
        } else {
            sums.iter_mut().try_for_each(add)?;
        }
        sums.into_iter().for_each(|(moves, sum)| self.terms[target(moves)].1 = sum);
        Ok(())
    }

    /// The coefficient of a disc with one strand.
    pub(super) fn value(&self) -> Terms {
        self.terms.iter().flat_map(|term| term.1.terms()).collect()
    }
}

fn target(moves: &[Move]) -> usize {
    moves[0].to as usize
}

/// Grids that keep growing leave holes in the heap.
fn with_waste(bytes: usize) -> usize {
    bytes + bytes / 4
}
