//! The children of some words: scoring them all, and keeping a few. In plain form:
//!
//! ```text
//! for each parent, for each letter that may follow it: score the parent's matrix times the letter
//! for each child that is kept: that product is its matrix
//! ```
//!
//! - Parents with one list of successors are scored a *tile* of 64 at a time ([`tiles`]). A tile and a letter give
//!   a *row* of 64 scores, and no child is multiplied out or listed.
//! - Most children are dropped. So rows are counted and compared with a cutoff as vectors ([`sift`]), and only
//!   a child that is under it gets a key.
//! - Rows are in the order of their letters, so the children that are kept are multiplied out one letter at a
//!   time. Scoring has already said where each one's powers begin and end.
//!
//! Where there are no tiles, the [`Scorer`] multiplies every child out, and the rows are cut from its list.

mod sift;
mod tiles;

use std::ops::Range;

use hecke::Letter;
use hecke_proto::Key;

pub use self::sift::retain;
use self::tiles::ScoreTiles;
use crate::lanes::{Arithmetic, TILE};
use crate::ranks::Ranks;
use crate::score::cells::{Frames, Images, Product, Row};
use crate::score::{Children, NoRoom, Scorer};
use crate::trail::Trail;

/// The score of a lane that has no child.
const ABSENT: u32 = u32::MAX;

/// A child that may be kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Child {
    /// Its key.
    pub key: Key,
    /// Its score.
    pub score: u32,
    /// Its parent's place among the parents.
    pub parent: u32,
    /// Its last letter.
    pub letter: Letter,
    /// Its row and lane.
    pub place: u32,
}

/// The scores of the children of some words. One value can serve many generations, which spares its memory.
#[derive(Default)]
pub struct Brood {
    arithmetic: Option<Arithmetic>,
    /// The length of the parents, and their indices in their trail.
    length: usize,
    parents: Range<usize>,
    count: u64,
    /// The parent in each lane of each tile.
    tiles: Vec<[u32; TILE]>,
    /// For each row, its tile and its letter.
    heads: Vec<(u32, Letter)>,
    scores: Vec<[u32; TILE]>,
    /// For each module, the [moves](crate::score::cells::Ends::moves) of each row. They are empty if there are no tiles.
    moves: Vec<Vec<[Row; 2]>>,
    /// For each module, the projlength of each parent. If there are no tiles, that of each child.
    projlengths: Vec<Vec<u32>>,
    /// If there are no tiles, the letter of each child.
    letters: Vec<Letter>,
}

impl Brood {
    /// Scores the children of some words. If it is not given their matrices, it returns them if they fit.
    pub(crate) fn score(
        &mut self,
        scorer: &Scorer,
        trail: &Trail,
        (length, parents): (usize, Range<usize>),
        images: Option<&Images>,
    ) -> Result<Option<Images>, NoRoom> {
        (self.arithmetic, self.length, self.parents) = (Some(scorer.arithmetic), length, parents.clone());
        self.count = 0;
        self.tiles.clear();
        self.heads.clear();
        if !scorer.has_tiles() {
            return self.multiply_out(scorer, trail).map(|()| None);
        }
        self.letters.clear();
        self.moves.resize(scorer.modules.len(), Vec::new());
        self.projlengths = vec![Vec::with_capacity(parents.len()); scorer.modules.len()];
        let mut score = |images: &Images, part: Range<usize>| {
            scorer.arithmetic.run(ScoreTiles { brood: self, params: &scorer.params, trail, images, part });
        };
        if let Some(images) = images {
            score(images, parents);
            return Ok(None);
        }
        let mut whole = None;
        scorer.replay(trail, length, parents.clone(), |images, part| {
            score(&images, part.clone());
            whole = (part == parents).then_some(images);
            Ok(())
        })?;
        Ok(whole)
    }

    fn multiply_out(&mut self, scorer: &Scorer, trail: &Trail) -> Result<(), NoRoom> {
        let children = Children::of_links(&scorer.params, trail.links(self.length, self.parents.clone()));
        self.projlengths = scorer.projlengths(trail, self.length, self.parents.clone(), &children)?;
        let (scores, rows) = (scorer.combine(&self.projlengths), children.letters.len().div_ceil(TILE));
        (self.scores, self.tiles, self.moves) =
            (vec![[ABSENT; TILE]; rows], vec![[0; TILE]; rows], Vec::new());
        self.scores.as_flattened_mut()[..scores.len()].copy_from_slice(&scores);
        for parent in 0..children.ends.len() {
            self.tiles.as_flattened_mut()[children.of_parent(parent)].fill(parent as u32);
        }
        self.heads.extend((0..rows as u32).map(|row| (row, Letter::START)));
        (self.count, self.letters) = (scores.len() as u64, children.letters);
        Ok(())
    }

