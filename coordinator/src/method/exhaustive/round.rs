//! One round of an exhaustive search, which settles two summit lengths.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::{Result, ensure};
use hecke::Letter;
use hecke::runtime::Backend;
use hecke_proto::exhaustive::{Census, ExhaustiveBatch, MOST_MATCHES};
use hecke_proto::{FrontierKind, Level};
use hecke_worker::exhaustive::{Classes, Point, Survey};
use prost::Message;
use prost::bytes::Bytes;
use tracing::{info, warn};

use super::judge::{Judge, Judged};
use super::totals::Totals;
use super::{Complete, seconds_a_braid};
use crate::audit::Assignment;
use crate::round::{Advance, Chore, Next, Opening, Outlook, Round, Scrutiny};
use crate::scheduler::Roster;
use crate::search::Candidate;

/// A batch has about this many braids, or more if there would be over the greater of these numbers of batches,
/// or fewer if there would be under the lesser.
const BATCH_BRAIDS: u64 = 100_000_000;
const BATCHES: [u32; 2] = [32, 1 << 18];
/// The most conjugacy classes that a round may find.
const MOST_CLASSES: usize = 20_000;
/// The cost of a round is logged as it starts, if it has this much work: about ten seconds.
const LONG_WORK: f64 = 1e9;

pub struct ExhaustiveRound {
    name: String,
    /// A batch with no parts. Its `all_parts` is 0 until the coordinator has made the classes.
    template: ExhaustiveBatch,
    to_length: u32,
    survey: Survey,
    points: Arc<[Point]>,
    judge: Arc<Judge>,
    /// What each worker has reported.
    shares: BTreeMap<Arc<str>, Share>,
    /// The batches that are neither reported nor out, the last first. It is `None` if they must be worked out again.
    waiting: Option<Vec<u32>>,
    /// Whether the reports have failed to add up once, so that each is audited now.
    is_wary: bool,
    /// Why the round cannot end.
    fault: Option<String>,
}

#[derive(Clone)]
struct Share {
    batches: Vec<u32>,
    totals: Totals,
    classes: BTreeSet<Vec<Letter>>,
}

pub struct Parts {
    pub(super) batch: ExhaustiveBatch,
    index: u32,
    to_length: u32,
    points: Arc<[Point]>,
    judge: Arc<Judge>,
}

/// A checkpoint.
#[derive(Message)]
struct RoundRecord {
    /// Its `half` and `classes`, the length at which it ends, and `all_parts`.
    #[prost(uint32, repeated, tag = "1")]
    shape: Vec<u32>,
    #[prost(message, repeated, tag = "2")]
    shares: Vec<ShareRecord>,
    #[prost(bool, tag = "3")]
    is_wary: bool,
}

#[derive(Message)]
struct ShareRecord {
    #[prost(string, tag = "1")]
    worker: String,
    #[prost(uint32, repeated, tag = "2")]
    batches: Vec<u32>,
    /// A `Census` of them all, with a word for each class.
    #[prost(bytes = "bytes", tag = "3")]
    census: Bytes,
}

impl Assignment for ExhaustiveBatch {
    fn method(&self) -> FrontierKind {
        FrontierKind::Exhaustive
    }

    fn level(&self) -> Level {
        self.params.level()
    }

    fn encode(&self) -> Bytes {
        self.encode()
    }

    fn report_limit(&self) -> usize {
        1000 + MOST_MATCHES * (4 * self.half as usize + 20)
    }
}

impl Assignment for Parts {
    fn method(&self) -> FrontierKind {
        self.batch.method()
    }

    fn level(&self) -> Level {
        self.batch.level()
    }

    fn encode(&self) -> Bytes {
        self.batch.encode()
    }

    fn report_limit(&self) -> usize {
        self.batch.report_limit()
    }
}

impl ExhaustiveRound {
    /// The round for the summit lengths `2 * half - 1` and `2 * half`, with about so many classes.
    pub fn new(&Opening { name, params, max_length, .. }: &Opening, half: u32, classes: u32) -> Self {
        Self {
            name: name.into(),
            template: ExhaustiveBatch { params: params.clone(), half, classes, all_parts: 0, parts: 0..0 },
            to_length: max_length.min(2 * half),
            survey: Survey::new(params, half as usize),
            points: Point::fingerprint(params).into(),
            judge: Arc::default(),
            shares: BTreeMap::new(),
            waiting: None,
            is_wary: false,
            fault: None,
        }
    }

