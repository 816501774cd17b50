//! 64 residues in an AVX-512 register.

use std::arch::x86_64::*;
use std::cell::Cell;

use hecke::runtime::{Backend, Instructions};

use super::{Lanes, Task};

/// The modulus in every lane. One exists only where the processor has AVX-512.
#[derive(Clone, Copy)]
pub struct Avx512(__m512i);

impl Avx512 {
    pub fn new(backend: Backend, modulus: u8) -> Self {
        assert_eq!(backend.instructions(), Instructions::Avx512);
        // SAFETY: a `Backend` proves that its instructions run.
        Self(unsafe { _mm512_set1_epi8(modulus as i8) })
    }
}

impl Lanes for Avx512 {
    type Residue = u8;
    type Vector = __m512i;
    const COUNT: usize = 64;

    #[inline(always)]
    fn zero(self) -> __m512i {
        // SAFETY: `self` proves that the instruction runs.
        unsafe { _mm512_setzero_si512() }
    }

    #[inline(always)]
    fn load(self, from: &[Cell<u8>]) -> __m512i {
        // SAFETY: `self` proves that the instruction runs, and the slice has 64 bytes.
        unsafe { _mm512_loadu_si512(from[..64].as_ptr().cast()) }
    }

    #[inline(always)]
    fn load_shifted(self, from: &[Cell<u8>], places: usize) -> __m512i {
        let (before, own) = (self.load(from), self.load(&from[64..]));
        // SAFETY: `self` proves that the instructions run.
        unsafe {
            // Bytes shift only within 16-byte lanes, so each lane is given the one before it.
            let before = _mm512_alignr_epi64::<6>(own, before);
            match places {
                1 => _mm512_alignr_epi8::<15>(own, before),
                2 => _mm512_alignr_epi8::<14>(own, before),
                3 => _mm512_alignr_epi8::<13>(own, before),
                4 => _mm512_alignr_epi8::<12>(own, before),
                6 => _mm512_alignr_epi8::<10>(own, before),
                _ => self.load(&from[64 - places..]),
            }
        }
    }

    #[inline(always)]
    fn negated_sum(self, [a, b, c]: [__m512i; 3]) -> __m512i {
        // SAFETY: `self` proves that the instructions run.
        unsafe {
            let twice = _mm512_add_epi8(self.0, self.0);
            let sum =
                _mm512_sub_epi8(_mm512_sub_epi8(_mm512_add_epi8(twice, self.0), a), _mm512_add_epi8(b, c));
            // A difference that wraps round is the greater.
            let sum = _mm512_min_epu8(sum, _mm512_sub_epi8(sum, twice));
            _mm512_min_epu8(sum, _mm512_sub_epi8(sum, self.0))
        }
    }

    #[inline(always)]
    fn store(self, to: &[Cell<u8>], vector: __m512i) {
        // SAFETY: as for `load`, and cells may be written through a shared reference.
        unsafe { _mm512_storeu_si512(to[..64].as_ptr().cast_mut().cast(), vector) }
    }

    #[inline(always)]
    fn subtract(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves that the instructions run.
        unsafe {
            let difference = _mm512_sub_epi8(a, b);
            _mm512_mask_add_epi8(difference, _mm512_cmplt_epu8_mask(a, b), difference, self.0)
        }
    }

    #[inline(always)]
    fn or(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves that the instruction runs.
        unsafe { _mm512_or_si512(a, b) }
    }

    #[inline(always)]
    fn nonzero(self, vector: __m512i) -> u64 {
        // SAFETY: `self` proves that the instruction runs.
        unsafe { _mm512_test_epi8_mask(vector, vector) }
    }

    fn enter<T: Task<Self>>(self, task: T) -> T::Output {
        #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,lzcnt")]
        fn run<T: Task<Avx512>>(lanes: Avx512, task: T) -> T::Output {
            task.run(lanes)
        }
        // SAFETY: `self` proves that the processor has these features.
        unsafe { run(self, task) }
    }
}
