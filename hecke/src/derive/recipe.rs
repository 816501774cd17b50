//! One identity, applied to given parents.

use std::cell::OnceCell;
use std::rc::Rc;

use rayon::prelude::*;
use serde::Serialize;
use sha2::{Digest, Sha256};

use super::Kind;
use crate::Braid;
use crate::claim::{Claim, Rejection, Verified, most_crossings};
use crate::conjugacy::at_summit;

/// A way to make a kernel braid of others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Identity {
    /// x trivial in some modules and y in the others: their commutator is trivial in all
    Lift,
    /// x trivial mod a and y mod b: their commutator is trivial mod ab
    Combine,
    /// x trivial mod m, and a prime p that divides m: xᵖ is trivial mod mp
    Power,
    /// A kernel braid stays one with a strand added
    Strand,
    /// A kernel braid mod m is one mod each divisor of m
    Divisor,
    /// A kernel braid mod m that turns out to be one over the integers
    Integers,
}

/// Which conjugates a commutator is tried with.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// How many.
    pub tries: u32,
    /// Chooses them.
    pub seed: u64,
}

impl Effort {
    /// What a caller gets who does not choose.
    pub const DEFAULT: Self = Self { tries: 200, seed: 0 };
}

/// The identities are theorems, so a derived braid can be false only if one of its parents is.
#[derive(Debug, thiserror::Error)]
#[error("a braid derived for {goal} is false, so a parent's row has been altered")]
pub struct FalseParent {
    goal: Kind,
    source: Rejection,
}

/// A kernel braid that can be a parent.
pub struct Known {
    /// Where it is trivial.
    pub kind: Kind,
    /// Its word.
    pub braid: Braid,
    /// The least canonical length of a conjugate.
    pub summit_length: usize,
    /// Its row, once it has one. The built-in braid never has.
    pub id: OnceCell<i64>,
    /// How it was made just now.
    pub made: Option<(Recipe, Verified)>,
}

/// One step towards a goal.
#[derive(Clone)]
pub struct Recipe {
    /// The step.
    pub identity: Identity,
    /// Its x, and perhaps its y.
    pub parents: Vec<Rc<Known>>,
    /// How many times each parent stands in the product, with its inverse.
    pub copies: usize,
    /// What it gives.
    pub goal: Kind,
}

impl Recipe {
    /// The summit length of the product if nothing cancels.
    pub(super) fn plain_length(&self) -> usize {
        self.copies * self.parents.iter().map(|parent| parent.summit_length).sum::<usize>()
    }

    /// The shortest braid that this gives, if one is non-trivial and short enough to verify. It depends
    /// on the parents' words and the effort alone.
    pub(super) fn apply(&self, effort: Effort) -> Result<Option<Known>, FalseParent> {
        let Kind { strands, modulus, .. } = self.goal;
        let limit = most_crossings(strands, modulus);
        let is_relabelling = self.copies == 1;
        let word_of = |parent: &Rc<Known>| {
            let summit = at_summit(&parent.braid).1;
            let is_longer = summit.word().len() > parent.braid.word().len();
            if is_relabelling && is_longer { parent.braid.clone() } else { summit }
        };
        let parents: Vec<Braid> = self.parents.iter().map(word_of).collect();
        if self.copies * parents.iter().map(|parent| parent.word().len()).sum::<usize>() > limit {
            return Ok(None);
        }
        let shortest = match &parents[..] {
            [x, y] => (0..effort.tries)
                .into_par_iter()
                .map(|attempt| (at_summit(&commutator(x, y, effort.seed, attempt)), attempt))
                .filter(|((_, braid), _)| !braid.word().is_empty())
                .min_by_key(|((length, braid), attempt)| (*length, braid.word().len(), *attempt))
                .map(|((_, braid), _)| braid),
            [x] if is_relabelling => Some(Braid::freely_reduced(strands, x.word().iter().copied())),
            _ => Some(at_summit(&Braid::freely_reduced(strands, parents[0].word().repeat(self.copies))).1),
        };
        let Some(braid) = shortest.filter(|braid| braid.word().len() <= limit) else {
            return Ok(None);
        };
        let verified = Verified::new(&braid, &Claim::new(modulus, &self.goal.kernel_of()))
            .map_err(|source| FalseParent { goal: self.goal, source })?;
        Ok(Some(Known {
            kind: Kind::new(strands, modulus, verified.kernel_of()),
            braid: verified.braid().clone(),
            summit_length: verified.summit_length(),
            id: OnceCell::new(),
            made: Some((self.clone(), verified)),
        }))
    }
}

/// The commutator of conjugates of `x` and `y`. Turning a word round keeps it short, and changes what
/// can cancel where the two meet. The choices come from a fixed hash, so that a stored command lasts.
fn commutator(x: &Braid, y: &Braid, seed: u64, attempt: u32) -> Braid {
    let hash = Sha256::digest(format!("{seed} {attempt}"));
    let mut pairs = hash.as_chunks().0.iter();
    let mut draw =
        |bound: usize| pairs.next().map_or(0, |&pair| usize::from(u16::from_le_bytes(pair)) % bound);
    let strands = x.strands();
    let braid = |word| Braid::new(strands, word).expect("the generators are in range");
    let mut turned = |original: &Braid| {
        let mut word = original.word().to_vec();
        word.rotate_left(draw(original.word().len().max(1)));
        if draw(2) == 1 {
            // Conjugation by Δ.
            word.iter_mut()
                .for_each(|generator| *generator = generator.signum() * strands as i32 - *generator);
        }
        braid(word)
    };
    let (x, y) = (turned(x), turned(y));
    let generators = (0..draw(4)).map(|_| (1 + draw(strands - 1) as i32) * [1, -1][draw(2)]);
    let conjugator = braid(generators.collect());
    let y = conjugator.inverse().then(&y).then(&conjugator);
    x.then(&y).then(&x.inverse()).then(&y.inverse())
}
