//! From a word with score 0 to a verified kernel braid.

use std::sync::Arc;

use anyhow::Result;
use hecke::runtime::Backend;
use hecke::{Braid, HeckeElement, Integers, KernelOf, Letter, Permutation, Ring};
use hecke_proto::{Params, Score};
use hecke_worker::Scorer;

use super::spec::command;
use crate::model::Provenance;
use crate::verify::Verified;

/// The greatest power of a candidate that is tried. Its matrices are constant up to a power of q, so
/// they have finite order over Z/m, but a high power makes a long braid.
const MOST_POWER: i64 = 12;

/// A kernel braid that a search has found.
pub struct Find {
    pub verified: Verified,
    pub worker: Arc<str>,
    pub provenance: Provenance,
}

impl Find {
    /// The kernel braid that a candidate gives, if any. An honest candidate need not give one.
    pub(super) fn of_candidate(
        params: &Params,
        word: &[Letter],
        worker: &Arc<str>,
        backend: Backend,
    ) -> Result<Option<Self>> {
        let verified = match (params.score, params.modulus.residues()) {
            (Score::Cells, _) => from_cells(params, word),
            (Score::Augmented, Some(ring)) => from_augmented(params, word, ring)?,
            (Score::Augmented, None) => from_augmented(params, word, Integers)?,
        };
        let Some(verified) = verified else {
            return Ok(None);
        };
        let path = Scorer::new(params, backend, u64::MAX).path(word)?;
        let provenance =
            Provenance { path, command: Some(command(params, word.len())), ..Provenance::default() };
        Ok(Some(Self { verified, worker: worker.clone(), provenance }))
    }
}

/// Δ⁻ᵏ times `braid`.
fn without_deltas(params: &Params, k: i64, braid: &Braid) -> Braid {
    let alphabet = params.alphabet();
    alphabet.braid(&vec![alphabet.delta(); k as usize]).inverse().then(braid)
}

/// The first Δ⁻ᵏbᵖ that has exponent sum zero and verifies.
fn from_cells(params: &Params, word: &[Letter]) -> Option<Verified> {
    let claim = KernelOf::Cells(params.cells.clone());
    let exponent_sum = params.alphabet().braid(word).exponent_sum();
    let delta = (params.strands * (params.strands - 1) / 2) as i64;
    (1..=MOST_POWER).filter(|power| power * exponent_sum % delta == 0).find_map(|power| {
        let braid = params.alphabet().braid(&word.repeat(power as usize));
        Verified::new(&without_deltas(params, power * exponent_sum / delta, &braid), params.modulus, &claim)
            .ok()
    })
}

/// s⁻¹Δ⁻ᵏb, where the image of Δ⁻ᵏb is T_s.
fn from_augmented(params: &Params, word: &[Letter], ring: impl Ring) -> Result<Option<Verified>> {
    let braid = params.alphabet().braid(word);
    let (_, k) = HeckeElement::augmented_projlength(&braid, ring)?;
    let braid = without_deltas(params, k, &braid);
    let index =
        HeckeElement::of(&braid, ring)?.coefficients().iter().position(|coefficient| !coefficient.is_zero());
    let simple = Permutation::from_lehmer_index(params.strands, index.unwrap_or(0)).reduced_word();
    let braid = Braid::new(params.strands, simple)?.inverse().then(&braid);
    Ok(Verified::new(&braid, params.modulus, &KernelOf::Hecke).ok())
}
