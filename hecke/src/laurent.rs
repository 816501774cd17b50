//! Laurent polynomials in one variable.

use num_traits::{One, Zero};

use crate::Ring;

/// A Laurent polynomial over Z or Z/m. What holds it says which variable it is in.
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
        while self.coefficients.pop_if(|c| c.is_zero()).is_some() {}
        let leading = self.coefficients.iter().take_while(|c| c.is_zero()).count();
        self.coefficients.drain(..leading);
        self.valuation = if self.is_zero() { 0 } else { self.valuation + leading as i64 };
    }
}
