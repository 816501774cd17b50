//! Whole rounds, against a plain enumeration of normal forms and among workers that are wrong.

use std::collections::BTreeSet;
use std::time::Duration;

use hecke::runtime::Backend;
use hecke::{Braid, KernelOf, Letter};
use hecke_proto::exhaustive::Census;
use hecke_proto::{FrontierKind, Level};

use super::*;
use crate::Search;
use crate::audit::Testimony;
use crate::model::SearchId;
use crate::round::Event;
use crate::scheduler::{Action, Newcomer, WorkerId};

fn params(strands: usize, modulus: u32, cells: &[&str]) -> Params {
    let cells = cells.iter().map(|cell| cell.parse().unwrap()).collect();
    let search = Search {
        frontier: FrontierKind::Exhaustive,
        cells,
        ..Search::new(strands, modulus.try_into().unwrap())
    };
    search.submission().unwrap().params
}

/// What a worker reports for a batch.
type Work<'a> = &'a dyn Fn(&ExhaustiveBatch) -> Census;

fn honest(batch: &ExhaustiveBatch) -> Census {
    census(batch, Backend::available()[0], u64::MAX, &AtomicBool::new(false)).unwrap()
}

/// The kernel braids of one round and the workers that it has shut out, or why it has failed. After every dozen
/// reports it starts again from its checkpoint.
fn take(
    params: &Params,
    half: u32,
    classes: u32,
    workers: &[Work],
) -> Result<(Vec<Braid>, BTreeSet<Arc<str>>), String> {
    let (mut scheduler, name) =
        (Scheduler::new(Duration::MAX), |id: WorkerId| Arc::<str>::from(id.0.to_string()));
    for id in (0..workers.len() as u64).map(WorkerId) {
        scheduler.join(id, Newcomer { name: name(id), threads: 1, level: Level::OWN });
    }
    let open = |checkpoint: &[u8], scheduler: &mut Scheduler| {
        let opening =
            Opening { search: SearchId(0), name: "", params, max_length: 2 * half, checkpoint, luck: 0 };
        Driver::new(ExhaustiveRound::new(&opening, half, classes), &opening, scheduler)
    };
    let (mut round, mut wrong, mut reports) = (open(&[], &mut scheduler), BTreeSet::new(), 0);
    loop {
        for event in round.events(&mut scheduler) {
            match event {
                Event::Compute(work) => work(Backend::available()[0]),
                Event::Wrong(worker, _) => {
                    scheduler.leave(WorkerId(worker.parse().unwrap()), false);
                    wrong.insert(worker);
                }
                Event::Done(_, verdicts) => {
                    assert_eq!(verdicts.finds().count(), verdicts.0.len());
                    return Ok((verdicts.finds().map(|find| find.verified.braid().clone()).collect(), wrong));
                }
                Event::Failed(reason) => return Err(reason),
                Event::Met(_) | Event::WentBack(_) => {}
            }
        }
        if reports > 12
            && let Some(rows) = round.checkpoint(0.0)
        {
            round.abandon(&mut scheduler);
            (round, reports) = (open(&rows.concat(), &mut scheduler), 0);
        }
        for action in scheduler.actions() {
            if let Action::Send(id, ticket) = action
                && let Some(took) = scheduler.reported(id, ticket.lease)
            {
                let batch = ExhaustiveBatch::decode(round.assignment(ticket.task).unwrap().encode()).unwrap();
                let report = workers[id.0 as usize](&batch).encode(params.alphabet());
                round.reported(ticket.task, Testimony { worker: name(id), level: Level::OWN, report, took });
                reports += 1;
            }
        }
    }
}

/// Every kernel braid that has this canonical length and no shorter conjugate, by trying each normal form.
fn plain(params: &Params, length: usize) -> Vec<Braid> {
    let (alphabet, mut words) = (params.alphabet(), vec![Vec::new()]);
    for _ in 0..length {
        let children = |word: Vec<Letter>| {
            let letters = alphabet.successors(word.last().copied().unwrap_or(Letter::START));
            letters.iter().map(move |&letter| [&word[..], &[letter]].concat())
        };
        words = words.into_iter().flat_map(children).collect();
    }
    let delta = alphabet.braid(&[alphabet.delta()]);
    let positive = words
        .iter()
        .map(|word| alphabet.braid(word))
        .filter(|braid| braid.exponent_sum() % delta.exponent_sum() == 0);
    let braids = positive.map(|braid| {
        (0..braid.exponent_sum() / delta.exponent_sum()).fold(braid, |braid, _| braid.then(&delta.inverse()))
    });
    let kernel =
        braids.filter(|braid| KernelOf::Cells(params.cells.clone()).contains(braid, params.modulus).unwrap());
    kernel.filter(|braid| braid.normal_form().summit().canonical_length() == length).collect()
}

fn are_alike(a: &Braid, b: &Braid) -> bool {
    a.is_conjugate(b).unwrap() || a.is_conjugate(&b.inverse()).unwrap()
}

