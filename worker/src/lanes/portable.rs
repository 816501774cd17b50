//! Vectors for any processor, and wider vectors made of narrower ones.

use wide::u8x16;

use super::{Bytes, Lanes, Task, Vectors};

/// The 16-byte vectors of the `wide` crate, which are NEON, SSE2 or plain arrays.
#[derive(Clone, Copy)]
pub struct Portable;

// SAFETY: the vector is 16 bytes.
unsafe impl Vectors for Portable {
    type Item = u8;
    type Vector = u8x16;
    const COUNT: usize = 16;
}

macro_rules! operations {
    ($($name:ident: $operation:path,)*) => {$(
        #[inline(always)]
        fn $name(self, a: u8x16, b: u8x16) -> u8x16 {
            $operation(a, b)
        }
    )*};
}

impl Bytes for Portable {
    type Wide = Twice<Twice<Self>>;

    operations! {
        wrapping_add: std::ops::Add::add,
        wrapping_sub: std::ops::Sub::sub,
        saturating_add: u8x16::saturating_add,
        min: u8x16::min,
        and: std::ops::BitAnd::bitand,
        or: std::ops::BitOr::bitor,
        xor: std::ops::BitXor::bitxor,
        equal: u8x16::simd_eq,
    }

    #[inline(always)]
    fn wide(self) -> Self::Wide {
        Twice(Twice(self))
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> u8x16 {
        u8x16::splat(byte)
    }

    #[inline(always)]
    fn mask(self, vector: u8x16) -> u64 {
        vector.to_bitmask().into()
    }

    #[inline(always)]
    fn interleave(self, a: u8x16, b: u8x16) -> [u8x16; 2] {
        [u8x16::interleave_low(a, b), u8x16::interleave_high(a, b)]
    }

    #[inline(always)]
    fn join(self, part: impl Fn(usize) -> u8x16 + Copy) -> u8x16 {
        part(0)
    }

    #[inline(never)]
    fn enter<L: Lanes, T: Task>(self, lanes: L, task: T) -> T::Output {
        task.run(lanes)
    }
}

/// Two vectors as one.
#[derive(Clone, Copy)]
pub struct Twice<B>(pub B);

// SAFETY: an array has no padding.
unsafe impl<B: Bytes> Vectors for Twice<B> {
    type Item = u8;
    type Vector = [B::Vector; 2];
    const COUNT: usize = 2 * B::COUNT;
}

macro_rules! on_both_halves {
    ($($name:ident)*) => {$(
        #[inline(always)]
        fn $name(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
            [self.0.$name(a[0], b[0]), self.0.$name(a[1], b[1])]
        }
    )*};
}

impl<B: Bytes> Bytes for Twice<B> {
    type Wide = B::Wide;

    on_both_halves!(wrapping_add wrapping_sub saturating_add min and or xor equal);

    #[inline(always)]
    fn wide(self) -> Self::Wide {
        self.0.wide()
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> Self::Vector {
        [self.0.splat(byte); 2]
    }

    #[inline(always)]
    fn mask(self, [low, high]: Self::Vector) -> u64 {
        self.0.mask(low) | self.0.mask(high) << B::COUNT
    }

    #[inline(always)]
    fn interleave(self, a: Self::Vector, b: Self::Vector) -> [Self::Vector; 2] {
        let (low, high) = (self.0.interleave(a[0], b[0]), self.0.interleave(a[1], b[1]));
        [[low[0], high[0]], [low[1], high[1]]]
    }

    #[inline(always)]
    fn join(self, part: impl Fn(usize) -> u8x16 + Copy) -> Self::Vector {
        [self.0.join(part), self.0.join(move |index| part(index + B::COUNT / 16))]
    }

    fn enter<L: Lanes, T: Task>(self, lanes: L, task: T) -> T::Output {
        self.0.enter(lanes, task)
    }
}
