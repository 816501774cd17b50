//! Short conjugates, and showing that braids are conjugate.

use hecke::Braid;

/// The summit length, and a short word for a conjugate that has it as its canonical length.
pub fn at_summit(braid: &Braid) -> (usize, Braid) {
    let summit = braid.normal_form().summit();
    (summit.canonical_length(), summit.to_braid())
}
