//! Swept searches, as real processes.

use std::time::Duration;

use hecke::runtime::Backend;
use hecke_proto::swept::{Errand, Swept, SweptBatch};
use hecke_proto::wire::{from_worker, to_worker};
use hecke_proto::{Assembler, pieces};
use prost::bytes::Bytes;

use crate::mock::{Mock, honest};
use crate::place::Place;
use crate::process::{assert_says, eventually};

on_each_database!(
    serving_and_extending_give_what_one_run_gives,
    a_restarted_coordinator_goes_on_from_its_checkpoint,
    cancelling_rescues_the_braids_of_an_unfinished_round,
    candidates_that_give_no_braid_are_listed,
);

/// Its reservoirs are small, so that it keeps more than they hold. It finds braids from length 14 on.
const SWEPT: &str = "--name main --strands 4 --modulus 2 --frontier swept --width 5000 --bucket-size 64 --stride 5 --stop-after 0";

fn undisturbed() -> serde_json::Value {
    let place = Place::new();
    place.ok(&format!("run {SWEPT} --max-length 18"));
    let result = place.result("main");
    assert!(!result["braids"].as_array().unwrap().is_empty());
    result
}

/// The next swept batch and its lease.
fn next(mock: &mut Mock) -> (u64, SweptBatch) {
    let mut assembler = Assembler::default();
    loop {
        if let to_worker::Kind::SweptBatch(piece) = mock.next().unwrap() {
            let lease = piece.lease;
            if let Some(bytes) = assembler.add(piece, usize::MAX).unwrap() {
                return (lease, SweptBatch::decode(bytes).unwrap());
            }
        }
    }
}

fn answer(batch: &SweptBatch) -> Bytes {
    hecke_worker::answer_swept(batch.encode(), Backend::available()[0], u64::MAX, &false.into()).unwrap()
}

fn send(mock: &Mock, lease: u64, answer: Bytes) {
    pieces(lease, answer).for_each(|piece| mock.send(from_worker::Kind::Report(piece)));
}

/// Works honestly until it gets a sweep of the round from `length`, and returns that unanswered.
fn sweep_from(mock: &mut Mock, length: u32) -> (u64, SweptBatch) {
    loop {
        let (lease, batch) = next(mock);
        if matches!(&batch.errand, Errand::Sweep(sweep) if sweep.from_length >= length) {
            return (lease, batch);
        }
        send(mock, lease, answer(&batch));
    }
}

fn serving_and_extending_give_what_one_run_gives(place: &Place) {
    let submit =
        crate::process::Process::start(&mut place.coordinator(&format!("submit {SWEPT} --max-length 7")));
    assert_says(&submit.exits(0), "core-hours in all to length 7");
    let (_coordinator, _workers) = (place.serve(""), [place.worker(""), place.worker("")]);
    assert_eq!(place.result("main")["outcome"], "max-length");
    place.ok("pause main");
    place.ok("extend main --max-length 18");
    place.ok("resume main");
    assert_eq!(place.result("main"), undisturbed());
    assert_says(&place.ok("status"), "width 5000, swept");
    assert!(place.list("shut_out").is_empty());
}

fn a_restarted_coordinator_goes_on_from_its_checkpoint(place: &Place) {
    place.ok(&format!("submit {SWEPT} --max-length 18"));
    // The checkpoint comes after this time, and no gap between the mock's heartbeats may be as long.
    let coordinator = place.serve("--lease-time 6s");
    let mut mock = Mock::join(place, "mock");
    for _ in 0..3 {
        let (lease, batch) = sweep_from(&mut mock, 10);
        send(&mock, lease, answer(&batch));
    }
    let share =
        |place: &Place| place.status("main")["round"]["share_done"].as_f64().filter(|&share| share > 0.0);
    eventually("a checkpoint", || {
        mock.send(from_worker::Kind::Heartbeat(Default::default()));
        (share(place).is_some() && place.number("SELECT COUNT(*) FROM chunks WHERE batch < 0") > 0)
            .then_some(())
    });
    assert_says(&place.ok("status"), "% done");
    drop((coordinator, mock));

    let mut coordinator = place.serve("--exit-when-done");
    coordinator.logs("resuming");
    let is_restarted = || place.ok("status").contains("has 0 workers");
    eventually("the round's progress", || share(place).filter(|_| is_restarted()));
    let _worker = place.worker("");
    coordinator.exits(0);
    assert_eq!(place.result("main"), undisturbed());
    assert_eq!(place.number("SELECT COUNT(*) FROM chunks WHERE batch < 0"), 0);
}

