//! Projlength in a cell module.
//!
//! With p the parity of a link pattern, the entry (r, c) of a matrix is q^(p(r) + p(c)) times a
//! polynomial in t = q². A column holds the coefficient of tᵈ in row r at d·rows + r, so multiplying
//! by t is loading from `rows` places earlier, and zeros pad the columns apart. A cup's column becomes
//!
//! ```text
//! −t·column − Σ preimages       if it is odd,
//! −t·column − t·Σ preimages     if it is even.
//! ```
//!
//! So a child in Burau's module of B₄ costs three loads, three subtractions and a store for each 21
//! degrees of t.

use std::cell::Cell;
use std::hint::select_unpredictable;

use hecke::Letter;

use super::plan::Plan;
use super::{Representation, Stack, Walk};
use crate::lanes::{Block, Lanes, Memory};

impl Plan {
    /// The residues that hold all children of a matrix whose highest power of q is `highest`.
    fn window_for(&self, highest: u32) -> usize {
        ((highest as usize + self.delta_degree) / 2 + 1) * self.dimension
    }

    /// The zeros between columns: as far as a load strays, in whole cache lines.
    fn padding(&self) -> usize {
        ((self.delta_degree / 2 + 2) * self.dimension).next_multiple_of(64)
    }
}

impl Representation for &Plan {
    fn first_window(self) -> usize {
        self.window_for(2)
    }

    fn residues(self, length: usize, window: usize) -> usize {
        (length + 1) * self.slots * (self.padding() + window) + self.padding()
    }

    #[inline(always)]
    fn walk<L: Lanes, const W: usize>(self, lanes: L, blocks: usize, walk: &mut Walk) -> Result<(), usize> {
        let (rows, window) = (self.dimension, blocks * Block::<L, W>::COUNT);
        let mut memory = Memory::new(self.residues(walk.path.len(), window));
        let mut extents = vec![Extent { lowest: 2, highest: 2 }; (walk.path.len() + 1) * self.slots];
        let levels: Vec<u32> = (0..window)
            .map(|place| 2 * (place / rows) as u32 + u32::from(place % rows >= self.even))
            .collect();
        let stack = Matrices::<L, W> {
            lanes,
            plan: self,
            blocks,
            padding: self.padding(),
            stride: self.padding() + window,
            memory: memory.cells(),
            extents: Cell::from_mut(extents.as_mut_slice()).as_slice_of_cells(),
            levels: &levels,
        };
        // The identity, times q² so that the odd rows have no negative power of t.
        for row in 0..rows {
            let place = row + if row < self.even { rows } else { 0 };
            stack.memory[stack.start(row) + place].set(1.into());
        }
        walk.run(stack, window)
    }
}

/// The powers of q that a column or a matrix has.
#[derive(Clone, Copy)]
struct Extent {
    lowest: u32,
    highest: u32,
}

struct Matrices<'a, L: Lanes, const W: usize> {
    lanes: L,
    plan: &'a Plan,
    blocks: usize,
    padding: usize,
    /// From one slot to the next. Slots are numbered on through the frames.
    stride: usize,
    memory: &'a [Cell<L::Residue>],
    extents: &'a [Cell<Extent>],
    /// The power of q at each place of an even column.
    levels: &'a [u32],
}

impl<L: Lanes, const W: usize> Matrices<'_, L, W> {
    #[inline(always)]
    fn start(&self, slot: usize) -> usize {
        self.padding + slot * self.stride
    }

    /// Multiplies by the last generator of `letter`, in the frame whose first slot is `frame`.
    #[inline(always)]
    fn step(&self, frame: usize, letter: Letter) {
        let Self { lanes, plan, memory, .. } = *self;
        let mut operations = plan.step(letter);
        while let Some(([target, old, odd, preimages @ ..], rest)) =
            operations.split_at_checked(plan.operation_length)
        {
            operations = rest;
            let preimage_shift = select_unpredictable(*odd == 1, 0, plan.dimension);
            let (mut first, mut last) = (usize::MAX, 0);
            for offset in (0..self.blocks).map(|block| block * Block::<L, W>::COUNT) {
                let at = |slot: u16| self.start(frame + usize::from(slot)) + offset;
                let mut sum =
                    Block::<L, W>::zero(lanes).minus(Block::load(lanes, memory, at(*old) - plan.dimension));
                for &preimage in preimages {
                    sum = sum.minus(Block::load(lanes, memory, at(preimage) - preimage_shift));
                }
                sum.store(memory, at(*target));
                for (i, mask) in sum.nonzero().into_iter().enumerate() {
                    let base = offset + i * L::COUNT;
                    first = first.min(select_unpredictable(
                        mask == 0,
                        usize::MAX,
                        base + mask.trailing_zeros() as usize,
                    ));
                    last = select_unpredictable(mask == 0, last, base + (mask | 1).ilog2() as usize);
                }
            }
            // The matrix is invertible, so no column is zero.
            let [lowest, highest] =
                [self.levels[first], self.levels[last]].map(|level| level + u32::from(*odd));
            self.extents[frame + usize::from(*target)].set(Extent { lowest, highest });
        }
    }

    #[inline(always)]
    fn extent(&self, frame: usize, letter: Letter) -> Extent {
        let mut whole = Extent { lowest: u32::MAX, highest: 0 };
        for &slot in self.plan.columns(letter) {
            let column = self.extents[frame + usize::from(slot)].get();
            whole = Extent {
                lowest: whole.lowest.min(column.lowest),
                highest: whole.highest.max(column.highest),
            };
        }
        whole
    }
}

impl<L: Lanes, const W: usize> Stack for Matrices<'_, L, W> {
    #[inline(always)]
    fn push(&mut self, depth: usize, letter: Letter) -> (u32, usize) {
        let Self { lanes, plan, memory, .. } = *self;
        let frame = depth * plan.slots;
        for &prefix in plan.tree.path(letter) {
            self.step(frame, prefix);
        }
        // Dividing by a power of t keeps the matrix at the bottom of its window.
        let Extent { lowest, highest } = self.extent(frame, letter);
        let drop = lowest.saturating_sub(1) / 2;
        for (to, &slot) in (frame + plan.slots..).zip(plan.columns(letter)) {
            let from = frame + usize::from(slot);
            for offset in (0..self.blocks).map(|block| block * Block::<L, W>::COUNT) {
                let source = self.start(from) + offset + drop as usize * plan.dimension;
                Block::<L, W>::load(lanes, memory, source).store(memory, self.start(to) + offset);
            }
            let column = self.extents[from].get();
            self.extents[to]
                .set(Extent { lowest: column.lowest - 2 * drop, highest: column.highest - 2 * drop });
        }
        (highest - lowest, plan.window_for(highest - 2 * drop))
    }

    #[inline(always)]
    fn score(&mut self, depth: usize, letters: &[Letter], scores: &mut [u32]) {
        let frame = depth * self.plan.slots;
        let mut done = Letter::START;
        for (&letter, score) in letters.iter().zip(scores) {
            for &prefix in self.plan.tree.path_after(done, letter) {
                self.step(frame, prefix);
            }
            let Extent { lowest, highest } = self.extent(frame, letter);
            (*score, done) = (highest - lowest, letter);
        }
    }
}
