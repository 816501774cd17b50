//! The two scores of braids. This scores any children by multiplying each out. A search does so only where it
//! cannot score them in tiles, as [`crate::brood`] does.

mod augmented;
pub mod cells;
mod tree;

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use hecke::Letter;
use hecke::runtime::{Backend, format_bytes};
use hecke_proto::{Combine, Params, Score, Words};

use self::augmented::Replay;
use self::cells::{Frames, Images, Module, WHOLE_STRANDS};
use crate::lanes::Arithmetic;
use crate::trail::{Link, Trail};

/// The matrices of one length and module take at most this many bytes, unless they are a single braid's.
/// With more, it is no slower to take the braids in parts.
const MOST_CARRIED: u64 = 1 << 25;
/// This many children are multiplied out at once, which keeps their matrices in the cache.
const MULTIPLIED: usize = 16;

/// The children of a list of parents, as their last letters. Each parent's are in increasing order.
#[derive(Default)]
pub struct Children {
    /// The letters, parent by parent.
    pub letters: Vec<Letter>,
    /// For each parent, where its letters end.
    pub ends: Vec<u32>,
}

impl Children {
    /// Those that a search scores. Every parent has one at least.
    pub fn of(params: &Params, parents: &Words) -> Self {
        Self::of_links(params, Trail::of(params, parents).links(parents.length(), 0..parents.count()))
    }

    pub(crate) fn of_links(params: &Params, parents: &[Link]) -> Self {
        let (mut children, mut drawn) = (Self::default(), Vec::new());
        for parent in parents {
            children.letters.extend_from_slice(letters_after(params, parent, &mut drawn));
            children.ends.push(children.letters.len() as u32);
        }
        children
    }

    #[inline(always)]
    pub(crate) fn of_parent(&self, parent: usize) -> Range<usize> {
        parent.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..self.ends[parent] as usize
    }
}

/// The last letters of the children that a search scores, in order.
pub fn letters_after<'a>(params: &Params, parent: &Link, drawn: &'a mut Vec<Letter>) -> &'a [Letter] {
    let (alphabet, samples) = (params.alphabet(), params.samples as usize);
    let successors = alphabet.successors(parent.letter);
    drawn.clear();
    if samples > 0 && successors.len() > samples {
        let mut random = parent.key.stream();
        drawn.extend((0..samples).map(|_| alphabet.sample(parent.letter, &mut random)));
        drawn.sort_unstable();
        drawn.dedup();
    } else {
        drawn.extend_from_slice(successors);
    }
    // Of a word and its conjugate, the lesser is known at the first letter that Δ moves.
    if parent.is_symmetric {
        let lesser: BTreeSet<_> =
            drawn.drain(..).map(|letter| letter.min(alphabet.flipped(letter))).collect();
        drawn.extend(lesser);
    }
    drawn
}

/// Some images would need this many bytes, which is more than they may have.
#[derive(Debug)]
pub struct Shortage(pub u64);

/// A scorer's images do not fit in memory. That says nothing against the braids.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct NoRoom(String);

/// Scores braids as one search does.
pub struct Scorer {
    pub(crate) params: Params,
    pub(crate) arithmetic: Arithmetic,
    /// Those of the `cells` score.
    pub(crate) modules: Vec<&'static Module>,
    augmented: Option<Mutex<Replay>>,
    memory_limit: u64,
}

impl Scorer {
    /// A scorer whose images take at most `memory_limit` bytes.
    pub fn new(params: &Params, backend: Backend, memory_limit: u64) -> Self {
        Self::with(params, Arithmetic::new(backend, params.modulus), memory_limit)
    }

    pub(crate) fn with(params: &Params, arithmetic: Arithmetic, memory_limit: u64) -> Self {
        let module = |&partition| Module::of(params.alphabet(), partition, arithmetic.packing());
        let augmented =
            (params.score == Score::Augmented).then(|| Replay::new(params.alphabet(), arithmetic).into());
        let modules = params.cells.iter().map(module).collect();
        Self { params: params.clone(), arithmetic, modules, augmented, memory_limit }
    }

    /// Sets `scores` to the score of each child.
    pub fn score(&self, parents: &Words, children: &Children, scores: &mut Vec<u32>) -> anyhow::Result<()> {
        let trail = Trail::of(&self.params, parents);
        *scores = self.combine(&self.projlengths(&trail, parents.length(), 0..parents.count(), children)?);
        Ok(())
    }

    /// The score of each non-empty prefix of a normal-form word.
    pub fn path(&self, word: &[Letter]) -> anyhow::Result<Vec<u32>> {
        let no_room = |shortage| self.no_room(word.len(), shortage);
        if let Some(replay) = &self.augmented {
            let mut replay = replay.lock().unwrap_or_else(PoisonError::into_inner);
            let childless = Children { letters: Vec::new(), ends: vec![0] };
            replay
                .score(&Words::from_sorted(word.len(), [word]), &childless, self.memory_limit)
                .map_err(no_room)?;
            return Ok(replay.path[1..=word.len()].to_vec());
        }
        let path = |&module| {
            let mut frames = Frames::identity(module, self.arithmetic, self.share())?;
            let projlength = |&letter| {
                frames = frames.times(&[(0, letter)], self.share())?;
                Ok(frames.extents[0].projlength)
            };
            word.iter().map(projlength).collect()
        };
        Ok(self.combine(&self.modules.iter().map(path).collect::<Result<Vec<_>, _>>().map_err(no_room)?))
    }

