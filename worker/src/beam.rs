//! Some braids of one length, with their matrices. A search scores their children, keeps some, and repeats.

use std::sync::{Arc, OnceLock};

use anyhow::{Result, ensure};
use hecke::runtime::Backend;
use hecke_proto::swept::Cutoff;
use hecke_proto::{Params, Words};

use crate::brood::{Brood, Child};
use crate::score::Scorer;
use crate::score::cells::Images;
use crate::trail::{Link, Trail};

/// A beam drops the ancestors that have no descendants in it after this many generations.
const GENERATIONS: usize = 64;

/// Distinct normal-form words of one length, in lexicographic order.
///
/// The parameters say how they are scored and which of their children there are. Its matrices are carried from
/// one generation to the next if they fit in memory, and are otherwise worked out again in parts.
pub struct Beam {
    scorer: Arc<Scorer>,
    trail: Trail,
    length: usize,
    /// The words that the trail was made from.
    ancestors: Arc<Words>,
    images: OnceLock<Images>,
}

/// The matrices of a [`Beam`] in one module, each divided by its lowest power of q.
pub struct Matrices {
    /// The number of braids, of rows, of columns, and of powers of q.
    pub shape: [usize; 4],
    /// With those four indices, of which the last runs fastest. They are from 0 to m − 1 modulo m. Over Z they
    /// are right if they are under 2⁶² in size.
    pub coefficients: Vec<i64>,
    /// The lowest power of q in each matrix.
    pub lowest_powers: Vec<u32>,
}

impl Beam {
    /// These words. The parameters have been checked, and the matrices may take `memory_limit` bytes.
    pub fn new(params: &Params, words: &Words, backend: Backend, memory_limit: u64) -> Self {
        Self::with(Scorer::new(params, backend, memory_limit), words)
    }

    fn with(scorer: Scorer, words: &Words) -> Self {
        let trail = Trail::of(&scorer.params, words);
        let (length, ancestors) = (words.length(), words.clone().into());
        Self { scorer: scorer.into(), trail, length, ancestors, images: OnceLock::new() }
    }

    /// The number of words.
    pub fn count(&self) -> usize {
        self.trail.end(self.length)
    }

    /// The words.
    pub fn words(&self) -> Words {
        self.trail.descendants(&self.ancestors, self.length)
    }

    /// A bound on the scores that its brood will hold.
    pub(crate) fn most_children(&self) -> u64 {
        let params = &self.scorer.params;
        let most = if self.scorer.has_tiles() { u64::MAX } else { params.most_children() };
        let count = |link: &Link| most.min(params.alphabet().successors(link.letter).len() as u64);
        self.trail.links(self.length, 0..self.count()).iter().map(count).sum()
    }

    /// Sets `brood` to the children of the words. It fails if one braid's images do not fit in memory.
    pub fn score(&self, brood: &mut Brood) -> Result<()> {
        let made =
            brood.score(&self.scorer, &self.trail, (self.length, 0..self.count()), self.images.get())?;
        made.map(|images| self.images.set(images));
        Ok(())
    }

