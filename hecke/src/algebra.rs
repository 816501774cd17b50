//! The Hecke algebra in the basis T_w, by Maria and Queffelec's in-place algorithm.
//!
//! This is the plain code: it decides what is a kernel braid, and the fast paths are tested against it.

use std::mem;
use std::ops::{Add, Mul, Sub};

use crate::interrupt::stop_if_asked;
use crate::permutation::factorial;
use crate::{Braid, Error, Laurent, Permutation, Ring};

/// An element of the Hecke algebra: a polynomial in t = q² for each T_w, with (T − 1)(T + t) = 0.
///
/// References add, subtract and multiply. That panics if the strands or the moduli differ.
///
/// ```
/// use hecke::{Braid, HeckeElement, Integers};
///
/// let image = HeckeElement::of(&Braid::new(3, vec![1, 1, 2])?, Integers)?;
/// assert_eq!(image.projlength(), 2);
/// assert_eq!(&image * &image, HeckeElement::of(&Braid::new(3, vec![1, 1, 2, 1, 1, 2])?, Integers)?);
/// assert!(HeckeElement::of(&Braid::new(3, vec![1, 2, 1, -2, -1, -2])?, Integers)?.is_identity());
/// # Ok::<(), hecke::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HeckeElement<R: Ring> {
    strands: usize,
    coefficients: Vec<Laurent<R>>,
}

impl<R: Ring> HeckeElement<R> {
    /// The image of a braid on at most 10 strands. It has n! coefficients, and each generator
    /// visits them all.
    pub fn of(braid: &Braid, ring: R) -> Result<Self, Error> {
        let strands = braid.strands();
        Self::check_strands(strands)?;
        let mut coefficients = vec![Laurent::zero(ring); factorial(strands)];
        coefficients[0] = Laurent::one(ring);
        let mut element = Self { strands, coefficients };
        braid.word().iter().for_each(|&generator| element.multiply(generator));
        Ok(element)
    }

    /// The sum of these multiples of T_w, each with a word for w. This is for the Python package.
    #[doc(hidden)]
    pub fn from_terms(strands: usize, ring: R, terms: Vec<(Vec<i32>, Laurent<R>)>) -> Result<Self, Error> {
        Self::check_strands(strands)?;
        let mut coefficients = vec![Laurent::zero(ring); factorial(strands)];
        for (word, coefficient) in terms {
            let ends = Braid::new(strands, word)?.permutation();
            let w = Permutation::from_fn(strands, |strand| ends[strand] - 1).inverse();
            coefficients[w.lehmer_index()].add_shifted(&coefficient, 0);
        }
        Ok(Self { strands, coefficients })
    }

    pub(crate) fn strands(&self) -> usize {
        self.strands
    }

    fn paired(&self, other: &Self, coefficient: impl Fn(&Laurent<R>, &Laurent<R>) -> Laurent<R>) -> Self {
        assert_eq!(self.strands, other.strands, "the elements have different numbers of strands");
        let pairs = self.coefficients.iter().zip(&other.coefficients);
        Self { strands: self.strands, coefficients: pairs.map(|(a, b)| coefficient(a, b)).collect() }
    }

    /// Refuses what [`Self::of`] would, without its work. This is for the commands.
    #[doc(hidden)]
    pub fn check_strands(strands: usize) -> Result<(), Error> {
        Error::check_strands("an image in the basis T_w", strands, 1, 10)
    }

