//! Counting a brood's scores, and picking out the children under a cutoff.
//!
//! Whether a child is kept cannot be predicted, so these loops gather 64 answers in a mask, or write
//! first and count after, and take no branch on it.

use hecke::Letter;
use hecke_proto::swept::Cutoff;

use super::{ABSENT, Brood, Child};
use crate::lanes::{Bytes, Lanes, Packings, TILE, Task, Vectors};
use crate::trail::{Link, Trail};

/// Rows are counted this many at a time, so that a byte can hold a lane's count.
const COUNTED: usize = 128;
/// Comparing the rows with each score in turn pays for up to this many scores.
const COMPARED: u32 = 96;

impl Brood {
    /// How often each score occurs, from 0 up to the greatest.
    pub fn histogram(&self) -> Vec<u64> {
        let rows = &self.scores[..self.heads.len()];
        self.arithmetic.map(|arithmetic| arithmetic.run(Histogram(rows))).unwrap_or_default()
    }

    /// The children that score `least` or more and are under a cutoff, in the order of the rows.
    pub(crate) fn gather<'a>(
        &self,
        trail: &Trail,
        least: u32,
        cutoff: Cutoff,
        buffer: &'a mut Vec<Child>,
    ) -> &'a mut [Child] {
        let scores = &self.scores[..self.heads.len()];
        let masks = self.arithmetic.zip(cutoff.projlength.checked_sub(least));
        let masks = masks.map(|(arithmetic, spread)| arithmetic.run(Between { scores, least, spread }));
        let (masks, mut count) = (masks.unwrap_or_default(), 0);
        let parents = trail.links(self.length, self.parents.clone());
        for (row, (&(tile, letter), mask)) in self.heads.iter().zip(masks).enumerate() {
            if mask == 0 {
                continue;
            } else if buffer.len() < count + TILE {
                buffer.resize(count + count / 4 + TILE, Child::default());
            }
            let free = buffer[count..].first_chunk_mut().expect("there is room for a row");
            let own = (row, &scores[row], &self.tiles[tile as usize]);
            count += match self.letters.get(row * TILE..).filter(|letters| !letters.is_empty()) {
                None => admit(free, own, mask, parents, cutoff, |_| letter),
                Some(letters) => admit(free, own, mask, parents, cutoff, |lane| letters[lane]),
            };
        }
        &mut buffer[..count]
    }

    /// For each of so many scores, the sum of its children's weights, which are their parents'.
    pub(crate) fn weigh(&self, weights: &[u64], scores: usize) -> Vec<u128> {
        let mut sums = vec![0; scores];
        for (&(tile, _), scores) in self.heads.iter().zip(&self.scores) {
            for (&parent, &score) in self.tiles[tile as usize].iter().zip(scores) {
                if let Some(sum) = sums.get_mut(score as usize) {
                    *sum += u128::from(weights[parent as usize]);
                }
            }
        }
        sums
    }
}

struct Histogram<'a>(&'a [[u32; TILE]]);

impl Task for Histogram<'_> {
    type Output = Vec<u64>;
    const PACKINGS: Packings = Packings::None;

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) -> Vec<u64> {
        let (bytes, mut counts, mut narrow) = (lanes.bytes().wide(), Vec::new(), [0; COUNTED * TILE]);
        for scores in self.0.chunks(COUNTED).map(<[_]>::as_flattened) {
            let (mut least, mut end) = (ABSENT, 0);
            for &score in scores {
                (least, end) = (least.min(score), end.max(score.wrapping_add(1)));
            }
            counts.resize(counts.len().max(end as usize), 0);
            if end.saturating_sub(least) > COMPARED {
                scores
                    .iter()
                    .filter(|&&score| score != ABSENT)
                    .for_each(|&score| counts[score as usize] += 1);
                continue;
            }
            let narrow = &mut narrow[..scores.len()];
            for (narrow, &score) in narrow.iter_mut().zip(scores) {
                *narrow = (score.wrapping_sub(least)).min(255) as u8;
            }
            for score in least..end {
                let (wanted, mut count, mut found) =
                    (bytes.splat((score - least) as u8), bytes.splat(0), [0; TILE]);
                for row in narrow.as_chunks::<TILE>().0 {
                    count = bytes.wrapping_sub(count, bytes.equal(bytes.load(row, 0), wanted));
                }
                bytes.store(&mut found, 0, count);
                counts[score as usize] += u64::from(found.iter().map(|&count| u16::from(count)).sum::<u16>());
            }
        }
        counts
    }
}

/// For each row, a bit for each score from `least` to `least + spread`.
struct Between<'a> {
    scores: &'a [[u32; TILE]],
    least: u32,
    spread: u32,
}

impl Task for Between<'_> {
    type Output = Vec<u64>;
    const PACKINGS: Packings = Packings::None;

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) -> Vec<u64> {
        let (bytes, mut masks) = (lanes.bytes().wide(), vec![0; self.scores.len()]);
        for (mask, scores) in masks.iter_mut().zip(self.scores) {
            let mut flags = [0; TILE];
            for (flag, score) in flags.iter_mut().zip(scores) {
                *flag = if score.wrapping_sub(self.least) <= self.spread { 255 } else { 0 };
            }
            *mask = bytes.mask(bytes.load(&flags, 0));
        }
        masks
    }
}

/// Lists those of a row's children in a mask that a cutoff admits, and counts them. The row comes with its scores and
/// its tile. In a function of its own, the loop has the registers to itself.
#[inline(never)]
fn admit(
    list: &mut [Child; TILE],
    (row, scores, tile): (usize, &[u32; TILE], &[u32; TILE]),
    mut mask: u64,
    parents: &[Link],
    cutoff: Cutoff,
    letter: impl Fn(usize) -> Letter,
) -> usize {
    let mut count = 0;
    while mask != 0 {
        let lane = mask.trailing_zeros() as usize;
        let (parent, score, letter) = (tile[lane], scores[lane], letter(lane));
        let key = parents[parent as usize].key.child(letter);
        list[count % TILE] = Child { key, score, parent, letter, place: (row * TILE + lane) as u32 };
        count += usize::from(cutoff.admits(score, key));
        mask &= mask - 1;
    }
    count
}

/// `Vec::retain` without a branch.
#[inline(always)]
pub fn retain(children: &mut [Child], mut is_kept: impl FnMut(&Child) -> bool) -> &mut [Child] {
    let mut count = 0;
    for index in 0..children.len() {
        let child = children[index];
        children[count] = child;
        count += usize::from(is_kept(&child));
    }
    &mut children[..count]
}
