//! From the kernel braids that workers report to one word for each conjugacy class.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, ensure};
use hecke::conjugacy::{Undecided, circuits, least_of_circuit};
use hecke::{Braid, KernelOf, Letter, NormalForm};
use hecke_proto::Params;
use hecke_proto::exhaustive::balanced;

/// The words of some classes, unless a class was too large to explore.
pub type Judged = Result<BTreeSet<Vec<Letter>>, Undecided>;

/// It knows the word of each braid in the sliding circuits that it has explored.
#[derive(Default)]
pub struct Judge(Mutex<HashMap<NormalForm, Vec<Letter>>>);

impl Judge {
    /// The classes of some reported words, and of their mirror images, which the workers leave out. The error
    /// is for a word that is not a kernel braid of this round.
    pub fn classes(&self, params: &Params, half: u32, words: &[Vec<Letter>]) -> Result<Judged> {
        let (modules, mut braids) = (KernelOf::Cells(params.cells.clone()), Vec::new());
        for word in words {
            ensure!(word.len().div_ceil(2) == half as usize, "a kernel braid has the wrong length");
            let braid = balanced(params.alphabet(), word);
            let is_right =
                braid.exponent_sum() == 0 && braid.normal_form().summit().canonical_length() == word.len();
            ensure!(is_right && modules.contains(&braid, params.modulus)?, "a candidate is false");
            braids.extend([braid.mirror(), braid]);
        }
        Ok(braids.iter().map(|braid| self.word(params, braid)).collect())
    }

    /// That of the least braid in the sliding circuits of a braid and of its inverse.
    fn word(&self, params: &Params, braid: &Braid) -> Result<Vec<Letter>, Undecided> {
        let (form, known) = (least_of_circuit(&braid.normal_form()), || {
            self.0.lock().unwrap_or_else(PoisonError::into_inner)
        });
        if let Some(word) = known().get(&form) {
            return Ok(word.clone());
        }
        let all = &circuits(&form)? | &circuits(&braid.inverse().normal_form())?;
        let word = params.alphabet().letters(all.first().unwrap_or(&form));
        known().extend(all.into_iter().map(|form| (form, word.clone())));
        Ok(word)
    }
}
