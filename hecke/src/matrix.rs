//! Square matrices of Laurent polynomials, and the reduced Burau matrix.

use std::ops::{Add, Mul, Sub};

use crate::interrupt::stop_if_asked;
use crate::{Braid, Error, Laurent, Ring};

/// The matrix of a braid in a [`CellModule`](crate::CellModule), with entries in q, or its
/// [Burau matrix](Braid::burau), with entries in t. It acts on row vectors, so the product of two matrices is
/// the matrix of one braid and then the other.
///
/// The operators panic if the dimensions or the moduli differ.
///
/// ```
/// use hecke::{Braid, Integers};
///
/// let (a, b) = (Braid::new(3, vec![1])?, Braid::new(3, vec![2])?);
/// let product = &a.burau(Integers)? * &b.burau(Integers)?;
/// assert_eq!(product, a.then(&b).burau(Integers)?);
/// // The trace is −t, and the characteristic polynomial is t² + t·x + x².
/// assert_eq!(Vec::from_iter(product.trace().terms()), [(1, &(-1).into())]);
/// assert_eq!(Vec::from_iter(product.charpoly()[0].terms()), [(2, &1.into())]);
/// # Ok::<(), hecke::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CellMatrix<R: Ring> {
    dimension: usize,
    entries: Vec<Laurent<R>>,
}

impl<R: Ring> CellMatrix<R> {
    /// The matrix with these entries, row by row, if they make a square. This is for the Python package.
    #[doc(hidden)]
    pub fn from_entries(entries: Vec<Laurent<R>>) -> Option<Self> {
        let dimension = entries.len().isqrt();
        (dimension > 0 && dimension * dimension == entries.len()).then_some(Self { dimension, entries })
    }

    fn from_fn(dimension: usize, entry: impl Fn(usize, usize) -> Laurent<R>) -> Self {
        let entries = (0..dimension * dimension).map(|index| entry(index / dimension, index % dimension));
        Self { dimension, entries: entries.collect() }
    }

    pub(crate) fn identity(dimension: usize, ring: R) -> Self {
        Self::from_fn(dimension, |i, j| if i == j { Laurent::one(ring) } else { Laurent::zero(ring) })
    }

    /// The rows.
    pub fn rows(&self) -> impl Iterator<Item = &[Laurent<R>]> {
        self.entries.chunks(self.dimension)
    }

    pub(crate) fn rows_mut(&mut self) -> impl Iterator<Item = &mut [Laurent<R>]> {
        self.entries.chunks_mut(self.dimension)
    }

    fn at(&self, row: usize, column: usize) -> &Laurent<R> {
        &self.entries[row * self.dimension + column]
    }

    fn ring(&self) -> R {
        self.entries[0].ring()
    }

    /// Whether this is the identity matrix.
    pub fn is_identity(&self) -> bool {
        let on_diagonal = |index: usize| index.is_multiple_of(self.dimension + 1);
        self.entries
            .iter()
            .enumerate()
            .all(|(i, entry)| if on_diagonal(i) { entry.is_one() } else { entry.is_zero() })
    }

    /// The highest power of the variable less the lowest, over all the entries. For the zero matrix it is 0.
    pub fn projlength(&self) -> u64 {
        Laurent::extent(&self.entries).map_or(0, |(lowest, highest)| highest.abs_diff(lowest))
    }

    /// The sum of the diagonal.
    pub fn trace(&self) -> Laurent<R> {
        (0..self.dimension).fold(Laurent::zero(self.ring()), |sum, i| &sum + self.at(i, i))
    }

