//! Augmented projlength, in the basis T_w.
//!
//! Let k be the last power for which x = Δ⁻ᵏb has no negative power of t. The least projlength is at
//! that k, where it is twice the degree in t. One more letter raises k by at most one, so a frame also
//! carries y = tᴰ·Δ⁻¹x, with D the number of crossings in Δ. A child's score comes from its y if tᴰ
//! divides that, and from its x otherwise.
//!
//! An image has a column for each T_w, with x's coefficient in the lower half of the window and y's
//! in the upper. A child costs n!/2 times three loads, two subtractions and two stores a vector.

use std::cell::Cell;
use std::ops::Range;
use std::sync::OnceLock;

use hecke::{Alphabet, Letter, Permutation};

use super::tree::Tree;
use super::{Representation, Stack, Walk};
use crate::lanes::{Lanes, Memory, Task};

/// The zeros between columns: more than D, in whole cache lines.
const PADDING: usize = 64;

/// How the generators and Δ permute the basis, by Lehmer index.
pub struct Basis {
    alphabet: &'static Alphabet,
    tree: &'static Tree,
    /// For each generator s, the pairs (w, ws) in which w is the shorter.
    pairs: Vec<Vec<[u16; 2]>>,
    /// The conjugate by Δ.
    flipped: Vec<u16>,
    /// D.
    crossings: usize,
}

impl Basis {
    pub fn of(alphabet: &'static Alphabet) -> &'static Self {
        static BUILT: [OnceLock<Basis>; 9] = [const { OnceLock::new() }; 9];
        BUILT[alphabet.strands()].get_or_init(|| {
            let strands = alphabet.strands();
            let permutation =
                |index: u16| Permutation::from_lehmer_index(strands, index.into()).images().to_vec();
            let all: Vec<Vec<u8>> = (0..=alphabet.delta().0).map(permutation).collect();
            let index = |images: Vec<u8>| all.binary_search(&images).expect("it is a permutation") as u16;
            let pairs_at = |place: usize| {
                let ascents = (0..=u16::MAX).zip(&all).filter(|(_, w)| w[place] < w[place + 1]);
                let pair = |(shorter, w): (u16, &Vec<u8>)| {
                    let mut longer = w.clone();
                    longer.swap(place, place + 1);
                    [shorter, index(longer)]
                };
                ascents.map(pair).collect()
            };
            let flip = |w: &Vec<u8>| index(w.iter().rev().map(|image| strands as u8 - 1 - image).collect());
            Self {
                alphabet,
                tree: Tree::of(alphabet),
                pairs: (0..strands - 1).map(pairs_at).collect(),
                flipped: all.iter().map(flip).collect(),
                crossings: strands * (strands - 1) / 2,
            }
        })
    }

    /// The residues that hold all children of a braid with this score. A child's x gains less than D
    /// degrees, and y has at most D more.
    fn window_for(&self, score: u32) -> usize {
        2 * (score as usize / 2 + 2 * self.crossings + 1)
    }
}

impl Representation for &Basis {
    fn first_window(self) -> usize {
        self.window_for(0)
    }

    /// There is an image for each frame, and one for each depth of the tree.
    fn residues(self, length: usize, window: usize) -> usize {
        (length + 1 + self.crossings) * self.flipped.len() * (PADDING + window) + PADDING
    }

    fn walk<L: Lanes>(self, lanes: L, vectors: usize, walk: &mut Walk) -> Result<(), usize> {
        lanes.enter(Start { basis: self, vectors, walk })
    }
}

/// A walk on new [`Images`].
struct Start<'a, 'b> {
    basis: &'a Basis,
    vectors: usize,
    walk: &'a mut Walk<'b>,
}

impl<L: Lanes> Task<L> for Start<'_, '_> {
    type Output = Result<(), usize>;

    #[inline(always)]
    fn run(self, lanes: L) -> Self::Output {
        let Self { basis, vectors, walk } = self;
        let window = vectors * L::COUNT;
        let mut memory = Memory::new(basis.residues(walk.path.len(), window));
        let mut stack = Images {
            lanes,
            basis,
            window,
            memory: memory.cells(),
            scratch: walk.path.len() + 1,
            support: vec![0; vectors],
        };
        // The frame of the empty word is what follows a y of tᴰ.
        stack.memory[stack.start(stack.scratch, 0) + window / 2 + basis.crossings].set(1.into());
        stack.raise(stack.scratch, 0);
        walk.run(stack, window)
    }
}

struct Images<'a, L: Lanes> {
    lanes: L,
    basis: &'a Basis,
    window: usize,
    memory: &'a [Cell<L::Residue>],
    /// The first image past the frames.
    scratch: usize,
    /// A bit for each place of the window where the last image written is not zero.
    support: Vec<u64>,
}

impl<'a, L: Lanes> Images<'a, L> {
    #[inline(always)]
    fn start(&self, image: usize, column: u16) -> usize {
        PADDING + (image * self.basis.flipped.len() + usize::from(column)) * (PADDING + self.window)
    }

