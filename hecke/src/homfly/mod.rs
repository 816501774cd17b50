//! The HOMFLY-PT polynomial of a link, and its specialisations.
//!
//! A `job` cuts the link into summands, and takes the cheapest `route` to each, under a `meter`:
//!
//! - A closed braid has a trace on the Hecke algebra. `simplify` shortens it, `plan` orders its crossings,
//!   and `tangle` multiplies them out and closes the strands, with `digits` for its coefficients.
//! - A growing `disc` takes in any diagram.
//! - The Alexander and Conway polynomials are a determinant, in `alexander`.

mod alexander;
mod backend;
mod coset;
mod digits;
mod disc;
mod job;
mod meter;
mod plan;
#[cfg(test)]
mod reference;
mod route;
mod simplify;
mod tangle;
mod terms;

use std::ops::Mul;
use std::sync::LazyLock;

use num_bigint::BigInt;

pub use self::job::{Job, Request, Source};
use self::route::Invariant;
use self::terms::{Terms, go_on};
use crate::runtime::{Backend, memory_limit};
use crate::{Braid, Error, Link};

/// The HOMFLY-PT polynomial P(v, z) of a link, with exact coefficients, in KnotInfo's convention:
/// v⁻¹P₊ − vP₋ = zP₀, the unknot is 1, and σᵢ is a positive crossing.
///
/// ```
/// use hecke::{Braid, Homfly};
///
/// // The right-handed trefoil is 2v² − v⁴ + v²z².
/// let trefoil = Homfly::of(&Braid::new(2, vec![1, 1, 1])?)?;
/// let terms: Vec<_> = trefoil.terms().map(|(v, z, c)| (v, z, c.to_string())).collect();
/// assert_eq!(terms, [(2, 0, "2".into()), (4, 0, "-1".into()), (2, 2, "1".into())]);
/// # Ok::<(), hecke::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Homfly(Terms);

/// The polynomial of a connected sum.
///
/// ```
/// let trefoil = hecke::Homfly::of(&"1 1 1".parse()?)?;
/// assert_eq!(&trefoil * &trefoil, hecke::Homfly::of(&"1 1 1 2 2 2".parse()?)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
impl Mul for &Homfly {
    type Output = Homfly;

    fn mul(self, other: Self) -> Homfly {
        Homfly(self.0.times(&other.0))
    }
}

impl Homfly {
    /// The polynomial of a braid's closure, in which an unused strand is a split unknot.
    ///
    /// Large jobs run on rayon's current pool. A job ends with [`Error::Memory`] if it outgrows the
    /// machine, and is refused with [`Error::Width`] if over 16 strands would be open at once.
    pub fn of(braid: &Braid) -> Result<Self, Error> {
        Self::with_the_whole_machine(braid.into())
    }