    fn batches(&self) -> u32 {
        let wanted = (self.survey.braids() / BATCH_BRAIDS).clamp(BATCHES[0].into(), BATCHES[1].into());
        self.template.all_parts.min(wanted as u32)
    }

    fn done(&self) -> usize {
        self.shares.values().map(|share| share.batches.len()).sum()
    }

    fn shape(&self) -> Vec<u32> {
        vec![self.template.half, self.template.classes, self.to_length, self.template.all_parts]
    }

    /// Makes the classes, to learn how many there are.
    fn count_parts(&self) -> Chore<Self> {
        let (ExhaustiveBatch { params, classes, .. }, name) = (self.template.clone(), self.name.clone());
        let (residues, work, to_length) = (self.survey.residues(), self.survey.work(), self.to_length);
        Box::new(move |_| {
            if let Some(each) = (work > LONG_WORK).then(|| seconds_a_braid(&params)).flatten() {
                let cost = humantime::format_duration(std::time::Duration::from_secs((each * work) as u64));
                info!(search = name, to_length, "the next length takes about {cost} of processor time");
            }
            let all_parts = (Classes::new(&params, classes as usize).listed.len() * residues) as u32;
            Ok(Next::GoOn(Box::new(move |round: &mut Self, _| {
                (round.template.all_parts, round.waiting) = (all_parts, None)
            })))
        })
    }

    /// Ends the round, if its reports add up.
    fn close(&self) -> Chore<Self> {
        let (ExhaustiveBatch { params, half, .. }, points) = (self.template.clone(), self.points.clone());
        let (shares, residues, to_length, is_wary) =
            (self.shares.clone(), self.survey.residues(), self.to_length, self.is_wary);
        Box::new(move |_| {
            let (mut reported, mut classes) = (Totals::none(&points), BTreeMap::new());
            for (worker, share) in shares {
                reported.add(&points, share.totals.braids, &share.totals.sums);
                classes.extend(share.classes.into_iter().map(|word| (word, worker.clone())));
            }
            let expected = Totals::expected(&params, &points, half, residues);
            if reported != expected {
                let fault = match reported.braids == expected.braids {
                    true => "do not add up to the checksum".into(),
                    false => format!("have {} braids, and there are {}", reported.braids, expected.braids),
                };
                ensure!(
                    !is_wary,
                    "the reports for length {to_length} {fault}, for the second time. A worker computes wrongly"
                );
                return Ok(Next::GoOn(Box::new(move |round: &mut Self, _| {
                    warn!(
                        search = round.name,
                        "the reports {fault}; taking the round again, with every batch audited"
                    );
                    (round.shares, round.waiting, round.is_wary) = (BTreeMap::new(), None, true);
                })));
            }
            let candidates = classes.into_iter().map(|(word, worker)| Candidate { word, worker }).collect();
            let frontier = Arc::new(Complete::to(&params, to_length));
            Ok(Next::Done(Advance {
                frontier,
                buckets: Vec::new(),
                candidates,
                is_cut: to_length < 2 * half,
            }))
        })
    }
}

impl Round for ExhaustiveRound {
    type Batch = Parts;
    type Checked = (Census, Judged);
    const SKILL: &str = "take an exhaustive search";

    fn check(parts: &Parts, _: &Arc<str>, report: Bytes, _: Backend) -> Result<Self::Checked> {
        let ExhaustiveBatch { params, half, .. } = &parts.batch;
        let mut census = Census::decode(report, params.alphabet())?;
        let are_elements =
            census.sums.iter().zip(&*parts.points).all(|(&sum, point)| usize::from(sum) < point.ring.size);
        ensure!(census.sums.len() == parts.points.len() && are_elements, "its checksum has the wrong form");
        census.matches.retain(|word| word.len() != parts.to_length as usize + 1);
        let classes = parts.judge.classes(params, *half, &census.matches)?;
        Ok((census, classes))
    }

    fn candidates((_, classes): &Self::Checked) -> Vec<Vec<Letter>> {
        classes.iter().flatten().cloned().collect()
    }

    fn level(&self) -> Level {
        self.template.level()
    }

