//! [`Products`](super::products::Products) for a modulus up to 7, on a whole block at once with AVX2. It is several times as fast.
//!
//! Multiplying by one element is additive. So it takes a look-up for each half of the other's digits, and a half
//! has at most 16 values, which is what a byte shuffle looks up. A product is held as two bytes, one for each half,
//! in which each digit has room for a sum of a few.

use std::arch::x86_64::{
    __m256i, _mm_cvtsi32_si128, _mm256_add_epi8, _mm256_and_si256, _mm256_broadcastsi128_si256,
    _mm256_min_epu8, _mm256_or_si256, _mm256_permute2x128_si256, _mm256_set1_epi8, _mm256_setzero_si256,
    _mm256_shuffle_epi8, _mm256_sll_epi16, _mm256_srli_epi16, _mm256_sub_epi8, _mm256_unpackhi_epi8,
    _mm256_unpacklo_epi8,
};
use std::ops::Range;

use bytemuck::cast;
use hecke::runtime::{Backend, Instructions};

use super::point::{Point, Vector};
use super::prefixes::{BLOCK, Prefixes};
use super::products::Multiplier;

/// A code has a byte for each value.
const MOST_VALUES: usize = 8;

pub struct Shuffles<'a> {
    points: &'a [Point],
    modulus: usize,
    /// The digits in a half, each of which has an equal share of a byte.
    digits: u32,
    /// How many residues a digit may be the sum of before it is reduced. It is three at least.
    most_terms: usize,
    /// For each element, each half of its product, and each half of the other factor.
    tables: Vec<[[[u8; 16]; 2]; 2]>,
    /// For a half with several digits: the residues of those in a low nibble, and in a high one.
    residues: [[u8; 16]; 2],
    /// The sums of each value in each lane.
    sums: [[__m256i; 2]; MOST_VALUES],
    codes: Vec<[u64; BLOCK]>,
}

impl<'a> Shuffles<'a> {
    /// It is `None` unless the processor and the points suit it.
    pub fn new(points: &'a [Point], backend: Backend) -> Option<Self> {
        let (ring, modulus) = (points[0].ring, points[0].ring.modulus);
        let is_even =
            points.iter().all(|point| std::ptr::eq(point.ring, ring)) && 2 * points.len() <= MOST_VALUES;
        if !is_even
            || modulus > 7
            || backend.instructions() == Instructions::Portable
            || !is_x86_feature_detected!("avx2")
        {
            return None;
        }
        let (digits, half) = (16usize.ilog(modulus), ring.size.isqrt());
        let field = 1usize << (8 / digits);
        let rebase = |number: usize, from: usize, to: usize| -> u8 {
            (0..digits).map(|place| number / from.pow(place) % from % modulus * to.pow(place)).sum::<usize>()
                as u8
        };
        let table = |element: usize, out: usize, unit: usize| {
            std::array::from_fn(|i| {
                rebase(
                    usize::from(ring.mul(element as u8, (i % half * unit) as u8)) / out % half,
                    modulus,
                    field,
                )
            })
        };
        let tables = (0..ring.size)
            .map(|element| [1, half].map(|out| [1, half].map(|unit| table(element, out, unit))))
            .collect();
        let residues =
            [1, 16].map(|place| std::array::from_fn(|nibble| rebase(nibble * place, field, field)));
        Some(Self {
            points,
            modulus,
            digits,
            most_terms: if digits > 1 { (field - 1) / (modulus - 1) } else { 8 },
            tables,
            residues,
            sums: [[cast([0u8; BLOCK]); 2]; MOST_VALUES],
            codes: Vec::new(),
        })
    }

