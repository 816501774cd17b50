//! The only way to a stored kernel braid: multiplying it out with the plain code.

use anyhow::{Result, ensure};
use hecke::{Braid, KernelOf, Modulus, Partition};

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
                if in_hecke() == Ok(true) { KernelOf::Hecke } else { claim.clone() }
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
