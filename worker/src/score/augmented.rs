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
use std::iter::Peekable;
use std::sync::OnceLock;

use hecke::{Alphabet, Letter, Permutation};
use hecke_proto::{Node, Words};

use super::tree::Tree;
use super::{Children, Shortage};
use crate::lanes::{Arithmetic, Lanes, Memory, Packings, TILE, Task};

/// The zeros between columns: more than D, in whole cache lines.
const PADDING: usize = 64;

/// How the generators and Δ permute the basis, by Lehmer index.
struct Basis {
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
    fn of(alphabet: &'static Alphabet) -> &'static Self {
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

/// Scores braids by replaying their words along their trie, with a frame for each length. An image is too large to carry.
pub struct Replay {
    basis: &'static Basis,
    arithmetic: Arithmetic,
    /// In items, and whole vectors.
    window: usize,
    /// A spare image for each depth of the tree, and then the frames.
    memory: Memory,
    /// The score of what each frame holds.
    pub path: Vec<u32>,
}

impl Replay {
    pub fn new(alphabet: &'static Alphabet, arithmetic: Arithmetic) -> Self {
        Self {
            basis: Basis::of(alphabet),
            arithmetic,
            window: 0,
            memory: Memory::default(),
            path: Vec::new(),
        }
    }

    /// The score of each child.
    pub fn score(&mut self, parents: &Words, children: &Children, limit: u64) -> Result<Vec<u32>, Shortage> {
        let frames = self.path.len().max(parents.length() + 1);
        if frames > self.path.len() {
            self.grow(frames, self.window.max(self.basis.window_for(0)), limit)?;
        }
        let (mut scores, mut nodes) = (vec![0; children.letters.len()], parents.nodes().peekable());
        loop {
            let length = parents.length();
            let pass = Pass { replay: self, nodes: &mut nodes, length, children, scores: &mut scores };
            let Err(needed) = pass.replay.arithmetic.run(pass) else { return Ok(scores) };
            // Growing by an eighth bounds the copying.
            self.grow(frames, needed.max(self.window + self.window / 8), limit)?;
        }
    }

    /// Moves the frames to where there is room for so many, and for so wide a window.
    fn grow(&mut self, frames: usize, window: usize, limit: u64) -> Result<(), Shortage> {
        let (columns, spare, item) =
            (self.basis.flipped.len(), self.basis.crossings, self.arithmetic.item_size());
        let window = window.next_multiple_of(if item == 1 { TILE } else { self.arithmetic.lane_count() });
        let bytes = ((spare + frames) * columns * (PADDING + window) + PADDING) * item;
        let memory = (bytes as u64 <= limit).then(|| Memory::zeroed(bytes)).flatten();
        let (mut memory, size) = (memory.ok_or(Shortage(bytes as u64))?, self.window / 2 * item);
        for column in spare * columns..(spare + self.path.len()) * columns {
            for half in 0..2 {
                let start =
                    |window: usize| (column * (PADDING + window) + PADDING + half * window / 2) * item;
                let old: &[u8] = &self.memory.items()[start(self.window)..][..size];
                memory.items_mut()[start(window)..][..size].copy_from_slice(old);
            }
        }
        (self.memory, self.window) = (memory, window);
        if self.path.is_empty() {
            self.arithmetic.run(Identity(self));
        }
        self.path.resize(frames, 0);
        Ok(())
    }

    #[inline(always)]
    fn images<L: Lanes>(&mut self, lanes: L) -> (Images<'_, L>, &mut [u32]) {
        let (basis, window) = (self.basis, self.window);
        let memory = Cell::from_mut(self.memory.items_mut()).as_slice_of_cells();
        (Images { lanes, basis, window, memory, support: vec![0; window / L::COUNT] }, &mut self.path)
    }
}

/// Sets the first frame of zeroed memory.
struct Identity<'a>(&'a mut Replay);

impl Task for Identity<'_> {
    type Output = ();
    const PACKINGS: Packings = Packings::Plain;

    /// The frame of the empty word is what follows a y of tᴰ.
    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        let (crossings, (mut images, _)) = (self.0.basis.crossings, self.0.images(lanes.wide()));
        images.memory[images.start(0, 0) + images.window / 2 + crossings].set(1.into());
        images.raise(0, crossings);
    }
}

