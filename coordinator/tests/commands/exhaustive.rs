//! Exhaustive searches, as real processes.

use hecke::Braid;
use serde_json::Value;

use crate::mock::Mock;
use crate::place::Place;
use crate::process::{Process, assert_says, eventually};

on_each_database!(serving_pausing_and_extending_give_what_one_run_gives);

const BURAU: &str = "--name main -n 4 -m 2 --cells burau --frontier exhaustive --stop-after 0";
/// The statements that are shipped and took at most so many seconds are proved again.
const QUICK: f64 = 1.0;

fn braids(place: &Place, search: &str) -> Vec<(u64, Braid)> {
    let braid = |listed: &Value| {
        let word = serde_json::from_value(listed["word"].clone()).unwrap();
        (listed["summit_length"].as_u64().unwrap(), Braid::new(4, word).unwrap())
    };
    place
        .json(&format!("kernels --format json --search {search}"))
        .as_array()
        .unwrap()
        .iter()
        .map(braid)
        .collect()
}

fn serving_pausing_and_extending_give_what_one_run_gives(place: &Place) {
    let submit = Process::start(&mut place.coordinator(&format!("submit {BURAU} --max-length 9")));
    assert_says(&submit.exits(0), "core-hours in all to length 9");
    let _coordinator = place.serve("");
    let _released = Mock::released(place);
    let what = eventually("a reason", || place.status("main")["waiting_for"].as_str().map(String::from));
    assert_says(&what, "cannot take an exhaustive search");
    let _workers = [place.worker(""), place.worker("")];
    assert_eq!(place.result("main")["outcome"], "max-length");
    assert!(braids(place, "main").iter().all(|(length, _)| *length <= 9));
    assert_says(&place.refused("extend main --max-length 60"), "This search can reach length 40");
    place.ok("pause main");
    place.ok("extend main --max-length 12");
    place.ok("resume main");

    let alone = Place::new();
    alone.ok(&format!("run {BURAU} --max-length 12"));
    assert_eq!(place.result("main"), alone.result("main"));
    let statement =
        "no kernel braid of the module (3,1) has summit length below 8. At 8 there are 3 conjugacy classes";
    for command in ["status", "status --json", "kernels --format latex"] {
        assert_says(&place.ok(command), statement);
    }
    assert!(place.list("shut_out").is_empty());
}

#[test]
fn every_sampled_find_is_conjugate_to_one_braid_of_the_list() {
    let place = Place::new();
    place.ok(&format!("run {BURAU} --max-length 12"));
    place.ok("run --name sampled -n 4 -m 2 --cells 3,1 --width 3000 --stop-after 0 --max-length 13");
    let (listed, mut sampled) = (braids(&place, "main"), braids(&place, "sampled"));
    sampled.retain(|(length, _)| *length <= 12);
    assert!(sampled.len() > 20);
    for (_, find) in sampled {
        let is_alike =
            |braid: &Braid| find.is_conjugate(braid).unwrap() || find.is_conjugate(&braid.inverse()).unwrap();
        assert_eq!(listed.iter().filter(|(_, braid)| is_alike(braid)).count(), 1);
    }
}

#[test]
fn the_quick_statements_that_are_shipped_hold() {
    let shipped: Vec<Value> = serde_json::from_str(include_str!("../../../results/exhaustive.json")).unwrap();
    let quick: Vec<_> =
        shipped.iter().filter(|one| one["processor_seconds"].as_f64().unwrap() <= QUICK).collect();
    assert!(quick.len() >= 2);
    for one in quick {
        let command = one["command"].as_str().unwrap().strip_prefix("coordinator ").unwrap();
        assert_says(&Place::new().ok(command), one["statement"].as_str().unwrap());
    }
}

#[test]
fn flags_that_do_not_apply_and_lengths_out_of_reach_are_refused() {
    let place = Place::new();
    for flag in [
        "--width 5",
        "--seed 1",
        "--stride 2",
        "--score augmented",
        "--weights 1",
        "--start 1",
        "--fold-delta false",
    ] {
        assert_says(&place.refused(&format!("run {BURAU} {flag}")), "does not go with --frontier exhaustive");
    }
    assert_says(&place.refused("run -n 7 -m 2 --frontier exhaustive"), "from 3 to 6");
    assert_says(&place.refused(&format!("submit {BURAU} --max-length 42")), "--max-length 42 cannot fit");
    assert!(!place.path().join("hecke.db").exists());
}