#[test]
fn each_class_of_a_plain_enumeration_is_listed_once() {
    let cases = [
        (params(4, 2, &["2,2"]), 3),
        (params(4, 0, &["2,2"]), 2),
        (params(4, 12, &["2,2"]), 2),
        (params(4, 32, &["2,2"]), 2),
        (params(4, 251, &["2,2"]), 2),
        (params(4, 6, &[]), 2),
        (params(3, 4, &[]), 5),
        (params(5, 2, &[]), 1),
        (params(6, 3, &["3,3", "4,2"]), 1),
    ];
    let mut classes = 0;
    for (params, most) in &cases {
        for half in 1..=*most {
            let (listed, _) = take(params, half, 20, &[&honest]).unwrap();
            let mut met = BTreeSet::new();
            for braid in
                [2 * half - 1, 2 * half].into_iter().flat_map(|length| plain(params, length as usize))
            {
                let alike: Vec<usize> =
                    (0..listed.len()).filter(|&index| are_alike(&listed[index], &braid)).collect();
                assert_eq!(alike.len(), 1, "{braid:?} for {params:?}");
                met.extend(alike);
            }
            assert_eq!(met.len(), listed.len(), "{params:?}");
            classes += listed.len();
        }
    }
    assert!(classes > 20, "only {classes} were compared");
}

#[test]
fn the_list_depends_on_neither_the_classes_nor_the_memory_nor_the_back_end() {
    let (params, poor) = (params(4, 2, &["3,1"]), |batch: &ExhaustiveBatch| {
        census(batch, *Backend::available().last().unwrap(), 2000, &AtomicBool::new(false)).unwrap()
    });
    let expected = take(&params, 6, 1, &[&honest]).unwrap();
    assert!(expected.0.len() > 3);
    for classes in [6, 50, 700] {
        assert_eq!(take(&params, 6, classes, &[&poor, &honest]).unwrap(), expected);
    }
}

#[test]
fn a_dropped_class_a_dropped_braid_and_wrong_arithmetic_are_caught() {
    let params = params(4, 2, &["3,1"]);
    let spoil = |spoil: fn(&mut Census)| {
        move |batch: &ExhaustiveBatch| {
            let mut report = honest(batch);
            if batch.parts.contains(&(batch.all_parts / 2)) {
                spoil(&mut report);
            }
            report
        }
    };
    let drops_a_class = |batch: &ExhaustiveBatch| {
        let first = batch.parts.start.max(1);
        honest(&ExhaustiveBatch { parts: first..batch.parts.end, ..batch.clone() })
    };
    let (drops_a_braid, miscalculates) =
        (spoil(|report| report.braids -= 1), spoil(|report| report.sums[0] ^= 1));
    for (work, fault) in [
        (&drops_a_class as Work, "braids, and there are"),
        (&drops_a_braid, "braids, and there are"),
        (&miscalculates, "checksum"),
    ] {
        assert!(take(&params, 4, 50, &[work]).unwrap_err().contains(fault));
    }

    // With a second worker, audits find the one that is wrong.
    let expected = take(&params, 4, 50, &[&honest]).unwrap().0;
    let always_wrong = |batch: &ExhaustiveBatch| Census { braids: 1, matches: Vec::new(), ..honest(batch) };
    let invents = |batch: &ExhaustiveBatch| Census { matches: vec![vec![Letter(1); 8]], ..honest(batch) };
    for work in [&always_wrong as Work, &invents] {
        assert_eq!(take(&params, 4, 50, &[work, &honest]).unwrap(), (expected.clone(), ["0".into()].into()));
    }
}

#[test]
fn the_statement_claims_of_the_hecke_algebra_only_what_was_verified_there() {
    let (both, burau) = (params(4, 2, &[]), params(4, 0, &["3,1"]));
    let found = |summit_length, count, kernel_of: &KernelOf| Found {
        summit_length,
        count,
        kernel_of: kernel_of.clone(),
    };
    assert_eq!(
        statement::of(&burau, 9, &[]),
        "In B4 over the integers, no kernel braid of the module (3,1) has summit length 9 or less."
    );
    assert_eq!(
        statement::of(&both, 16, &[found(14, 1, &KernelOf::Hecke), found(16, 2, &KernelOf::Hecke)]),
        "In B4 modulo 2, no Hecke kernel braid has summit length below 14. At 14 there is one conjugacy class, up to \
         inverses. Up to summit length 16 there are 3."
    );
    assert_eq!(
        statement::of(&both, 14, &[found(13, 2, &KernelOf::Cells(both.cells.clone()))]),
        "In B4 modulo 2, no Hecke kernel braid has summit length 14 or less. In B4 modulo 2, no kernel braid of the sum of the \
         modules (3,1) and (2,2) has summit length below 13. At 13 there are 2 conjugacy classes, up to inverses."
    );
}