    /// `IS_PACKED` says whether a half has several digits.
    #[target_feature(enable = "avx2")]
    fn multiply_blocks<const IS_PACKED: bool>(
        &mut self,
        prefixes: &Prefixes,
        run: &Range<u32>,
        columns: &[[Vector; 2]],
    ) {
        let look_up =
            |table: [u8; 16], indices| _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(cast(table)), indices);
        let (fifteen, residues) = (_mm256_set1_epi8(15), self.residues);
        let multiples = [4, 2, 1].map(|factor| _mm256_set1_epi8(factor * self.modulus as i8));
        let nibbles = |bytes| {
            (_mm256_and_si256(bytes, fifteen), _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), fifteen))
        };
        let reduce = |sum| {
            if IS_PACKED {
                let (low, high) = nibbles(sum);
                return _mm256_or_si256(look_up(residues[0], low), look_up(residues[1], high));
            }
            multiples.iter().fold(sum, |sum, &multiple| _mm256_min_epu8(sum, _mm256_sub_epi8(sum, multiple)))
        };
        // A residue leaves the upper half of its share of the byte free, for the other half's.
        let free = _mm_cvtsi32_si128(4 / self.digits as i32);
        self.codes.clear();
        for (planes, lanes) in prefixes.blocks(run) {
            let from = |lane: usize| {
                cast::<[u8; BLOCK], __m256i>(
                    *STEP[BLOCK - lane..].first_chunk().expect("a lane is in its block"),
                )
            };
            let in_run = _mm256_sub_epi8(from(lanes.start), from(lanes.end));
            let (mut planes, mut values) = (planes.iter(), [_mm256_setzero_si256(); MOST_VALUES]);
            for index in 0..2 * self.points.len() {
                let mut halves = [_mm256_setzero_si256(); 2];
                let (column, mut terms) = (&columns[index / 2][index % 2], 0);
                for (&entry, &plane) in column[..self.points[index / 2].dimension].iter().zip(&mut planes) {
                    if terms + 2 > self.most_terms {
                        (halves, terms) = ([reduce(halves[0]), reduce(halves[1])], 1);
                    }
                    let (low, high) = nibbles(cast(plane));
                    for (half, tables) in halves.iter_mut().zip(&self.tables[usize::from(entry)]) {
                        let product = _mm256_add_epi8(look_up(tables[0], low), look_up(tables[1], high));
                        *half = _mm256_add_epi8(*half, product);
                    }
                    terms += 2;
                }
                halves = [reduce(halves[0]), reduce(halves[1])];
                for (sum, half) in self.sums[index].iter_mut().zip(halves) {
                    *sum = reduce(_mm256_add_epi8(*sum, _mm256_and_si256(half, in_run)));
                }
                values[index] = _mm256_or_si256(halves[0], _mm256_sll_epi16(halves[1], free));
            }
            self.codes.push(transposed(values));
        }
    }
}

/// From any place, so many zeros and then bytes of 255.
const STEP: [u8; 2 * BLOCK] = {
    let (mut step, mut index) = ([0; 2 * BLOCK], BLOCK);
    while index < 2 * BLOCK {
        (step[index], index) = (255, index + 1);
    }
    step
};

/// The bytes of each lane, as one number.
#[target_feature(enable = "avx2")]
fn transposed(mut vectors: [__m256i; 8]) -> [u64; BLOCK] {
    for _ in 0..3 {
        let old = vectors;
        for i in 0..4 {
            (vectors[2 * i], vectors[2 * i + 1]) =
                (_mm256_unpacklo_epi8(old[i], old[i + 4]), _mm256_unpackhi_epi8(old[i], old[i + 4]));
        }
    }
    // Each vector now has two of the first 16 lanes, and two of the others.
    let old = vectors;
    for i in 0..4 {
        vectors[i] = _mm256_permute2x128_si256::<0x20>(old[2 * i], old[2 * i + 1]);
        vectors[i + 4] = _mm256_permute2x128_si256::<0x31>(old[2 * i], old[2 * i + 1]);
    }
    cast(vectors)
}

impl Multiplier for Shuffles<'_> {
    fn multiply(&mut self, prefixes: &Prefixes, run: &Range<u32>, columns: &[[Vector; 2]]) -> &[u64] {
        let multiply =
            if self.digits > 1 { Self::multiply_blocks::<true> } else { Self::multiply_blocks::<false> };
        // SAFETY: `new` has seen that the processor has AVX2.
        unsafe { multiply(self, prefixes, run, columns) };
        &self.codes.as_flattened()[run.start as usize % BLOCK..][..run.len()]
    }

    fn take_sums(&mut self) -> Vec<[u8; 2]> {
        let (bits, digits, modulus) = (8 / self.digits, self.digits, self.modulus);
        let total = |halves: [__m256i; 2]| {
            let digit = |place: u32| {
                let lanes: [u8; BLOCK] = cast(halves[(place / digits) as usize]);
                lanes
                    .iter()
                    .map(|&byte| (usize::from(byte) >> (place % digits * bits)) % (1 << bits))
                    .sum::<usize>()
                    % modulus
            };
            (0..2 * digits).map(|place| digit(place) * modulus.pow(place)).sum::<usize>() as u8
        };
        let sums = std::mem::replace(&mut self.sums, [[cast([0u8; BLOCK]); 2]; MOST_VALUES]);
        sums.as_chunks::<2>().0[..self.points.len()].iter().map(|pair| pair.map(total)).collect()
    }
}
