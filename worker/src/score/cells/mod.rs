//! Projlength in cell modules.
//!
//! [`tables`] has the letters' matrices, and [`frames`] those of braids. [`product`] multiplies the two, with
//! powers of q in the lanes. [`ends`] finds the projlengths of products without multiplying them out, with
//! parents in the lanes.

mod ends;
mod frames;
mod product;
mod tables;

use std::ops::Range;

use hecke::Letter;

pub use self::ends::{Ends, Row};
pub use self::frames::{Frames, Product};
pub use self::tables::{Module, WHOLE_STRANDS};
use super::Shortage;
use crate::lanes::Arithmetic;
use crate::trail::Trail;

/// The matrices of some words that have one length and consecutive indices in a trail.
pub struct Images {
    /// The index of the first.
    pub first: usize,
    /// For each module.
    pub frames: Vec<Frames>,
}

impl Images {
    /// Multiplies the words out, a length at a time, so that each of their prefixes takes one product.
    /// One length's matrices may take `limit` bytes in each module.
    pub fn replay(
        modules: &[&'static Module],
        arithmetic: Arithmetic,
        trail: &Trail,
        length: usize,
        words: Range<usize>,
        limit: u64,
    ) -> Result<Self, Shortage> {
        let (first, mut indices) = (words.start, words.collect());
        let steps: Vec<_> = (1..=length).rev().map(|length| trail.step_back(length, &mut indices)).collect();
        let frames = |&module| {
            let times = |frames: Frames, links: &Vec<(u32, Letter)>| frames.times(links, limit);
            steps.iter().rev().try_fold(Frames::identity(module, arithmetic, limit)?, times)
        };
        Ok(Self { first, frames: modules.iter().map(frames).collect::<Result<_, _>>()? })
    }
}