    /// The coefficients of det(x·1 − M), from that of x⁰ up.
    ///
    /// Berkowitz's algorithm (Inform. Process. Lett. 18, 1984) never divides, so it serves every modulus. It takes
    /// about d⁴/4 products of polynomials in dimension d.
    pub fn charpoly(&self) -> Vec<Laurent<R>> {
        let ring = self.ring();
        // That of the upper left corner A of each size, from its highest power down.
        let mut falling = vec![Laurent::one(ring)];
        for size in 0..self.dimension {
            let times = |row: usize, vector: &[Laurent<R>]| {
                Laurent::sum_of_products(ring, (0..size).map(|k| (self.at(row, k), &vector[k])))
            };
            // With the next row R, column C and corner a, the series is 1, −a, −RC, −RAC, −RA²C and so on.
            let mut series = vec![Laurent::one(ring), -self.at(size, size)];
            let mut column = Vec::from_iter((0..size).map(|row| -self.at(row, size)));
            for power in 0..size {
                if power > 0 {
                    column = (0..size).map(|row| times(row, &column)).collect();
                }
                series.push(times(size, &column));
            }
            let convolved =
                |k: usize| Laurent::sum_of_products(ring, falling.iter().zip(series[..=k].iter().rev()));
            falling = (0..size + 2).map(convolved).collect();
        }
        falling.reverse();
        falling
    }

    fn paired(&self, other: &Self, entry: impl Fn(usize, usize) -> Laurent<R>) -> Self {
        assert_eq!(self.dimension, other.dimension, "the matrices have different dimensions");
        Self::from_fn(self.dimension, entry)
    }
}

impl<R: Ring> Add for &CellMatrix<R> {
    type Output = CellMatrix<R>;

    fn add(self, other: Self) -> CellMatrix<R> {
        self.paired(other, |i, j| self.at(i, j) + other.at(i, j))
    }
}

impl<R: Ring> Sub for &CellMatrix<R> {
    type Output = CellMatrix<R>;

    fn sub(self, other: Self) -> CellMatrix<R> {
        self.paired(other, |i, j| self.at(i, j) - other.at(i, j))
    }
}

impl<R: Ring> Mul for &CellMatrix<R> {
    type Output = CellMatrix<R>;

    fn mul(self, other: Self) -> CellMatrix<R> {
        self.paired(other, |i, j| {
            Laurent::sum_of_products(
                self.ring(),
                (0..self.dimension).map(|k| (self.at(i, k), other.at(k, j))),
            )
        })
    }
}

impl Braid {
    /// The reduced Burau matrix in t, for two strands or more. It is the matrix of the cell module (n − 1, 1) in
    /// another basis, with t = q².
    ///
    /// σᵢ is the identity but for row i, which has t, −t and 1 in the columns i − 1, i and i + 1. That is Sage's
    /// `burau_matrix(reduced="simple")`.
    ///
    /// ```
    /// let matrix = hecke::Braid::new(2, vec![1, 1, 1])?.burau(hecke::Integers)?;
    /// assert_eq!(Vec::from_iter(matrix.trace().terms()), [(3, &(-1).into())]);
    /// # Ok::<(), hecke::Error>(())
    /// ```
    pub fn burau<R: Ring>(&self, ring: R) -> Result<CellMatrix<R>, Error> {
        Error::check_strands("a Burau matrix", self.strands(), 2, Self::MAX_STRANDS)?;
        let mut matrix = CellMatrix::identity(self.strands() - 1, ring);
        for row in matrix.rows_mut() {
            for &generator in self.word() {
                stop_if_asked();
                let column = generator.unsigned_abs() as usize - 1;
                // The row of σᵢ⁻¹ has 1, −1/t and 1/t.
                let (left, middle, right) = if generator > 0 { (1, 1, 0) } else { (0, -1, -1) };
                let entry = std::mem::replace(&mut row[column], Laurent::zero(ring));
                row[column].subtract_shifted(&entry, middle);
                if column > 0 {
                    row[column - 1].add_shifted(&entry, left);
                }
                if let Some(next) = row.get_mut(column + 1) {
                    next.add_shifted(&entry, right);
                }
            }
        }
        Ok(matrix)
    }
}