    /// Sets the image `to` to `from` times σ, or times tσ⁻¹. They may be the same image.
    #[inline(always)]
    fn multiply<const INVERSE: bool>(&mut self, from: usize, to: usize, generator: u8) {
        let Self { lanes, basis, memory, .. } = *self;
        // A window is far below 2³², and saying so spares checks of overflow.
        let stride = (PADDING + self.window) as u32 as usize;
        let size = (basis.flipped.len() - 1) * stride + L::COUNT + 1;
        let around = |image: &'a [_], column: u16| {
            let start = usize::from(column) * stride;
            &image[start..start + L::COUNT + 1]
        };
        // Working down the window, a load from one place earlier never meets a store.
        for vector in (0..self.support.len()).rev() {
            // Each of these starts one place before the vector. Equal lengths let two share a check of bounds.
            let image = |image| &memory[self.start(image, 0) + vector * L::COUNT - 1..][..size];
            let (from, to, mut any) = (image(from), image(to), lanes.zero());
            for &[shorter, longer] in &basis.pairs[usize::from(generator) - 1] {
                let (old_a, old_b) = (around(from, shorter), around(from, longer));
                let (a, tb) = (lanes.load(&old_a[1..]), lanes.load(old_b));
                let (new_a, new_b) = if INVERSE {
                    (lanes.subtract(lanes.load(old_a), lanes.subtract(a, tb)), a)
                } else {
                    (tb, lanes.subtract(a, lanes.subtract(tb, lanes.load(&old_b[1..]))))
                };
                lanes.store(&around(to, shorter)[1..], new_a);
                lanes.store(&around(to, longer)[1..], new_b);
                any = lanes.or(any, lanes.or(new_a, new_b));
            }
            self.support[vector] = lanes.nonzero(any);
        }
    }

    /// The highest place below `end` in the support.
    #[inline(always)]
    fn highest_below(&self, end: usize) -> usize {
        let mut vector = (end - 1) / L::COUNT;
        let mut mask = self.support[vector] & u64::MAX >> (63 - (end - 1) % L::COUNT);
        // The image of a braid is not zero, so this stops within x at the latest.
        while mask == 0 {
            vector -= 1;
            mask = self.support[vector];
        }
        vector * L::COUNT + mask.ilog2() as usize
    }

    /// The score of the last image written, and whether its k has risen.
    #[inline(always)]
    fn last_score(&self) -> (u32, bool) {
        let (half, crossings) = (self.window / 2, self.basis.crossings);
        let highest = self.highest_below(half + crossings);
        if highest < half {
            (2 * (self.highest_below(self.window) - half - crossings) as u32, true)
        } else {
            (2 * self.highest_below(half) as u32, false)
        }
    }

    /// Sets the frame `to` to the pair that follows the image `from` when k rises. `from` is used up.
    #[inline(always)]
    fn raise(&mut self, from: usize, to: usize) {
        let Self { basis, memory, .. } = *self;
        let half = self.window / 2;
        let copy = |from: usize, to: usize| {
            memory[to..][..half]
                .iter()
                .zip(&memory[from..][..half])
                .for_each(|(to, from)| to.set(from.get()));
        };
        for column in (0..=u16::MAX).take(basis.flipped.len()) {
            // Δ⁻¹x is the conjugate of x by Δ, times Δ⁻¹.
            let source = self.start(from, column) + half + basis.crossings;
            copy(source, self.start(to, basis.flipped[usize::from(column)]) + half);
            copy(source, self.start(from, column));
        }
        for &generator in basis.alphabet.generators(basis.alphabet.delta()) {
            self.multiply::<true>(to, to, generator);
        }
        for column in (0..=u16::MAX).take(basis.flipped.len()) {
            copy(self.start(from, column), self.start(to, column));
        }
    }
}

impl<L: Lanes> Stack for Images<'_, L> {
    #[inline(always)]
    fn push<const LAST: bool>(&mut self, depth: usize, letter: Letter) -> (u32, usize) {
        let Self { lanes, basis, memory, scratch, .. } = *self;
        let mut from = depth;
        for &generator in basis.alphabet.generators(letter) {
            self.multiply::<false>(from, scratch, generator);
            from = scratch;
        }
        let (score, risen) = self.last_score();
        if basis.window_for(score) > self.window {
            // The stack is about to be dropped, and `raise` might not fit in it.
        } else if risen {
            self.raise(scratch, depth + 1);
        } else {
            let (from, to) = (self.start(scratch, 0), self.start(depth + 1, 0));
            for column in (0..basis.flipped.len()).map(|column| column * (PADDING + self.window)) {
                for offset in (column..column + self.window).step_by(L::COUNT) {
                    lanes.store(&memory[to + offset..], lanes.load(&memory[from + offset..]));
                }
            }
        }
        (score, basis.window_for(score))
    }

    #[inline(always)]
    fn score(&mut self, word: &[Letter], letters: &[Letter], own: Range<usize>, scores: &mut [u32]) {
        let (basis, scratch, depth) = (self.basis, self.scratch, word.len());
        let mut done = Letter::START;
        for (&letter, score) in letters[own.clone()].iter().zip(&mut scores[own]) {
            let generators = basis.alphabet.generators(letter);
            let first = generators.len() - 1 - basis.tree.path_between(done, letter).len();
            for (i, &generator) in generators.iter().enumerate().skip(first) {
                self.multiply::<false>(if i == 0 { depth } else { scratch + i - 1 }, scratch + i, generator);
            }
            (*score, done) = (self.last_score().0, letter);
        }
    }
}