    fn deal(&mut self, crew: &Roster) -> Vec<Parts> {
        let (count, all_parts) = (self.batches(), u64::from(self.template.all_parts));
        let waiting = self.waiting.get_or_insert_with(|| {
            let done: BTreeSet<u32> =
                self.shares.values().flat_map(|share| &share.batches).copied().collect();
            (0..count).rev().filter(|index| !done.contains(index)).collect()
        });
        let start = |index: u32| (u64::from(index) * all_parts / u64::from(count)) as u32;
        let parts = |index: u32| Parts {
            batch: ExhaustiveBatch { parts: start(index)..start(index + 1), ..self.template.clone() },
            index,
            to_length: self.to_length,
            points: self.points.clone(),
            judge: self.judge.clone(),
        };
        let wanted = if self.fault.is_some() { 0 } else { crew.threads(self.template.level()).max(1) };
        std::iter::from_fn(|| waiting.pop()).take(wanted).map(parts).collect()
    }

    fn accept(
        &mut self,
        parts: &Parts,
        worker: &Arc<str>,
        (census, classes): Self::Checked,
        _: &Roster,
    ) -> Scrutiny {
        let empty =
            || Share { batches: Vec::new(), totals: Totals::none(&self.points), classes: BTreeSet::new() };
        let share = self.shares.entry(worker.clone()).or_insert_with(empty);
        match classes {
            Ok(classes) => {
                share.batches.push(parts.index);
                share.totals.add(&self.points, census.braids, &census.sums);
                share.classes.extend(classes);
            }
            Err(undecided) => {
                self.fault = Some(format!("a kernel braid's conjugacy class is too large: {undecided}"))
            }
        }
        if share.classes.len() > MOST_CLASSES {
            self.fault = Some(format!(
                "length {} has over {MOST_CLASSES} conjugacy classes, too many to list",
                self.to_length
            ));
        }
        if self.is_wary { Scrutiny::Always } else { Scrutiny::Sampled }
    }

    fn conclude(&mut self, _: &Roster, is_confirmed: bool) -> Option<Chore<Self>> {
        match self.fault.clone() {
            Some(fault) => Some(Box::new(move |_| Err(anyhow::anyhow!(fault)))),
            None if self.template.all_parts == 0 => Some(self.count_parts()),
            None => is_confirmed.then(|| self.close()),
        }
    }

    fn forget(&mut self, worker: &str, _: &Roster) -> bool {
        self.shares.remove(worker).map(|_| self.waiting = None).is_some()
    }

    fn outlook(&self) -> Outlook {
        let (batches_done, batches_left) = (self.done(), self.waiting.as_ref().map_or(0, Vec::len));
        let share_done = batches_done as f64 / f64::from(self.batches().max(1));
        Outlook { to_length: self.to_length, batches_done, batches_left, share_done, ..Outlook::default() }
    }

    fn checkpoint(&mut self, _: Vec<&Parts>) -> Option<Box<dyn FnOnce() -> Vec<u8> + Send>> {
        let (shares, shape, is_wary, alphabet) =
            (self.shares.clone(), self.shape(), self.is_wary, self.template.params.alphabet());
        let record = move |(worker, Share { batches, totals, classes }): (Arc<str>, Share)| {
            let census =
                Census { braids: totals.braids, sums: totals.sums, matches: classes.into_iter().collect() };
            ShareRecord { worker: worker.to_string(), batches, census: census.encode(alphabet) }
        };
        Some(Box::new(move || {
            RoundRecord { shape, shares: shares.into_iter().map(record).collect(), is_wary }.encode_to_vec()
        }))
    }

    fn resume(&mut self, checkpoint: &[u8]) -> Result<Option<Vec<Candidate>>> {
        let RoundRecord { shape, shares, is_wary } = Message::decode(checkpoint)?;
        let Some((&all_parts, _)) = shape.split_last().filter(|(_, rest)| self.shape()[..3] == **rest) else {
            return Ok(None);
        };
        let read = |ShareRecord { worker, batches, census }| {
            let Census { braids, sums, matches } = Census::decode(census, self.template.params.alphabet())?;
            Ok((
                worker.into(),
                Share { batches, totals: Totals { braids, sums }, classes: matches.into_iter().collect() },
            ))
        };
        self.shares = shares.into_iter().map(read).collect::<Result<_>>()?;
        (self.template.all_parts, self.is_wary) = (all_parts, is_wary);
        Ok(Some(Vec::new()))
    }

    fn decode(batch: Bytes) -> Result<Arc<dyn Assignment>> {
        Ok(Arc::new(ExhaustiveBatch::decode(batch)?))
    }
}
