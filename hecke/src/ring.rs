//! The rings of coefficients: Z and Z/m.

use std::fmt::{self, Debug, Display};
use std::str::FromStr;

use num_bigint::BigInt;
use num_traits::{Euclid, One, Zero};
use serde::{Deserialize, Serialize};

use crate::Error;

/// The m of Z/m, from 2 to 2³¹ − 1, or 0 for the integers.
///
/// ```
/// use hecke::Modulus;
///
/// assert!(Modulus::new(6)?.residues().is_some());
/// assert_eq!(Modulus::new(0)?, Modulus::INTEGERS);
/// assert!(Modulus::new(1).is_err());
/// # Ok::<(), hecke::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "u32", into = "u32")]
pub struct Modulus(u32);

impl Modulus {
    /// No reduction.
    pub const INTEGERS: Self = Self(0);

    /// The modulus `m`.
    pub fn new(m: u32) -> Result<Self, Error> {
        if m == 1 || m >= 1 << 31 { Err(Error::Modulus(m.to_string())) } else { Ok(Self(m)) }
    }

    /// The number m.
    pub fn get(self) -> u32 {
        self.0
    }

    /// The ring Z/m, or `None` for the integers.
    pub fn residues(self) -> Option<Residues> {
        (self.0 != 0).then_some(Residues(self.0))
    }
}

impl TryFrom<u32> for Modulus {
    type Error = Error;

    fn try_from(m: u32) -> Result<Self, Error> {
        Self::new(m)
    }
}

impl From<Modulus> for u32 {
    fn from(modulus: Modulus) -> Self {
        modulus.0
    }
}

impl FromStr for Modulus {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::new(text.trim().parse().map_err(|_| Error::Modulus(text.into()))?)
    }
}

impl Display for Modulus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(&self.0, f)
    }
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for super::Integers {}
    impl Sealed for super::Residues {}
}

/// [`Integers`] or [`Residues`].
pub trait Ring: sealed::Sealed + Copy + Debug + Eq + Send + Sync {
    /// A coefficient.
    type Element: Clone + Debug + Display + Eq + Zero + One + Send + Sync;

    /// Adds `y` to `x`.
    #[doc(hidden)]
    fn add(self, x: &mut Self::Element, y: &Self::Element);

    /// Subtracts `y` from `x`.
    #[doc(hidden)]
    fn subtract(self, x: &mut Self::Element, y: &Self::Element);

    /// Adds the product of `y` and `z` to `x`.
    #[doc(hidden)]
    fn add_product(self, x: &mut Self::Element, y: &Self::Element, z: &Self::Element);

    /// The image of an integer.
    #[doc(hidden)]
    fn element(self, integer: BigInt) -> Self::Element;
}

/// The ring Z, with coefficients of any size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Integers;

impl Ring for Integers {
    type Element = BigInt;

    fn add(self, x: &mut BigInt, y: &BigInt) {
        *x += y;
    }

    fn subtract(self, x: &mut BigInt, y: &BigInt) {
        *x -= y;
    }

    fn add_product(self, x: &mut BigInt, y: &BigInt, z: &BigInt) {
        *x += y * z;
    }

    fn element(self, integer: BigInt) -> BigInt {
        integer
    }
}

/// The ring Z/m, with coefficients from 0 to m − 1. It comes from [`Modulus::residues`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Residues(u32);

// As m < 2³¹, the wrong one of the two values has always wrapped round or is the greater.
impl Ring for Residues {
    type Element = u32;

    #[inline]
    fn add(self, x: &mut u32, y: &u32) {
        let sum = x.wrapping_add(*y);
        *x = sum.min(sum.wrapping_sub(self.0));
    }

    #[inline]
    fn subtract(self, x: &mut u32, y: &u32) {
        let difference = x.wrapping_sub(*y);
        *x = difference.min(difference.wrapping_add(self.0));
    }

    #[inline]
    fn add_product(self, x: &mut u32, y: &u32, z: &u32) {
        *x = ((u64::from(*x) + u64::from(*y) * u64::from(*z)) % u64::from(self.0)) as u32;
    }

    fn element(self, integer: BigInt) -> u32 {
        integer.rem_euclid(&self.0.into()).try_into().expect("a residue is below its modulus")
    }
}
