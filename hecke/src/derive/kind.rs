//! Where a braid is trivial: its strands, a modulus and a set of modules.

use std::fmt;

use crate::output::{group, place};
use crate::{KernelOf, Modulus, Partition};

/// Bit k stands for the module (n − k, k). The Hecke algebra has every bit.
type Modules = u64;

const HECKE: Modules = Modules::MAX;

/// Up to this many strands, a braid that is trivial in the two-row modules is so in the algebra.
const TWO_ROWS_DECIDE: usize = 5;

fn two_row(strands: usize) -> Modules {
    (2 << (strands / 2)) - 2
}

/// A kind of kernel braid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Kind {
    /// The n of Bₙ.
    pub strands: usize,
    /// The ring of coefficients.
    pub modulus: Modulus,
    modules: Modules,
}

impl Kind {
    /// The kind of a braid that is trivial in `kernel_of`.
    pub fn new(strands: usize, modulus: Modulus, kernel_of: &KernelOf) -> Self {
        let modules = match kernel_of {
            KernelOf::Hecke => HECKE,
            KernelOf::Cells(cells) => cells.iter().fold(0, |modules, cell| modules | 1 << cell.rows()[1]),
        };
        Self::of_modules(strands, modulus, modules)
    }

    fn of_modules(strands: usize, modulus: Modulus, modules: Modules) -> Self {
        let cells = modules & two_row(strands);
        let is_hecke = modules == HECKE || (strands <= TWO_ROWS_DECIDE && cells == two_row(strands));
        Self { strands, modulus, modules: if is_hecke { HECKE } else { cells } }
    }

    /// Where a braid of this kind is trivial.
    pub fn kernel_of(self) -> KernelOf {
        if self.modules == HECKE {
            return KernelOf::Hecke;
        }
        let cells = Partition::two_row(self.strands).filter(|cell| self.modules >> cell.rows()[1] & 1 == 1);
        KernelOf::Cells(cells.collect())
    }

    /// Whether every braid of this kind is of the other. The modulus 0 is a multiple of all.
    pub fn implies(self, other: Self) -> bool {
        self.strands == other.strands
            && self.modulus.get().is_multiple_of(other.modulus.get())
            && self.modules & other.modules == other.modules
    }

    pub(super) fn over_integers(self) -> Self {
        Self { modulus: Modulus::INTEGERS, ..self }
    }

    pub(super) fn in_hecke(self) -> Self {
        Self { modules: HECKE, ..self }
    }

    /// The same modules with another modulus, if that is one.
    pub(super) fn modulo(self, modulus: u32) -> Option<Self> {
        Some(Self { modulus: Modulus::new(modulus).ok()?, ..self })
    }

    /// The ways to share the modules between two kinds.
    pub(super) fn halves(self) -> Vec<(Self, Self)> {
        if self.modules == HECKE && self.strands > TWO_ROWS_DECIDE {
            return Vec::new();
        }
        let all = self.modules & two_row(self.strands);
        (1..all)
            .filter(|&some| some & all == some && some < all ^ some)
            .map(|some| (Self { modules: some, ..self }, Self { modules: all ^ some, ..self }))
            .collect()
    }

    /// What a braid on one strand fewer must be, to be of this kind. The module (n − k, k) restricts to
    /// those with k and k − 1 in the second row.
    pub(super) fn narrower(self) -> Option<Self> {
        (self.strands > 3)
            .then(|| Self::of_modules(self.strands - 1, self.modulus, self.modules | self.modules >> 1))
    }

    /// What a braid of this kind is on one strand more, if anything.
    pub(super) fn wider(self) -> Option<Self> {
        let wider = |modules| Self::of_modules(self.strands + 1, self.modulus, modules);
        let is_inherited =
            |modules: &Modules| wider(*modules).narrower().is_some_and(|kind| self.implies(kind));
        let parts = (1..=self.strands.div_ceil(2)).map(|cups| 1 << cups).chain([HECKE]);
        parts.filter(is_inherited).reduce(|a, b| a | b).map(wider)
    }

    /// The kind of a commutator, where that is new: the modules of both, or the product of coprime moduli.
    pub(super) fn commutator(self, other: Self) -> Option<Self> {
        let (a, b) = (self.modulus.get(), other.modulus.get());
        let kind = match greatest_common_divisor(a, b) {
            1 => Self { modules: self.modules & other.modules, ..self }.modulo(a.checked_mul(b)?)?,
            common => {
                Self::of_modules(self.strands, self.modulus, self.modules | other.modules).modulo(common)?
            }
        };
        let is_new = kind.modules != 0 && !self.implies(kind) && !other.implies(kind);
        (self.strands == other.strands && is_new).then_some(kind)
    }

    /// The pairs a ≤ b, both above 1, whose product is the modulus.
    pub(super) fn factorisations(self) -> impl Iterator<Item = (u32, u32)> {
        let modulus = self.modulus.get();
        (2..=modulus.isqrt()).filter(move |a| modulus.is_multiple_of(*a)).map(move |a| (a, modulus / a))
    }

    /// The primes that divide the modulus.
    pub(super) fn primes(self) -> Vec<u32> {
        let (mut rest, mut primes) = (self.modulus.get(), Vec::new());
        while rest > 1 {
            let prime = (2..=rest.isqrt()).find(|divisor| rest.is_multiple_of(*divisor)).unwrap_or(rest);
            primes.push(prime);
            rest /= prime;
        }
        primes.dedup();
        primes
    }
}

fn greatest_common_divisor(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in {}", group(self.strands, self.modulus), place(&self.kernel_of()))
    }
}
