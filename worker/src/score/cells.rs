//! Projlength in a cell module.
//!
//! In one column, each power of q occurs only in the rows of one parity. So a column holds the
//! coefficient of qᵈ at d·rows plus the row's place within its parity. Multiplying by q is then loading
//! from `rows` places earlier, and zeros pad the columns apart. A cup's column becomes
//! −q²·column − q·Σ preimages, and a projlength is read off the or of all the columns.
//!
//! So a child in Burau's module of B₄ costs six loads, three shifts, one reduced sum and a store for each 32
//! powers of q.

use std::cell::Cell;
use std::hint::select_unpredictable;

use hecke::Letter;

use super::plan::{Plan, Shape};
use super::tree::Tree;
use super::{Representation, Stack, Walk};
use crate::lanes::{Lanes, Memory, SMALL_MODULUS, Task};

/// The shapes of (3,1), (2,2), (4,1) and (3,2). The code below is compiled again for each, with its
/// sizes as constants, which unrolls its loops.
const COMMON: [Shape; 4] = [
    Shape { dimension: 3, rows: 2, cups: 1, preimages: 2, delta_degree: 4, depth: 5 },
    Shape { dimension: 2, rows: 1, cups: 1, preimages: 1, delta_degree: 6, depth: 5 },
    Shape { dimension: 4, rows: 2, cups: 1, preimages: 2, delta_degree: 5, depth: 9 },
    Shape { dimension: 5, rows: 3, cups: 2, preimages: 2, delta_degree: 8, depth: 9 },
];

/// Stands for a shape or a window that is known only at run time.
const ANY: usize = COMMON.len();

impl Shape {
    /// The residues that hold all children of a matrix with this projlength.
    #[inline(always)]
    fn window_for(self, projlength: usize) -> usize {
        (projlength + self.delta_degree + 1) * self.rows
    }

    /// The zeros between columns: as far as a load strays, in whole cache lines.
    #[inline(always)]
    fn padding(self) -> usize {
        (self.delta_degree * self.rows).next_multiple_of(64)
    }
}

impl Representation for &Plan {
    fn first_window(self) -> usize {
        self.shape.window_for(0)
    }

    fn residues(self, length: usize, window: usize) -> usize {
        (length + 1) * self.shape.slots() * (self.shape.padding() + window) + self.shape.padding()
    }

    fn walk<L: Lanes>(self, lanes: L, vectors: usize, walk: &mut Walk) -> Result<(), usize> {
        if const { size_of::<L::Residue>() == 1 } && walk.modulus.get() <= SMALL_MODULUS {
            match COMMON.iter().position(|&shape| shape == self.shape) {
                Some(0) => return self.walk_common::<L, 0>(lanes, vectors, walk),
                Some(1) => return self.walk_common::<L, 1>(lanes, vectors, walk),
                Some(2) => return self.walk_common::<L, 2>(lanes, vectors, walk),
                Some(3) => return self.walk_common::<L, 3>(lanes, vectors, walk),
                _ => {}
            }
        }
        lanes.enter(Start::<ANY, ANY> { plan: self, vectors, walk })
    }
}

impl Plan {
    fn walk_common<L: Lanes, const S: usize>(
        &self,
        lanes: L,
        vectors: usize,
        walk: &mut Walk,
    ) -> Result<(), usize> {
        match vectors {
            1 => lanes.enter(Start::<1, S> { plan: self, vectors, walk }),
            2 => lanes.enter(Start::<2, S> { plan: self, vectors, walk }),
            _ => lanes.enter(Start::<ANY, S> { plan: self, vectors, walk }),
        }
    }
}

/// A walk on new [`Matrices`].
struct Start<'a, 'b, const V: usize, const S: usize> {
    plan: &'a Plan,
    vectors: usize,
    walk: &'a mut Walk<'b>,
}

impl<L: Lanes, const V: usize, const S: usize> Task<L> for Start<'_, '_, V, S> {
    type Output = Result<(), usize>;

    #[inline(always)]
    fn run(self, lanes: L) -> Self::Output {
        let Self { plan, vectors, walk } = self;
        let mut memory = Memory::new(plan.residues(walk.path.len(), vectors * L::COUNT));
        let Plan { tree, shape, ranks, steps, columns } = plan;
        let memory = memory.cells();
        let stack = Matrices::<L, V, S> {
            lanes,
            tree,
            steps,
            columns,
            any_shape: *shape,
            any_vectors: vectors,
            memory,
        };
        for (column, rank) in (0..).zip(ranks) {
            stack.slot(memory, column)[stack.place(0) + rank].set(1.into());
        }
        walk.run(stack, vectors * L::COUNT)
    }
}

/// The window has `V` vectors and the shape is `COMMON[S]`, where they are not `ANY`.
#[derive(Clone, Copy)]
struct Matrices<'a, L: Lanes, const V: usize, const S: usize> {
    lanes: L,
    tree: &'a Tree,
    steps: &'a [u16],
    columns: &'a [u16],
    any_shape: Shape,
    any_vectors: usize,
    memory: &'a [Cell<L::Residue>],
}

impl<'a, L: Lanes, const V: usize, const S: usize> Matrices<'a, L, V, S> {
    #[inline(always)]
    fn shape(&self) -> Shape {
        if S == ANY { self.any_shape } else { COMMON[S] }
    }

    #[inline(always)]
    fn vectors(&self) -> usize {
        if V == ANY { self.any_vectors } else { V }
    }

    /// The residues from one slot to the next.
    #[inline(always)]
    fn stride(&self) -> usize {
        self.shape().padding() + self.vectors() * L::COUNT
    }

    /// Where a slot's padding starts in its frame.
    #[inline(always)]
    fn start(&self, slot: u16) -> usize {
        usize::from(slot) * self.stride()
    }

