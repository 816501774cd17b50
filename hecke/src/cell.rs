//! The cell modules of two-row partitions, on link patterns.

use std::collections::HashMap;

use crate::field::Field;
use crate::interrupt::stop_if_asked;
use crate::{Braid, CellMatrix, Error, Laurent, NormalForm, Partition, Permutation, Ring};

/// A link pattern that has a cup where a generator acts, and the other patterns that eᵢ sends to it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cup {
    /// The index of the pattern.
    pub pattern: usize,
    /// The indices of the others. None of them has that cup.
    pub preimages: Vec<usize>,
}

/// The cell module of (n − k, k). Its basis is the link patterns with k cups on n points, on which
/// σᵢ = 1 − q·eᵢ acts from the right, with loop value q + q⁻¹.
///
/// ```
/// use hecke::{Braid, CellModule, Integers};
///
/// let burau = CellModule::new("3,1".parse()?)?;
/// assert_eq!(burau.dimension(), 3);
/// // Δ acts as a monomial matrix.
/// let delta = Braid::new(4, vec![1, 2, 1, 3, 2, 1])?;
/// assert_eq!(burau.image(&delta, Integers)?.projlength(), 0);
/// # Ok::<(), hecke::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct CellModule {
    partition: Partition,
    /// Each point's partner. A defect is its own.
    patterns: Vec<Vec<u8>>,
    cups: Vec<Vec<Cup>>,
}

impl CellModule {
    /// The module of a partition of at most 16.
    pub fn new(partition: Partition) -> Result<Self, Error> {
        let [first, cups] = partition.rows();
        let strands = first + cups;
        Error::check_strands("a cell module", strands, 1, 16)?;
        let choices = (0..1u32 << strands).filter(|openers| openers.count_ones() as usize == cups);
        let patterns: Vec<Vec<u8>> = choices.filter_map(|openers| link_pattern(strands, openers)).collect();
        let index: HashMap<&[u8], usize> = patterns.iter().map(Vec::as_slice).zip(0..).collect();
        let cups_at = |point: usize| {
            let mut preimages = vec![Vec::new(); patterns.len()];
            for (source, pattern) in patterns.iter().enumerate() {
                if let Some(image) = capped(pattern, point) {
                    preimages[index[image.as_slice()]].push(source);
                }
            }
            let all =
                preimages.into_iter().enumerate().map(|(pattern, preimages)| Cup { pattern, preimages });
            all.filter(|cup| usize::from(patterns[cup.pattern][point]) == point + 1).collect()
        };
        let cups = (0..strands - 1).map(cups_at).collect();
        Ok(Self { partition, patterns, cups })
    }

    /// The number of link patterns.
    pub fn dimension(&self) -> usize {
        self.patterns.len()
    }

    /// The columns that σᵢ changes, for `generator` = i from 1. Each becomes −q² times itself less q
    /// times its preimages.
    ///
    /// # Panics
    ///
    /// If the braid group has no such generator.
    #[doc(hidden)]
    pub fn cups(&self, generator: usize) -> &[Cup] {
        &self.cups[generator - 1]
    }

    /// A parity that differs between a pattern and each of its preimages. So a matrix entry has odd
    /// powers of q when the parities of its row and column differ, and even ones otherwise.
    ///
    /// # Panics
    ///
    /// If `pattern` is not below the dimension.
    #[doc(hidden)]
    pub fn is_odd(&self, pattern: usize) -> bool {
        let points = self.patterns[pattern].iter().enumerate();
        points.filter(|&(point, &partner)| point < partner.into() && point % 2 == 1).count() % 2 == 1
    }

    /// The matrix of a braid, acting on row vectors.
    pub fn image<R: Ring>(&self, braid: &Braid, ring: R) -> Result<CellMatrix<R>, Error> {
        self.partition.check_strands(braid.strands())?;
        let mut matrix = CellMatrix::identity(self.dimension(), ring);
        self.multiply(&mut matrix, braid.word(), ring);
        Ok(matrix)
    }

