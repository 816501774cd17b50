//! Trying over the integers a kernel braid that was found modulo m.

use super::{Claim, Trial, most_crossings};
use crate::{Braid, CellModule, KernelOf, Modulus, Partition};

/// Whether `braid` is a kernel braid of `kernel_of` over the integers, or `None` if it is too long to tell.
///
/// Most are refuted in microseconds, at one value of q. The others are multiplied out exactly, if they have at most
/// [`most_crossings`].
pub fn holds_over_integers(braid: &Braid, kernel_of: &KernelOf) -> Option<bool> {
    let cells = match kernel_of {
        KernelOf::Hecke => Partition::two_row(braid.strands()).collect(),
        KernelOf::Cells(cells) => cells.clone(),
    };
    for cell in cells {
        cell.check_strands(braid.strands()).ok()?;
        if CellModule::new(cell).ok()?.moves_a_vector(braid) {
            return Some(false);
        }
    }
    if braid.word().len() > most_crossings(braid.strands(), Modulus::INTEGERS) {
        return None;
    }
    let claim = Claim::new(Modulus::INTEGERS, kernel_of);
    Some(Trial::new(braid, &claim, u64::MAX).ok()?.faults().ok()?.is_empty())
}
