//! 32 bytes in an AVX2 register.

use std::arch::x86_64::*;

use hecke::runtime::{Backend, Instructions};
use wide::u8x16;

use super::{Bytes, Lanes, NIBBLES, Task, Twice, Vectors, excess};

#[derive(Clone, Copy)]
pub struct Avx2(());

impl Avx2 {
    /// A `Backend` proves that its instructions run.
    pub fn new(backend: Backend) -> Self {
        assert_eq!(backend.instructions(), Instructions::Avx2);
        Self(())
    }
}

// SAFETY: the register is 32 bytes.
unsafe impl Vectors for Avx2 {
    type Item = u8;
    type Vector = __m256i;
    const COUNT: usize = 32;
}

macro_rules! instructions {
    ($($name:ident: $instruction:ident,)*) => {$(
        #[inline(always)]
        fn $name(self, a: __m256i, b: __m256i) -> __m256i {
            // SAFETY: `self` proves that the instruction runs.
            unsafe { $instruction(a, b) }
        }
    )*};
}

impl Bytes for Avx2 {
    type Wide = Twice<Self>;

    instructions! {
        wrapping_add: _mm256_add_epi8,
        wrapping_sub: _mm256_sub_epi8,
        saturating_add: _mm256_adds_epu8,
        min: _mm256_min_epu8,
        and: _mm256_and_si256,
        or: _mm256_or_si256,
        xor: _mm256_xor_si256,
        equal: _mm256_cmpeq_epi8,
    }

    #[inline(always)]
    fn wide(self) -> Self::Wide {
        Twice(self)
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> __m256i {
        // SAFETY: `self` proves that the instruction runs.
        unsafe { _mm256_set1_epi8(byte as i8) }
    }

    #[inline(always)]
    fn mask(self, vector: __m256i) -> u64 {
        // SAFETY: `self` proves that the instruction runs.
        u64::from(unsafe { _mm256_movemask_epi8(vector) } as u32)
    }

    #[inline(always)]
    fn interleave(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
        // SAFETY: `self` proves that the instructions run.
        unsafe { [_mm256_unpacklo_epi8(a, b), _mm256_unpackhi_epi8(a, b)] }
    }

    #[inline(always)]
    fn reduce_low_nibbles(self, vector: __m256i, modulus: u8) -> __m256i {
        let table = excess(self, self.join(|_| NIBBLES), modulus);
        // SAFETY: `self` proves that the instruction runs.
        self.wrapping_sub(vector, unsafe { _mm256_shuffle_epi8(table, vector) })
    }

    #[inline(always)]
    fn join(self, part: impl Fn(usize) -> u8x16 + Copy) -> __m256i {
        // SAFETY: `self` proves that the instruction runs.
        unsafe { _mm256_set_m128i(bytemuck::cast(part(1)), bytemuck::cast(part(0))) }
    }

    fn enter<L: Lanes, T: Task>(self, lanes: L, task: T) -> T::Output {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt")]
        fn run<L: Lanes, T: Task>(lanes: L, task: T) -> T::Output {
            task.run(lanes)
        }
        // SAFETY: `self` proves that the processor has these features.
        unsafe { run(lanes, task) }
    }
}
