//! What a caller asks about a row, beside what the row states.

use super::{Claim, Rejection, agreed_modulus};
use crate::input::Stated;
use crate::{KernelOf, ModuleName, Modulus};

/// A ring and some modules. What it leaves out comes from the row, or else is the Hecke algebra over the integers.
#[derive(Clone, Copy, Debug, Default)]
pub struct Question<'a> {
    /// The ring.
    pub modulus: Option<Modulus>,
    /// The cell modules.
    pub cells: &'a [ModuleName],
    /// The whole algebra, in place of cell modules.
    pub hecke: bool,
    /// If the row states another ring or other modules, these replace them. Otherwise that is refused.
    pub overrides: bool,
}

impl Question<'_> {
    /// The ring to work in.
    pub fn modulus(&self, stated: &Stated) -> Result<Modulus, Rejection> {
        let modulus = match self.modulus {
            Some(asked) if self.overrides => Some(asked),
            asked => agreed_modulus(stated, asked).map_err(with_remedy)?,
        };
        Ok(modulus.unwrap_or(Modulus::INTEGERS))
    }

    /// The claim to try for a braid on so many strands. The row's lengths are part of it in any case.
    pub fn claim(&self, stated: &Stated, strands: usize) -> Result<Claim, Rejection> {
        let (modulus, cells) = (self.modulus(stated)?, ModuleName::partitions(self.cells, strands)?);
        let mut stated = stated.clone();
        if self.overrides && (self.hecke || !cells.is_empty()) {
            stated.kernel_of = None;
        }
        let claim = Claim::of_row(&stated, modulus, &cells).map_err(with_remedy)?;
        if self.hecke && claim.kernel_of != KernelOf::Hecke {
            return Err(with_remedy(Rejection::TwoRepresentations(claim.kernel_of, KernelOf::Hecke)));
        }
        Ok(claim)
    }
}

fn with_remedy(conflict: Rejection) -> Rejection {
    Rejection::Overridable(Box::new(conflict))
}