    /// A slot, with the padding before it.
    #[inline(always)]
    fn slot(&self, frame: &'a [Cell<L::Residue>], slot: u16) -> &'a [Cell<L::Residue>] {
        &frame[self.start(slot)..self.start(slot) + self.stride()]
    }

    /// Where each vector starts in a slot.
    #[inline(always)]
    fn place(&self, vector: usize) -> usize {
        self.shape().padding() + vector * L::COUNT
    }

    /// A frame, with the padding after it.
    #[inline(always)]
    fn frame(&self, depth: usize) -> &'a [Cell<L::Residue>] {
        let size = self.shape().slots() * self.stride();
        &self.memory[depth * size..][..size + self.shape().padding()]
    }

    #[inline(always)]
    fn columns(&self, letter: Letter) -> &'a [u16] {
        &self.columns[usize::from(letter.0) * self.shape().dimension..][..self.shape().dimension]
    }

    /// Multiplies by the last generator of `letter`.
    #[inline(always)]
    fn step(&self, frame: &'a [Cell<L::Residue>], letter: Letter) {
        let (lanes, shape) = (self.lanes, self.shape());
        let (rows, length) = (shape.rows, shape.operation_length());
        let operations = &self.steps[usize::from(letter.0) * shape.cups * length..][..shape.cups * length];
        for cup in 0..shape.cups {
            let operation = &operations[cup * length..][..length];
            let (target, old) = (self.slot(frame, operation[0]), self.slot(frame, operation[1]));
            if S == ANY {
                for vector in 0..self.vectors() {
                    let place = self.place(vector);
                    let mut sum = lanes.subtract(lanes.zero(), lanes.load(&old[place - 2 * rows..]));
                    for &preimage in &operation[2..] {
                        sum = lanes.subtract(sum, lanes.load(&self.slot(frame, preimage)[place - rows..]));
                    }
                    lanes.store(&target[place..], sum);
                }
                continue;
            }
            let (first, second) = (self.slot(frame, operation[2]), self.slot(frame, operation[length - 1]));
            for vector in 0..self.vectors() {
                let before = self.place(vector) - L::COUNT;
                let second = if shape.preimages == 2 {
                    lanes.load_shifted(&second[before..], rows)
                } else {
                    lanes.zero()
                };
                let terms = [
                    lanes.load_shifted(&old[before..], 2 * rows),
                    lanes.load_shifted(&first[before..], rows),
                    second,
                ];
                lanes.store(&target[self.place(vector)..], lanes.negated_sum(terms));
            }
        }
    }

    /// The lowest and the highest power of q in the frame's matrix times `letter`.
    #[inline(always)]
    fn extent(&self, frame: &'a [Cell<L::Residue>], letter: Letter) -> (usize, usize) {
        let lanes = self.lanes;
        let (mut first, mut last) = (u32::MAX, 0);
        for vector in 0..self.vectors() {
            let mut any = lanes.zero();
            for &slot in self.columns(letter) {
                any = lanes.or(any, lanes.load(&self.slot(frame, slot)[self.place(vector)..]));
            }
            let (mask, base) = (lanes.nonzero(any), (vector * L::COUNT) as u32);
            // The lowest power is at most Δ's degree, so in a common shape it is in the first vector.
            if S == ANY {
                first = first.min(select_unpredictable(mask == 0, u32::MAX, base + mask.trailing_zeros()));
            } else if vector == 0 {
                first = mask.trailing_zeros();
            }
            last = select_unpredictable(mask == 0, last, (base + 63).wrapping_sub(mask.leading_zeros()));
        }
        let rows = self.shape().rows as u32;
        ((first / rows) as usize, (last / rows) as usize)
    }
}

impl<L: Lanes, const V: usize, const S: usize> Stack for Matrices<'_, L, V, S> {
    #[inline(always)]
    fn push(&mut self, depth: usize, letter: Letter) -> (u32, usize) {
        let (frame, next) = (self.frame(depth), self.frame(depth + 1));
        for &prefix in self.tree.path(letter) {
            self.step(frame, prefix);
        }
        // Dividing by the lowest power of q keeps the matrix at the bottom of its window.
        let (lowest, highest) = self.extent(frame, letter);
        for (to, &from) in (0..).zip(self.columns(letter)) {
            let start = self.start(from) + lowest * self.shape().rows;
            let (from, to) = (&frame[start..start + self.stride()], self.slot(next, to));
            for vector in 0..self.vectors() {
                self.lanes.store(&to[self.place(vector)..], self.lanes.load(&from[self.place(vector)..]));
            }
        }
        ((highest - lowest) as u32, self.shape().window_for(highest - lowest))
    }

    #[inline(always)]
    fn score(&mut self, depth: usize, letters: &[Letter], scores: &mut [u32]) {
        let frame = self.frame(depth);
        let mut done = Letter::START;
        for (&letter, score) in letters.iter().zip(scores) {
            for &prefix in self.tree.path_between(done, letter) {
                self.step(frame, prefix);
            }
            self.step(frame, letter);
            let (lowest, highest) = self.extent(frame, letter);
            (*score, done) = ((highest - lowest) as u32, letter);
        }
    }
}

#[cfg(test)]
mod tests {
    use hecke::{Alphabet, Partition};

    use super::*;

    #[test]
    fn the_common_shapes_are_those_of_four_and_five_strands() {
        let shapes = |strands| {
            Partition::two_row(strands).map(move |p| Plan::of(Alphabet::new(strands).unwrap(), p).shape)
        };
        assert_eq!(shapes(4).chain(shapes(5)).collect::<Vec<_>>(), COMMON);
    }
}
