//! How children's projlengths differ from their parents', from the two ends of the parents' matrices.
//!
//! Let r be a letter's projlength, which is also its inverse's. In the product of a matrix and the letter, at most
//! r of the lowest powers that could occur cancel, since the inverse must bring the matrix back. The same goes for
//! the highest. So the matrix's r lowest and r highest powers decide the product's projlength, at a cost that
//! does not depend on what lies between.
//!
//! The ends of a tile of parents are transposed, so that parents are in the lanes. Each [`Pattern`] is summed
//! once, which gives its *depth*: how many of its powers cancel at an end. A letter then only takes the least
//! over its columns. From five strands on, that spares most of the arithmetic.

use hecke::Letter;

use super::frames::{Extent, Frames, MARGIN};
use super::tables::{Module, Pattern, Term};
use crate::lanes::{Bytes, Lanes, Memory, PIECE, Starts, Sums, TILE, Vectors};
use crate::successors::Successors;

/// A byte for each parent of a tile.
pub type Row = [u8; TILE];

/// How many powers are summed at once, if a power has so many items. The sums stay in registers.
const fn powers_at_once(rows: usize) -> usize {
    match rows {
        ..=2 => 4,
        3 => 2,
        _ => 1,
    }
}

/// The sums that give the patterns' depths.
///
/// A transposed end of a column is `padding` vectors of zeros, and then `pieces` pieces, from the outside in.
pub struct Tests {
    padding: usize,
    pieces: usize,
    /// For each pattern and end, those of the powers that are in doubt.
    tests: Vec<[Sums; 2]>,
    /// For each list of successors, the patterns of its letters.
    patterns: Vec<Vec<u16>>,
}

impl Tests {
    fn new(module: &Module) -> Self {
        let (rows, at_once) = (module.rows, powers_at_once(module.rows));
        let (padding, pieces) =
            (at_once * rows, (module.reach.next_multiple_of(at_once) * rows).div_ceil(PIECE));
        let mut doubts = vec![[0; 2]; module.patterns.len()];
        for matrix in &module.matrices {
            for column in &matrix.columns {
                let [low, high] = &mut doubts[usize::from(column.pattern)];
                *low = (matrix.reach - column.power).max(*low);
                *high = (matrix.reach - column.above).max(*high);
            }
        }
        let test = |pattern: &Pattern, end: usize, first: usize| {
            let place = |term: &Term| {
                let shift = usize::from([term.power, pattern.degree - term.power][end]);
                let start = (2 * usize::from(term.column) + end) * (padding + pieces * PIECE) + padding;
                (shift < first + at_once).then(|| [(start + first * rows - shift * rows) as u16, 0])
            };
            let mut places: [Vec<_>; 2] =
                pattern.terms.each_ref().map(|terms| terms.iter().filter_map(place).collect());
            // The sign does not matter, and the first term that is added costs nothing.
            places.sort_by_key(Vec::is_empty);
            places
        };
        let tests = module.patterns.iter().zip(doubts).map(|(pattern, doubts)| {
            [0, 1].map(|end| {
                let mut sums = Sums::default();
                for first in (0..doubts[end].into()).step_by(at_once) {
                    let [added, subtracted] = test(pattern, end, first);
                    sums.push(&added, &subtracted);
                }
                sums
            })
        });
        let patterns = Successors::of(module.alphabet).lists.iter().map(|letters| {
            let mut is_used = vec![false; module.patterns.len()];
            let columns = letters.iter().flat_map(|&letter| &module.matrix(letter).columns);
            columns.for_each(|column| is_used[usize::from(column.pattern)] = true);
            (0..).zip(is_used).filter_map(|(pattern, is_used)| is_used.then_some(pattern)).collect()
        });
        Self { padding, pieces, tests: tests.collect(), patterns: patterns.collect() }
    }
}

/// The depths of one tile in one module.
pub struct Ends {
    module: &'static Module,
    tests: &'static Tests,
    /// The transposed ends.
    memory: Memory,
    /// For each pattern and end.
    depths: Vec<[Row; 2]>,
}

impl Ends {
    #[inline(always)]
    pub fn new<L: Lanes>(module: &'static Module) -> Self {
        let tests = module.tests.get_or_init(|| Tests::new(module));
        let (window, depths) = (tests.pieces * PIECE, vec![[[0; TILE]; 2]; module.patterns.len()]);
        let size = 2 * module.dimension * (tests.padding + window) * L::COUNT;
        let memory = Memory::zeroed(size * size_of::<L::Item>()).expect("it is small");
        Self { module, tests, memory, depths }
    }

