//! The one judge of claims that a braid is a kernel braid. Nothing else may call a claim true.

mod candidate;
mod integral;
mod module;
mod power;
mod question;
mod trial;
mod verdict;
mod verified;

use std::collections::BTreeSet;

pub use self::integral::holds_over_integers;
pub use self::module::Module;
pub use self::power::Power;
pub use self::question::Question;
pub use self::trial::{Finding, Trial};
pub use self::verdict::Verdict;
pub use self::verified::{MOST_STRANDS, Verified, most_crossings};
use crate::input::Stated;
use crate::output::place;
use crate::{Error, KernelOf, Modulus, Partition};

/// That a braid is not trivial, that its image is, and perhaps that it has certain lengths.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Claim {
    /// The ring of coefficients.
    pub modulus: Modulus,
    kernel_of: KernelOf,
    canonical_length: Option<usize>,
    summit_length: Option<usize>,
}

/// One way in which a claim is false.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    /// Its normal form is the identity.
    #[error("it is the trivial braid")]
    TrivialBraid,
    /// Its image in this module is not.
    #[error("its image in {} is not the identity", place(&.0.representation()))]
    Image(Module),
    /// A stated length is wrong.
    #[error("its {kind} length is {found}, not {stated}")]
    Length {
        /// `canonical` or `summit`.
        kind: &'static str,
        /// The true one.
        found: usize,
        /// The one in the claim.
        stated: usize,
    },
}

/// Why a claim was not upheld.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Rejection {
    /// It is false.
    #[error(transparent)]
    False(#[from] Fault),
    /// It could not be checked.
    #[error(transparent)]
    Unchecked(#[from] Error),
    /// It is about no module.
    #[error("`kernel_of` lists no module")]
    NoModule,
    /// It is about the trivial module, and so says nothing.
    #[error("every braid is trivial in ({0}): give a partition with two rows")]
    TrivialModule(Partition),
    /// A row's modulus, and the one asked for.
    #[error("the row states modulus {0}, but {1} was asked for")]
    TwoModuli(Modulus, Modulus),
    /// A row's modules, and those asked for.
    #[error("the row claims {0}, but {1} was asked for")]
    TwoRepresentations(KernelOf, KernelOf),
    /// One of those two, where a [`Question`] could override the row.
    #[error("{0}: add --override to ask about that instead")]
    Overridable(Box<Rejection>),
}

impl Claim {
    /// A claim that states no lengths.
    pub fn new(modulus: Modulus, kernel_of: &KernelOf) -> Self {
        Self { modulus, kernel_of: in_order(kernel_of), canonical_length: None, summit_length: None }
    }

    /// What a row claims, where the caller has asked for `cells`, unless that is empty.
    pub fn of_row(stated: &Stated, modulus: Modulus, cells: &[Partition]) -> Result<Self, Rejection> {
        let asked = modules_or_algebra(cells);
        let kernel_of = stated.kernel_of.as_ref().map_or_else(|| asked.clone(), in_order);
        if !cells.is_empty() && kernel_of != asked {
            return Err(Rejection::TwoRepresentations(kernel_of, asked));
        }
        let Stated { canonical_length, summit_length, .. } = *stated;
        Ok(Self { modulus, kernel_of, canonical_length, summit_length })
    }

    /// Where the image is claimed to be the identity.
    pub fn kernel_of(&self) -> &KernelOf {
        &self.kernel_of
    }

    /// Refuses a claim that says nothing, or that is not about this many strands.
    pub fn check(&self, strands: usize) -> Result<(), Rejection> {
        let KernelOf::Cells(cells) = &self.kernel_of else { return Ok(()) };
        cells.first().ok_or(Rejection::NoModule)?;
        for &cell in cells {
            cell.check_strands(strands)?;
            if cell.rows()[1] == 0 {
                return Err(Rejection::TrivialModule(cell));
            }
        }
        Ok(())
    }

    fn modules(&self) -> Vec<Module> {
        match &self.kernel_of {
            KernelOf::Hecke => vec![Module::Algebra],
            KernelOf::Cells(cells) => cells.iter().copied().map(Module::Cell).collect(),
        }
    }
}

/// The modulus that a row states or that the caller has asked for. If there are two, they must agree.
pub fn agreed_modulus(stated: &Stated, asked: Option<Modulus>) -> Result<Option<Modulus>, Rejection> {
    match (stated.modulus, asked) {
        (Some(own), Some(asked)) if own != asked => Err(Rejection::TwoModuli(own, asked)),
        (own, asked) => Ok(own.or(asked)),
    }
}

/// These cell modules, or the Hecke algebra if there are none.
pub fn modules_or_algebra(cells: &[Partition]) -> KernelOf {
    if cells.is_empty() { KernelOf::Hecke } else { in_order(&KernelOf::Cells(cells.to_vec())) }
}

/// The one spelling of a representation: each module once, from (n − 1, 1) on.
fn in_order(kernel_of: &KernelOf) -> KernelOf {
    match kernel_of {
        KernelOf::Hecke => KernelOf::Hecke,
        KernelOf::Cells(cells) => KernelOf::Cells(BTreeSet::from_iter(cells).into_iter().copied().collect()),
    }
}