/// Goes through the nodes that are left. It stops at one whose children need a wider window, and says how wide.
struct Pass<'a, N: Iterator> {
    replay: &'a mut Replay,
    nodes: &'a mut Peekable<N>,
    length: usize,
    children: &'a Children,
    scores: &'a mut [u32],
}

impl<N: Iterator<Item = Node>> Task for Pass<'_, N> {
    type Output = Result<(), usize>;
    const PACKINGS: Packings = Packings::Fast;

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) -> Self::Output {
        let Self { replay, nodes, length, children, scores } = self;
        let (spare, (mut images, path)) = (replay.basis.crossings, replay.images(lanes.wide()));
        // The empty word has no node.
        let mut parent = (length == 0 && !children.ends.is_empty()).then_some(0);
        loop {
            if let Some(own) = parent.map(|parent| children.of_parent(parent)) {
                images.score(spare + length, &children.letters[own.clone()], &mut scores[own]);
            }
            let Some(&Node { word, depth, letter }) = nodes.peek() else { return Ok(()) };
            path[depth + 1] = images.times(spare + depth, letter, spare + depth + 1)?;
            parent = (depth + 1 == length).then_some(word);
            nodes.next();
        }
    }
}

/// The images of a [`Replay`], numbered from the spare ones on.
struct Images<'a, L: Lanes> {
    lanes: L,
    basis: &'a Basis,
    window: usize,
    memory: &'a [Cell<L::Item>],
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
                let (a, tb) = (lanes.get(&old_a[1..]), lanes.get(old_b));
                let (new_a, new_b) = if INVERSE {
                    (lanes.subtract(lanes.get(old_a), lanes.subtract(a, tb)), a)
                } else {
                    (tb, lanes.subtract(a, lanes.subtract(tb, lanes.get(&old_b[1..]))))
                };
                lanes.set(&around(to, shorter)[1..], new_a);
                lanes.set(&around(to, longer)[1..], new_b);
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

    /// Sets the frame `to` to `from` times `letter`, and returns its score, or the window that its children need.
    #[inline(always)]
    fn times(&mut self, mut from: usize, letter: Letter, to: usize) -> Result<u32, usize> {
        let Self { lanes, basis, memory, .. } = *self;
        for &generator in basis.alphabet.generators(letter) {
            self.multiply::<false>(from, to, generator);
            from = to;
        }
        let (score, risen) = self.last_score();
        if basis.window_for(score) > self.window {
            return Err(basis.window_for(score));
        } else if risen {
            let (from, spare) = (self.start(to, 0), self.start(0, 0));
            for column in (0..basis.flipped.len()).map(|column| column * (PADDING + self.window)) {
                for offset in (column..column + self.window).step_by(L::COUNT) {
                    lanes.set(&memory[spare + offset..], lanes.get(&memory[from + offset..]));
                }
            }
            self.raise(0, to);
        }
        Ok(score)
    }

    /// Scores a frame times each of some letters, which share the images of their prefixes.
    #[inline(always)]
    fn score(&mut self, frame: usize, letters: &[Letter], scores: &mut [u32]) {
        let (basis, mut done) = (self.basis, Letter::START);
        for (&letter, score) in letters.iter().zip(scores) {
            let generators = basis.alphabet.generators(letter);
            let first = generators.len() - 1 - basis.tree.path_between(done, letter).len();
            for (i, &generator) in generators.iter().enumerate().skip(first) {
                self.multiply::<false>(if i == 0 { frame } else { i - 1 }, i, generator);
            }
            (*score, done) = (self.last_score().0, letter);
        }
    }
}
