//! Vectors as plain arrays, which the compiler maps to whatever the processor has.

use std::array;
use std::cell::Cell;

use super::{Lanes, Task};

/// Bytes, modulo the number held.
#[derive(Clone, Copy)]
pub struct Bytes(pub u8);

impl Lanes for Bytes {
    type Residue = u8;
    type Vector = [u8; 32];
    const COUNT: usize = 32;

    #[inline(always)]
    fn zero(self) -> [u8; 32] {
        [0; 32]
    }

    #[inline(always)]
    fn load(self, from: &[Cell<u8>]) -> [u8; 32] {
        read(from)
    }

    #[inline(always)]
    fn store(self, to: &[Cell<u8>], vector: [u8; 32]) {
        write(to, vector);
    }

    #[inline(always)]
    fn subtract(self, a: [u8; 32], b: [u8; 32]) -> [u8; 32] {
        array::from_fn(|i| a[i].wrapping_sub(b[i]).wrapping_add(if a[i] < b[i] { self.0 } else { 0 }))
    }

    #[inline(always)]
    fn nonzero(self, vector: [u8; 32]) -> u64 {
        let flags: [u8; 32] = array::from_fn(|i| (vector[i] != 0).into());
        // The product gathers the low bits of eight bytes in its top byte.
        let gather = |&eight: &[u8; 8]| u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        flags.as_chunks().0.iter().rev().fold(0, |mask, eight| mask << 8 | gather(eight))
    }

    fn enter<T: Task>(self, task: T) -> T::Output {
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
        read(from)
    }

    #[inline(always)]
    fn store(self, to: &[Cell<u64>], vector: [u64; 4]) {
        write(to, vector);
    }

    #[inline(always)]
    fn subtract(self, a: [u64; 4], b: [u64; 4]) -> [u64; 4] {
        const PRIME: u64 = (1 << 63) - 25;
        array::from_fn(|i| {
            let difference = a[i].wrapping_sub(b[i]);
            difference.wrapping_add((difference >> 63).wrapping_neg() & PRIME)
        })
    }

    #[inline(always)]
    fn nonzero(self, vector: [u64; 4]) -> u64 {
        vector.iter().rev().fold(0, |mask, &residue| mask << 1 | u64::from(residue != 0))
    }

    fn enter<T: Task>(self, task: T) -> T::Output {
        task.run(self)
    }
}

#[inline(always)]
fn read<R: Copy, const N: usize>(from: &[Cell<R>]) -> [R; N] {
    let from = &from[..N];
    array::from_fn(|i| from[i].get())
}

#[inline(always)]
fn write<R: Copy, const N: usize>(to: &[Cell<R>], vector: [R; N]) {
    to[..N].iter().zip(vector).for_each(|(cell, residue)| cell.set(residue));
}
