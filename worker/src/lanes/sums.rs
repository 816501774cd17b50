//! Sums of shifted vectors, which are all of the arithmetic of cell modules.

use super::{Lanes, Starts};

/// A list of sums. Each adds the items from some places of a slice on, and subtracts those from others.
///
/// A place is a number of blocks and a number of items more, so that the size of a block can be given later.
/// A check of bounds for each term would take as many instructions as the term. So the places are checked together.
#[derive(Clone, Default)]
pub struct Sums {
    /// For each sum in turn: how many terms it adds and how many it subtracts, and then their places.
    code: Vec<[u16; 2]>,
    /// Of each part of a place.
    greatest: [u16; 2],
}

impl Sums {
    pub fn push(&mut self, added: &[[u16; 2]], subtracted: &[[u16; 2]]) {
        self.code.push([added, subtracted].map(|places| places.len().try_into().expect("a sum is short")));
        for &place in added.iter().chain(subtracted) {
            self.code.push(place);
            self.greatest = [0, 1].map(|part| self.greatest[part].max(place[part]));
        }
    }

    /// Gives `take` the vectors of each sum that begin at the first `K` of `starts`. A block has `block` items of `from`.
    /// Unless `IS_EXACT`, a sum's residues are only right about whether they are zero, which costs less.
    #[inline(always)]
    pub fn each<L: Lanes, const K: usize, const IS_EXACT: bool>(
        &self,
        lanes: L,
        from: &[L::Item],
        block: u32,
        starts: Starts,
        mut take: impl FnMut([L::Vector; K]),
    ) {
        let index = |[blocks, items]: [u16; 2]| u64::from(blocks) * u64::from(block) + u64::from(items);
        assert!(index(self.greatest) + (starts.bound + L::COUNT) as u64 <= from.len() as u64);
        let starts: [u32; K] = *starts.places.first_chunk().expect("there is a start for each vector");
        let mut code = self.code.as_slice();
        while let &[[added, subtracted], ref rest @ ..] = code {
            // SAFETY: `push` has put so many places after these two counts.
            let (added, rest) = unsafe { rest.split_at_unchecked(added as usize) };
            // SAFETY: the same.
            let (subtracted, rest) = unsafe { rest.split_at_unchecked(subtracted as usize) };
            // SAFETY: no place is past the greatest, no start is past the bound, and any items make a vector.
            let term = |place, i: usize| unsafe {
                let first = from.as_ptr().add(index(place) as usize);
                first.add(starts[i] as usize).cast::<L::Vector>().read_unaligned()
            };
            let mut sums = [lanes.zero(); K];
            if let Some(&first) = added.first() {
                for (i, sum) in sums.iter_mut().enumerate() {
                    *sum = term(first, i);
                }
            }
            macro_rules! apply {
                ($operation:ident, $places:expr) => {
                    for &place in $places {
                        for i in 0..K {
                            sums[i] = lanes.$operation(sums[i], term(place, i));
                        }
                    }
                };
            }
            apply!(add, added.get(1..).unwrap_or_default());
            match subtracted.split_first() {
                Some((compared, others)) if !IS_EXACT => {
                    apply!(subtract, others);
                    apply!(xor, [compared]);
                }
                _ => apply!(subtract, subtracted),
            }
            take(sums);
            code = rest;
        }
    }
}