    /// Multiplies on the right by a signed generator.
    fn multiply(&mut self, generator: i32) {
        // The generator changes two neighbouring Lehmer digits. Where they are (x, y) in w, with
        // x ≤ y, w is shorter than ws, and they are (y + 1, x) in ws.
        let radix = self.strands - generator.unsigned_abs() as usize;
        let low = factorial(radix - 1);
        let high = low * radix;
        let digits = (0..radix).flat_map(|y| (0..=y).map(move |x| (x, y)));
        let starts: Vec<_> = digits.map(|(x, y)| (x * high + y * low, (y + 1) * high + x * low)).collect();
        for block in self.coefficients.chunks_mut(high * (radix + 1)) {
            for &(shorter, longer) in &starts {
                stop_if_asked();
                let (before, after) = block.split_at_mut(longer);
                for (a, b) in before[shorter..][..low].iter_mut().zip(after) {
                    if generator > 0 {
                        // (a, b) becomes (t·b, a + b − t·b).
                        a.add_shifted(b, 0);
                        b.shift(1);
                        a.subtract_shifted(b, 0);
                    } else {
                        // (a, b) becomes (a + b − a/t, a/t).
                        b.add_shifted(a, 0);
                        a.shift(-1);
                        b.subtract_shifted(a, 0);
                    }
                    mem::swap(a, b);
                }
            }
        }
    }

    /// The polynomials in t, by the [Lehmer index](Permutation::lehmer_index) of w.
    pub fn coefficients(&self) -> &[Laurent<R>] {
        &self.coefficients
    }

    /// Whether this is 1.
    pub fn is_identity(&self) -> bool {
        self.coefficients[0].is_one() && self.coefficients[1..].iter().all(Laurent::is_zero)
    }

    fn extent(&self) -> (i64, i64) {
        Laurent::extent(&self.coefficients).unwrap_or_default()
    }

    /// The highest power of q less the lowest, over all the coefficients. For 0 it is 0.
    pub fn projlength(&self) -> u64 {
        let (lowest, highest) = self.extent();
        2 * highest.abs_diff(lowest)
    }

    /// Maria and Queffelec's score, with the k that attains it: the least projlength of the image of
    /// Δ⁻ᵏb, for k from the infimum of b up to the last k that leaves no negative power of q.
    ///
    /// Of several such k it gives the greatest. At score 0 that image is T_s for a simple braid s,
    /// and s⁻¹Δ⁻ᵏb is trivial in the algebra.
    pub fn augmented_projlength(braid: &Braid, ring: R) -> Result<(u64, i64), Error> {
        let form = braid.normal_form();
        // Δ⁻ᵏb has the coefficients of bΔ⁻ᵏ in another order, since T_Δ conjugates T_w to another
        // basis element. So the powers of Δ can act on the right.
        let positive = form.factors().iter().flat_map(Permutation::reduced_word).collect();
        let mut element = Self::of(&Braid::new(braid.strands(), positive)?, ring)?;
        let delta = Permutation::delta(braid.strands()).reduced_word();
        let mut best = (element.projlength(), form.delta_power());
        for removed in 1..=form.canonical_length() as i64 {
            delta.iter().for_each(|&generator| element.multiply(-generator));
            if element.extent().0 < 0 {
                break;
            }
            if element.projlength() <= best.0 {
                best = (element.projlength(), form.delta_power() + removed);
            }
        }
        Ok(best)
    }
}

impl<R: Ring> Add for &HeckeElement<R> {
    type Output = HeckeElement<R>;

    fn add(self, other: Self) -> HeckeElement<R> {
        self.paired(other, |a, b| a + b)
    }
}

impl<R: Ring> Sub for &HeckeElement<R> {
    type Output = HeckeElement<R>;

    fn sub(self, other: Self) -> HeckeElement<R> {
        self.paired(other, |a, b| a - b)
    }
}

/// This takes up to n!² products of polynomials. The image of a product of braids costs far less.
impl<R: Ring> Mul for &HeckeElement<R> {
    type Output = HeckeElement<R>;

    fn mul(self, other: Self) -> HeckeElement<R> {
        let mut product = self.paired(other, |a, _| Laurent::zero(a.ring()));
        for (index, scalar) in other.coefficients.iter().enumerate().filter(|(_, scalar)| !scalar.is_zero()) {
            let mut part = self.clone();
            let word = Permutation::from_lehmer_index(self.strands, index).reduced_word();
            word.into_iter().for_each(|generator| part.multiply(generator));
            for (sum, coefficient) in product.coefficients.iter_mut().zip(&part.coefficients) {
                sum.add_shifted(&(coefficient * scalar), 0);
            }
        }
        product
    }
}
