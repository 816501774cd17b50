//! Vectors. The scores are written once over [`Lanes`], which does arithmetic on residues. That is written
//! once over [`Bytes`], for which each instruction set has a thin module. All of the worker's `unsafe` is here.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod check;
mod memory;
mod portable;
mod residues;
mod sums;

use std::cell::Cell;

use bytemuck::Pod;
use hecke::Modulus;
use hecke::runtime::{Backend, Instructions};
use wide::u8x16;

pub use self::check::sound_backend;
pub use self::memory::Memory;
use self::portable::{Portable, Twice};
pub use self::residues::PRIME;
use self::residues::{LargePrime, Small};
pub use self::sums::Sums;

/// How many parents are scored together. No vector has more lanes.
pub const TILE: usize = 64;
/// [`Lanes::transpose`] makes pieces of so many vectors.
pub const PIECE: usize = 8;

/// Moving `COUNT` items between memory and a vector.
///
/// # Safety
///
/// A vector is just `COUNT` items, and any items make one.
pub unsafe trait Vectors: Copy {
    type Item: Pod + From<u8> + Into<u64>;
    type Vector: Copy;
    /// It divides [`TILE`].
    const COUNT: usize;

    /// Reads the items from `place` on.
    #[inline(always)]
    fn load(self, from: &[Self::Item], place: usize) -> Self::Vector {
        // SAFETY: the slice has a vector's items.
        unsafe { from[place..place + Self::COUNT].as_ptr().cast::<Self::Vector>().read_unaligned() }
    }

    /// Overwrites the items from `place` on.
    #[inline(always)]
    fn store(self, to: &mut [Self::Item], place: usize, vector: Self::Vector) {
        // SAFETY: as for `load`.
        unsafe { to[place..place + Self::COUNT].as_mut_ptr().cast::<Self::Vector>().write_unaligned(vector) }
    }

    /// Reads the first items, for work in place.
    #[inline(always)]
    fn get(self, from: &[Cell<Self::Item>]) -> Self::Vector {
        // SAFETY: as for `load`.
        unsafe { from[..Self::COUNT].as_ptr().cast::<Self::Vector>().read_unaligned() }
    }

    /// Overwrites the first items, for work in place.
    #[inline(always)]
    fn set(self, to: &[Cell<Self::Item>], vector: Self::Vector) {
        // SAFETY: as for `load`, and cells may be written through a shared reference.
        unsafe { to[..Self::COUNT].as_ptr().cast_mut().cast::<Self::Vector>().write_unaligned(vector) }
    }
}

/// An instruction set's operations on unsigned bytes. A value proves that the processor has them.
pub trait Bytes: Vectors<Item = u8> {
    /// The same with [`TILE`] lanes.
    type Wide: Bytes;

    fn wide(self) -> Self::Wide;
    fn splat(self, byte: u8) -> Self::Vector;
    fn wrapping_add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn wrapping_sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn saturating_add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// 255 where they are equal, and 0 elsewhere.
    fn equal(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// A bit for each lane that is 255, where the others are 0.
    fn mask(self, vector: Self::Vector) -> u64;
    /// Within each *part* of 16 lanes, the bytes of `a` and `b` in turn: from their first halves, and from their second.
    fn interleave(self, a: Self::Vector, b: Self::Vector) -> [Self::Vector; 2];
    /// Takes `modulus` off each low nibble that has so much. Each byte is below 128.
    #[inline(always)]
    fn reduce_low_nibbles(self, vector: Self::Vector, modulus: u8) -> Self::Vector {
        self.wrapping_sub(vector, excess(self, self.and(vector, self.splat(15)), modulus))
    }
    /// The vector with these parts.
    fn join(self, part: impl Fn(usize) -> u8x16 + Copy) -> Self::Vector;
    /// Runs `task`, compiled with this instruction set. All that it calls must be inlined.
    fn enter<L: Lanes, T: Task>(self, lanes: L, task: T) -> T::Output;
}

/// `modulus` in each lane that has so much, and 0 elsewhere.
#[inline(always)]
fn excess<B: Bytes>(bytes: B, vector: B::Vector, modulus: u8) -> B::Vector {
    let modulus = bytes.splat(modulus);
    bytes.and(modulus, bytes.equal(bytes.min(vector, modulus), modulus))
}

/// The bytes from 0 to 15. An instruction set that can look bytes up makes a table of [`excess`] with it.
#[cfg(target_arch = "x86_64")]
const NIBBLES: u8x16 = u8x16::from_array([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]);

/// Arithmetic on vectors of residues.
pub trait Lanes: Vectors {
    type Bytes: Bytes;
    /// The same with the most lanes that pay.
    type Wide: Lanes<Item = Self::Item>;

