//! Queueing, serving and steering searches.

use hecke_proto::MAX_MESSAGE_BYTES;
use serde_json::Value;

use crate::mock::Mock;
use crate::place::{MAIN, Place, SHAPE};
use crate::process::{assert_says, eventually};

on_each_database!(
    two_workers_give_what_run_gives,
    run_can_be_extended_by_serve,
    a_held_up_search_leaves_nobody_idle,
    searches_are_paused_cancelled_and_resumed,
    a_refused_change_changes_nothing,
);

const REMOTE: &str = "--access-file hecke.access";

fn two_workers_give_what_run_gives(place: &Place) {
    let coordinator = place.serve("");
    let _workers = [place.worker("--name one"), place.worker("--name two")];
    eventually("both workers", || (place.list("workers").len() == 2).then_some(()));
    // The access file is enough: these commands are given a database that does not exist.
    let remote = |arguments: &str| place.ok(&format!("{arguments} {REMOTE} --db nowhere/hecke.db"));
    assert_eq!(remote(&format!("submit {SHAPE} {MAIN}")), "main: queued\n");
    place.assert_undisturbed();
    let has_worked = |worker: &Value| worker["batches_done"] != 0;
    eventually("both to have worked", || place.list("workers").iter().all(has_worked).then_some(()));
    for command in ["status --json", "kernels --format json"] {
        assert_eq!(remote(command), place.ok(command));
    }
    coordinator.terminate();
    assert_says(&place.ok("status"), "No coordinator is running");

    let braids = place.json("kernels --format json");
    let listed = braids.as_array().unwrap().iter();
    let listed = listed.map(|braid| format!("main 4 2 hecke {} {}", braid["summit_length"], braid["word"]));
    let viewed = place.sql(
        "SELECT search || ' ' || strands || ' ' || modulus || ' ' || kernel_of || ' ' || summit_length || ' ' || word
         FROM kernel_braids WHERE worker IN ('one', 'two') ORDER BY id",
    );
    assert_eq!(viewed, listed.collect::<Vec<_>>());

    // Every length keeps its counts, and only one frontier its words.
    assert_eq!(place.number("SELECT COUNT(DISTINCT length) FROM search_buckets"), 16);
    assert_eq!(place.status("main")["children_scored"], place.number("SELECT SUM(seen) FROM search_buckets"));
    assert_eq!(place.number("SELECT COUNT(*) FROM chunks"), 3000usize.div_ceil(256));
    assert!(place.number("SELECT SUM(LENGTH(words)) FROM chunks") < 3000 * 8);
}

fn run_can_be_extended_by_serve(place: &Place) {
    place.ok(&format!("run {SHAPE} --name main --seed 1 --max-length 10"));
    // One of these two lengths cuts a stride short.
    place.ok(&format!("run {SHAPE} --name main --seed 1 --max-length 11"));
    assert_says(&place.refused("extend main --max-length 9"), "already at length 11");
    assert_eq!(place.ok("extend main --max-length 16"), "main: queued\n");
    let (coordinator, worker) = (place.serve("--exit-when-done"), place.worker(""));
    assert_says(&coordinator.exits(0), "resuming");
    assert_says(&worker.exits(0), "every search has ended");
    place.assert_undisturbed();
}

fn a_held_up_search_leaves_nobody_idle(place: &Place) {
    let _coordinator = place.serve("--lease-time 1h");
    let mut holders = ["a", "b", "c"].map(|name| Mock::join(place, name));
    let queued = place.ok(&format!("submit {SHAPE} --name sweep --seeds 1..3 --max-length 8"));
    assert_eq!(queued, "sweep-seed1: queued\nsweep-seed2: queued\nsweep-seed3: queued\n");
    // A first round has one batch. None is answered, and yet every worker gets one.
    let mut seeds = holders.each_mut().map(|holder| holder.batch().unwrap().1.params.seed);
    seeds.sort_unstable();
    assert_eq!(seeds, [1, 2, 3]);
    drop(holders);
    place.submit_main();
    let _worker = place.worker("");
    let [one, two, three] = seeds.map(|seed| place.result(&format!("sweep-seed{seed}")));
    assert!(one != two && two != three);
    place.assert_undisturbed();

    // A search that has ended is taken up again by the same coordinator.
    place.ok(&format!("extend sweep-seed1 --max-length 16 {REMOTE}"));
    assert_eq!(place.result("sweep-seed1"), place.result("main"));
}

fn searches_are_paused_cancelled_and_resumed(place: &Place) {
    place.submit_main();
    let _coordinator = place.serve("");
    for (command, outcome) in [("pause", "paused"), ("cancel", "cancelled")] {
        let mut mock = Mock::join(place, command);
        let (lease, batch) = mock.full_batch();
        // A round opens while the one before it is being stored.
        let length = batch.parents.length();
        eventually("a round to be stored", || (place.status("main")["length"] == length).then_some(()));
        assert_says(&place.ok(&format!("{command} main {REMOTE}")), &format!("main: {outcome}"));
        mock.await_cancel(lease);
        assert_says(&place.ok("status"), &format!("main: {outcome}"));
        assert_eq!(place.status("main")["length"], batch.parents.length());
        drop(mock);
        assert_eq!(place.ok("resume main"), "main: queued\n");
    }
    let _worker = place.worker("");
    place.assert_undisturbed();
}

fn a_refused_change_changes_nothing(place: &Place) {
    place.ok(&format!("submit {SHAPE} --name sweep-seed2 --seed 7"));
    let before = place.ok("status --json");
    assert_says(&place.refused(&format!("submit {SHAPE} --name sweep --seeds 1..3")), "other parameters");
    assert_says(&place.refused("cancel sweep-seed2 absent"), "no search named `absent`");
    for seeds in ["3..1", "1", "0..1000", "0..18446744073709551615"] {
        assert_says(&place.refused(&format!("submit {SHAPE} --seeds {seeds}")), "at most 1000 seeds");
    }
    assert_eq!(place.ok("status --json"), before);
}

#[test]
fn a_report_may_be_longer_than_a_message() {
    let place = Place::new();
    let search =
        "--strands 5 --modulus 2 --cells 4,1 --fold-delta false --samples 0 --stride 1 --max-length 4";
    place.ok(&format!("submit --name wide {search} --width 550000 --batch-size 550000"));
    let (coordinator, _worker) = (place.serve("--exit-when-done"), place.worker(""));
    coordinator.exits(0);
    assert_eq!(place.status("wide")["frontier_size"], 550_000);
    // All of these words came in one report.
    assert!(place.number("SELECT SUM(LENGTH(words)) FROM chunks") > MAX_MESSAGE_BYTES);
}
