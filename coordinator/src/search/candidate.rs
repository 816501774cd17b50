//! From a word with score 0 to a verified kernel braid.

use std::sync::Arc;

use anyhow::Result;
use hecke::claim::{Claim, Verified};
use hecke::runtime::{Backend, on_own_threads};
use hecke::{KernelOf, Letter};
use hecke_proto::{CANDIDATE_LIMIT, Key, Params, Score};
use hecke_worker::Scorer;
use rayon::prelude::*;

use super::settings::command;
use crate::model::Provenance;

/// A word with score 0, and the worker that reported it.
#[derive(Clone)]
pub struct Candidate {
    pub word: Vec<Letter>,
    pub worker: Arc<str>,
}

/// The kernel braid that a candidate has given.
pub struct Find {
    pub verified: Verified,
    pub provenance: Provenance,
}

/// Candidates that have been tried, by length and then by key. An honest one need not give a kernel braid.
#[derive(Default)]
pub struct Verdicts(pub Vec<(Candidate, Option<Find>)>);

impl Verdicts {
    pub fn on(params: &Params, mut candidates: Vec<Candidate>, backend: Backend) -> Result<Self> {
        if candidates.is_empty() {
            // Most rounds have none, and need no threads.
            return Ok(Self::default());
        }
        candidates.sort_by_cached_key(|Candidate { word, .. }| (word.len(), Key::of(params.seed, word)));
        let judge =
            |candidate: Candidate| Find::of(params, &candidate.word, backend).map(|find| (candidate, find));
        on_own_threads(|| candidates.into_par_iter().map(judge).collect::<Result<_>>())?.map(Self)
    }

    pub fn finds(&self) -> impl Iterator<Item = &Find> {
        self.0.iter().filter_map(|(_, find)| find.as_ref())
    }

    /// Whether they leave no need to try a word: it is among them, or they are all that its length may have.
    pub fn dispose_of(&self, word: &[Letter]) -> bool {
        let peers = || self.0.iter().filter(|(candidate, _)| candidate.word.len() == word.len());
        peers().count() >= CANDIDATE_LIMIT || peers().any(|(candidate, _)| candidate.word == word)
    }
}

impl Find {
    fn of(params: &Params, word: &[Letter], backend: Backend) -> Result<Option<Self>> {
        let braid = params.alphabet().braid(word);
        let verified = match params.score {
            Score::Cells => Verified::of_power(
                &braid,
                &Claim::new(params.modulus, &KernelOf::Cells(params.cells.clone())),
            ),
            Score::Augmented => Verified::of_monomial(&braid, params.modulus)?,
        };
        let Some(verified) = verified else {
            return Ok(None);
        };
        let path = Scorer::new(&params.scoring(), backend, u64::MAX).path(word)?;
        let provenance =
            Provenance { path, command: Some(command(params, word.len())), ..Provenance::default() };
        Ok(Some(Self { verified, provenance }))
    }
}
