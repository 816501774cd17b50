//! Every back end, and the selection, held to plain code.

mod common;

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;

use hecke::runtime::Backend;
use hecke::{Braid, CellModule, HeckeElement, Integers, Letter, Ring};
use hecke_proto::swept::{Cutoff, Pilot, Reservoir};
use hecke_proto::{Batch, CANDIDATE_LIMIT, Combine, FrontierKind, Key, Params, Quota, Report, Score, Words};
use hecke_worker::{Beam, Brood, Children, Scorer, expand, pilot};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use self::common::params;

fn plain_score(params: &Params, word: &[Letter]) -> u32 {
    fn over(params: &Params, braid: &Braid, ring: impl Ring) -> u64 {
        let projlength =
            |&partition| CellModule::new(partition).unwrap().image(braid, ring).unwrap().projlength();
        let weighted =
            params.cells.iter().map(projlength).zip(&params.weights).map(|(p, &w)| p * u64::from(w));
        match (params.score, params.combine) {
            (Score::Augmented, _) => HeckeElement::augmented_projlength(braid, ring).unwrap().0,
            (Score::Cells, Combine::Max) => weighted.max().unwrap(),
            (Score::Cells, Combine::Sum) => weighted.sum(),
        }
    }
    let braid = params.alphabet().braid(word);
    params
        .modulus
        .residues()
        .map_or_else(|| over(params, &braid, Integers), |ring| over(params, &braid, ring)) as u32
}

/// Three words that part at different depths.
fn random_words(params: &Params, length: usize) -> Vec<Vec<Letter>> {
    let mut random = Key::of(params.seed, &[]).stream();
    let mut word: Vec<Letter> = Vec::new();
    let mut words = Vec::new();
    for keep in [0, length / 2, length.saturating_sub(1)] {
        word.truncate(keep);
        while word.len() < length {
            word.push(params.alphabet().sample(word.last().copied().unwrap_or(Letter::START), &mut random));
        }
        words.push(word.clone());
    }
    words.sort();
    words.dedup();
    words
}

fn check_scores(params: &Params, length: usize) {
    check_children(params, &random_words(params, length));
}

fn check_children(params: &Params, words: &[Vec<Letter>]) {
    params.check().unwrap();
    let length = words[0].len();
    let parents = Words::from_sorted(length, words.iter().map(Vec::as_slice));
    let children = &Children::of(params, &parents);
    let expected: Vec<u32> = (0..)
        .zip(&children.letters)
        .map(|(place, &letter)| {
            let parent = children.ends.partition_point(|&end| end <= place);
            plain_score(params, &[&words[parent][..], &[letter]].concat())
        })
        .collect();
    assert!(!expected.is_empty());
    let last = words.last().unwrap();
    let prefixes = [length / 3, length].into_iter().filter(|&end| end > 0);
    let prefixes: Vec<_> = prefixes.map(|end| (end, plain_score(params, &last[..end]))).collect();
    for backend in Backend::available() {
        let (scorer, mut scores) = (Scorer::new(params, backend, u64::MAX), Vec::new());
        scorer.score(&parents, children, &mut scores).unwrap();
        let path = scorer.path(last).unwrap();
        assert_eq!(scores, expected, "{backend}");
        assert_eq!(scores_in_a_beam(params, &parents, backend), expected, "{backend}");
        prefixes.iter().for_each(|&(end, score)| assert_eq!(path[end - 1], score, "{backend}"));
    }
}

/// In lexicographic order.
fn scores_in_a_beam(params: &Params, parents: &Words, backend: Backend) -> Vec<u32> {
    let (beam, mut brood, mut buffer) =
        (Beam::new(params, parents, backend, u64::MAX), Brood::default(), Vec::new());
    beam.score(&mut brood).unwrap();
    let children = beam.children(&brood, Cutoff::NONE, &mut buffer);
    children.sort_by_key(|child| (child.parent, child.letter));
    let mut histogram = vec![0; children.iter().map(|child| child.score as usize + 1).max().unwrap()];
    children.iter().for_each(|child| histogram[child.score as usize] += 1);
    assert_eq!((brood.histogram(), brood.count()), (histogram, children.len() as u64));
    children.iter().map(|child| child.score).collect()
}

