//! Laurent polynomials in one variable.

use std::ops::{Add, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_traits::{One, Zero};

use crate::Ring;
use crate::interrupt::stop_if_asked;

/// A Laurent polynomial over Z or Z/m. What holds it says which variable it is in.
///
/// References add, subtract and multiply. That panics if the moduli differ.
///
/// ```
/// use hecke::{Braid, HeckeElement, Integers};
///
/// // σ² = t + (1 − t)·σ
/// let image = HeckeElement::of(&Braid::new(2, vec![1, 1])?, Integers)?;
/// let terms: Vec<_> = image.coefficients()[1].terms().map(|(n, c)| (n, c.to_string())).collect();
/// assert_eq!(terms, [(0, "1".into()), (1, "-1".into())]);
/// # Ok::<(), hecke::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Laurent<R: Ring> {
    ring: R,
    /// Zero for the zero polynomial.
    valuation: i64,
    /// Neither the first nor the last is zero.
    coefficients: Vec<R::Element>,
}

impl<R: Ring> Laurent<R> {
    /// The sum of these terms, each a power and a coefficient. It holds every power from the lowest to the highest.
    ///
    /// ```
    /// use hecke::{Laurent, Modulus};
    ///
    /// let ring = Modulus::new(2)?.residues().expect("the modulus is not 0");
    /// let sum = Laurent::new(ring, [(-1, 1.into()), (1, (-3).into())]);
    /// assert_eq!(Vec::from_iter((&sum * &sum).terms()), [(-2, &1), (2, &1)]);
    /// # Ok::<(), hecke::Error>(())
    /// ```
    pub fn new(ring: R, terms: impl IntoIterator<Item = (i64, BigInt)>) -> Self {
        let mut sum = Self::zero(ring);
        for (power, coefficient) in terms {
            let mut term = Self { ring, valuation: power, coefficients: vec![ring.element(coefficient)] };
            term.trim();
            sum.add_shifted(&term, 0);
        }
        sum
    }

    pub(crate) fn ring(&self) -> R {
        self.ring
    }

    pub(crate) fn sum_of_products<'a>(ring: R, pairs: impl Iterator<Item = (&'a Self, &'a Self)>) -> Self
    where
        R: 'a,
    {
        let mut sum = Self::zero(ring);
        pairs.for_each(|(a, b)| sum.add_shifted(&(a * b), 0));
        sum
    }

    fn assert_same_ring(&self, other: &Self) {
        assert_eq!(self.ring, other.ring, "the polynomials have different moduli");
    }

    pub(crate) fn zero(ring: R) -> Self {
        Self { ring, valuation: 0, coefficients: Vec::new() }
    }

    pub(crate) fn one(ring: R) -> Self {
        Self { ring, valuation: 0, coefficients: vec![R::Element::one()] }
    }

    /// Whether this is the zero polynomial.
    pub fn is_zero(&self) -> bool {
        self.coefficients.is_empty()
    }

    pub(crate) fn is_one(&self) -> bool {
        self.valuation == 0 && self.coefficients == [R::Element::one()]
    }

    /// The non-zero terms as (power, coefficient), from the lowest power up.
    pub fn terms(&self) -> impl Iterator<Item = (i64, &R::Element)> {
        (self.valuation..).zip(&self.coefficients).filter(|(_, c)| !c.is_zero())
    }

    /// The lowest and the highest power in any of `polynomials`, unless all are zero.
    pub(crate) fn extent(polynomials: &[Self]) -> Option<(i64, i64)> {
        let extents = polynomials.iter().filter(|p| !p.is_zero()).map(|p| (p.valuation, p.end() - 1));
        extents.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }

    fn end(&self) -> i64 {
        self.valuation + self.coefficients.len() as i64
    }

    /// Multiplies by the variable to the given power.
    pub(crate) fn shift(&mut self, power: i64) {
        if !self.is_zero() {
            self.valuation += power;
        }
    }

    /// Adds `other` times the variable to the given power.
    pub(crate) fn add_shifted(&mut self, other: &Self, power: i64) {
        self.combine(other, power, R::add);
    }

    /// Subtracts `other` times the variable to the given power.
    pub(crate) fn subtract_shifted(&mut self, other: &Self, power: i64) {
        self.combine(other, power, R::subtract);
    }

    fn combine(&mut self, other: &Self, power: i64, operation: impl Fn(R, &mut R::Element, &R::Element)) {
        if other.is_zero() {
            return;
        }
        let start = other.valuation + power;
        if self.is_zero() {
            self.valuation = start;
        } else if start < self.valuation {
            let padding = (start..self.valuation).map(|_| R::Element::zero());
            self.coefficients.splice(..0, padding);
            self.valuation = start;
        }
        let length = self.end().max(other.end() + power) - self.valuation;
        self.coefficients.resize(length as usize, R::Element::zero());
        let targets = &mut self.coefficients[(start - self.valuation) as usize..];
        for (x, y) in targets.iter_mut().zip(&other.coefficients) {
            operation(self.ring, x, y);
        }
        self.trim();
    }

    fn trim(&mut self) {
        while self.coefficients.pop_if(|c| c.is_zero()).is_some() {}
        let leading = self.coefficients.iter().take_while(|c| c.is_zero()).count();
        self.coefficients.drain(..leading);
        self.valuation = if self.is_zero() { 0 } else { self.valuation + leading as i64 };
    }
}

impl<R: Ring> Add for &Laurent<R> {
    type Output = Laurent<R>;

    fn add(self, other: Self) -> Laurent<R> {
        self.assert_same_ring(other);
        let mut sum = self.clone();
        sum.add_shifted(other, 0);
        sum
    }
}

impl<R: Ring> Sub for &Laurent<R> {
    type Output = Laurent<R>;

    fn sub(self, other: Self) -> Laurent<R> {
        self.assert_same_ring(other);
        let mut difference = self.clone();
        difference.subtract_shifted(other, 0);
        difference
    }
}

impl<R: Ring> Neg for &Laurent<R> {
    type Output = Laurent<R>;

    fn neg(self) -> Laurent<R> {
        &Laurent::zero(self.ring) - self
    }
}

impl<R: Ring> Mul for &Laurent<R> {
    type Output = Laurent<R>;

    fn mul(self, other: Self) -> Laurent<R> {
        self.assert_same_ring(other);
        let ring = self.ring;
        if self.is_zero() || other.is_zero() {
            return Laurent::zero(ring);
        }
        let mut coefficients =
            vec![R::Element::zero(); self.coefficients.len() + other.coefficients.len() - 1];
        for (start, a) in self.coefficients.iter().enumerate().filter(|(_, a)| !a.is_zero()) {
            stop_if_asked();
            coefficients[start..]
                .iter_mut()
                .zip(&other.coefficients)
                .for_each(|(x, b)| ring.add_product(x, a, b));
        }
        let mut product = Laurent { ring, valuation: self.valuation + other.valuation, coefficients };
        product.trim();
        product
    }
}
