//! Scoring the children of parents whose matrices are at hand, a tile at a time.

use std::ops::Range;

use hecke_proto::Params;

use super::{ABSENT, Brood};
use crate::lanes::{Lanes, TILE, Task};
use crate::score::cells::{Ends, Images};
use crate::score::{add_weighted, letters_after};
use crate::successors::Successors;
use crate::trail::{Link, Trail};

/// Appends the rows of a part of a brood's parents.
pub struct ScoreTiles<'a> {
    pub brood: &'a mut Brood,
    pub params: &'a Params,
    pub trail: &'a Trail,
    pub images: &'a Images,
    pub part: Range<usize>,
}

impl Task for ScoreTiles<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        let Self { brood, params, trail, images, part } = self;
        let (successors, links) =
            (Successors::of(params.alphabet()), trail.links(brood.length, part.clone()));
        let own = part.start - images.first..part.end - images.first;
        for (projlengths, frames) in brood.projlengths.iter_mut().zip(&images.frames) {
            projlengths.extend(frames.extents[own.clone()].iter().map(|extent| extent.projlength));
        }
        let offset = part.start - brood.parents.start;
        let (groups, first_rows) = brood.lay_out(successors, links, offset as u32);
        let has_choices = params.samples > 0 || links.iter().any(|link| link.is_symmetric);

        let mut ends: Vec<Ends> = images.frames.iter().map(|frames| Ends::new::<L>(frames.module)).collect();
        let (mut projlengths, mut drawn) = (vec![[0; TILE]; ends.len()], Vec::new());
        for (state, (group, first_rows)) in groups.iter().zip(&first_rows).enumerate() {
            for (tile, &index) in group.tiles.iter().enumerate() {
                let count = if tile + 1 < group.tiles.len() { TILE } else { (group.next - 1) % TILE + 1 };
                let parents =
                    &brood.tiles[index as usize].map(|parent| parent.wrapping_sub(offset as u32))[..count];
                brood.count += (count * first_rows.len()) as u64;
                for ((ends, frames), projlengths) in ends.iter_mut().zip(&images.frames).zip(&mut projlengths)
                {
                    ends.take(lanes, frames, (&frames.extents[own.clone()], parents), state, projlengths);
                }
                for (&letter, first_row) in successors.lists[state].iter().zip(first_rows) {
                    let row = first_row + tile;
                    let scores = &mut brood.scores[row];
                    for (module, ends) in ends.iter().enumerate() {
                        let moves = ends.moves(lanes.bytes(), letter);
                        let own = projlengths[module].iter().zip(&moves[1]);
                        let own = own.map(|(own, &change)| own.wrapping_add_signed((change as i8).into()));
                        add_weighted(params, module, scores, own);
                        brood.moves[module][row] = moves;
                    }
                    if count < TILE {
                        scores[count..].fill(ABSENT);
                    }
                }
                // Scoring every successor costs less than multiplying a few of them out.
                for (lane, &parent) in parents.iter().enumerate().take(if has_choices { TILE } else { 0 }) {
                    let link = &links[parent as usize];
                    if params.samples > 0 || link.is_symmetric {
                        let mut chosen = letters_after(params, link, &mut drawn).iter().peekable();
                        for (letter, first_row) in successors.lists[state].iter().zip(first_rows) {
                            if chosen.next_if_eq(&letter).is_none() {
                                brood.scores[first_row + tile][lane] = ABSENT;
                                brood.count -= 1;
                            }
                        }
                    }
                }
            }
        }
    }
}

/// The tiles of the parents with one state. All but the last are full.
struct Group {
    tiles: Vec<u32>,
    /// The lane after the last parent's, counting those of all tiles.
    next: usize,
}

impl Brood {
    /// Adds tiles and rows for some parents, the first of which has the place `first`.
    /// Returns, for each state, its group, and the row of that group's first tile for each of its letters.
    fn lay_out(
        &mut self,
        successors: &Successors,
        links: &[Link],
        first: u32,
    ) -> (Vec<Group>, Vec<Vec<usize>>) {
        let group = |_| Group { tiles: Vec::with_capacity(links.len().div_ceil(TILE)), next: 0 };
        let (mut groups, mut used): (Vec<_>, _) =
            (successors.lists.iter().map(group).collect(), self.tiles.len());
        self.tiles.resize(used + links.len() / TILE + groups.len(), [0; TILE]);
        let lanes = self.tiles.as_flattened_mut();
        for (parent, link) in (first..).zip(links) {
            let group = &mut groups[successors.state(link.letter)];
            if group.next.is_multiple_of(TILE) {
                group.tiles.push(used as u32);
                (group.next, used) = (used * TILE, used + 1);
            }
            (lanes[group.next], group.next) = (parent, group.next + 1);
        }
        let mut first_rows: Vec<_> =
            successors.lists.iter().map(|list| Vec::with_capacity(list.len())).collect();
        for &(letter, state) in &successors.uses {
            first_rows[usize::from(state)].push(self.heads.len());
            self.heads.extend(groups[usize::from(state)].tiles.iter().map(|&tile| (tile, letter)));
        }
        // The rows of an earlier generation are written over.
        let rows = self.heads.len().max(self.scores.len());
        self.scores.resize(rows, [0; TILE]);
        self.moves.iter_mut().for_each(|moves| moves.resize(rows, [[0; TILE]; 2]));
        (groups, first_rows)
    }
}
