//! The loops over digits, written once and compiled for each instruction set.
//!
//! A sum should cost two loads and a store for each vector of digits, and so run at the speed of the
//! cache. A carry costs about three sums, and is needed once in a dozen.

use crate::runtime::{Backend, Instructions};

/// Digits are in base 2^RADIX, signed, and may be larger than the base between carries.
pub(super) const RADIX: u32 = 54;

/// One loop. The caller has checked that no digit can overflow.
pub(super) enum Pass<'a> {
    Add(&'a mut [i64], &'a [i64]),
    Subtract(&'a mut [i64], &'a [i64]),
    /// Leaves each digit its remainder, at most half the base in size, plus the carry of the one before.
    Carry(&'a mut [i64]),
}

/// The nearest integer to a digit over the base.
#[inline(always)]
pub(super) fn carry_of(digit: i64) -> i64 {
    (digit + (1 << (RADIX - 1))) >> RADIX
}

impl Pass<'_> {
    #[inline]
    pub(super) fn run(self, backend: Backend) {
        match backend.instructions() {
            // SAFETY: a `Backend` exists only for instructions that this processor has.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512 => unsafe { self.avx512() },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2 => unsafe { self.avx2() },
            Instructions::Portable => self.portable(),
        }
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx512f,avx512dq,avx512vl")]
    fn avx512(self) {
        self.portable();
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn avx2(self) {
        self.portable();
    }

    // Wrapping operations, so that builds with overflow checks vectorise too.
    #[inline(always)]
    fn portable(self) {
        match self {
            Self::Add(sum, other) => sum.iter_mut().zip(other).for_each(|(x, y)| *x = x.wrapping_add(*y)),
            Self::Subtract(sum, other) => {
                sum.iter_mut().zip(other).for_each(|(x, y)| *x = x.wrapping_sub(*y))
            }
            Self::Carry(digits) => {
                let mut incoming = 0;
                for digit in digits {
                    let outgoing = carry_of(*digit);
                    *digit = *digit - (outgoing << RADIX) + incoming;
                    incoming = outgoing;
                }
            }
        }
    }
}
