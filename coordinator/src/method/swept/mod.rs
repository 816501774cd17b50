//! Swept searches, whose coordinator holds a cutoff for each length. docs/architecture.md gives the method.

mod batch;
mod frontier;
mod ledger;
mod pace;
mod parcels;
mod pass;
mod planning;
mod record;
mod round;

#[cfg(test)]
mod plain;
#[cfg(test)]
mod scaling;
#[cfg(test)]
mod simulation;

use std::sync::Arc;

use anyhow::Result;
use hecke_proto::{Params, Refusal, Words};

use self::frontier::{SweptFrontier, most_roots};
use self::round::SweptRound;
use crate::round::record::{seal, unseal};
use crate::round::{Driver, Frontier, Method, Opening, Summary, Underway};
use crate::scheduler::Scheduler;
use crate::search::seconds_at_width;

/// For each root: the old and the new, those that wait, and a checkpoint on its way.
const ROOT_BYTES: u64 = 200;
/// What a sweep visits, from the roots on, over what its round counts. It is 1.1 at width 3·10⁶ on one
/// thread, and 1.65 with a thousand braids for each root. That is so in the wide searches, whose cost matters.
const SWEPT_AGAIN: f64 = 1.65;

pub struct Sweeping;

impl Method for Sweeping {
    /// Some thirty buckets have reservoirs. A place in one holds about three words in turn, of two bytes a
    /// letter, and takes 30 bytes in the ledger and in each of the dozen checkpoints that share those words.
    fn memory(&self, params: &Params, max_length: u32) -> u64 {
        let places = params.width.min(30 * params.bucket_size);
        most_roots(params) as u64 * ROOT_BYTES + places * (400 + 6 * u64::from(max_length))
    }

    fn too_large(&self, params: &Params, shortage: &str) -> Refusal {
        Refusal::of("width", format!(" {} {shortage}", params.width))
    }

    fn seconds(&self, params: &Params, max_length: u32) -> Option<Vec<(u32, f64)>> {
        Some(vec![(max_length, SWEPT_AGAIN * seconds_at_width(params, max_length, params.width)?)])
    }

    fn start(&self, params: &Params) -> Arc<dyn Frontier> {
        Arc::new(SweptFrontier::start(params))
    }

    fn read(&self, params: &Params, _: u32, _: bool, rows: Vec<Vec<u8>>) -> Result<Arc<dyn Frontier>> {
        Ok(Arc::new(SweptFrontier::decode(unseal(&rows.concat())?, params)?))
    }
}

impl Frontier for SweptFrontier {
    fn summary(&self) -> Summary {
        Summary { length: self.length(), size: self.size(), digest: self.digest, is_complete: false }
    }

    fn rows<'a>(&'a self, params: &'a Params) -> Box<dyn Iterator<Item = Vec<u8>> + Send + 'a> {
        Box::new(seal(&self.encode(params)).into_iter())
    }

    fn braids(&self) -> Vec<&Words> {
        self.reservoirs.iter().map(|reservoir| &reservoir.words).collect()
    }

    fn open(self: Arc<Self>, opening: &Opening, scheduler: &mut Scheduler) -> Box<dyn Underway> {
        Box::new(Driver::new(SweptRound::new(opening, self), opening, scheduler))
    }
}
