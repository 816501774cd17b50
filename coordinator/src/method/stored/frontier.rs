//! The braids kept at one length, dealt into batches.

use anyhow::{Result, ensure};
use hecke::Letter;
use hecke_proto::{Cursor, Key, Params, Words, wire};
use prost::Message;

/// The sorted frontier is dealt to its batches in turn, this many words at a time. So a batch mixes
/// lineages, and its trie is still small.
pub const RUN: usize = 64;

pub struct StoredFrontier {
    pub length: u32,
    pub batches: Vec<Words>,
    /// The sum of a hash of each word.
    pub digest: u64,
    /// Whether every braid that was scored so far has been kept.
    pub is_complete: bool,
}

impl StoredFrontier {
    /// The words that a search starts from.
    pub fn start(params: &Params) -> Self {
        let words = params.start();
        let mut dealer =
            Dealer::new(params, params.start_length(), words.count() as u64, words.letters(), true);
        dealer.deal(&mut words.cursor(), &words.keys(params.seed), &Vec::from_iter(0..words.count() as u32));
        dealer.finish()
    }

    /// A frontier with its digest worked out afresh.
    pub fn from_batches(params: &Params, length: u32, batches: Vec<Words>, is_complete: bool) -> Self {
        let digest = batches
            .iter()
            .flat_map(|words| words.keys(params.seed))
            .map(Key::digest)
            .fold(0, u64::wrapping_add);
        Self { length, batches, digest, is_complete }
    }

    /// Reads a `Words` message for each batch.
    pub fn read(params: &Params, length: u32, is_complete: bool, rows: Vec<Vec<u8>>) -> Result<Self> {
        let decode = |row: Vec<u8>| Words::decode(&wire::Words::decode(row.as_slice())?, params.alphabet());
        let batches: Vec<Words> = rows.into_iter().map(decode).collect::<Result<_>>()?;
        ensure!(
            batches.iter().all(|words| words.length() == length as usize),
            "it does not match its digest"
        );
        Ok(Self::from_batches(params, length, batches, is_complete))
    }

    pub fn size(&self) -> u64 {
        self.batches.iter().map(|words| words.count() as u64).sum()
    }
}

/// Builds a frontier from its words in order.
pub struct Dealer {
    frontier: StoredFrontier,
    /// The last word of each batch.
    last: Vec<Vec<Letter>>,
    batch: usize,
    /// How many words the current run has.
    dealt: usize,
}

impl Dealer {
    /// Expects `size` words, chosen from lists that hold `letters` in all.
    pub fn new(params: &Params, length: u32, size: u64, letters: usize, is_complete: bool) -> Self {
        let batches = size.div_ceil(params.batch_size.into()) as usize;
        let empty =
            |_| Words::with_capacity(length as usize, size as usize / batches + RUN, letters / batches);
        let frontier =
            StoredFrontier { length, batches: (0..batches).map(empty).collect(), digest: 0, is_complete };
        Self { frontier, last: vec![Vec::new(); batches], batch: 0, dealt: 0 }
    }

    /// Deals the cursor's words at these increasing indices. `keys` has those of all its words.
    pub fn deal(&mut self, cursor: &mut Cursor, keys: &[Key], mut indices: &[u32]) {
        let digests = indices.iter().map(|&index| keys[index as usize].digest());
        self.frontier.digest = digests.fold(self.frontier.digest, u64::wrapping_add);
        while !indices.is_empty() {
            let run;
            (run, indices) = indices.split_at(indices.len().min(RUN - self.dealt));
            self.frontier.batches[self.batch].extend_from(cursor, run, &mut self.last[self.batch]);
            self.dealt += run.len();
            if self.dealt == RUN {
                (self.batch, self.dealt) = ((self.batch + 1) % self.last.len(), 0);
            }
        }
    }

    pub fn finish(self) -> StoredFrontier {
        self.frontier
    }
}
