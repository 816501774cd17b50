//! The messages of a swept search. A batch is checked in full, and an answer only for its words.

use anyhow::{Context, Result, ensure};
use hecke::{Alphabet, Letter};
use prost::Message;
use prost::bytes::Bytes;

use super::{
    Budget, Cutoff, Errand, Forecast, Pilot, Plan, Probe, Probed, Repeat, Reservoir, Sweep, Swept, SweptBatch,
};
use crate::batch::present;
use crate::wire::swept_batch::Kind;
use crate::{Bucket, Key, Level, MAX_LENGTH, Params, Step, Words, wire};

impl From<Cutoff> for wire::Cutoff {
    fn from(cutoff: Cutoff) -> Self {
        Self { projlength: cutoff.projlength, key: cutoff.key.0 }
    }
}

impl From<wire::Cutoff> for Cutoff {
    fn from(cutoff: wire::Cutoff) -> Self {
        Self { projlength: cutoff.projlength.min(Self::NONE.projlength), key: Key(cutoff.key) }
    }
}

fn encode_lists(lists: &[Words], alphabet: &Alphabet) -> Vec<wire::Words> {
    lists.iter().map(|words| words.encode(alphabet)).collect()
}

fn decode_lists(lists: &[wire::Words], alphabet: &Alphabet) -> Result<Vec<Words>> {
    lists.iter().map(|words| Words::decode(words, alphabet)).collect()
}

fn encode_reservoirs(reservoirs: &[Reservoir], alphabet: &Alphabet) -> Vec<wire::Reservoir> {
    let encode = |&Reservoir { projlength, count, ref words }: &Reservoir| wire::Reservoir {
        projlength,
        count,
        words: Some(words.encode(alphabet)),
    };
    reservoirs.iter().map(encode).collect()
}

fn decode_reservoirs(reservoirs: Vec<wire::Reservoir>, alphabet: &Alphabet) -> Result<Vec<Reservoir>> {
    let decode = |wire::Reservoir { projlength, count, words }| {
        let words = Words::decode(&present(words)?, alphabet)?;
        ensure!((1..=count).contains(&(words.count() as u64)), "a reservoir does not agree with its count");
        Ok(Reservoir { projlength, count, words })
    };
    reservoirs.into_iter().map(decode).collect()
}

impl SweptBatch {
    /// The bytes of a `SweptBatch` message.
    pub fn encode(&self) -> Bytes {
        let alphabet = self.params.alphabet();
        let kind =
            match &self.errand {
                Errand::Pilot(pilot) => Kind::Pilot(pilot.encode(alphabet)),
                Errand::Probe(Probe { words, weights, room }) => Kind::Probe(wire::Probe {
                    words: Some(words.encode(alphabet)),
                    weights: weights.clone(),
                    room: *room,
                }),
                Errand::Sweep(sweep) => Kind::Sweep(wire::Sweep {
                    cutoffs: sweep.cutoffs.iter().map(|&cutoff| cutoff.into()).collect(),
                    from_length: sweep.from_length,
                    root_length: sweep.root_length,
                    lots: sweep.lots.clone().into_iter().collect(),
                    prefixes: encode_lists(&sweep.prefixes, alphabet),
                    most_blocks: sweep.budget.blocks,
                    most_milliseconds: sweep.budget.milliseconds,
                    repeat: sweep.repeat.as_ref().map(|&Repeat { started, ref rest, children }| {
                        wire::Repeat { started, rest: encode_lists(rest, alphabet), children }
                    }),
                }),
            };
        let level = Level::OWN as u32;
        wire::SweptBatch { params: self.params.to_json(), kind: Some(kind), level }.encode_to_vec().into()
    }

    /// Reads and checks a `SweptBatch` message.
    pub fn decode(bytes: Bytes) -> Result<Self> {
        Self::decode_with_level(bytes).map(|(batch, _)| batch)
    }

    /// The same, with the level of the coordinator that sent it.
    pub fn decode_with_level(bytes: Bytes) -> Result<(Self, Level)> {
        let message = wire::SweptBatch::decode(bytes)?;
        let params = Params::from_json(&message.params)?;
        let errand = match message.kind.context("the batch is of no known kind")? {
            Kind::Pilot(pilot) => Errand::Pilot(Pilot::decode(pilot, params.alphabet())?),
            Kind::Probe(wire::Probe { words, weights, room }) => {
                let words = Words::decode(&present(words)?, params.alphabet())?;
                ensure!(words.count() == weights.len(), "a probe's weights do not agree with its words");
                Errand::Probe(Probe { words, weights, room })
            }
            Kind::Sweep(sweep) => Errand::Sweep(Sweep::decode(sweep, params.alphabet())?),
        };
        Ok((Self { params, errand }, Level::numbered(message.level)))
    }
}

impl Pilot {
    /// Its message.
    pub fn encode(&self, alphabet: &Alphabet) -> wire::Pilot {
        let reservoirs = encode_reservoirs(&self.reservoirs, alphabet);
        wire::Pilot { length: self.length, steps: self.steps, reservoirs }
    }

    /// Reads and checks its message.
    pub fn decode(pilot: wire::Pilot, alphabet: &Alphabet) -> Result<Self> {
        let wire::Pilot { length, steps, reservoirs } = pilot;
        let reservoirs = decode_reservoirs(reservoirs, alphabet)?;
        ensure!(length.saturating_add(steps) <= MAX_LENGTH, "a pilot cannot take {steps} steps");
        let is_even = reservoirs.iter().all(|reservoir| reservoir.words.length() == length as usize);
        ensure!(is_even, "a reservoir's words have the wrong length");
        Ok(Self { length, steps, reservoirs })
    }
}

