//! 64 bytes in an AVX-512 register.

use std::arch::x86_64::*;

use hecke::runtime::{Backend, Instructions};
use wide::u8x16;

use super::{Bytes, Lanes, NIBBLES, Task, Vectors, excess};

#[derive(Clone, Copy)]
pub struct Avx512(());

impl Avx512 {
    /// A `Backend` proves that its instructions run.
    pub fn new(backend: Backend) -> Self {
        assert_eq!(backend.instructions(), Instructions::Avx512);
        Self(())
    }
}

// SAFETY: the register is 64 bytes.
unsafe impl Vectors for Avx512 {
    type Item = u8;
    type Vector = __m512i;
    const COUNT: usize = 64;
}

macro_rules! instructions {
    ($($name:ident: $instruction:ident,)*) => {$(
        #[inline(always)]
        fn $name(self, a: __m512i, b: __m512i) -> __m512i {
            // SAFETY: `self` proves that the instruction runs.
            unsafe { $instruction(a, b) }
        }
    )*};
}

impl Bytes for Avx512 {
    type Wide = Self;

    instructions! {
        wrapping_add: _mm512_add_epi8,
        wrapping_sub: _mm512_sub_epi8,
        saturating_add: _mm512_adds_epu8,
        min: _mm512_min_epu8,
        and: _mm512_and_si512,
        or: _mm512_or_si512,
        xor: _mm512_xor_si512,
    }

    #[inline(always)]
    fn wide(self) -> Self::Wide {
        self
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> __m512i {
        // SAFETY: `self` proves that the instruction runs.
        unsafe { _mm512_set1_epi8(byte as i8) }
    }

    #[inline(always)]
    fn equal(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves that the instructions run.
        unsafe { _mm512_movm_epi8(_mm512_cmpeq_epi8_mask(a, b)) }
    }

    #[inline(always)]
    fn mask(self, vector: __m512i) -> u64 {
        // SAFETY: `self` proves that the instruction runs.
        unsafe { _mm512_movepi8_mask(vector) }
    }

    #[inline(always)]
    fn interleave(self, a: __m512i, b: __m512i) -> [__m512i; 2] {
        // SAFETY: `self` proves that the instructions run.
        unsafe { [_mm512_unpacklo_epi8(a, b), _mm512_unpackhi_epi8(a, b)] }
    }

    #[inline(always)]
    fn reduce_low_nibbles(self, vector: __m512i, modulus: u8) -> __m512i {
        let table = excess(self, self.join(|_| NIBBLES), modulus);
        // SAFETY: `self` proves that the instruction runs.
        self.wrapping_sub(vector, unsafe { _mm512_shuffle_epi8(table, vector) })
    }

    #[inline(always)]
    fn join(self, part: impl Fn(usize) -> u8x16 + Copy) -> __m512i {
        // SAFETY: `self` proves that the instructions run.
        unsafe {
            let vector = _mm512_castsi128_si512(bytemuck::cast(part(0)));
            let vector = _mm512_inserti32x4::<1>(vector, bytemuck::cast(part(1)));
            let vector = _mm512_inserti32x4::<2>(vector, bytemuck::cast(part(2)));
            _mm512_inserti32x4::<3>(vector, bytemuck::cast(part(3)))
        }
    }

    fn enter<L: Lanes, T: Task>(self, lanes: L, task: T) -> T::Output {
        #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,lzcnt")]
        fn run<L: Lanes, T: Task>(lanes: L, task: T) -> T::Output {
            task.run(lanes)
        }
        // SAFETY: `self` proves that the processor has these features.
        unsafe { run(lanes, task) }
    }
}
