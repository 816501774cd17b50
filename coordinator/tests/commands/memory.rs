//! Workers and coordinators that are short of memory.

#![cfg(target_os = "linux")]

use std::process::Command;

use crate::place::{Place, fails, succeeds};
use crate::process::{Process, assert_says, eventually};

/// Its images take 12 MB, which is more than one thread in 32 has of 256 MB.
const HEAVY: &str =
    "--name heavy --strands 6 --modulus 0 --score augmented --width 2 --samples 2 --max-length 4";
const SERVE: &str = "serve --listen 127.0.0.1";

fn within(place: &Place, megabytes: u64, command: &Command) -> Command {
    limited(place, "-v", megabytes, command)
}

fn limited(place: &Place, kind: &str, megabytes: u64, command: &Command) -> Command {
    let limit = format!("ulimit {kind} {}; exec \"$@\"", megabytes * 1_000_000 / 1024);
    place.under(&["sh", "-c", &limit, "sh"], command)
}

#[test]
fn a_weak_worker_fails_no_search() {
    let place = Place::new();
    place.ok(&format!("submit {HEAVY}"));
    let coordinator = place.serve("--exit-when-done");
    let weak = Process::start(&mut within(&place, 256, &place.worker_command("--threads 32 --name weak")));
    let what = eventually("a reason", || place.status("heavy")["waiting_for"].as_str().map(String::from));
    assert_says(&what, "a batch failed on weak, the images at length");
    let _strong = place.worker("");
    coordinator.exits(0);
    weak.exits(0);
    assert_eq!(place.status("heavy")["outcome"], "max-length");
}

#[test]
fn run_has_no_other_worker_to_wait_for() {
    let place = Place::new();
    let run = place.coordinator(&format!("run {HEAVY} --threads 32"));
    assert_says(&fails(&mut within(&place, 256, &run)), "the images at length");
    place.ok(&format!("run {HEAVY} --threads 1"));
}

#[test]
fn a_limit_on_data_binds_the_coordinator_and_its_workers() {
    let place = Place::new();
    let run = |megabytes, flags: &str| {
        limited(&place, "-d", megabytes, &place.coordinator(&format!("run {flags}")))
    };
    let wide = "--strands 4 --modulus 7 --width 1e7";
    assert_says(&fails(&mut run(300, wide)), "and the coordinator has 300.0 MB");
    assert_says(&fails(&mut run(25, wide)), "and the coordinator has 25.0 MB");
    assert_says(&fails(&mut run(256, &format!("{HEAVY} --threads 32"))), "the images at length");
    succeeds(&mut run(256, &format!("{HEAVY} --threads 1")));
}

#[test]
fn only_the_coordinator_s_memory_refuses_a_search() {
    let place = Place::new();
    let wide = "submit --strands 4 --modulus 7 --width 1e7 --name";
    let submit = Process::start(&mut within(&place, 300, &place.coordinator(&format!("{wide} early"))));
    assert_says(&submit.exits(0), "if it is served from this machine, it will fail");

    let mut small = Process::start(&mut within(&place, 300, &place.coordinator(SERVE)));
    assert_says(&small.logs("a search has failed"), "and the coordinator has 300.0 MB");
    for route in ["", "--access-file hecke.access"] {
        assert_says(&place.refused(&format!("{wide} late {route}")), "and the coordinator has 300.0 MB");
    }
    // These never fill their width.
    place.ok(&format!("{wide} narrow --bucket-size 10"));
    place.ok(&format!("{wide} short --max-length 3"));
    small.terminate();

    let _large = place.serve("");
    succeeds(&mut within(&place, 300, &place.coordinator(&format!("{wide} late"))));
    place.ok("resume early");
    eventually("it to run", || (place.status("early")["state"] == "running").then_some(()));
}

#[test]
fn the_widest_search_that_is_admitted_fits_and_keeps_the_next_waiting() {
    fill_the_memory("-v");
}

#[test]
fn the_widest_search_that_is_admitted_fits_a_limit_on_data() {
    fill_the_memory("-d");
}

fn fill_the_memory(kind: &str) {
    let place = Place::new();
    let mut coordinator = Process::start(&mut limited(&place, kind, 160, &place.coordinator(SERVE)));
    coordinator.logs("listening on");
    let submit = |width: u64, name: &str| {
        let search =
            format!("submit --strands 4 --modulus 7 --cells 3,1 --stride 1 --max-length 12 --width {width}");
        place.coordinator(&format!("{search} --name {name}")).output().unwrap().status.success()
    };
    let widths = std::iter::successors(Some(2_000_000), |width| Some(width * 19 / 20));
    let width = widths.take(60).find(|&width| submit(width, "first")).unwrap();
    assert!((300_000..2_000_000).contains(&width), "it admits a width of {width}");
    assert!(submit(width, "second"));
    let what = eventually("a reason", || place.status("second")["waiting_for"].as_str().map(String::from));
    assert_says(&what, "the coordinator's memory");
    place.ok("cancel second");
    let _worker = place.worker("");
    eventually("the search to end", || {
        assert!(coordinator.is_running());
        (place.status("first")["outcome"] == "max-length").then_some(())
    });
    assert_eq!(place.status("first")["frontier_size"], width);
}

#[test]
fn a_frontier_that_outgrows_its_estimate_fails_only_its_search() {
    let place = Place::new();
    // With two children to a parent, braids share few letters. The second search is reckoned at all the rest.
    place.ok("submit --name loose --strands 4 --modulus 7 --cells 3,1 --samples 2 --stride 16 --width 10000");
    place.ok("submit --name ballast --strands 3 --modulus 7 --stride 8 --width 7795 --max-length 10000");
    let mut coordinator = Process::start(&mut within(&place, 160, &place.coordinator(SERVE)));
    let _worker = place.worker("");
    assert_says(&coordinator.logs("a search has failed"), "going on needs about");
    eventually("the failure to be stored", || (place.status("loose")["outcome"] == "failed").then_some(()));
    // The coordinator writes what it has in hand only twice a second.
    eventually("the other to show", || (place.status("ballast")["state"] != "queued").then_some(()));
    assert_eq!(place.status("ballast")["state"], "running");
}

/// A database with 4,096 finds of 1,000 crossings. They are no kernel braids, which only `--reduce` would notice.
fn many_finds() -> Place {
    let place = Place::new();
    place.submit_main();
    let word: Vec<i32> = (0..1000).map(|index| [1, -2, 3, 2, -1, 2, 2][index * index / 3 % 7]).collect();
    place.sql(&format!(
        "WITH RECURSIVE numbers (id) AS (SELECT 1 UNION SELECT id + 1 FROM numbers WHERE id < 4096)
         INSERT INTO kernels (fingerprint, strands, modulus, kernel_of, word, crossings, canonical_length,
                              summit_length, origin, found_at, path, parents)
         SELECT id, 4, 2, 'hecke', '{word:?}', 1000, 300, 300, 'imported', '', '[]', '[]' FROM numbers"
    ));
    place
}

#[test]
fn many_finds_are_reported_in_little_memory_and_folded_with_signs_of_life() {
    let place = many_finds();
    succeeds(&mut within(&place, 220, &place.coordinator("report --output report.html")));
    let mut fold = Process::start(place.coordinator("kernels --fold").env("RAYON_NUM_THREADS", "1"));
    assert_says(&fold.logs("folding: "), "of 4096 braids");
}
