//! What an exhaustive search hands out, and what comes back. docs/exhaustive.md gives the method.

use std::ops::Range;

use anyhow::{Result, ensure};
use hecke::{Alphabet, Braid, Letter};
use prost::Message;
use prost::bytes::Bytes;

use crate::{FrontierKind, Params, Words, wire};

/// The most kernel braids in one report.
pub const MOST_MATCHES: usize = 50_000;

/// Some parts of a round. A *part* is the braids of one class that have one exponent sum.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExhaustiveBatch {
    /// The search's parameters.
    pub params: Params,
    /// The braids have this canonical length, or one less.
    pub half: u32,
    /// How many classes are asked for.
    pub classes: u32,
    /// How many parts the round then has. A worker that makes another number must refuse the batch.
    pub all_parts: u32,
    /// Those to list.
    pub parts: Range<u32>,
}

/// The outcome of an [`ExhaustiveBatch`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Census {
    /// How many braids the parts have, together with their conjugates by Δ.
    pub braids: u64,
    /// The sum of those braids' values at each point of the fingerprint.
    pub sums: Vec<u8>,
    /// Kernel braids, as the words that [`balanced`] takes.
    pub matches: Vec<Vec<Letter>>,
}

/// The braid of a word, after the power of Δ that brings its exponent sum below that of Δ.
pub fn balanced(alphabet: &Alphabet, word: &[Letter]) -> Braid {
    let (braid, delta) = (alphabet.braid(word), [alphabet.delta()]);
    let deltas = braid.word().len() / alphabet.generators(delta[0]).len();
    braid.then(&alphabet.braid(&delta.repeat(deltas)).inverse())
}

impl ExhaustiveBatch {
    /// The bytes of an `ExhaustiveBatch` message.
    pub fn encode(&self) -> Bytes {
        let Self { ref params, half, classes, all_parts, parts: Range { start: first, end } } = *self;
        wire::ExhaustiveBatch { params: params.to_json(), half, classes, all_parts, first, end }
            .encode_to_vec()
            .into()
    }

    /// Reads and checks an `ExhaustiveBatch` message.
    pub fn decode(bytes: Bytes) -> Result<Self> {
        let wire::ExhaustiveBatch { params, half, classes, all_parts, first, end } = Message::decode(bytes)?;
        let params = Params::from_json(&params)?;
        let is_sound = half > 0 && (1..=1 << 24).contains(&classes) && first < end && end <= all_parts;
        ensure!(is_sound && params.frontier == FrontierKind::Exhaustive, "the batch makes no sense");
        Ok(Self { params, half, classes, all_parts, parts: first..end })
    }
}

impl Census {
    /// The bytes of a `Census` message.
    pub fn encode(&self, alphabet: &Alphabet) -> Bytes {
        let alone = |word: &Vec<Letter>| Words::from_sorted(word.len(), [word.as_slice()]).encode(alphabet);
        let (sums, matches) = (self.sums.clone().into(), self.matches.iter().map(alone).collect());
        wire::Census { braids: self.braids, sums, matches }.encode_to_vec().into()
    }

    /// Reads a `Census` message. Its words are normal forms, but nothing else is checked.
    pub fn decode(bytes: Bytes, alphabet: &Alphabet) -> Result<Self> {
        let wire::Census { braids, sums, matches } = Message::decode(bytes)?;
        let lists: Vec<Words> =
            matches.iter().map(|words| Words::decode(words, alphabet)).collect::<Result<_>>()?;
        Ok(Self { braids, sums: sums.into(), matches: lists.iter().flat_map(Words::to_vecs).collect() })
    }
}