fn modulus() -> impl Strategy<Value = u32> {
    prop_oneof![prop::sample::select(vec![0, 2, 3, 4, 5, 7, 8, 9, 128, 255]), 2..=255u32]
}

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2),
        failure_persistence: None,
        max_shrink_iters: 20,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(config(40))]

    // A random letter adds about two to a projlength, so the longer words outgrow several windows.
    #[test]
    fn cell_scores_are_the_plain_ones(strands in 3..6usize, modulus in modulus(), length in 0..70usize, seed in 0..1000u64, sum: bool, weight in 1..4u32) {
        let mut params = Params { seed, samples: if strands == 5 { 5 } else { 0 }, ..params(strands, modulus, Score::Cells) };
        params.combine = if sum { Combine::Sum } else { Combine::Max };
        params.weights[seed as usize % params.cells.len()] = weight;
        check_scores(&params, length);
    }

    #[test]
    fn augmented_scores_are_the_plain_ones(strands in 3..5usize, modulus in modulus(), length in 0..45usize, seed in 0..1000u64, samples in 0..4u32) {
        check_scores(&Params { seed, samples, ..params(strands, modulus, Score::Augmented) }, length);
    }
}

proptest! {
    #![proptest_config(config(10))]

    // Parents with one last letter share a queue, and the widest tile has 64 of them.
    #[test]
    fn scores_in_full_tiles_are_the_plain_ones(strands in 3..6usize, modulus in modulus(), seed in 0..1000u64) {
        let params = params(strands, modulus, Score::Cells);
        let random = |seed| random_words(&Params { seed, ..params.clone() }, 30 / (strands - 2)).remove(0);
        let last = random(seed).pop();
        let mut words: Vec<_> = (seed..).map(random).filter(|word| word.last().copied() == last).take(70).collect();
        words.sort();
        words.dedup();
        prop_assert!(words.len() > 64);
        check_children(&params, &words);
    }
}

/// A search keeps the braids in which the ends cancel most, which random ones seldom do.
#[test]
fn children_of_a_frontier_have_plain_scores() {
    for (strands, modulus, steps, width) in [(3, 2, 9, 30), (4, 2, 12, 200), (4, 0, 8, 90), (5, 3, 6, 60)] {
        let params = params(strands, modulus, Score::Cells);
        let report = from_the_start(&params, steps, Quota { width, bucket_size: width });
        check_children(&params, &report.words.to_vecs());
    }
}

#[test]
fn every_pair_of_letters_has_a_plain_score() {
    for (strands, modulus) in [(3, 3), (4, 0), (5, 2)] {
        let params = params(strands, modulus, Score::Cells);
        let letters = params.alphabet().successors(Letter::START);
        check_children(&params, &letters.iter().map(|&letter| vec![letter]).collect::<Vec<_>>());
    }
}

/// From seven strands on a letter is several factors, and neighbouring children share the first ones.
#[test]
fn children_that_share_factors_have_plain_scores() {
    for (strands, samples, modules) in [(6, 0, 3), (7, 150, 2), (8, 150, 1)] {
        let mut params = Params { samples, ..params(strands, 3, Score::Cells) };
        params.cells.truncate(modules);
        params.weights.truncate(modules);
        check_scores(&params, 2);
    }
}

