//! What a beam carries, and what a sweep does when it is short of memory, stopped or repeated.

mod common;

use std::sync::atomic::AtomicBool;

use hecke::runtime::Backend;
use hecke::{CellModule, Integers};
use hecke_proto::swept::{Budget, Cutoff, Errand, Pilot, Repeat, Reservoir, Sweep, Swept, SweptBatch};
use hecke_proto::{Batch, FrontierKind, Params, Quota, Score, Words, wire};
use hecke_worker::{Beam, Brood, answer_swept, expand, pilot, sweep};
use prost::Message;

use self::common::params;

static NEVER: AtomicBool = AtomicBool::new(false);

fn empty_word() -> Words {
    Words::from_sorted(0, [&[][..]])
}

fn check_matrices(params: &Params, beam: &Beam) {
    let reduce = |value: i64| value.checked_rem_euclid(params.modulus.get().into()).unwrap_or(value);
    for (module, &partition) in params.cells.iter().enumerate() {
        let matrices = beam.matrices(module).unwrap();
        let ([.., powers], mut expected) = (matrices.shape, Vec::new());
        for (word, &lowest) in beam.words().to_vecs().iter().zip(&matrices.lowest_powers) {
            let image =
                CellModule::new(partition).unwrap().image(&params.alphabet().braid(word), Integers).unwrap();
            for entry in image.rows().flatten() {
                let mut own = vec![0; powers];
                let terms = entry.terms().map(|(power, value)| (power, reduce(value.try_into().unwrap())));
                terms
                    .filter(|term| term.1 != 0)
                    .for_each(|(power, value)| own[power as usize - lowest as usize] = value);
                expected.extend(own);
            }
        }
        assert!(matrices.coefficients == expected, "{partition}, {params:?}");
    }
}

#[test]
fn a_beam_of_any_children_has_plain_matrices_and_projlengths() {
    for (strands, modulus, length) in
        [(3, 0, 9), (4, 2, 70), (4, 251, 12), (5, 0, 5), (5, 6, 7), (5, 8, 7), (6, 2, 4), (7, 5, 3)]
    {
        let params =
            Params { samples: if strands == 7 { 4 } else { 0 }, ..params(strands, modulus, Score::Cells) };
        for backend in Backend::available() {
            let mut beam = Beam::new(&params, &empty_word(), backend, u64::MAX);
            let (mut brood, mut buffer) = (Brood::default(), Vec::new());
            for _ in 0..length {
                beam.score(&mut brood).unwrap();
                let children = beam.children(&brood, Cutoff::NONE, &mut buffer);
                assert_eq!(children, beam.children_at(&brood, &brood.places()));
                children.sort_by_key(|child| child.key);
                let mut chosen = [&children[..3], &children[..1]].concat();
                let parents = beam.words().to_vecs();
                beam = beam.keep(&brood, &chosen);
                chosen.pop();
                chosen.sort_by_key(|child| (child.parent, child.letter));
                let words = chosen
                    .iter()
                    .map(|child| [&parents[child.parent as usize][..], &[child.letter]].concat());
                assert!(words.eq(beam.words().to_vecs()));
                let places: Vec<_> = chosen.iter().map(|child| child.place).collect();
                for module in 0..params.cells.len() {
                    let greatest = brood.projlengths(&places, module).into_iter().max().unwrap();
                    assert_eq!(greatest as usize + 1, beam.matrices(module).unwrap().shape[3]);
                }
            }
            check_matrices(&params, &beam);
            check_matrices(&params, &Beam::new(&params, &beam.words(), backend, u64::MAX));
        }
    }
}

/// A round from the empty word.
fn round(strands: usize, modulus: u32, steps: u32) -> (Params, Sweep) {
    let params = Params {
        width: 3000,
        bucket_size: 50,
        frontier: FrontierKind::Swept,
        ..params(strands, modulus, Score::Cells)
    };
    let reservoirs = vec![Reservoir { projlength: 0, count: 1, words: empty_word() }];
    let task = Pilot { length: 0, steps, reservoirs };
    let plan = pilot(&params, &task, Backend::available()[0], u64::MAX, &NEVER).unwrap();
    let task = Sweep {
        cutoffs: plan.forecasts.iter().map(|forecast| forecast.cutoff).collect(),
        from_length: 2,
        root_length: steps - 3,
        lots: Default::default(),
        prefixes: vec![empty_word()],
        budget: Budget { blocks: u64::MAX, milliseconds: u64::MAX },
        repeat: None,
    };
    (params, task)
}

fn run(params: &Params, task: &Sweep, memory_limit: u64) -> Swept {
    Swept { microseconds: 0, ..sweep(params, task, Backend::available()[0], memory_limit, &NEVER).unwrap() }
}

#[test]
fn matrices_that_do_not_fit_are_made_again_in_parts() {
    for (strands, modulus, steps) in [(4, 2, 16), (5, 3, 6)] {
        let (params, task) = round(strands, modulus, steps);
        let whole = run(&params, &task, u64::MAX);
        let quota = Quota { width: 500, bucket_size: 500 };
        let batch =
            Batch { params: params.clone(), parents: empty_word(), steps, share: quota, allowance: quota };
        let stored = |memory_limit| expand(&batch, Backend::available()[0], memory_limit, &NEVER);
        for memory_limit in [300_000, 10_000_000] {
            assert!(run(&params, &task, memory_limit) == whole);
            assert!(stored(memory_limit).unwrap() == stored(u64::MAX).unwrap());
        }
        assert!(stored(1000).unwrap_err().to_string().contains("a thread has 1.0 kB"));
    }
}

#[test]
fn a_repeat_visits_what_a_report_has_and_gives_up_on_a_false_one() {
    let (params, task) = round(4, 2, 16);
    let after =
        |blocks| run(&params, &Sweep { budget: Budget { blocks, ..task.budget }, ..task.clone() }, u64::MAX);
    let repeat = |Swept { started, rest, children, .. }| {
        let task = Sweep { repeat: Some(Repeat { started, rest, children }), ..task.clone() };
        run(&params, &task, u64::MAX)
    };
    for blocks in [2, 9, 20, 35] {
        let first = after(blocks);
        assert!(!first.rest.is_empty());
        assert!(
            Swept { blocks, children: first.children, ..repeat(first.clone()) } == first,
            "{blocks} blocks"
        );
        assert!(repeat(Swept { rest: Vec::new(), ..first }) == after(1));
    }
}

#[test]
fn a_released_coordinator_s_sweep_is_declined() {
    let (params, task) = round(4, 2, 4);
    let batch = SweptBatch { params, errand: Errand::Sweep(task) }.encode();
    let released = wire::SweptBatch { level: 0, ..wire::SweptBatch::decode(batch.clone()).unwrap() };
    let answer = |batch| answer_swept(batch, Backend::available()[0], u64::MAX, &NEVER);
    assert!(answer(batch).is_ok());
    let error = answer(released.encode_to_vec().into()).unwrap_err();
    assert!(error.to_string().contains("cannot sweep for a coordinator before release 0.2.0"), "{error}");
}