    fn bytes(self) -> Self::Bytes;
    fn wide(self) -> Self::Wide;
    fn zero(self) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn subtract(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// A bit for each item that is not zero.
    fn nonzero(self, vector: Self::Vector) -> u64;
    /// Bitwise exclusive or, which is zero just where a − b is, and costs less.
    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Adds one to `count`, without reducing, wherever `vector` is zero.
    fn count_zeros(self, count: Self::Vector, vector: Self::Vector) -> Self::Vector;
    /// Takes `COUNT` records, which begin at `starts` and have twice [`PIECE`] items at least.
    /// The i-th vector has the i-th item of each. `N` is 1 or 2.
    fn transpose<const N: usize>(self, memory: &[Self::Item], starts: Starts) -> [[Self::Vector; PIECE]; N];
}

/// Places in a slice. Knowing a bound on them spares a check for each.
#[derive(Clone, Copy)]
pub struct Starts<'a> {
    places: &'a [u32],
    bound: usize,
}

impl<'a> Starts<'a> {
    /// It panics if a place is over `bound`.
    #[inline(always)]
    pub fn new(places: &'a [u32], bound: u32) -> Self {
        assert!(places.iter().fold(0, |greatest, &place| place.max(greatest)) <= bound);
        Self { places, bound: bound as usize }
    }
}

/// The packings of residues that a task is compiled for, on each instruction set. Each costs time to compile.
pub enum Packings {
    /// It uses only [`Lanes::bytes`].
    None,
    /// Bytes for every modulus, and words for the integers.
    Plain,
    /// Also the faster ones for 2, and for a modulus up to 128.
    Fast,
    /// Also two residues in a byte, for a modulus up to 8.
    All,
}

/// Work on vectors. A closure would not do, as it is neither generic nor compiled with its caller's instruction set.
pub trait Task {
    type Output;
    const PACKINGS: Packings = Packings::All;

    fn run<L: Lanes>(self, lanes: L) -> Self::Output;
}

/// A choice of [`Lanes`].
#[derive(Clone, Copy)]
pub struct Arithmetic {
    backend: Backend,
    modulus: u8,
    /// Tests take the portable back end's vectors four at a time, which makes them as wide as AVX-512's.
    #[cfg(test)]
    pub is_widened: bool,
}

impl Arithmetic {
    /// The modulus is below 256.
    pub fn new(backend: Backend, modulus: Modulus) -> Self {
        Self {
            backend,
            modulus: modulus.get().try_into().expect("checked parameters have a small modulus"),
            #[cfg(test)]
            is_widened: false,
        }
    }

    /// 0 stands for the integers.
    pub fn modulus(self) -> u8 {
        self.modulus
    }

    /// How many residues an item holds, in a task that takes [`Packings::All`].
    pub fn packing(self) -> usize {
        match self.modulus {
            2 => 8,
            3..=8 => 2,
            _ => 1,
        }
    }

    /// The bytes in an item.
    pub fn item_size(self) -> usize {
        if self.modulus == 0 { size_of::<u64>() } else { 1 }
    }

    /// The items in a vector.
    pub fn lane_count(self) -> usize {
        struct Count;
        impl Task for Count {
            type Output = usize;
            const PACKINGS: Packings = Packings::Plain;

            fn run<L: Lanes>(self, _: L) -> usize {
                L::COUNT
            }
        }
        self.run(Count)
    }

    pub fn run<T: Task>(self, task: T) -> T::Output {
        #[cfg(test)]
        if self.is_widened {
            return self.run_on(Portable.wide(), task);
        }
        match self.backend.instructions() {
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512 => self.run_on(avx512::Avx512::new(self.backend), task),
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2 => self.run_on(avx2::Avx2::new(self.backend), task),
            Instructions::Portable => self.run_on(Portable, task),
        }
    }

    fn run_on<B: Bytes, T: Task>(self, bytes: B, task: T) -> T::Output {
        if const { matches!(T::PACKINGS, Packings::None) } {
            return bytes.enter(Small::<B, 255> { bytes, modulus: 0 }, task);
        }
        let modulus = self.modulus;
        if const { matches!(T::PACKINGS, Packings::All) } && self.packing() == 2 {
            return bytes.enter(Small::<B, 8> { bytes, modulus }, task);
        }
        if const { matches!(T::PACKINGS, Packings::All | Packings::Fast) } {
            match modulus {
                2 => return bytes.enter(Small::<B, 2> { bytes, modulus }, task),
                3..=128 => return bytes.enter(Small::<B, 128> { bytes, modulus }, task),
                _ => {}
            }
        }
        match modulus {
            0 => bytes.enter(LargePrime(bytes), task),
            _ => bytes.enter(Small::<B, 255> { bytes, modulus }, task),
        }
    }
}
