//! Signals that come more than once, and readers that leave.

use std::io::{BufRead, BufReader};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use rustix::process::Signal;
use sqlx::{AnyConnection, Connection};

use crate::place::{Place, RUNTIME};
use crate::process::{Process, assert_says, eventually};

/// A coordinator that cannot finish an orderly stop until the connection is closed.
fn held_up(place: &Place) -> (Process, AnyConnection) {
    let coordinator = place.serve("");
    sqlx::any::install_default_drivers();
    let lock = RUNTIME.block_on(async {
        let mut connection = AnyConnection::connect(&place.url()).await.unwrap();
        sqlx::raw_sql("BEGIN IMMEDIATE").execute(&mut connection).await.unwrap();
        connection
    });
    (coordinator, lock)
}

/// GNU `timeout` sends two.
#[test]
fn signals_that_come_together_are_one_request() {
    let place = Place::new();
    let (coordinator, lock) = held_up(&place);
    for signal in [Signal::TERM, Signal::TERM, Signal::INT] {
        coordinator.signal(signal);
        // Otherwise the system may deliver two as one.
        std::thread::sleep(Duration::from_millis(20));
    }
    RUNTIME.block_on(lock.close()).unwrap();
    assert_says(&coordinator.exits(0), "serving again resumes");
}

#[test]
fn a_later_signal_ends_a_stop_that_is_held_up() {
    let place = Place::new();
    let (mut coordinator, _lock) = held_up(&place);
    eventually("the coordinator to end", || {
        let is_running = coordinator.is_running();
        if is_running {
            coordinator.signal(Signal::INT);
        }
        (!is_running).then_some(())
    });
    coordinator.exits(130);
}

/// On Linux a socket ends as a pipe does on macOS: it is closed for writing, and has no error.
#[test]
fn a_watch_ends_when_its_reader_hangs_up() {
    let place = Place::new();
    place.submit_main();
    let (reader, writer) = UnixStream::pair().unwrap();
    let mut watch = place.coordinator("status --watch --json").stdout(OwnedFd::from(writer)).spawn().unwrap();
    assert_says(&BufReader::new(reader).lines().next().unwrap().unwrap(), "main");
    assert!(eventually("the watch to end", || watch.try_wait().unwrap()).success());
}
