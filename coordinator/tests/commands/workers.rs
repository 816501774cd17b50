//! How a worker starts and stops.

use crate::mock::Mock;
use crate::place::Place;
use crate::process::{assert_says, eventually};

/// It keeps a worker busy for longer than any test.
const ENDLESS: &str =
    "submit --strands 3 --modulus 2 --width 2000 --batch-size 64 --stride 64 --max-length 10000";

#[test]
fn a_worker_waits_for_the_access_file() {
    let place = Place::new();
    let mut early = place.worker("");
    early.logs("waiting for the access file");
    // A copy that has only begun is an empty file.
    std::fs::write(place.path().join("hecke.access"), "").unwrap();
    let mut later = place.worker("");
    later.logs("waiting for the access file");
    let _coordinator = place.serve("");
    early.logs("connected");
    later.logs("connected");
}

#[test]
fn sigterm_hands_the_batches_back() {
    let place = Place::new();
    place.ok(ENDLESS);
    let (mut coordinator, worker) = (place.serve("--lease-time 1h"), place.worker(""));
    eventually("a lease", || place.list("workers").pop().filter(|worker| worker["leases"] != 0));
    assert_says(&worker.terminate(), "handed back");
    coordinator.logs("a worker left");
    Mock::join(&place, "next").batch().unwrap();
}

#[test]
fn a_time_limit_ends_a_busy_worker_and_an_idle_timeout_does_not() {
    let place = Place::new();
    place.ok(ENDLESS);
    let _coordinator = place.serve("");
    assert_says(&place.worker("--idle-timeout 3s --time-limit 4s").exits(0), "handed back");
}

#[test]
fn an_idle_timeout_ends_a_worker_connected_or_not() {
    let place = Place::new();
    assert_says(&place.worker("--idle-timeout 0.1").exits(0), "idle timeout");
    let mut coordinator = place.serve("");
    // On a busy machine the time may be up before it has connected.
    eventually("a worker to connect in time", || {
        let log = place.worker("--idle-timeout 2s").exits(0);
        assert_says(&log, "idle timeout");
        log.contains("connected").then_some(())
    });
    coordinator.logs("a worker left");
    assert_says(&place.worker("--idle-timeout soon").exits(2), "as in 90s");
}

#[test]
#[cfg(target_os = "linux")]
fn a_worker_takes_only_the_processors_that_it_is_given() {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let allowed = status.split_once("Cpus_allowed_list:").unwrap().1.trim_start();
    let first = allowed.split(|c: char| !c.is_ascii_digit()).next().unwrap();
    let place = Place::new();
    let mut pinned = place.under(&["taskset", "--cpu-list", first], &place.worker_command(""));
    crate::process::Process::start(&mut pinned).logs("threads=1 ");
}
