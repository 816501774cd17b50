//! What a braid is claimed to be trivial in, and the check of that claim.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Braid, CellModule, Error, HeckeElement, Integers, Modulus, Partition, Ring};

/// A representation of a braid group. In JSON it is `"hecke"`, or partitions such as `[[3, 1]]`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase", expecting = "\"hecke\" or a list of two-row partitions such as [[3, 1]]")]
pub enum KernelOf {
    /// The whole Hecke algebra.
    Hecke,
    /// The sum of some cell modules.
    #[serde(untagged)]
    Cells(Vec<Partition>),
}

impl KernelOf {
    /// Whether the image of `braid` is the identity, by multiplying it out exactly.
    ///
    /// The trivial braid passes too: a kernel braid also has a [normal form](Braid::normal_form) that
    /// is not the identity. An empty list of modules is an error.
    pub fn contains(&self, braid: &Braid, modulus: Modulus) -> Result<bool, Error> {
        match modulus.residues() {
            Some(residues) => self.contains_over(braid, residues),
            None => self.contains_over(braid, Integers),
        }
    }

    fn contains_over(&self, braid: &Braid, ring: impl Ring) -> Result<bool, Error> {
        let partitions = match self {
            Self::Hecke => return Ok(HeckeElement::of(braid, ring)?.is_identity()),
            Self::Cells(partitions) if partitions.is_empty() => return Err(Error::Partition("[]".into())),
            Self::Cells(partitions) => partitions,
        };
        partitions.iter().try_for_each(|partition| partition.check_strands(braid.strands()))?;
        for &partition in partitions {
            if !CellModule::new(partition)?.image(braid, ring)?.is_identity() {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// `hecke`, or partitions as in `(4,1)+(3,2)`.
impl fmt::Display for KernelOf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Hecke => f.pad("hecke"),
            Self::Cells(partitions) => {
                f.pad(&partitions.iter().map(|p| format!("({p})")).collect::<Vec<_>>().join("+"))
            }
        }
    }
}