    /// The children in this beam's brood that are under a cutoff, which may be [`Cutoff::NONE`]. Each parent's are in
    /// order, but they are not together. The buffer only lends its memory.
    pub fn children<'a>(&self, brood: &Brood, cutoff: Cutoff, buffer: &'a mut Vec<Child>) -> &'a mut [Child] {
        brood.gather(&self.trail, 0, cutoff, buffer)
    }

    /// The children in some of the brood's [places](Brood::places).
    pub fn children_at(&self, brood: &Brood, places: &[u32]) -> Vec<Child> {
        brood.at(&self.trail, places)
    }

    /// The beam of some of those children. They may come in any order, and more than once.
    pub fn keep(&self, brood: &Brood, chosen: &[Child]) -> Self {
        if !chosen.is_sorted_by(|a, b| a.place < b.place) {
            let mut sorted = chosen.to_vec();
            sorted.sort_unstable_by_key(|child| child.place);
            sorted.dedup_by_key(|child| child.place);
            return self.keep(brood, &sorted);
        }
        let (scorer, mut trail, length) = (self.scorer.clone(), self.trail.clone(), self.length + 1);
        let ranks = brood.link(&scorer, chosen, &mut trail);
        let empty = Images { first: 0, frames: Vec::new() };
        let images =
            self.images.get().and_then(|own| brood.multiply((chosen, &ranks), own, empty, scorer.room(1)));
        let mut ancestors = self.ancestors.clone();
        if length == ancestors.length() + GENERATIONS {
            ancestors = trail.descendants(&ancestors, length).into();
            trail = Trail::of(&scorer.params, &ancestors);
        }
        Self { scorer, trail, length, ancestors, images: images.map(OnceLock::from).unwrap_or_default() }
    }

    /// The words of some children, which come as [`Self::children`] gives them, and the place of each child's word.
    pub(crate) fn spell(&self, brood: &Brood, chosen: &[Child]) -> (Words, Vec<u32>) {
        let mut trail = self.trail.clone();
        let ranks = brood.link(&self.scorer, chosen, &mut trail);
        (trail.descendants(&self.ancestors, self.length + 1), ranks)
    }

    /// The matrices in a module, which is given by its place in the parameters' `cells`.
    pub fn matrices(&self, module: usize) -> Result<Matrices> {
        ensure!(module < self.scorer.modules.len(), "the beam has no such module");
        // The matrices that are carried do not know their lowest powers.
        let mut parts = Vec::new();
        self.scorer.replay(&self.trail, self.length, 0..self.count(), |mut images, _| {
            parts.push(images.frames.swap_remove(module));
            Ok(())
        })?;
        let extents = parts.iter().flat_map(|frames| &frames.extents);
        let powers = extents.map(|extent| extent.projlength as usize + 1).max().unwrap_or(1);
        let (dimension, mut coefficients) = (self.scorer.modules[module].dimension, Vec::new());
        coefficients.try_reserve_exact(self.count() * dimension * dimension * powers)?;
        for (frames, frame) in
            parts.iter().flat_map(|frames| (0..frames.extents.len()).map(move |frame| (frames, frame)))
        {
            for entry in (0..dimension * dimension).map(|index| [index / dimension, index % dimension]) {
                coefficients.extend((0..powers).map(|power| frames.coefficient(frame, entry, power)));
            }
        }
        let lowest_powers = parts.iter().flat_map(|frames| &frames.scales).map(|scale| scale.power).collect();
        Ok(Matrices { shape: [self.count(), dimension, dimension, powers], coefficients, lowest_powers })
    }
}

#[cfg(test)]
mod tests {
    use hecke::{Modulus, Partition};
    use hecke_proto::{Combine, FrontierKind, Score};

    use super::*;
    use crate::lanes::Arithmetic;

    /// tests/against_plain.rs holds this processor's back ends to plain code, and this holds 64 lanes to one of those.
    #[test]
    fn vectors_of_64_lanes_give_the_same_scores() {
        let searches = [(4, 7, 50), (4, 2, 50), (5, 251, 12), (6, 3, 3), (7, 5, 3), (4, 3, 9)];
        for (strands, modulus, length) in searches {
            let score = if length == 9 { Score::Augmented } else { Score::Cells };
            let cells: Vec<_> = Partition::two_row(strands).filter(|_| score == Score::Cells).collect();
            let params = Params {
                strands,
                modulus: Modulus::new(modulus).unwrap(),
                seed: 0,
                width: 1,
                bucket_size: 1,
                score,
                weights: vec![1; cells.len()],
                cells,
                combine: Combine::Sum,
                stride: 1,
                samples: if strands == 7 { 3 } else { 0 },
                batch_size: 64,
                fold_delta: true,
                frontier: FrontierKind::Stored,
                score_modulus: None,
                starts: Vec::new(),
            };
            let histograms = |is_widened| {
                let mut arithmetic = Arithmetic::new(Backend::available()[0], params.modulus);
                arithmetic.is_widened = is_widened;
                let mut beam = Beam::with(
                    Scorer::with(&params, arithmetic, u64::MAX),
                    &Words::from_sorted(0, [&[][..]]),
                );
                let (mut brood, mut buffer) = Default::default();
                let step = |_| {
                    beam.score(&mut brood).unwrap();
                    let children = beam.children(&brood, Cutoff::NONE, &mut buffer);
                    children.sort_unstable_by_key(|child| (child.score, child.key));
                    beam = beam.keep(&brood, &children[..children.len().min(300)]);
                    brood.histogram()
                };
                (0..length).map(step).collect::<Vec<_>>()
            };
            assert_eq!(histograms(true), histograms(false), "{params:?}");
        }
    }
}