impl Sweep {
    fn decode(sweep: wire::Sweep, alphabet: &Alphabet) -> Result<Self> {
        let (prefixes, last) = (decode_lists(&sweep.prefixes, alphabet)?, sweep.cutoffs.len());
        let lengths = [sweep.from_length as usize, sweep.root_length as usize];
        let mut lengths = prefixes.iter().map(Words::length).chain(lengths);
        ensure!(
            last <= MAX_LENGTH as usize && lengths.all(|length| length < last),
            "a sweep starts past its end"
        );
        let repeat = |wire::Repeat { started, rest, children }| {
            decode_lists(&rest, alphabet).map(|rest| Repeat { started, rest, children })
        };
        Ok(Self {
            repeat: sweep.repeat.map(repeat).transpose()?,
            cutoffs: sweep.cutoffs.into_iter().map(Cutoff::from).collect(),
            from_length: sweep.from_length,
            root_length: sweep.root_length,
            lots: sweep.lots.into_iter().collect(),
            prefixes,
            budget: Budget { blocks: sweep.most_blocks, milliseconds: sweep.most_milliseconds },
        })
    }
}

impl Plan {
    /// The bytes of a `Plan` message.
    pub fn encode(&self) -> Bytes {
        let forecast = |forecast: &Forecast| wire::Forecast {
            cutoff: Some(forecast.cutoff.into()),
            buckets: forecast.buckets.iter().map(|&bucket| bucket.into()).collect(),
        };
        wire::Plan { forecasts: self.forecasts.iter().map(forecast).collect() }.encode_to_vec().into()
    }

    /// Reads a `Plan` message.
    pub fn decode(bytes: Bytes) -> Result<Self> {
        let forecast = |wire::Forecast { cutoff, buckets }| {
            let buckets = buckets.into_iter().map(Bucket::from).collect();
            Ok(Forecast { cutoff: cutoff.context("a cutoff is missing")?.into(), buckets })
        };
        Ok(Self {
            forecasts: wire::Plan::decode(bytes)?
                .forecasts
                .into_iter()
                .map(forecast)
                .collect::<Result<_>>()?,
        })
    }
}

impl Probed {
    /// The bytes of a `Probed` message.
    pub fn encode(&self) -> Bytes {
        let hopefuls = |children: &Vec<(u32, Letter)>| {
            let mut last = 0;
            wire::Hopefuls {
                parent_steps: children
                    .iter()
                    .map(|&(parent, _)| parent - std::mem::replace(&mut last, parent))
                    .collect(),
                letters: children.iter().map(|(_, letter)| letter.0.into()).collect(),
            }
        };
        let weights = self.weights.iter().flat_map(|weight| weight.to_le_bytes()).collect();
        wire::Probed { weights, hopefuls: self.hopefuls.iter().map(hopefuls).collect() }
            .encode_to_vec()
            .into()
    }

    /// Reads a `Probed` message. [`Probe::check`] says whether it makes sense.
    pub fn decode(bytes: Bytes) -> Result<Self> {
        let hopefuls = |wire::Hopefuls { parent_steps, letters }| {
            let mut parent = 0u32;
            let child = |(step, letter): (u32, u32)| {
                parent = parent.saturating_add(step);
                (parent, Letter(letter.try_into().unwrap_or(u16::MAX)))
            };
            parent_steps.into_iter().zip(letters).map(child).collect()
        };
        let message = wire::Probed::decode(bytes)?;
        let weights =
            message.weights.as_chunks().0.iter().map(|&weight| u128::from_le_bytes(weight)).collect();
        Ok(Self { weights, hopefuls: message.hopefuls.into_iter().map(hopefuls).collect() })
    }
}

impl Swept {
    /// The bytes of a `Swept` message.
    pub fn encode(&self, alphabet: &Alphabet) -> Bytes {
        let Self { digest, from_digest, started, blocks, children, microseconds, .. } = *self;
        let message = wire::Swept {
            steps: self.steps.iter().map(|step| step.encode(alphabet)).collect(),
            reservoirs: encode_reservoirs(&self.reservoirs, alphabet),
            roots: Some(self.roots.encode(alphabet)),
            rest: encode_lists(&self.rest, alphabet),
            digest,
            from_digest,
            started,
            blocks,
            children,
            microseconds,
        };
        message.encode_to_vec().into()
    }

    /// Reads a `Swept` message. Its words are checked, but not whether it answers its batch.
    pub fn decode(bytes: Bytes, alphabet: &Alphabet) -> Result<Self> {
        let wire::Swept {
            steps,
            digest,
            from_digest,
            reservoirs,
            roots,
            started,
            rest,
            blocks,
            children,
            microseconds,
        } = wire::Swept::decode(bytes)?;
        Ok(Self {
            steps: steps.into_iter().map(|step| Step::decode(step, alphabet)).collect::<Result<_>>()?,
            reservoirs: decode_reservoirs(reservoirs, alphabet)?,
            roots: Words::decode(&present(roots)?, alphabet)?,
            rest: decode_lists(&rest, alphabet)?,
            digest,
            from_digest,
            started,
            blocks,
            children,
            microseconds,
        })
    }
}
