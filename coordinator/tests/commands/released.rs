//! What each release wrote still means the same. ../fixtures/make.sh says what each file holds.

use std::fs;

use serde_json::Value;

use crate::place::{Place, execute};
use crate::process::{assert_says, eventually};

/// Makes the tests that every release has, in a module of its own.
macro_rules! release {
    ($module:ident, $release:literal) => {
        release!($module, $release:
            a_released_database_is_read_whole,
            released_searches_go_on_as_they_would_have,
            what_a_release_stored_is_not_stored_again
        );
    };
    ($module:ident, $release:literal: $($test:ident),+) => {
        mod $module {
            $(fn $test(place: &super::Place) {
                super::$test(place, $release);
            })+
            on_each_database!($($test),+);

            #[test]
            fn default_names_are_the_released_ones() {
                super::submit_each(&super::Place::new(), concat!($release, "/names.txt"));
            }
        }
    };
}

release!(v0_1_0, "0.1.0");
release!(v0_1_1, "0.1.1");
on_each_database!(
    a_released_checkpoint_is_taken_up_and_passes_its_open_audits,
    the_candidates_in_a_released_checkpoint_are_rescued,
);

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");
const BUCKET_ORDER: &str = "search, length, projlength";

fn fixture(name: &str) -> String {
    fs::read_to_string(format!("{FIXTURES}/{name}")).unwrap()
}

/// Gives `place` the released database, and returns the folder of what was printed for it.
fn load(place: &Place, release: &str) -> String {
    if place.postgres.is_some() {
        execute(&place.url(), &fixture(&format!("{release}/postgres/dump.sql"))).unwrap();
        format!("{release}/postgres")
    } else {
        // `fs::copy` would pass on the permissions of a read-only checkout.
        let file = fs::read(format!("{FIXTURES}/{release}/sqlite/hecke.db")).unwrap();
        fs::write(place.path().join("hecke.db"), file).unwrap();
        format!("{release}/sqlite")
    }
}

/// Every released field has its released value. Objects may have gained fields.
fn assert_holds(today: &Value, released: &Value, at: &str) {
    match (today, released) {
        (Value::Object(today), Value::Object(released)) => {
            for (key, released) in released {
                let today = today.get(key).unwrap_or_else(|| panic!("{at} has lost `{key}`"));
                assert_holds(today, released, &format!("{at}.{key}"));
            }
        }
        (Value::Array(today), Value::Array(released)) => {
            assert_eq!(today.len(), released.len(), "the length of {at}");
            for (index, (today, released)) in today.iter().zip(released).enumerate() {
                assert_holds(today, released, &format!("{at}[{index}]"));
            }
        }
        _ => assert_eq!(today, released, "{at}"),
    }
}

fn assert_json(today: &Value, file: &str) {
    assert_holds(today, &serde_json::from_str(&fixture(file)).unwrap(), file);
}

/// A view has the rows of `file` in the columns that its first line names. It may have gained others.
fn assert_view(place: &Place, view: &str, order: &str, file: &str) {
    let released = fixture(file);
    let (headings, rows) = released.split_once('\n').unwrap();
    let columns = headings.split('|').map(|column| format!("COALESCE(CAST({column} AS TEXT), 'NULL')"));
    let row = columns.collect::<Vec<_>>().join(" || '|' || ");
    let today = place.sql(&format!("SELECT {row} FROM {view} ORDER BY {order}"));
    assert_eq!(today, rows.lines().collect::<Vec<_>>(), "{file}");
}

fn assert_as_released(place: &Place, folder: &str) {
    assert_json(&place.json("status --json"), &format!("{folder}/status.json"));
    assert_json(&place.json("kernels --format json"), &format!("{folder}/kernels.json"));
    assert_view(place, "kernel_braids", "id", &format!("{folder}/kernel_braids.txt"));
    assert_view(place, "search_buckets", BUCKET_ORDER, &format!("{folder}/../buckets.txt"));
}

/// The searches have ended with the digests and buckets in `folder`.
fn assert_searches(place: &Place, folder: &str) {
    assert_json(&place.json("status --json"), &format!("{folder}/status.json"));
    assert_view(place, "search_buckets", BUCKET_ORDER, &format!("{folder}/buckets.txt"));
}

