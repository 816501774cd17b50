//! The exact test of conjugacy.
//!
//! *Cyclic sliding* takes every braid to a circuit of conjugates. A conjugacy class has finitely many of these
//! circuits, and two braids are conjugate exactly when they have the same ones (Gebhardt and González-Meneses,
//! *Solving the conjugacy problem in Garside groups by cyclic sliding*, J. Symbolic Comput. 45, 2010).

mod fold;
mod orbits;
mod sliding;

use std::collections::BTreeSet;

pub use self::fold::{Classes, UpTo, classes};
use self::orbits::{Orbits, settled};
use crate::{Braid, NormalForm};

/// The most Garside factors that [`circuits`] lists, which take 65 bytes each.
const MOST_FACTORS: usize = 8_000_000;

/// The sliding circuits of a conjugacy class are too many to explore, so nothing is known.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "conjugacy is undecided: the sliding circuits of this class hold more than {limit} {unit}, which is the limit \
     for {strands} strands and summit length {length}"
)]
pub struct Undecided {
    limit: usize,
    unit: &'static str,
    strands: usize,
    length: usize,
}

impl Undecided {
    fn new(limit: usize, unit: &'static str, form: &NormalForm) -> Self {
        Self { limit, unit, strands: form.strands(), length: form.canonical_length() }
    }
}

/// The summit length, and a short word for a conjugate that has it as its canonical length.
pub fn at_summit(braid: &Braid) -> (usize, Braid) {
    let summit = braid.normal_form().summit();
    (summit.canonical_length(), summit.to_braid())
}

/// The least element of the circuit that sliding leads to. Its canonical length is the summit length.
///
/// Conjugate braids may be led to different circuits.
pub fn least_of_circuit(form: &NormalForm) -> NormalForm {
    let start = sliding::to_circuit(form, &mut |_| ());
    sliding::circuit(&start).min().unwrap_or(start)
}

/// Every element of every sliding circuit of the conjugacy class.
pub fn circuits(form: &NormalForm) -> Result<BTreeSet<NormalForm>, Undecided> {
    let mut all = BTreeSet::new();
    for orbit in Orbits::new(settled(form, &mut |_| ())) {
        let least = orbit?;
        let limit = MOST_FACTORS / (least.canonical_length() + 1);
        let mut current = NormalForm::clone(&least);
        while all.insert(current.clone()) {
            if all.len() > limit {
                return Err(Undecided::new(limit, "braids", &least));
            }
            current = current.cycled();
        }
    }
    Ok(all)
}

/// A braid c with c⁻¹·from·c = to, for two braids of one group.
pub(crate) fn conjugator(from: &Braid, to: &Braid) -> Result<Option<Braid>, Undecided> {
    if from.exponent_sum() != to.exponent_sum() {
        return Ok(None);
    }
    let (mut there, mut back) = (Vec::new(), Vec::new());
    let start = settled(&from.normal_form(), &mut |simple| there.push(simple));
    let goal = settled(&to.normal_form(), &mut |simple| back.push(simple));
    if (start.delta_power(), start.canonical_length()) != (goal.delta_power(), goal.canonical_length()) {
        return Ok(None);
    }
    let mut orbits = Orbits::new(start);
    while let Some(least) = orbits.next().transpose()? {
        if *least == goal {
            orbits.retrace_last(&mut |simple| there.push(simple));
            let [there, back] = [there, back].map(|simples| {
                Braid::freely_reduced(from.strands(), simples.iter().flat_map(|simple| simple.reduced_word()))
            });
            return Ok(Some(there.then(&back.inverse()).normal_form().shortest_modulo_centre().to_braid()));
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests;
