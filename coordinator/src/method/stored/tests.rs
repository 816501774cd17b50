//! Rounds from end to end, with no store and no network.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use hecke::Letter;
use hecke::runtime::Backend;
use hecke_proto::{Batch, Params, Report, Words};
use hecke_worker::expand;
use prost::bytes::Bytes;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::check::Checked;
use super::frontier::RUN;
use super::merge::Merge;
use super::stride::Stride;
use super::*;
use crate::Search;
use crate::round::Advance;

fn search(strands: usize, modulus: u32, width: u64, batch_size: u32) -> Search {
    Search { width, batch_size: Some(batch_size), ..Search::new(strands, modulus.try_into().unwrap()) }
}

fn params(search: Search) -> Params {
    search.submission().unwrap().params
}

fn compute(batch: &Batch) -> Report {
    expand(batch, Backend::available()[0], u64::MAX, &AtomicBool::new(false)).unwrap()
}

fn check(round: &Stride, index: usize, retries: u32, bytes: Bytes) -> anyhow::Result<Checked> {
    round.check(index, retries, "w".into(), bytes, Backend::available()[0])
}

/// Takes a round, and counts the batches that were sent back.
fn take(round: &Stride) -> (Advance, u32) {
    let mut retries = vec![0; round.frontier.batches.len()];
    loop {
        let report = |(index, &retries): (usize, &u32)| {
            let bytes = compute(&round.batch(index, retries)).encode(round.params.alphabet());
            assert!(bytes.len() <= round.report_limit(index, retries));
            Arc::new(check(round, index, retries, bytes).unwrap())
        };
        let reports: Vec<_> = retries.iter().enumerate().map(report).collect();
        match round.merge(&reports) {
            Merge::Done(advance) => return (advance, retries.iter().sum()),
            Merge::TooShort(short) => short.into_iter().for_each(|index| retries[index] += 1),
        }
    }
}

/// A frontier as the store would give it back.
fn stored(params: &Params, frontier: Arc<dyn Frontier>) -> Arc<StoredFrontier> {
    let Summary { length, digest, is_complete, .. } = frontier.summary();
    let read = StoredFrontier::read(params, length, is_complete, frontier.rows(params).collect()).unwrap();
    assert_eq!(read.digest, digest);
    read.into()
}

/// A frontier's words, run by run as they were dealt.
fn words(frontier: &StoredFrontier) -> Vec<Vec<Letter>> {
    let batches: Vec<_> = frontier.batches.iter().map(Words::to_vecs).collect();
    let runs = (0..frontier.size() as usize / RUN + 1)
        .flat_map(|run| batches.iter().flat_map(move |words| words.chunks(RUN).nth(run)));
    runs.flatten().cloned().collect()
}

#[test]
fn at_stride_one_many_batches_keep_what_one_reservoir_keeps() {
    let mut retries = 0;
    for search in [
        search(4, 3, 1500, 64),
        Search { bucket_size: Some(400), fold_delta: false, ..search(4, 5, 3000, 200) },
        Search { samples: Some(6), seed: 3, ..search(5, 2, 700, 128) },
        Search { cells: vec!["2,2".parse().unwrap()], ..search(4, 2, 900, 64) },
    ] {
        let params = params(Search { stride: Some(1), ..search });
        let (start, quota) = (StoredFrontier::start(&params), params.quota());
        let whole = compute(&Batch {
            params: params.clone(),
            parents: start.batches[0].clone(),
            steps: 9,
            share: quota,
            allowance: quota,
        });
        let mut frontier = Arc::new(start);
        for step in &whole.steps {
            let (advance, again) = take(&Stride::new(params.clone(), frontier, 9));
            assert_eq!(advance.buckets[0], step.buckets, "{params:?}");
            (frontier, retries) = (stored(&params, advance.frontier), retries + again);
        }
        assert_eq!(words(&frontier), whole.words.to_vecs(), "{params:?}");
        assert_eq!(
            frontier.digest,
            StoredFrontier::from_batches(&params, 9, vec![whole.words], false).digest
        );
    }
    assert!(retries > 0, "no report was ever too short, so that path went untested");
}

