//! The braids kept at one length, dealt into batches.

use hecke_proto::{Cursor, Key, Params, PrefixKeys, Words, shared_letters};

use hecke::Letter;

/// The sorted frontier is dealt to its batches in turn, this many words at a time. So a batch mixes
/// lineages, and its trie is still small.
pub const RUN: usize = 64;

pub struct Frontier {
    pub length: u32,
    pub batches: Vec<Words>,
    /// The sum of a hash of each word.
    pub digest: u64,
    /// Whether every braid that was scored so far has been kept.
    pub exhaustive: bool,
}

impl Frontier {
    /// The empty word alone.
    pub fn start(params: &Params) -> Self {
        Self::from_batches(params, 0, vec![Words::from_sorted(0, [&[][..]])], true)
    }

    /// A frontier with its digest worked out afresh.
    pub fn from_batches(params: &Params, length: u32, batches: Vec<Words>, exhaustive: bool) -> Self {
        let mut digest = 0u64;
        for words in &batches {
            let (mut cursor, mut keys) = (words.cursor(), PrefixKeys::new(params.seed, words.length()));
            while let Some(shared) = cursor.advance() {
                digest = digest.wrapping_add(keys.next(cursor.word(), shared).digest());
            }
        }
        Self { length, batches, digest, exhaustive }
    }

    pub fn size(&self) -> u64 {
        self.batches.iter().map(|words| words.count() as u64).sum()
    }

    /// The digest as it is shown.
    pub fn digest_text(&self) -> String {
        format!("{:016x}", self.digest)
    }
}

/// Builds a frontier from its words in order.
pub struct Dealer {
    frontier: Frontier,
    /// The last word of each batch, as of the last time that it was needed.
    last: Vec<Vec<Letter>>,
    batch: usize,
    /// How many words the current run has.
    dealt: usize,
}

impl Dealer {
    pub fn new(params: &Params, length: u32, size: u64, exhaustive: bool) -> Self {
        let batches = size.div_ceil(params.batch_size.into()) as usize;
        let frontier =
            Frontier { length, batches: vec![Words::new(length as usize); batches], digest: 0, exhaustive };
        Self { frontier, last: vec![Vec::new(); batches], batch: 0, dealt: 0 }
    }

    /// Deals the cursor's word. `shared` is how many letters it shares with the word dealt before; it
    /// may be `None` if that word was dealt with `remember` set.
    #[inline]
    pub fn deal(&mut self, cursor: &Cursor, key: Key, shared: Option<usize>, remember: bool) {
        let last = &mut self.last[self.batch];
        let shared = shared.filter(|_| self.dealt > 0).unwrap_or_else(|| shared_letters(last, cursor.word()));
        self.frontier.batches[self.batch].push_from(cursor, shared);
        self.frontier.digest = self.frontier.digest.wrapping_add(key.digest());
        self.dealt += 1;
        if remember || self.dealt == RUN {
            cursor.word().clone_into(last);
        }
        if self.dealt == RUN {
            (self.batch, self.dealt) = ((self.batch + 1) % self.last.len(), 0);
        }
    }

    pub fn finish(self) -> Frontier {
        self.frontier
    }
}
