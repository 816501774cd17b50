//! Vectors of residues. The scores are written once over [`Lanes`], and each instruction set is a
//! thin module, the only place for `unsafe`.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod portable;

use std::cell::Cell;

use hecke::Modulus;
use hecke::runtime::{Backend, Instructions};

/// Arithmetic on `COUNT` residues at once.
pub trait Lanes: Copy {
    /// One residue.
    type Residue: Copy + Default + From<u8>;
    /// `COUNT` of them.
    type Vector: Copy;
    /// At most 64.
    const COUNT: usize;

    fn zero(self) -> Self::Vector;

    /// Reads the first `COUNT` residues.
    fn load(self, from: &[Cell<Self::Residue>]) -> Self::Vector;

    /// Overwrites the first `COUNT` residues.
    fn store(self, to: &[Cell<Self::Residue>], vector: Self::Vector);

    /// a − b, reduced. It is the only arithmetic that a generator needs.
    fn subtract(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    /// A bit for each residue that is not zero.
    fn nonzero(self, vector: Self::Vector) -> u64;

    /// Calls `task`, compiled with this instruction set. All that it calls must be inlined.
    fn enter<T: Task>(self, task: T) -> T::Output;
}

/// Work that is generic in its vectors.
pub trait Task {
    type Output;

    fn run<L: Lanes>(self, lanes: L) -> Self::Output;
}

/// Runs `task` with the vectors for this back end and modulus.
pub fn dispatch<T: Task>(backend: Backend, modulus: Modulus, task: T) -> T::Output {
    let Ok(modulus @ 2..) = u8::try_from(modulus.get()) else {
        return portable::LargePrime.enter(task);
    };
    match backend.instructions() {
        #[cfg(target_arch = "x86_64")]
        Instructions::Avx512 => avx512::Avx512::new(backend, modulus).enter(task),
        #[cfg(target_arch = "x86_64")]
        Instructions::Avx2 => avx2::Avx2::new(backend, modulus).enter(task),
        Instructions::Portable => portable::Bytes(modulus).enter(task),
    }
}

/// `W` neighbouring vectors, which stay in registers.
#[derive(Clone, Copy)]
pub struct Block<L: Lanes, const W: usize> {
    lanes: L,
    vectors: [L::Vector; W],
}

// These are loops and not closures, because a closure would not inherit the instruction set.
impl<L: Lanes, const W: usize> Block<L, W> {
    /// The number of residues.
    pub const COUNT: usize = W * L::COUNT;

    #[inline(always)]
    pub fn zero(lanes: L) -> Self {
        Self { lanes, vectors: [lanes.zero(); W] }
    }

    #[inline(always)]
    pub fn load(lanes: L, memory: &[Cell<L::Residue>], at: usize) -> Self {
        let from = &memory[at..at + Self::COUNT];
        let mut block = Self::zero(lanes);
        for (i, vector) in block.vectors.iter_mut().enumerate() {
            *vector = lanes.load(&from[i * L::COUNT..]);
        }
        block
    }

    #[inline(always)]
    pub fn store(self, memory: &[Cell<L::Residue>], at: usize) {
        let to = &memory[at..at + Self::COUNT];
        for (i, &vector) in self.vectors.iter().enumerate() {
            self.lanes.store(&to[i * L::COUNT..], vector);
        }
    }

    #[inline(always)]
    pub fn minus(mut self, other: Self) -> Self {
        for (a, &b) in self.vectors.iter_mut().zip(&other.vectors) {
            *a = self.lanes.subtract(*a, b);
        }
        self
    }

    /// For each vector, a bit for each residue that is not zero.
    #[inline(always)]
    pub fn nonzero(self) -> [u64; W] {
        let mut masks = [0; W];
        for (mask, &vector) in masks.iter_mut().zip(&self.vectors) {
            *mask = self.lanes.nonzero(vector);
        }
        masks
    }
}

/// Zeroed residues that start on a cache line.
pub struct Memory<R>(Vec<R>);

impl<R: Copy + Default> Memory<R> {
    const LINE: usize = 64;

    pub fn new(count: usize) -> Self {
        Self(vec![R::default(); count + Self::LINE])
    }

    /// The residues, as cells so that one can be written while its neighbours are borrowed.
    pub fn cells(&mut self) -> &[Cell<R>] {
        let start = self.0.as_ptr().align_offset(Self::LINE).min(Self::LINE);
        Cell::from_mut(&mut self.0[start..]).as_slice_of_cells()
    }
}