#[test]
fn scores_of_a_very_long_word_are_the_plain_ones() {
    let mut params = params(5, 3, Score::Cells);
    params.cells.remove(0);
    params.weights.remove(0);
    let word = random_words(&params, 850).remove(0);
    let parents = Words::from_sorted(word.len(), [&word[..]]);
    let children = &Children::of(&params, &parents);
    let child = |letter: &Letter| [&word[..], &[*letter]].concat();
    let first = plain_score(&params, &child(&children.letters[0]));
    assert!(first > 2100, "{first}");
    for backend in Backend::available() {
        let (scorer, mut scores) = (Scorer::new(&params, backend, u64::MAX), Vec::new());
        scorer.score(&parents, children, &mut scores).unwrap();
        assert_eq!(scores[0], first, "{backend}");
        assert_eq!(scores_in_a_beam(&params, &parents, backend), scores, "{backend}");
        let replayed = |letter| scorer.path(&child(letter)).unwrap()[word.len()];
        assert!(children.letters.iter().map(replayed).eq(scores), "{backend}");
    }
}

#[test]
fn scores_on_many_strands_are_the_plain_ones() {
    for (strands, modulus, length) in [(6, 2, 12), (7, 0, 4), (7, 5, 8), (8, 3, 6), (8, 251, 3)] {
        check_scores(&Params { samples: 3, ..params(strands, modulus, Score::Cells) }, length);
    }
    for (strands, modulus, length) in [(5, 2, 14), (6, 3, 5), (7, 2, 2), (8, 2, 0)] {
        check_scores(&Params { samples: 2, ..params(strands, modulus, Score::Augmented) }, length);
    }
}

#[test]
fn images_that_cannot_fit_are_refused() {
    let params = params(5, 2, Score::Augmented);
    let error = Scorer::new(&params, Backend::available()[0], 1000).path(&[Letter(1)]).unwrap_err();
    assert!(error.to_string().contains("a thread has 1.0 kB"), "{error}");
}

fn from_the_start(params: &Params, steps: u32, quota: Quota) -> Report {
    let parents = Words::from_sorted(0, [&[][..]]);
    let batch = Batch { params: params.clone(), parents, steps, share: quota, allowance: quota };
    let batch = Batch::decode(batch.encode()).unwrap();
    let report = expand(&batch, Backend::available()[0], u64::MAX, &AtomicBool::new(false)).unwrap();
    assert_eq!(Report::decode(report.clone().encode(params.alphabet()), params).unwrap().0, report);
    report
}

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn a_batch_keeps_what_a_plain_search_keeps(seed in 0..1000u64, width in 1..60u64, bucket_size in 1..40u64, fold_delta: bool, only_2_2: bool) {
        let mut params = Params { seed, fold_delta, ..params(4, 2, Score::Cells) };
        if only_2_2 {
            // This module has a large kernel, so there are candidates.
            params.cells.remove(0);
            params.weights.remove(0);
        }
        let alphabet = params.alphabet();
        let report = from_the_start(&params, 6, Quota { width, bucket_size });
        let mut frontier: Vec<Vec<Letter>> = vec![Vec::new()];
        for (length, step) in (1..).zip(&report.steps) {
            let mut buckets: BTreeMap<u32, Vec<Vec<Letter>>> = BTreeMap::new();
            for parent in frontier.drain(..) {
                for &letter in alphabet.successors(parent.last().copied().unwrap_or(Letter::START)) {
                    let child = [&parent[..], &[letter]].concat();
                    if !fold_delta || child <= child.iter().map(|&l| alphabet.flipped(l)).collect() {
                        buckets.entry(plain_score(&params, &child)).or_default().push(child);
                    }
                }
            }
            let (mut counts, mut candidates) = (Vec::new(), Vec::new());
            for (score, mut words) in buckets {
                let (seen, before) = (words.len() as u64, frontier.len() as u64);
                words.sort_by_key(|word| Key::of(seed, word));
                if score == 0 && length > 1 {
                    candidates.extend(words.into_iter().take(CANDIDATE_LIMIT));
                } else {
                    frontier.extend(words.into_iter().take(bucket_size.min(width - before) as usize));
                }
                counts.push((score, seen, frontier.len() as u64 - before));
            }
            candidates.sort();
            prop_assert_eq!(step.candidates.to_vecs(), candidates);
            prop_assert_eq!(step.buckets.iter().map(|b| (b.projlength, b.seen, b.kept)).collect::<Vec<_>>(), counts);
        }
        frontier.sort();
        let scores = report.buckets.iter().map(|&i| report.steps[5].buckets[i as usize].projlength);
        prop_assert!(scores.eq(frontier.iter().map(|word| plain_score(&params, word))));
        prop_assert_eq!(report.words.to_vecs(), frontier);
    }
}