/// A round of three steps in several batches, which meets candidates.
fn strided_round() -> Stride {
    let params =
        params(Search { cells: vec!["3,1".parse().unwrap()], stride: Some(3), ..search(4, 2, 600, 128) });
    let mut round = Stride::new(params.clone(), Arc::new(StoredFrontier::start(&params)), 100);
    while round.to_length() < 8 {
        round = Stride::new(params.clone(), stored(&params, take(&round).0.frontier), 100);
    }
    round
}

#[test]
fn a_stride_leaves_a_full_sorted_frontier_and_verified_finds() {
    let round = strided_round();
    let Advance { frontier, buckets, candidates, .. } = take(&round).0;
    let verdicts = crate::search::Verdicts::on(&round.params, candidates, Backend::available()[0]).unwrap();
    let finds: Vec<_> = verdicts.finds().collect();
    let frontier = stored(&round.params, frontier);
    let words = words(&frontier);
    assert!(words.is_sorted_by(|a, b| a < b));
    assert_eq!(
        (words.len(), buckets.len(), buckets[2].iter().map(|bucket| bucket.kept).sum()),
        (600, 3, 600u64)
    );
    assert!(!finds.is_empty());
    assert!(
        finds
            .iter()
            .all(|find| find.provenance.path.last() == Some(&0) && find.verified.braid().exponent_sum() == 0)
    );
}

#[test]
fn wrong_reports_are_refused() {
    let round = strided_round();
    let honest = compute(&round.batch(0, 0));
    let refusal = |change: &dyn Fn(&mut Report)| {
        let mut report = honest.clone();
        change(&mut report);
        format!("{:#}", check(&round, 0, 0, report.encode(round.params.alphabet())).err().expect("it passed"))
    };
    assert!(refusal(&|report| drop(report.steps.pop())).contains("steps"));
    assert!(
        refusal(&|report| report.steps[2]
            .buckets
            .iter_mut()
            .skip(1)
            .for_each(|bucket| bucket.projlength += 1))
        .contains("score")
    );
    assert!(
        refusal(&|report| report.steps[0].buckets.last_mut().unwrap().seen = u64::MAX)
            .contains("more children")
    );
    assert!(refusal(&|report| report.steps[1].buckets.last_mut().unwrap().kept += 1).contains("rule"));
    assert!(refusal(&|report| report.steps[0].buckets.clear()).contains("fewer children"));
    assert!(refusal(&|report| report.buckets[0] = 9999).contains("no bucket"));
    assert!(refusal(&|report| *report = compute(&round.batch(1, 0))).contains("descend"));
    let false_candidate = |report: &mut Report| {
        let (last, word) = (&mut report.steps[2], &report.words.to_vecs()[0]);
        let below = last.buckets.iter().take_while(|bucket| bucket.projlength == 0).count();
        last.buckets.splice(..below, [hecke_proto::Bucket { projlength: 0, seen: 1, kept: 0 }]);
        last.candidates = Words::from_sorted(word.len(), [&word[..]]);
    };
    assert!(refusal(&false_candidate).contains("a candidate is false"));
}

#[test]
fn no_damage_to_a_report_makes_the_check_or_the_merge_panic() {
    let round = strided_round();
    let encode = |index| compute(&round.batch(index, 0)).encode(round.params.alphabet());
    let mut reports: Vec<_> = (0..round.frontier.batches.len())
        .map(|index| Arc::new(check(&round, index, 0, encode(index)).unwrap()))
        .collect();
    let (honest, mut random, mut refused) = (encode(0), StdRng::seed_from_u64(1), 0);
    for _ in 0..1500 {
        let mut bytes = honest.to_vec();
        let place = random.random_range(0..bytes.len());
        bytes[place] = bytes[place].wrapping_add([1, 255, 128, random.random()][random.random_range(0..4)]);
        match check(&round, 0, 0, bytes.into()) {
            Ok(checked) => {
                reports[0] = Arc::new(checked);
                let Merge::Done(advance) = round.merge(&reports) else { panic!("no merge") };
                assert!(words(&stored(&round.params, advance.frontier)).is_sorted_by(|a, b| a < b));
            }
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 1000, "only {refused} were refused");
}