    /// Whether children can be scored from the ends of their parents' matrices.
    pub(crate) fn has_tiles(&self) -> bool {
        self.augmented.is_none() && self.params.strands <= WHOLE_STRANDS
    }

    /// The bytes that one set of frames may take. A module's parents, their children and a copy are held at once.
    fn share(&self) -> u64 {
        self.memory_limit / self.shares()
    }

    fn shares(&self) -> u64 {
        (3 * self.modules.len() as u64).max(1)
    }

    /// The bytes that one module's matrices may take at each of so many lengths, if they are to be carried.
    pub(crate) fn room(&self, lengths: usize) -> u64 {
        (self.share() / (lengths as u64 + 1)).min(MOST_CARRIED)
    }

    fn no_room(&self, length: usize, Shortage(bytes): Shortage) -> NoRoom {
        let [needed, limit] =
            [bytes * self.shares(), self.memory_limit].map(|bytes| format_bytes(bytes as f64));
        NoRoom(match self.memory_limit {
            u64::MAX => format!("the images at length {length} need {needed}"),
            _ => format!("the images at length {length} need {needed}, and a thread has {limit}"),
        })
    }

    /// Gives `visit` the matrices of some words, in as few parts as fit.
    pub(crate) fn replay(
        &self,
        trail: &Trail,
        length: usize,
        mut words: Range<usize>,
        mut visit: impl FnMut(Images, Range<usize>) -> Result<(), Shortage>,
    ) -> Result<(), NoRoom> {
        let mut count = words.len();
        while !words.is_empty() {
            let part = words.start..words.end.min(words.start + count);
            let limit = if part.len() == 1 { self.share() } else { self.room(1) };
            match Images::replay(&self.modules, self.arithmetic, trail, length, part.clone(), limit) {
                Ok(images) => {
                    words.start = part.end;
                    visit(images, part).map_err(|shortage| self.no_room(length, shortage))?;
                }
                Err(shortage) if part.len() == 1 => return Err(self.no_room(length, shortage)),
                Err(_) => count = part.len().div_ceil(4),
            }
        }
        Ok(())
    }

    /// For each module, the projlength of each child of some words. The augmented score counts as one module's.
    pub(crate) fn projlengths(
        &self,
        trail: &Trail,
        length: usize,
        parents: Range<usize>,
        children: &Children,
    ) -> Result<Vec<Vec<u32>>, NoRoom> {
        if let Some(replay) = &self.augmented {
            let mut replay = replay.lock().unwrap_or_else(PoisonError::into_inner);
            let scores = replay.score(&trail.words(length, parents), children, self.memory_limit);
            return scores.map(|scores| vec![scores]).map_err(|shortage| self.no_room(length, shortage));
        }
        let mut projlengths = vec![Vec::new(); self.modules.len()];
        self.replay(trail, length, parents.clone(), |images, part| {
            let family = |(frame, parent): (u32, usize)| {
                children.letters[children.of_parent(parent - parents.start)]
                    .iter()
                    .map(move |&letter| (frame, letter))
            };
            let links: Vec<_> = (0..).zip(part).flat_map(family).collect();
            for (frames, projlengths) in images.frames.iter().zip(&mut projlengths) {
                let fit = self.room(1) / (2 * frames.bytes_each()) as u64;
                for links in links.chunks(fit.clamp(1, MULTIPLIED as u64) as usize) {
                    projlengths.extend(
                        frames.times(links, self.share())?.extents.iter().map(|extent| extent.projlength),
                    );
                }
            }
            Ok(())
        })?;
        Ok(projlengths)
    }

    /// The scores of braids with these [projlengths](Self::projlengths).
    pub(crate) fn combine(&self, projlengths: &[Vec<u32>]) -> Vec<u32> {
        let mut scores = vec![0; projlengths[0].len()];
        for (module, projlengths) in projlengths.iter().enumerate() {
            add_weighted(&self.params, module, &mut scores, projlengths.iter().copied());
        }
        scores
    }
}

/// Brings a module's projlengths into some scores. The first module's take their place.
#[inline(always)]
pub fn add_weighted(
    params: &Params,
    module: usize,
    scores: &mut [u32],
    projlengths: impl Iterator<Item = u32>,
) {
    let (pairs, weight) = (scores.iter_mut().zip(projlengths), *params.weights.get(module).unwrap_or(&1));
    match (module, weight, params.combine) {
        // Multiplying costs as much as the rest of a row.
        (0, 1, _) => pairs.for_each(|(score, own)| *score = own),
        (0, ..) => pairs.for_each(|(score, own)| *score = own.wrapping_mul(weight)),
        (.., Combine::Max) => pairs.for_each(|(score, own)| *score = own.wrapping_mul(weight).max(*score)),
        (.., Combine::Sum) => {
            pairs.for_each(|(score, own)| *score = own.wrapping_mul(weight).wrapping_add(*score))
        }
    }
}
