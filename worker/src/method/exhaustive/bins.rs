//! Finding the equal ones among millions of codes. They are dealt into bins by the first bits of a hash, and each
//! bin is searched within the cache.

use std::ops::Range;

use anyhow::Result;

use super::pages::{Pages, prefetch};

const BIN_BITS: u32 = 9;
pub const BINS: usize = 1 << BIN_BITS;
/// Entries go to their bin this many at a time. One at a time, most of their cost is in finding the bin's page.
const ROW: usize = 16;
/// An odd number with well-mixed bits.
const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;

/// An entry has 32 more bits of the hash, and then the code's ordinal.
type Row = [u64; ROW];

pub struct Bins {
    /// The others are left out. A class that is too large for the memory is listed once for each few bins.
    wanted: Range<usize>,
    /// Each wanted bin has `room` rows, of which one at least is not full.
    rows: Pages<Row>,
    room: usize,
    /// For each bin, the number of its entries, and the row that is being filled.
    sizes: [usize; BINS],
    open: Box<[Row; BINS]>,
}

impl Bins {
    /// For about so many codes, of which at most so many bins are wanted at once.
    pub fn new(expected: usize, bins: usize) -> Result<Self> {
        // With an odd number of rows in a bin, their ends do not compete for the cache.
        let room = (expected / BINS * 9 / 8 / ROW + 4) | 1;
        let (rows, open) = (Pages::zeroed(bins * room)?, Box::new([[0; ROW]; BINS]));
        Ok(Self { wanted: 0..bins, rows, room, sizes: [0; BINS], open })
    }

    pub fn clear(&mut self, wanted: Range<usize>) {
        (self.wanted, self.sizes) = (wanted, [0; BINS]);
    }

    /// Takes codes, whose ordinals start at `first`.
    pub fn add(&mut self, first: u32, codes: &[u64]) -> Result<()> {
        for (ordinal, &code) in (u64::from(first)..).zip(codes) {
            // Both halves of the code must reach every bit that is used.
            let hash = (code ^ code >> 32).wrapping_mul(MIXER);
            let bin = (hash >> (64 - BIN_BITS)) as usize;
            self.open[bin][self.sizes[bin] % ROW] = hash << BIN_BITS & !0xffff_ffff | ordinal;
            self.sizes[bin] += 1;
            if self.sizes[bin].is_multiple_of(ROW) && self.wanted.contains(&bin) {
                self.close_row(bin)?;
            }
        }
        Ok(())
    }

    fn close_row(&mut self, bin: usize) -> Result<()> {
        let full = self.sizes[bin] / ROW;
        if full == self.room {
            self.grow()?;
        }
        let rows = &mut self.rows[(bin - self.wanted.start) * self.room + full - 1..];
        rows[0] = self.open[bin];
        rows[1].iter().step_by(8).for_each(|line| prefetch(line));
        Ok(())
    }

    #[cold]
    fn grow(&mut self) -> Result<()> {
        let mut larger = Self::new(self.room * ROW * BINS * 4 / 3, self.rows.len() / self.room)?;
        for (new, old) in larger.rows.chunks_mut(larger.room).zip(self.rows.chunks(self.room)) {
            new[..old.len()].copy_from_slice(old);
        }
        (self.rows, self.room) = (larger.rows, larger.room);
        Ok(())
    }

    /// Visits the ordinals of each set of two codes or more whose hashes agree.
    pub fn matches(&mut self, mut visit: impl FnMut(&[u32]) -> Result<()>) -> Result<()> {
        let (mut marks, mut first, mut second) = Default::default();
        for (rows, bin) in self.rows.chunks_mut(self.room).zip(self.wanted.clone()) {
            rows[self.sizes[bin] / ROW] = self.open[bin];
            // Each sieve usually leaves under a tenth of its entries, so that hardly any are left to sort.
            let left = sieve(&rows.as_flattened()[..self.sizes[bin]], 32, &mut marks, &mut first);
            let suspects = sieve(left, 48, &mut marks, &mut second);
            suspects.sort_unstable();
            for equal in suspects.chunk_by(|a, b| a >> 32 == b >> 32).filter(|equal| equal.len() > 1) {
                visit(&Vec::from_iter(equal.iter().map(|&entry| entry as u32)))?;
            }
        }
        Ok(())
    }
}

/// The entries that share some bits, from the place `shift` up, with another. No branch depends on them.
#[inline(always)]
fn sieve<'a>(entries: &[u64], shift: u32, marks: &mut Vec<[u8; 2]>, left: &'a mut Vec<u64>) -> &'a mut [u64] {
    // A mark says that some entry has those bits, and a second that another has too.
    marks.clear();
    marks.resize((entries.len() * 3 / 2).next_power_of_two(), [0; 2]);
    let (last, marks) = (marks.len() - 1, &mut marks[..]);
    let place = |entry: u64| ((entry >> shift >> 3) as usize & last, 1u8 << (entry >> shift & 7));
    for (index, bit) in entries.iter().map(|&entry| place(entry)) {
        let [once, twice] = marks[index];
        marks[index] = [once | bit, twice | once & bit];
    }
    left.resize(left.len().max(entries.len()), 0);
    let (left, mut count) = (&mut left[..], 0);
    for &entry in entries {
        let (index, bit) = place(entry);
        left[count] = entry;
        count += usize::from(marks[index][1] & bit != 0);
    }
    &mut left[..count]
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use hecke_proto::Key;

    use super::*;

    #[test]
    fn it_finds_every_set_of_equal_codes_however_many_it_expects() {
        let mut random = Key::of(1, &[]).stream();
        let codes: Vec<u64> = (0..200_000).map(|_| random() % 1_000_000).collect();
        let mut sets: BTreeMap<u64, Vec<u32>> = BTreeMap::new();
        (0..).zip(&codes).for_each(|(ordinal, &code)| sets.entry(code).or_default().push(ordinal));
        let mut plain: Vec<_> = sets.into_values().filter(|set| set.len() > 1).collect();
        plain.sort_unstable();
        for (expected, passes) in [(0, 1), (codes.len(), 1), (1000, 4)] {
            let (mut bins, mut found) = (Bins::new(expected, BINS / passes).unwrap(), Vec::new());
            for pass in 0..passes {
                bins.clear(pass * BINS / passes..(pass + 1) * BINS / passes);
                (0..)
                    .step_by(77)
                    .zip(codes.chunks(77))
                    .for_each(|(first, run)| bins.add(first, run).unwrap());
                let visit = |set: &[u32]| {
                    found.push(set.to_vec());
                    Ok(())
                };
                bins.matches(visit).unwrap();
            }
            found.sort_unstable();
            assert_eq!(found, plain);
        }
    }
}
