//! Stored searches, whose coordinator holds every braid. docs/architecture.md gives the method.

mod check;
mod frontier;
mod merge;
mod round;
mod stride;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use anyhow::Result;
use hecke_proto::{Params, Refusal, Words};
use prost::Message;

use self::frontier::StoredFrontier;
use self::round::StoredRound;
use crate::round::{Driver, Frontier, Method, Opening, Summary, Underway};
use crate::scheduler::Scheduler;
use crate::search::{greatest_score, image_bytes, seconds_at_width};

pub struct Stored;

impl Method for Stored {
    fn memory(&self, params: &Params, max_length: u32) -> u64 {
        let (buckets, words) =
            (greatest_score(params, max_length), params.most_children().saturating_pow(max_length));
        let braids = params.width.min(params.bucket_size.saturating_mul(buckets)).min(words);
        // On three strands few lineages die out, so braids share ever less of their letters.
        let letters = if params.strands == 3 { 4 + u64::from(max_length) / 16 } else { 3 };
        bytes(params, braids, braids.saturating_mul(letters))
    }

    fn too_large(&self, params: &Params, shortage: &str) -> Refusal {
        Refusal::of("width", format!(" {} {shortage}. With ", params.width))
            .and("frontier", " swept, it need not hold the braids")
    }

    fn seconds(&self, params: &Params, max_length: u32) -> Option<Vec<(u32, f64)>> {
        // A search seldom fills more buckets than this.
        let width = params.width.min(params.bucket_size.saturating_mul(100));
        Some(vec![(max_length, seconds_at_width(params, max_length, width)?)])
    }

    fn start(&self, params: &Params) -> Arc<dyn Frontier> {
        Arc::new(StoredFrontier::start(params))
    }

    fn read(
        &self,
        params: &Params,
        length: u32,
        is_complete: bool,
        rows: Vec<Vec<u8>>,
    ) -> Result<Arc<dyn Frontier>> {
        Ok(Arc::new(StoredFrontier::read(params, length, is_complete, rows)?))
    }
}

impl Frontier for StoredFrontier {
    fn summary(&self) -> Summary {
        Summary { length: self.length, size: self.size(), digest: self.digest, is_complete: self.is_complete }
    }

    /// A row for each batch.
    fn rows<'a>(&'a self, params: &'a Params) -> Box<dyn Iterator<Item = Vec<u8>> + Send + 'a> {
        Box::new(self.batches.iter().map(|words| words.encode(params.alphabet()).encode_to_vec()))
    }

    fn braids(&self) -> Vec<&Words> {
        self.batches.iter().collect()
    }

    fn open(self: Arc<Self>, opening: &Opening, scheduler: &mut Scheduler) -> Box<dyn Underway> {
        Box::new(Driver::new(StoredRound::new(opening, self), opening, scheduler))
    }

    /// Its braids may share fewer letters than was reckoned with.
    fn memory(&self, params: &Params) -> u64 {
        bytes(params, self.size(), self.batches.iter().map(|words| words.letters() as u64).sum())
            + image_bytes(params)
    }
}

/// For a frontier of so many braids, which have so many letters that they do not share. The sizes are
/// fitted from above to the peaks in docs/memory.md.
fn bytes(params: &Params, braids: u64, letters: u64) -> u64 {
    // The reports of one step are longer, and may be asked for again at four times the length.
    let braid = if params.stride == 1 { 90 } else { 45 };
    // A report has the buckets of each step, and a few more words than its share.
    let batch = 8000 + 400 * u64::from(params.stride);
    // A letter takes two bytes in each of the frontiers, reports and rows that are alive at once.
    let parts = [(braids, braid), (braids.div_ceil(params.batch_size.into()), batch), (letters, 16)];
    parts.into_iter().fold(0, |sum, (count, bytes)| count.saturating_mul(bytes).saturating_add(sum))
}
