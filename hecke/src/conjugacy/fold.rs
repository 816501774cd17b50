//! Sorting many braids into conjugacy classes.

use std::collections::HashMap;

use rayon::prelude::*;
use serde::Deserialize;

use super::Undecided;
use super::orbits::{Orbits, settled};
use crate::{Braid, NormalForm};

/// What counts as the same braid, besides its conjugates and its inverse.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
pub struct UpTo {
    /// Its mirror image.
    pub mirror: bool,
    /// Its word read backwards.
    pub reverse: bool,
}

impl UpTo {
    fn variants(self, braid: &Braid) -> Vec<Braid> {
        // The inverse is the mirror image of the reverse, so either of those brings the other.
        let mut variants = vec![braid.clone(), braid.inverse()];
        if self.mirror || self.reverse {
            variants.extend([braid.mirror(), braid.reverse()]);
        }
        variants
    }
}

/// Braids sorted into classes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Classes {
    /// For each braid, the index of the first of its class.
    pub firsts: Vec<usize>,
    /// If a class passed the limit, braids that are apart may still be conjugate.
    pub undecided: Option<Undecided>,
}

/// Sorts braids of one group into classes. `progress` is called once for each braid.
pub fn classes(braids: &[Braid], up_to: UpTo, progress: impl Fn() + Sync) -> Classes {
    let settle = |braid: &Braid| settled(&braid.normal_form(), &mut |_| ());
    let mut waiting: HashMap<NormalForm, Vec<usize>> = HashMap::new();
    let mut firsts = vec![None; braids.len()];
    let mut undecided = None;
    // In pieces, so that the forms of many equal braids are never held at once.
    for indices in Vec::from_iter(0..braids.len()).chunks(64) {
        let forms: Vec<NormalForm> = indices.par_iter().map(|&index| settle(&braids[index])).collect();
        for (form, &index) in forms.into_iter().zip(indices) {
            let alike = waiting.entry(form).or_default();
            if !alike.is_empty() {
                progress();
            }
            alike.push(index);
        }
    }
    for (first, braid) in braids.iter().enumerate() {
        if firsts[first].is_some() {
            continue;
        }
        for orbit in up_to.variants(braid).iter().flat_map(|variant| Orbits::new(settle(variant))) {
            match orbit.map(|least| waiting.remove(&*least)) {
                Ok(Some(alike)) => {
                    alike.into_iter().for_each(|index| firsts[index] = Some(first));
                    progress();
                }
                Ok(None) => {}
                Err(limit) => undecided = Some(limit),
            }
            if waiting.is_empty() {
                break;
            }
        }
    }
    Classes { firsts: firsts.into_iter().flatten().collect(), undecided }
}
