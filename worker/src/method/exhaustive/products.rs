//! The fingerprints of a run of prefixes times one suffix. This is most of an exhaustive search's arithmetic.

use std::ops::Range;

use super::point::{MOST_DIMENSION, Point, Vector};
use super::prefixes::{BLOCK, Prefixes};
use super::ring::{SPREAD, SmallRing};

/// Computes products in plain code, for any ring.
pub struct Products<'a> {
    points: &'a [Point],
    /// For each point, the sum of each of its two values so far, spread.
    sums: Vec<[u16; 2]>,
    codes: Vec<u64>,
}

/// What multiplies prefixes by suffixes, and adds up the values.
pub trait Multiplier {
    /// A number for each prefix, which is the same if its values are. `columns` has the two of each point.
    fn multiply(&mut self, prefixes: &Prefixes, run: &Range<u32>, columns: &[[Vector; 2]]) -> &[u64];
    /// For each point, the sum of each of its two values since the last call.
    fn take_sums(&mut self) -> Vec<[u8; 2]>;
}

impl<'a> Products<'a> {
    pub fn new(points: &'a [Point]) -> Self {
        Self { points, sums: vec![[0; 2]; points.len()], codes: Vec::new() }
    }
}

impl Multiplier for Products<'_> {
    fn multiply(&mut self, prefixes: &Prefixes, run: &Range<u32>, columns: &[[Vector; 2]]) -> &[u64] {
        self.codes.clear();
        self.codes.resize(run.len(), 0);
        let mut codes = self.codes.as_mut_slice();
        for (mut planes, lanes) in prefixes.blocks(run) {
            let codes = codes.split_off_mut(..lanes.len()).expect("the blocks make up the run");
            for ((point, pair), sums) in self.points.iter().zip(columns).zip(&mut self.sums) {
                for (column, sum) in pair.iter().zip(sums) {
                    let rows = planes.split_off(..point.dimension).expect("a block has each row");
                    // The two-row modules of three to six strands have these dimensions.
                    let dot = match point.dimension {
                        2 => dot::<2>,
                        3 => dot::<3>,
                        4 => dot::<4>,
                        5 => dot::<5>,
                        _ => dot::<MOST_DIMENSION>,
                    };
                    *sum = dot(point.ring, rows, lanes.start, column, codes, *sum);
                }
            }
        }
        &self.codes
    }

    fn take_sums(&mut self) -> Vec<[u8; 2]> {
        let gather = |(point, sums): (&Point, &mut [u16; 2])| {
            std::mem::take(sums).map(|sum| point.ring.gathered[usize::from(sum)])
        };
        self.points.iter().zip(&mut self.sums).map(gather).collect()
    }
}

/// Multiplies the rows of a block, from the lane `first` on, by a column. Each value is mixed into its code, and added to `sum`.
fn dot<const D: usize>(
    ring: &SmallRing,
    rows: &[[u8; BLOCK]],
    first: usize,
    column: &Vector,
    codes: &mut [u64],
    mut sum: u16,
) -> u16 {
    let (rows, tables): (_, [&[u16; 256]; D]) =
        (&rows[..D], std::array::from_fn(|i| &ring.spread_products[usize::from(column[i])]));
    let reduce = |sum: u16| ring.respread[usize::from(sum) % SPREAD];
    for (lane, code) in (first..BLOCK).zip(codes) {
        let mut value = tables[0][usize::from(rows[0][lane])];
        for i in 1..D {
            value = reduce(value + tables[i][usize::from(rows[i][lane])]);
        }
        sum = reduce(sum + value);
        *code = (*code ^ u64::from(value)).wrapping_mul(0x2545_f491_4f6c_dd1d);
    }
    sum
}