    /// Takes up to a tile of matrices, whose braids have the list of successors `state`, and gives their projlengths.
    #[inline(always)]
    pub fn take<L: Lanes>(
        &mut self,
        lanes: L,
        frames: &Frames,
        (extents, parents): (&[Extent], &[u32]),
        state: usize,
        projlengths: &mut [u32; TILE],
    ) {
        let (Module { dimension, rows, .. }, Tests { padding, pieces, tests, patterns }) =
            (self.module, self.tests);
        let (window, memory) = (pieces * PIECE, frames.memory.items());
        let mut tile = [extents[parents[0] as usize]; TILE];
        tile.iter_mut().zip(parents).for_each(|(extent, &parent)| *extent = extents[parent as usize]);
        let mut places = [[0; TILE]; 2];
        for (lane, Extent { start, projlength }) in tile.into_iter().enumerate() {
            (places[0][lane], projlengths[lane]) = (MARGIN as u32 + start, projlength);
            places[1][lane] = places[0][lane] + (projlength + 1) * *rows as u32 - window as u32;
        }
        let (ends, bound) = (self.memory.items_mut(), (MARGIN + frames.taken) as u32);
        for strip in (0..parents.len()).step_by(L::COUNT) {
            let (low, high) = (&places[0][strip..][..L::COUNT], &places[1][strip..][..L::COUNT]);
            let starts = [Starts::new(low, bound), Starts::new(high, bound)];
            let targets = ends.chunks_exact_mut((padding + window) * L::COUNT);
            for (index, target) in targets.take(2 * dimension).enumerate() {
                let (source, end) = (&memory[index / 2 * frames.stride..], index % 2);
                transpose(lanes, (source, starts[end]), &mut target[padding * L::COUNT..], end == 1);
            }
            let (tests, found) = ((&tests[..], &patterns[state][..]), (&mut self.depths[..], strip));
            match rows {
                1 => depths::<L, 1, { powers_at_once(1) }>(lanes, ends, tests, found),
                2 => depths::<L, 2, { 2 * powers_at_once(2) }>(lanes, ends, tests, found),
                3 => depths::<L, 3, { 3 * powers_at_once(3) }>(lanes, ends, tests, found),
                5 => depths::<L, 5, { 5 * powers_at_once(5) }>(lanes, ends, tests, found),
                _ => unreachable!("no module on six strands or fewer has {rows} rows of one parity"),
            }
        }
    }

    /// For each parent of the tile times `letter`: how many of the lowest powers cancel, and, as a signed byte,
    /// what is added to the projlength.
    #[inline(always)]
    pub fn moves<B: Bytes>(&self, bytes: B, letter: Letter) -> [Row; 2] {
        let (bytes, matrix) = (bytes.wide(), self.module.matrix(letter));
        let reach = bytes.splat(matrix.reach);
        let (mut low, mut high) = (reach, reach);
        for column in &matrix.columns {
            let [low_depth, high_depth] = &self.depths[usize::from(column.pattern)];
            low = bytes.min(low, bytes.wrapping_add(bytes.load(low_depth, 0), bytes.splat(column.power)));
            high = bytes.min(high, bytes.wrapping_add(bytes.load(high_depth, 0), bytes.splat(column.above)));
        }
        let mut moves = [[0; TILE]; 2];
        bytes.store(&mut moves[0], 0, low);
        bytes.store(&mut moves[1], 0, bytes.wrapping_sub(reach, bytes.wrapping_add(low, high)));
        moves
    }
}

/// Fills `target` with pieces that are transposed from some records. A high end is turned round.
#[inline(always)]
fn transpose<L: Lanes>(
    lanes: L,
    (source, starts): (&[L::Item], Starts),
    target: &mut [L::Item],
    is_high: bool,
) {
    let window = target.len() / L::COUNT;
    let place = |item: usize| (if is_high { window - 1 - item } else { item }) * L::COUNT;
    // One load from each record serves two pieces.
    for first in (0..window / (2 * PIECE)).map(|pair| pair * 2 * PIECE) {
        for (i, &vector) in lanes.transpose::<2>(&source[first..], starts).as_flattened().iter().enumerate() {
            lanes.store(target, place(first + i), vector);
        }
    }
    if !window.is_multiple_of(2 * PIECE) {
        for (i, &vector) in lanes.transpose::<1>(&source[window - PIECE..], starts)[0].iter().enumerate() {
            lanes.store(target, place(window - PIECE + i), vector);
        }
    }
}

/// Sets the depths of some patterns, for the strip of lanes that begins at `first`.
#[inline(always)]
fn depths<L: Lanes, const ROWS: usize, const K: usize>(
    lanes: L,
    ends: &[L::Item],
    (tests, patterns): (&[[Sums; 2]], &[u16]),
    (depths, first): (&mut [[Row; 2]], usize),
) {
    let mut found = [L::Item::from(0); TILE];
    for &pattern in patterns {
        for (tests, depths) in tests[usize::from(pattern)].iter().zip(&mut depths[usize::from(pattern)]) {
            lanes.store(&mut found, 0, depth::<L, ROWS, K>(lanes, ends, tests));
            for (depth, &found) in depths[first..first + L::COUNT].iter_mut().zip(&found) {
                *depth = found.into() as u8;
            }
        }
    }
}

/// How many powers in a row are zero, from the first on, among those that some tests sum. Each has `K` vectors.
#[inline(always)]
fn depth<L: Lanes, const ROWS: usize, const K: usize>(lanes: L, ends: &[L::Item], tests: &Sums) -> L::Vector {
    let (mut any, mut depth) = (lanes.zero(), lanes.zero());
    let starts: [u32; K] = std::array::from_fn(|i| (i * L::COUNT) as u32);
    tests.each::<L, K, false>(
        lanes,
        ends,
        L::COUNT as u32,
        Starts::new(&starts, starts[K - 1]),
        #[inline(always)]
        |sums| {
            for (i, &sum) in sums.iter().enumerate() {
                any = lanes.or(any, sum);
                if (i + 1) % ROWS == 0 {
                    depth = lanes.count_zeros(depth, any);
                }
            }
        },
    );
    depth
}
