//! The only way to a stored kernel braid: multiplying it out with the plain code.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use hecke::{Braid, KernelOf, Modulus, Partition};

/// The most strands of a braid that is imported or derived.
pub const MOST_STRANDS: usize = 8;

/// The most crossings of a braid that is imported or derived. Multiplying it out takes about
/// strands! × crossings² additions, and those of big integers are slow.
pub fn most_crossings(strands: usize, modulus: Modulus) -> usize {
    let crossings = match strands {
        ..=5 => 10_000,
        6 => 5_000,
        7 => 2_000,
        MOST_STRANDS => 1_000,
        _ => 0,
    };
    if modulus == Modulus::INTEGERS { crossings / 5 } else { crossings }
}

/// What `--cells` claims: the Hecke algebra, if it is not given.
pub fn claim_of(cells: &[Partition]) -> KernelOf {
    if cells.is_empty() { KernelOf::Hecke } else { in_order(&KernelOf::Cells(cells.to_vec())) }
}

/// The one spelling of a claim: each module once, from (n − 1, 1) on.
pub fn in_order(claim: &KernelOf) -> KernelOf {
    match claim {
        KernelOf::Hecke => KernelOf::Hecke,
        KernelOf::Cells(cells) => KernelOf::Cells(BTreeSet::from_iter(cells).into_iter().copied().collect()),
    }
}

/// Refuses a user's claim that says nothing, or that is not about this many strands.
pub fn check_claim(strands: usize, claim: &KernelOf) -> Result<()> {
    ensure!(strands <= MOST_STRANDS, "the braid has {strands} strands, and the limit is {MOST_STRANDS}");
    if let KernelOf::Cells(cells) = claim {
        ensure!(!cells.is_empty(), "`kernel_of` lists no module");
        for cell in cells {
            cell.check_strands(strands)?;
            ensure!(cell.rows()[1] > 0, "every braid is trivial in ({cell}): give a partition with two rows");
        }
    }
    Ok(())
}

/// A non-trivial braid whose image has been seen to be the identity. The store takes nothing else.
#[derive(Clone, Debug)]
pub struct Verified {
    braid: Braid,
    modulus: Modulus,
    kernel_of: KernelOf,
    canonical_length: usize,
    summit_length: usize,
}

impl Verified {
    /// Checks a claim, on the short word that will be stored. A braid that is claimed for some modules
    /// and turns out to be trivial in the whole algebra is recorded as that.
    pub fn new(braid: &Braid, modulus: Modulus, claim: &KernelOf) -> Result<Self> {
        let form = braid.normal_form();
        ensure!(!form.is_identity(), "it is the trivial braid");
        let short = form.to_braid();
        let braid = if short.word().len() <= braid.word().len() { short } else { braid.clone() };
        // The two-row modules are cheap, and a Hecke kernel braid is trivial in them all.
        let two_row = KernelOf::Cells(Partition::two_row(braid.strands()).collect());
        let in_hecke = || {
            Ok::<_, hecke::Error>(
                two_row.contains(&braid, modulus)? && KernelOf::Hecke.contains(&braid, modulus)?,
            )
        };
        let kernel_of = match claim {
            KernelOf::Hecke => {
                ensure!(in_hecke()?, "its image in the Hecke algebra is not the identity");
                KernelOf::Hecke
            }
            KernelOf::Cells(_) => {
                ensure!(claim.contains(&braid, modulus)?, "its image in {claim} is not the identity");
                if in_hecke() == Ok(true) { KernelOf::Hecke } else { in_order(claim) }
            }
        };
        let (canonical_length, summit_length) = (form.canonical_length(), form.summit().canonical_length());
        Ok(Self { braid, modulus, kernel_of, canonical_length, summit_length })
    }

    pub fn braid(&self) -> &Braid {
        &self.braid
    }

    pub fn modulus(&self) -> Modulus {
        self.modulus
    }

    pub fn kernel_of(&self) -> &KernelOf {
        &self.kernel_of
    }

    pub fn canonical_length(&self) -> usize {
        self.canonical_length
    }

    pub fn summit_length(&self) -> usize {
        self.summit_length
    }
}
