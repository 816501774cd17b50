//! The Protobuf messages that the store keeps of a swept search: its frontier, and a pass under way.

use std::collections::BTreeSet;
use std::sync::Arc;

use anyhow::{Context, Result};
use hecke_proto::swept::{Cutoff, Pilot, Plan, Swept};
use hecke_proto::{Key, Params, Step, Words, wire};
use prost::Message;
use prost::bytes::Bytes;

use super::frontier::SweptFrontier;
use super::ledger::Ledger;
use super::parcels::Parcels;
use super::pass::Pass;
use crate::search::Candidate;

#[derive(Message)]
struct FrontierRecord {
    #[prost(message, repeated, tag = "1")]
    cutoffs: Vec<wire::Cutoff>,
    /// It holds the reservoirs.
    #[prost(message, required, tag = "2")]
    pilot: wire::Pilot,
    #[prost(message, required, tag = "3")]
    roots: wire::Words,
    #[prost(fixed64, tag = "4")]
    digest: u64,
}

#[derive(Message)]
struct PassRecord {
    /// Those that the pilot was asked for.
    #[prost(uint32, tag = "1")]
    steps: u32,
    /// A `Plan`.
    #[prost(bytes = "bytes", tag = "2")]
    plan: Bytes,
    #[prost(string, repeated, tag = "3")]
    planners: Vec<String>,
    /// A `Swept` of all the reports, without their roots and candidates. Its `rest` is all that is left.
    #[prost(bytes = "bytes", tag = "4")]
    sum: Bytes,
    #[prost(message, repeated, tag = "5")]
    roots: Vec<wire::Words>,
    #[prost(message, repeated, tag = "6")]
    candidates: Vec<CandidateRecord>,
    #[prost(string, repeated, tag = "7")]
    authors: Vec<String>,
    #[prost(uint64, tag = "8")]
    batches: u64,
    #[prost(bool, tag = "11")]
    is_only_counting: bool,
}

#[derive(Message)]
struct CandidateRecord {
    #[prost(uint64, tag = "1")]
    step: u64,
    #[prost(message, required, tag = "2")]
    word: wire::Words,
    #[prost(string, tag = "3")]
    worker: String,
}

impl SweptFrontier {
    pub fn encode(&self, params: &Params) -> Vec<u8> {
        let pilot = Pilot { length: self.length(), steps: 0, reservoirs: self.reservoirs.clone() };
        FrontierRecord {
            cutoffs: self.cutoffs.iter().map(|&cutoff| cutoff.into()).collect(),
            pilot: pilot.encode(params.alphabet()),
            roots: self.roots.encode(params.alphabet()),
            digest: self.digest,
        }
        .encode_to_vec()
    }

    pub fn decode(bytes: &[u8], params: &Params) -> Result<Self> {
        let FrontierRecord { cutoffs, pilot, roots, digest } = Message::decode(bytes)?;
        Ok(Self {
            cutoffs: cutoffs.into_iter().map(Cutoff::from).collect(),
            reservoirs: Pilot::decode(pilot, params.alphabet())?.reservoirs,
            roots: Words::decode(&roots, params.alphabet())?,
            digest,
        })
    }
}

impl Pass {
    /// Its round began at `from_length`, and the pilot was asked for `asked` steps.
    pub fn encode(mut self, params: &Params, from_length: u32, asked: u32) -> Vec<u8> {
        let (alphabet, ledger) = (params.alphabet(), &mut self.ledger);
        let (mut steps, mut candidates) = (Vec::new(), Vec::new());
        for (step, tally) in (0..).zip(&mut ledger.tallies) {
            steps
                .push(Step { buckets: tally.buckets.values().copied().collect(), candidates: Words::new(0) });
            candidates.extend(tally.candidates.items().map(|Candidate { word, worker }| CandidateRecord {
                step,
                word: Words::from_sorted(word.len(), [word.as_slice()]).encode(alphabet),
                worker: worker.to_string(),
            }));
        }
        let sum = Swept {
            reservoirs: ledger.reservoirs(from_length as usize + steps.len()),
            steps,
            digest: ledger.digest,
            from_digest: ledger.from_digest,
            roots: Words::new(ledger.root_length),
            started: 0,
            rest: self.parcels.lists().cloned().collect(),
            blocks: 0,
            children: 0,
            microseconds: ledger.microseconds,
        };
        let names = |names: &BTreeSet<Arc<str>>| names.iter().map(|name| name.to_string()).collect();
        PassRecord {
            steps: asked,
            plan: self.plan.encode(),
            planners: names(&self.planners),
            sum: sum.encode(alphabet),
            roots: ledger.roots.iter().map(|roots| roots.encode(alphabet)).collect(),
            candidates,
            authors: names(&ledger.authors),
            batches: ledger.batches as u64,
            is_only_counting: ledger.is_only_counting,
        }
        .encode_to_vec()
    }

    /// It is `None` if the pilot was asked for another number of steps.
    pub fn decode(bytes: &[u8], params: &Params, asked: u32) -> Result<Option<Self>> {
        let (record, alphabet) = (PassRecord::decode(bytes)?, params.alphabet());
        let (plan, sum) = (Plan::decode(record.plan)?, Swept::decode(record.sum, alphabet)?);
        let mut ledger = Ledger::new(params, &plan, sum.roots.length());
        if record.is_only_counting {
            ledger.only_count(plan.forecasts.len());
        }
        ledger.add(params, &sum, &"".into());
        for roots in &record.roots {
            ledger.add_roots(params, &Words::decode(roots, alphabet)?);
        }
        for CandidateRecord { step, word, worker } in record.candidates {
            let tally = ledger.tallies.get_mut(step as usize).context("a candidate is past the round")?;
            for word in Words::decode(&word, alphabet)?.to_vecs() {
                tally.candidates.offer(Key::of(params.seed, &word), || Candidate {
                    word,
                    worker: worker.as_str().into(),
                });
            }
        }
        let names = |names: Vec<String>| names.into_iter().map(Arc::from).collect();
        (ledger.authors, ledger.batches) = (names(record.authors), record.batches as usize);
        let (planners, parcels) = (names(record.planners), Parcels::of_lists(sum.rest));
        Ok((record.steps == asked).then(|| Self { plan: Arc::new(plan), planners, ledger, parcels }))
    }
}