/// A batch lists only the keys that a bucket is likely to keep. A rare seed has none so small.
#[test]
fn a_bucket_whose_keys_are_all_large_keeps_the_least() {
    let letters = params(4, 2, Score::Augmented).alphabet().successors(Letter::START);
    let least = |seed| letters.iter().map(|&letter| (Key::of(seed, &[letter]), letter)).min().unwrap();
    let seed = (0..).find(|&seed| least(seed).0 > Key::at_share(10, 22)).unwrap();
    let params = Params { seed, ..params(4, 2, Score::Augmented) };
    let report = from_the_start(&params, 1, Quota { width: 1, bucket_size: 1 });
    assert_eq!(report.words.to_vecs(), [[least(seed).1]]);
}

#[test]
fn a_long_batch_has_plain_scores_on_every_back_end() {
    for (strands, modulus, steps, samples) in [(3, 0, 60, 0), (4, 7, 90, 0), (4, 200, 50, 2), (5, 85, 40, 0)]
    {
        let params = Params { samples, fold_delta: true, ..params(strands, modulus, Score::Cells) };
        let quota = Quota { width: 100, bucket_size: 20 };
        let report = from_the_start(&params, steps, quota);
        let buckets = &report.steps.last().unwrap().buckets;
        for (word, &bucket) in report.words.to_vecs().iter().zip(&report.buckets).step_by(10) {
            assert_eq!(buckets[bucket as usize].projlength, plain_score(&params, word));
        }
        let parents = Words::from_sorted(0, [&[][..]]);
        let batch = Batch { params, parents, steps, share: quota, allowance: quota };
        for backend in Backend::available() {
            assert_eq!(
                expand(&batch, backend, u64::MAX, &AtomicBool::new(false)).unwrap(),
                report,
                "{backend}"
            );
        }
    }
}

#[test]
fn a_bucket_is_a_uniform_sample_over_seeds() {
    // Under the augmented score the 22 letters of B₄ share one bucket. Pairs test independence too.
    let mut counts: BTreeMap<Vec<Vec<Letter>>, f64> = BTreeMap::new();
    for seed in 0..231 * 30 {
        let params = Params { seed, ..params(4, 2, Score::Augmented) };
        *counts
            .entry(from_the_start(&params, 1, Quota { width: 9, bucket_size: 2 }).words.to_vecs())
            .or_default() += 1.0;
    }
    assert_eq!(counts.len(), 231);
    let chi_squared: f64 = counts.values().map(|count| (count - 30.0).powi(2) / 30.0).sum();
    assert!((150.0..320.0).contains(&chi_squared), "{chi_squared} with 230 degrees of freedom");
}

#[test]
fn a_pilot_whose_lists_do_not_fit_says_so() {
    let params = Params { width: 1 << 30, frontier: FrontierKind::Swept, ..params(5, 3, Score::Cells) };
    let start = Reservoir { projlength: 0, count: 1, words: Words::from_sorted(0, [&[][..]]) };
    let task = Pilot { length: 0, steps: 3, reservoirs: vec![start] };
    let plan = |memory| pilot(&params, &task, Backend::available()[0], memory, &AtomicBool::new(false));
    assert!(plan(2_000_000).unwrap_err().to_string().starts_with("planning the round needs"));
    assert_eq!(plan(100_000_000).unwrap().forecasts.len(), 3);
}
