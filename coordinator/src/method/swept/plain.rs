//! A swept search in plain code, to which the simulation holds the real one.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;

use hecke::Letter;
use hecke::runtime::Backend;
use hecke_proto::swept::{Cutoff, Pilot, Reservoir};
use hecke_proto::{Bucket, CANDIDATE_LIMIT, Key, Params, Words};
use hecke_worker::{Children, Scorer, pilot};

use super::frontier::SweptFrontier;
use crate::search::{Candidate, Verdicts};

pub fn backend() -> Backend {
    Backend::available()[0]
}

/// All that a round must give, whoever computed it.
#[derive(Debug, PartialEq)]
pub struct Outcome {
    pub cutoffs: Vec<Cutoff>,
    pub digest: u64,
    pub buckets: Vec<Vec<Bucket>>,
    pub reservoirs: Vec<Reservoir>,
    pub finds: Vec<Vec<u32>>,
}

pub fn paths(verdicts: &Verdicts) -> Vec<Vec<u32>> {
    verdicts.finds().map(|find| find.provenance.path.clone()).collect()
}

/// The search with its whole frontier in a list, a length at a time. Returns how many rounds overran, too.
pub fn plain(params: &Params, max_length: u32) -> (Vec<Outcome>, usize) {
    let (mut frontier, mut cutoffs) = (vec![(0, Vec::<Letter>::new())], Vec::new());
    let (mut reservoirs, mut outcomes, mut overruns) =
        (SweptFrontier::start(params).reservoirs, Vec::new(), 0);
    let key = |word: &[Letter]| Key::of(params.seed, word);
    while (cutoffs.len() as u32) < max_length && !frontier.is_empty() {
        let length = cutoffs.len() as u32;
        let task = Pilot { length, steps: params.stride.min(max_length - length), reservoirs };
        let plan = pilot(params, &task, backend(), u64::MAX, &AtomicBool::new(false)).unwrap();
        let (mut buckets, mut candidates) = (Vec::new(), Vec::new());
        for forecast in &plan.forecasts {
            let parents = Words::from_sorted(cutoffs.len(), frontier.iter().map(|(_, word)| word.as_slice()));
            let (children, mut scores) = (Children::of(params, &parents), Vec::new());
            Scorer::new(params, backend(), u64::MAX).score(&parents, &children, &mut scores).unwrap();
            let (mut counts, mut kept, mut trivial) = (BTreeMap::new(), Vec::new(), Vec::new());
            for (place, (&letter, score)) in (0..).zip(children.letters.iter().zip(scores)) {
                let word =
                    [&frontier[children.ends.partition_point(|&end| end <= place)].1[..], &[letter]].concat();
                let bucket = counts.entry(score).or_insert(Bucket { projlength: score, seen: 0, kept: 0 });
                bucket.seen += 1;
                if score == 0 && word.len() > 1 {
                    trivial.push(Candidate { word, worker: "".into() });
                } else if (score, key(&word)) <= (forecast.cutoff.projlength, forecast.cutoff.key) {
                    bucket.kept += 1;
                    kept.push((score, word));
                }
            }
            if kept.len() as u64 > 4 * params.width && !buckets.is_empty() {
                overruns += 1;
                break;
            }
            trivial.sort_by_key(|candidate| key(&candidate.word));
            candidates.extend(trivial.into_iter().take(CANDIDATE_LIMIT));
            buckets.push(counts.into_values().collect::<Vec<_>>());
            cutoffs.push(forecast.cutoff);
            frontier = kept;
        }
        let reservoir = |bucket: &Bucket| {
            let mut expected = plan.forecasts[buckets.len() - 1].buckets.iter();
            let expected =
                expected.find(|other| other.projlength == bucket.projlength).map_or(0, |other| other.kept);
            let own = frontier.iter().filter(|(score, _)| *score == bucket.projlength);
            let mut own: Vec<_> = own.map(|(_, word)| (key(word).lot(), word.as_slice())).collect();
            own.sort_unstable();
            let is_drawn =
                |lot: u64| u128::from(lot) * u128::from(expected) <= u128::from(4 * params.bucket_size) << 64;
            own.truncate(
                own.partition_point(|&(lot, _)| is_drawn(lot)).clamp(1, params.bucket_size as usize),
            );
            let words = Words::from_unsorted(cutoffs.len(), own.into_iter().map(|(_, word)| word));
            Reservoir { projlength: bucket.projlength, count: bucket.kept, words }
        };
        reservoirs = buckets.last().unwrap().iter().filter(|bucket| bucket.kept > 0).map(reservoir).collect();
        outcomes.push(Outcome {
            cutoffs: cutoffs.clone(),
            digest: frontier.iter().map(|(_, word)| key(word).digest()).fold(0, u64::wrapping_add),
            buckets,
            reservoirs: reservoirs.clone(),
            finds: paths(&Verdicts::on(params, candidates, backend()).unwrap()),
        });
    }
    (outcomes, overruns)
}