fn cancelling_rescues_the_braids_of_an_unfinished_round(place: &Place) {
    place.ok(&format!("submit {SWEPT} --max-length 18"));
    let coordinator = place.serve("");
    let mut mock = Mock::join(place, "mock");
    // It leaves a part of each batch, so that the round has not ended with the first candidate.
    loop {
        let (lease, mut batch) = sweep_from(&mut mock, 15);
        let Errand::Sweep(sweep) = &mut batch.errand else { unreachable!() };
        sweep.budget.blocks = 40;
        let report = answer(&batch);
        send(&mock, lease, report.clone());
        if Swept::decode(report, batch.params.alphabet())
            .unwrap()
            .steps
            .iter()
            .any(|step| step.candidates.count() > 0)
        {
            break;
        }
    }
    // The candidates of the round before may not have been stored as braids yet.
    eventually("a candidate of this round", || {
        (place.number("SELECT COUNT(*) FROM unverified_candidates WHERE length > 15") > 0).then_some(())
    });
    assert_says(&place.ok("kernels --unverified"), "it will be tried when its round ends");
    // No coordinator is needed.
    drop((coordinator, mock));
    let own = place.json("kernels --format json --search main");
    place.ok("cancel main");
    assert_says(&place.ok("kernels"), "rescued from work that the search main dropped");
    assert_eq!(place.json("kernels --format json --search main"), own);
    assert_eq!(place.number("SELECT COUNT(*) FROM unverified_candidates WHERE tried = 0"), 0);

    place.ok("resume main");
    let (_coordinator, _worker) = (place.serve(""), place.worker(""));
    assert_eq!(place.result("main"), undisturbed());
}

fn candidates_that_give_no_braid_are_listed(place: &Place) {
    // No quick search meets one, so σ₃σ₃ is planted. It is tried, since the search has passed its length.
    let search = "run --name odd --strands 4 --modulus 2 --width 300 --max-length";
    place.ok(&format!("{search} 3"));
    place.sql("INSERT INTO met_candidates SELECT id, 'planted', 4, 2, 2, '[1,1]', '[3,3]', 'w', '', 0 FROM searches");
    assert_says(&place.ok(&format!("{search} 5")), "1 candidate of score 0 gave no kernel braid");
    let listed = place.json("kernels --unverified --format json --search odd");
    let count = listed.as_array().unwrap().len();
    assert_eq!(place.status("odd")["unverified"], count);
    assert_eq!(
        place.number("SELECT COUNT(*) FROM unverified_candidates WHERE search = 'odd' AND tried = 1"),
        count
    );
    assert_says(&place.ok("kernels --unverified"), "it gave no kernel braid");
    assert_eq!(place.json("kernels --unverified --format json --modulus 3"), serde_json::json!([]));
}

#[test]
fn a_frozen_worker_does_not_hold_a_search_until_its_lease_ends() {
    let place = Place::new();
    place.ok(&format!("submit {SWEPT} --max-length 18"));
    let _coordinator = place.serve("--lease-time 1h");
    let mut frozen = Mock::join(&place, "frozen");
    next(&mut frozen);
    eventually("the round to be planned", || {
        place.ok("status").contains("round to length 5: planning").then_some(())
    });
    let _worker = place.worker("");
    assert_eq!(place.result("main"), undisturbed());
}