    /// For the normal form Δᵏ·s₁⋯sᵣ, the projlength of each prefix Δᵏ·s₁⋯sⱼ, from j = 1. Δ acts as a monomial
    /// matrix, so k makes no difference.
    ///
    /// ```
    /// use hecke::{Braid, CellModule, Integers};
    ///
    /// let form = Braid::new(3, vec![1, 1, 1])?.normal_form();
    /// assert_eq!(CellModule::new("2,1".parse()?)?.path(&form, Integers)?, [2, 4, 6]);
    /// # Ok::<(), hecke::Error>(())
    /// ```
    pub fn path<R: Ring>(&self, form: &NormalForm, ring: R) -> Result<Vec<u64>, Error> {
        self.partition.check_strands(form.strands())?;
        let mut matrix = CellMatrix::identity(self.dimension(), ring);
        let step = |factor: &Permutation| {
            self.multiply(&mut matrix, &factor.reduced_word(), ring);
            matrix.projlength()
        };
        Ok(form.factors().iter().map(step).collect())
    }

    /// Whether `braid` moves one fixed vector, at one value of q modulo a large prime. If so, its matrix over the
    /// integers is not 1. This takes a few machine products for each crossing.
    pub(crate) fn moves_a_vector(&self, braid: &Braid) -> bool {
        let field = Field::all().next().expect("there are primes");
        // Any values would be sound. These are far from the small roots that polynomials tend to have.
        let q = field.residue(0x243f_6a88_85a3_08d3);
        let start = Vec::from_iter(
            (1..=self.dimension() as u64).map(|i| field.power(field.residue(1_000_003), i * i)),
        );
        let (mut row, inverse) = (start.clone(), field.reciprocal(q));
        for &generator in braid.word() {
            let q = if generator > 0 { q } else { inverse };
            for cup in self.cups(generator.unsigned_abs() as usize) {
                let own = field.times(q, row[cup.pattern]);
                let sum = cup.preimages.iter().fold(own, |sum, &source| field.plus(sum, row[source]));
                row[cup.pattern] = field.minus(0, field.times(q, sum));
            }
        }
        row != start
    }

    fn multiply<R: Ring>(&self, matrix: &mut CellMatrix<R>, word: &[i32], ring: R) {
        for row in matrix.rows_mut() {
            for &generator in word {
                stop_if_asked();
                // σᵢ⁻¹ = 1 − q⁻¹·eᵢ
                let power = i64::from(generator.signum());
                for cup in self.cups(generator.unsigned_abs() as usize) {
                    let mut entry = Laurent::zero(ring);
                    entry.subtract_shifted(&row[cup.pattern], 2 * power);
                    cup.preimages.iter().for_each(|&source| entry.subtract_shifted(&row[source], power));
                    row[cup.pattern] = entry;
                }
            }
        }
    }
}

/// The pattern whose cups open at the points in the mask, if they can all close.
fn link_pattern(points: usize, openers: u32) -> Option<Vec<u8>> {
    let mut partners: Vec<u8> = (0..points as u8).collect();
    let mut open = Vec::new();
    for point in 0..points {
        if openers >> point & 1 == 1 {
            open.push(point);
        } else if let Some(opener) = open.pop() {
            partners.swap(opener, point);
        }
    }
    open.is_empty().then_some(partners)
}

/// What eᵢ makes of a pattern at `point` and the next, unless it closes a loop or joins two defects.
fn capped(pattern: &[u8], point: usize) -> Option<Vec<u8>> {
    let (left, right) = (usize::from(pattern[point]), usize::from(pattern[point + 1]));
    let (a, b) = match (left == point, right == point + 1) {
        _ if left == point + 1 => return None,
        (true, true) => return None,
        (true, false) => (right, right),
        (false, true) => (left, left),
        (false, false) => (left, right),
    };
    let mut image = pattern.to_vec();
    (image[a], image[b]) = (b as u8, a as u8);
    (image[point], image[point + 1]) = (point as u8 + 1, point as u8);
    Some(image)
}