    /// The polynomial of a diagram, with the same limits as [`of`](Self::of).
    ///
    /// ```
    /// use hecke::{Homfly, Link};
    ///
    /// let figure_eight = Link::parse_dt("DT[4,6,8,2]")?;
    /// assert_eq!(Homfly::of_link(&figure_eight)?, Homfly::of(&"1 -2 1 -2".parse()?)?);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn of_link(link: &Link) -> Result<Self, Error> {
        Self::with_the_whole_machine(link.into())
    }

    fn with_the_whole_machine(source: Source) -> Result<Self, Error> {
        static MEMORY: LazyLock<u64> = LazyLock::new(memory_limit);
        Job { backend: Backend::available()[0], memory: *MEMORY, progress: &|_| () }
            .homfly_of(source, &Request::default())
    }

    /// The non-zero terms as (power of v, power of z, coefficient), by rising power of z and then of v.
    pub fn terms(&self) -> impl Iterator<Item = (i64, i64, &BigInt)> {
        self.0.iter()
    }

    /// The number of components of the link, which is 1 less the lowest power of z.
    ///
    /// ```
    /// let hopf = hecke::Homfly::of(&"1 1".parse()?)?;
    /// assert_eq!(hopf.components(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn components(&self) -> usize {
        self.terms().next().map_or(1, |(_, z, _)| (1 - z) as usize)
    }

    /// Morton, Franks and Williams's bound: no braid with fewer strands closes to the link. It is 1 more than
    /// half the span of the powers of v.
    ///
    /// ```
    /// let figure_eight = hecke::Homfly::of(&"1 -2 1 -2".parse()?)?;
    /// assert_eq!(figure_eight.morton_franks_williams(), 3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn morton_franks_williams(&self) -> usize {
        let powers = || self.terms().map(|(v, _, _)| v);
        powers().max().zip(powers().min()).map_or(1, |(highest, lowest)| (highest - lowest) as usize / 2 + 1)
    }

    /// The Conway polynomial P(1, z), as (power of z, coefficient) from the lowest power up.
    ///
    /// ```
    /// let trefoil = hecke::Homfly::of(&"1 1 1".parse()?)?;
    /// assert_eq!(trefoil.conway(), [(0, 1.into()), (2, 1.into())]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn conway(&self) -> Vec<(i64, BigInt)> {
        self.in_one_variable(Invariant::Conway)
    }

    /// The symmetric Alexander polynomial P(1, √t − 1/√t), as (power of √t, coefficient) from the
    /// lowest power up.
    ///
    /// ```
    /// // t⁻¹ − 1 + t
    /// let trefoil = hecke::Homfly::of(&"1 1 1".parse()?)?;
    /// assert_eq!(trefoil.alexander(), [(-2, 1.into()), (0, (-1).into()), (2, 1.into())]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn alexander(&self) -> Vec<(i64, BigInt)> {
        self.in_one_variable(Invariant::Alexander)
    }

    /// The Jones polynomial P(t, √t − 1/√t), as (power of √t, coefficient) from the lowest power up.
    ///
    /// ```
    /// // t + t³ − t⁴
    /// let trefoil = hecke::Homfly::of(&"1 1 1".parse()?)?;
    /// assert_eq!(trefoil.jones(), [(2, 1.into()), (6, 1.into()), (8, (-1).into())]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn jones(&self) -> Vec<(i64, BigInt)> {
        self.in_one_variable(Invariant::Jones)
    }

    /// Maria and Queffelec's framed invariant X of a braid with this closure and this exponent sum e:
    /// X = (q/a)ᵉ·P(a, q⁻¹ − q)·(a − a⁻¹)/(q − q⁻¹).
    ///
    /// X is not a polynomial. This is its numerator over (q − q⁻¹) to the number of
    /// [components](Self::components), as (power of a, power of q, coefficient).
    ///
    /// ```
    /// // (a − a⁻¹)/(q − q⁻¹)
    /// let unknot = hecke::Homfly::of(&"[]".parse()?)?;
    /// assert_eq!(unknot.framed(0), [(-1, 0, (-1).into()), (1, 0, 1.into())]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn framed(&self, exponent_sum: i64) -> Vec<(i64, i64, BigInt)> {
        let Ok(terms) = self.framed_unless(exponent_sum, go_on);
        terms.iter().map(|(a, q, c)| (a, q, c.clone())).collect()
    }

    fn framed_unless<E>(&self, exponent_sum: i64, check: impl Fn() -> Result<(), E>) -> Result<Terms, E> {
        let (e, poles) = (exponent_sum, self.components() as i64 - 1);
        // z^poles·P is even in z, so only the denominator minds that z is −(q − q⁻¹).
        let sign = if poles % 2 == 0 { 1 } else { -1 };
        let factor: Terms = [(1 - e, e, sign.into()), (-1 - e, e, (-sign).into())].into_iter().collect();
        Ok(factor.times(&self.0.at_difference(poles, check)?))
    }

    fn in_one_variable(&self, invariant: Invariant) -> Vec<(i64, BigInt)> {
        let Ok(terms) = invariant.of(self, go_on);
        terms.iter().map(|(_, power, coefficient)| (power, coefficient.clone())).collect()
    }
}