#[test]
fn a_find_s_command_finds_it_again() {
    let (place, again) = (Place::new(), Place::new());
    place.ok(&format!("run {SWEPT} --max-length 18"));
    let braids = |place: &Place| -> Vec<serde_json::Value> {
        serde_json::from_str(&place.ok("kernels --format json")).unwrap()
    };
    let braid = braids(&place).pop().unwrap();
    again.ok(braid["command"].as_str().unwrap().strip_prefix("coordinator ").unwrap());
    assert!(
        braids(&again).iter().any(|other| other["word"] == braid["word"] && other["path"] == braid["path"])
    );
}

#[test]
fn a_worker_that_leaves_braids_out_is_caught_by_another() {
    let place = Place::new();
    place.ok(&format!("submit {SWEPT} --max-length 18"));
    let _coordinator = place.serve("");
    let mut lazy = Mock::join(&place, "lazy");
    let (lease, mut batch) = sweep_from(&mut lazy, 10);
    // This one may be given the same batch, but it is steered, and so cannot overtake the first.
    let (mut honest, given) = (Mock::join(&place, "honest"), batch.clone());
    // An auditor has three times as long as the batch took, before the coordinator steps in.
    std::thread::sleep(Duration::from_secs(4));
    // It scores one block, and says that nothing is left.
    let Errand::Sweep(sweep) = &mut batch.errand else { unreachable!() };
    sweep.budget.blocks = 1;
    let started = sweep.prefixes.iter().map(|words| words.count() as u64).sum();
    let swept = Swept::decode(answer(&batch), batch.params.alphabet()).unwrap();
    assert!(!swept.rest.is_empty());
    send(&lazy, lease, Swept { started, rest: Vec::new(), ..swept }.encode(batch.params.alphabet()));
    loop {
        let (lease, batch) = next(&mut honest);
        if batch != given {
            send(&honest, lease, answer(&batch));
        }
        if matches!(batch.errand, Errand::Sweep(sweep) if sweep.budget.milliseconds == u64::MAX) {
            break;
        }
    }

    assert_says(lazy.ending().message(), "another worker and the coordinator computed its batch");
    drop(honest);
    let _worker = place.worker("");
    assert_eq!(place.result("main"), undisturbed());
    assert_eq!(place.status("main")["shut_out"], serde_json::json!(["lazy"]));
}

#[test]
fn a_worker_that_cannot_sweep_serves_stored_searches_alone() {
    let place = Place::new();
    place.ok(&format!("submit {SWEPT} --max-length 18"));
    place.ok("submit --name stored --strands 3 --modulus 5 --width 10 --max-length 4");
    let _coordinator = place.serve("");
    let mut released = Mock::released(&place);
    for _ in 0..2 {
        let (lease, batch) = released.batch().unwrap();
        released.report(lease, &batch, honest(&batch));
    }
    let what = eventually("a reason", || place.status("main")["waiting_for"].as_str().map(String::from));
    assert_says(&what, "cannot sweep");
    let _worker = place.worker("");
    assert_eq!(place.result("main"), undisturbed());
    place.ok("cancel stored");
}

#[test]
fn status_says_when_threads_are_idle() {
    let place = Place::new();
    place.ok("submit --strands 4 --modulus 7 --width 64 --stride 1 --max-length 10000");
    let (_coordinator, _worker) = (place.serve(""), Mock::join(&place, "holds the one batch"));
    let _idle = [Mock::join(&place, "second"), Mock::join(&place, "third")];
    let status = eventually("advice", || {
        std::thread::sleep(Duration::from_millis(200));
        Some(place.ok("status")).filter(|status| status.contains("Threads are idle"))
    });
    assert_says(&status, "Use --frontier swept");
}

#[test]
fn only_a_swept_search_may_be_very_wide() {
    let (place, wide) = (Place::new(), "--strands 4 --modulus 7 --width");
    assert_says(&place.refused(&format!("run {wide} 1e12")), "--frontier swept");
    assert_says(&place.refused(&format!("submit {wide} 1e13")), "--frontier swept");
    assert_says(&place.refused(&format!("submit {wide} 2e13 --frontier swept")), "--width must be from 1 to");
    place.ok(&format!("run {wide} 1e13 --frontier swept --max-length 4"));
}
