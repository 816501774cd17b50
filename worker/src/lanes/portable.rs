//! Vectors for any processor.

use std::cell::Cell;

use wide::u8x16;

use super::{Lanes, Task};

/// Bytes in the 16-byte vectors of the `wide` crate, which are NEON, SSE2 or plain arrays.
/// This holds the modulus in every lane.
#[derive(Clone, Copy)]
pub struct Bytes(u8x16);

impl Bytes {
    pub fn new(modulus: u8) -> Self {
        Self(u8x16::splat(modulus))
    }
}

impl Lanes for Bytes {
    type Residue = u8;
    type Vector = [u8x16; 4];
    const COUNT: usize = 64;

    #[inline(always)]
    fn zero(self) -> Self::Vector {
        [u8x16::splat(0); 4]
    }

    #[inline(always)]
    fn load(self, from: &[Cell<u8>]) -> Self::Vector {
        // SAFETY: the slice has 64 bytes, and any bytes make a vector.
        unsafe { from[..64].as_ptr().cast::<Self::Vector>().read_unaligned() }
    }

    #[inline(always)]
    fn store(self, to: &[Cell<u8>], vector: Self::Vector) {
        // SAFETY: the slice has 64 bytes, and cells may be written through a shared reference.
        unsafe { to[..64].as_ptr().cast_mut().cast::<Self::Vector>().write_unaligned(vector) }
    }

    #[inline(always)]
    fn subtract(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        each(|i| a[i] - b[i] + self.0 - (self.0 & a[i].max(b[i]).simd_eq(a[i])))
    }

    #[inline(always)]
    fn negated_sum(self, [a, b, c]: [Self::Vector; 3]) -> Self::Vector {
        // A difference that wraps round is the greater.
        let reduce = |sum: u8x16, by: u8x16| sum.min(sum - by);
        let twice = self.0 + self.0;
        each(|i| reduce(reduce(twice + self.0 - a[i] - (b[i] + c[i]), twice), self.0))
    }

    #[inline(always)]
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        each(|i| a[i] | b[i])
    }

    #[inline(always)]
    fn nonzero(self, vector: Self::Vector) -> u64 {
        let [a, b, c, d] = each(|i| u64::from(vector[i].simd_eq(u8x16::splat(0)).to_bitmask()) << (16 * i));
        !(a | b | c | d)
    }

    #[inline(never)]
    fn enter<T: Task<Self>>(self, task: T) -> T::Output {
        task.run(self)
    }
}

/// Stands in for the integers: words modulo the prime 2⁶³ − 25.
///
/// A score is then wrong only if that prime divides a leading coefficient. A score only guides, and
/// the coordinator verifies candidates over Z itself.
#[derive(Clone, Copy)]
pub struct LargePrime;

impl Lanes for LargePrime {
    type Residue = u64;
    type Vector = [u64; 4];
    const COUNT: usize = 4;

    #[inline(always)]
    fn zero(self) -> [u64; 4] {
        [0; 4]
    }

    #[inline(always)]
    fn load(self, from: &[Cell<u64>]) -> [u64; 4] {
        let from = &from[..4];
        each(|i| from[i].get())
    }

    #[inline(always)]
    fn store(self, to: &[Cell<u64>], vector: [u64; 4]) {
        let to = &to[..4];
        each(|i| to[i].set(vector[i]));
    }

    #[inline(always)]
    fn subtract(self, a: [u64; 4], b: [u64; 4]) -> [u64; 4] {
        const PRIME: u64 = (1 << 63) - 25;
        each(|i| {
            let difference = a[i].wrapping_sub(b[i]);
            difference.wrapping_add((difference >> 63).wrapping_neg() & PRIME)
        })
    }

    #[inline(always)]
    fn or(self, a: [u64; 4], b: [u64; 4]) -> [u64; 4] {
        each(|i| a[i] | b[i])
    }

    #[inline(always)]
    fn nonzero(self, vector: [u64; 4]) -> u64 {
        let [a, b, c, d] = each(|i| u64::from(vector[i] != 0) << i);
        a | b | c | d
    }

    #[inline(never)]
    fn enter<T: Task<Self>>(self, task: T) -> T::Output {
        task.run(self)
    }
}

/// `std::array::from_fn`, but always inlined.
#[inline(always)]
fn each<T>(part: impl Fn(usize) -> T) -> [T; 4] {
    [part(0), part(1), part(2), part(3)]
}
