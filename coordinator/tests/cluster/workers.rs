//! How a worker starts and stops.

use crate::mock::Mock;
use crate::process::{assert_says, eventually};
use crate::site::Site;

/// It keeps a worker busy for longer than any test.
const ENDLESS: &str =
    "submit --strands 3 --modulus 2 --width 2000 --batch-size 64 --stride 64 --max-length 10000";

#[test]
fn a_worker_waits_for_the_access_file() {
    let site = Site::sqlite();
    let mut early = site.worker("");
    early.logs("waiting for the access file");
    // A copy that has only begun is an empty file.
    std::fs::write(site.place.path().join("hecke.access"), "").unwrap();
    let mut later = site.worker("");
    later.logs("waiting for the access file");
    let _coordinator = site.serve("");
    early.logs("connected");
    later.logs("connected");
}

#[test]
fn sigterm_hands_the_batches_back() {
    let site = Site::sqlite();
    site.ok(ENDLESS);
    let (mut coordinator, worker) = (site.serve("--lease-time 1h"), site.worker(""));
    eventually("a lease", || site.list("workers").pop().filter(|worker| worker["leases"] != 0));
    assert_says(&worker.terminate(), "handed back");
    coordinator.logs("a worker left");
    Mock::join(&site, "next").batch().unwrap();
}

#[test]
fn a_time_limit_ends_a_busy_worker_and_an_idle_timeout_does_not() {
    let site = Site::sqlite();
    site.ok(ENDLESS);
    let _coordinator = site.serve("");
    assert_says(&site.worker("--idle-timeout 3s --time-limit 4s").exits(0), "handed back");
}

#[test]
fn an_idle_timeout_ends_a_worker_connected_or_not() {
    let site = Site::sqlite();
    assert_says(&site.worker("--idle-timeout 0.1").exits(0), "idle timeout");
    let mut coordinator = site.serve("");
    assert_says(&site.worker("--idle-timeout 2s").exits(0), "idle timeout");
    coordinator.logs("a worker left");
    assert_says(&site.worker("--idle-timeout soon").exits(2), "as in 90s");
}

#[test]
#[cfg(target_os = "linux")]
fn a_worker_takes_only_the_processors_that_it_is_given() {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let allowed = status.split_once("Cpus_allowed_list:").unwrap().1.trim_start();
    let first = allowed.split(|c: char| !c.is_ascii_digit()).next().unwrap();
    let site = Site::sqlite();
    let mut pinned = site.under(&["taskset", "--cpu-list", first], &site.place.worker(""));
    crate::process::Process::start(&mut pinned).logs("threads=1 ");
}