/// Searches that are served together store their finds in any order, so these are sorted by search.
fn finds(place: &Place) -> Vec<Value> {
    let mut braids: Vec<Value> = serde_json::from_value(place.json("kernels --format json")).unwrap();
    braids.sort_by_key(|braid| braid["search"].as_str().map(String::from));
    braids
}

/// A default name hashes the parameters. If it changed, repeating a `run` would start afresh.
fn submit_each(place: &Place, file: &str) {
    for line in fixture(file).lines() {
        let (name, flags) = line.split_once(' ').unwrap();
        assert_eq!(place.ok(&format!("submit {flags}")), format!("{name}: queued\n"), "{flags}");
    }
}

fn a_released_database_is_read_whole(place: &Place, release: &str) {
    assert_as_released(place, &load(place, release));
}

fn released_searches_go_on_as_they_would_have(place: &Place, release: &str) {
    let folder = load(place, release);
    for command in fixture(&format!("{release}/resume.txt")).lines() {
        place.ok(command);
    }
    let (coordinator, _worker) = (place.serve("--exit-when-done"), place.worker("--name fixture"));
    assert_says(&coordinator.exits(0), "resuming");
    assert_searches(place, &format!("{release}/resumed"));

    let braids: Vec<Value> = serde_json::from_value(place.json("kernels --format json")).unwrap();
    let before = format!("{folder}/kernels.json");
    let stored = serde_json::from_str::<Vec<Value>>(&fixture(&before)).unwrap().len();
    assert!(braids.len() > stored);
    assert_json(&braids[..stored].into(), &before);
    assert_json(&finds(place).into(), &format!("{release}/resumed/kernels.json"));
}

fn what_a_release_stored_is_not_stored_again(place: &Place, release: &str) {
    let folder = load(place, release);
    place.ok("run --strands 4 --modulus 0 --cells 2,2 --width 100 --stride 1");
    let published: Value = serde_json::from_str(crate::results::PUBLISHED).unwrap();
    fs::write(place.path().join("in.json"), published[1].to_string()).unwrap();
    assert_says(&place.ok("import in.json"), "already stored");
    place.ok("derive --strands 4 --modulus 6 --tries 8");
    assert_as_released(place, &folder);
}

/// The checkpoint rests on the worker `fixture`. Any other worker is given its open audits, and a wrong
/// answer to one would have somebody shut out.
fn a_released_checkpoint_is_taken_up_and_passes_its_open_audits(place: &Place) {
    load(place, "0.1.1");
    let coordinator = place.serve("--exit-when-done");
    let share = eventually("the round", || place.status("midround")["round"]["share_done"].as_f64());
    assert!(share > 0.5, "only {share} of the round is kept");
    for command in fixture("0.1.1/resume.txt").lines() {
        place.ok(command);
    }
    let _worker = place.worker("--name today");
    coordinator.exits(0);
    assert!(place.list("shut_out").is_empty());
    assert_searches(place, "0.1.1/resumed");
    let mut braids = finds(place);
    for braid in braids.iter_mut().filter(|braid| braid["worker"] == "today") {
        braid["worker"] = "fixture".into();
    }
    assert_json(&braids.into(), "0.1.1/resumed/kernels.json");
}

fn the_candidates_in_a_released_checkpoint_are_rescued(place: &Place) {
    load(place, "0.1.1");
    let coordinator = place.serve("");
    eventually("a candidate", || {
        place.ok("kernels --unverified --search midround").contains("it will be tried").then_some(())
    });
    drop(coordinator);
    place.ok("cancel midround");
    assert_says(&place.ok("kernels"), "rescued from work that the search midround dropped");
}

#[test]
fn searches_of_every_kind_run_as_released() {
    let place = Place::new();
    for line in fixture("0.1.1/quick/searches.txt").lines() {
        place.ok(&format!("run --threads 2 {}", line.split_once(' ').unwrap().1));
    }
    assert_searches(&place, "0.1.1/quick");
    assert_json(&finds(&place).into(), "0.1.1/quick/kernels.json");
}

#[test]
fn searches_of_every_kind_are_served_as_released() {
    let place = Place::new();
    submit_each(&place, "0.1.1/quick/searches.txt");
    let (coordinator, _workers) = (place.serve("--exit-when-done"), [place.worker(""), place.worker("")]);
    coordinator.exits(0);
    assert_searches(&place, "0.1.1/quick");
    assert_json(&finds(&place).into(), "0.1.1/quick/kernels.json");
}