    /// The number of children.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The row and lane of each child, in order.
    pub fn places(&self) -> Vec<u32> {
        let mut places = Vec::with_capacity(self.count as usize);
        let lanes = (0..).zip(self.scores[..self.heads.len()].as_flattened());
        places.extend(lanes.filter_map(|(place, &score)| (score != ABSENT).then_some(place)));
        places
    }

    /// The projlengths of the children in some places. The module is given by its place in the parameters' `cells`.
    pub fn projlengths(&self, places: &[u32], module: usize) -> Vec<u32> {
        let known = &self.projlengths[module];
        let projlength = |&place: &u32| {
            let (row, lane) = (place as usize / TILE, place as usize % TILE);
            match self.moves.get(module) {
                Some(moves) => known[self.parent(row, lane) as usize]
                    .wrapping_add_signed((moves[row][1][lane] as i8).into()),
                None => known[place as usize],
            }
        };
        places.iter().map(projlength).collect()
    }

    #[inline]
    fn parent(&self, row: usize, lane: usize) -> u32 {
        self.tiles[self.heads[row].0 as usize][lane]
    }

    /// The children in some places.
    pub(crate) fn at(&self, trail: &Trail, places: &[u32]) -> Vec<Child> {
        let parents = trail.links(self.length, self.parents.clone());
        let child = |&place: &u32| {
            let (row, lane) = (place as usize / TILE, place as usize % TILE);
            let (parent, letter) =
                (self.parent(row, lane), *self.letters.get(place as usize).unwrap_or(&self.heads[row].1));
            Child {
                key: parents[parent as usize].key.child(letter),
                score: self.scores[row][lane],
                parent,
                letter,
                place,
            }
        };
        places.iter().map(child).collect()
    }

    /// Gives some children their places in lexicographic order. They must be given in the order of the rows.
    pub(crate) fn ranker(&self, chosen: &[Child]) -> impl FnMut(&Child) -> u32 + use<> {
        let mut ranks = Ranks::new(self.parents.len(), chosen.iter().map(|child| child.parent as usize));
        move |child| ranks.take(child.parent as usize)
    }

    /// Appends such children to the trail, and returns their [places](Self::ranker) there.
    pub(crate) fn link(&self, scorer: &Scorer, chosen: &[Child], trail: &mut Trail) -> Vec<u32> {
        let (mut rank, alphabet, first) = (self.ranker(chosen), scorer.params.alphabet(), self.parents.start);
        let (parents, links) = trail.grow(self.length, self.parents.clone(), chosen.len());
        let link = move |child @ &Child { key, parent, letter, .. }| {
            let (rank, parent) = (rank(child), parent as usize);
            links[rank as usize] = parents[parent].child(first + parent, letter, key, alphabet);
            rank
        };
        chosen.iter().map(link).collect()
    }

    /// Appends the matrices of children that have just been [linked](Self::link) to `images`, which ends just
    /// before them. Gives nothing if one module's would then take more than `limit` bytes.
    pub(crate) fn multiply(
        &self,
        (chosen, ranks): (&[Child], &[u32]),
        parents: &Images,
        mut images: Images,
        limit: u64,
    ) -> Option<Images> {
        let empty = |frames: &Frames| Frames::new(frames.module, frames.arithmetic);
        images.frames.extend(parents.frames[images.frames.len()..].iter().map(empty));
        let skipped = (self.parents.start - parents.first) as u32;
        for ((from, to), moves) in parents.frames.iter().zip(&mut images.frames).zip(&self.moves) {
            let moves = moves.as_slice();
            let product = move |(&Child { parent, letter, place, .. }, &to): (&Child, &u32)| {
                let ([rises, changes], lane) = (&moves[place as usize / TILE], place as usize % TILE);
                Product { from: skipped + parent, to, letter, rise: rises[lane], change: changes[lane] as i8 }
            };
            to.extend(from, chosen.iter().zip(ranks).map(product), limit).ok()?;
        }
        Some(images)
    }
}
