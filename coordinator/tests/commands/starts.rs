//! Searches that start from their user's braids, or that score modulo a prime.

use std::fs;

use serde_json::Value;

use crate::mock::{Mock, honest};
use crate::place::Place;
use crate::process::assert_says;

fn finds(place: &Place, search: &str) -> Vec<Value> {
    serde_json::from_value(place.json(&format!("kernels --format json --search {search}"))).unwrap()
}

#[test]
fn a_prefix_of_the_published_burau_braid_leads_to_a_kernel_braid() {
    let published: Vec<Value> = serde_json::from_str(crate::results::PUBLISHED).unwrap();
    let word = &published.iter().find(|braid| braid["modulus"] == 5).unwrap()["word"];
    for method in ["stored", "swept"] {
        let (place, again) = (Place::new(), Place::new());
        place.ok(&format!("run --name main -n 4 -m 5 --cells 3,1 --width 1000 --frontier {method} --start {word} --start-length 36 --max-length 70"));
        assert_says(&place.ok("status"), "from 1 start of length 36");
        let find = finds(&place, "main").remove(0);
        again.ok(&format!(
            "{} --name main",
            find["command"].as_str().unwrap().strip_prefix("coordinator ").unwrap()
        ));
        assert!(finds(&again, "main").iter().any(|other| other["word"] == find["word"]));
    }
}

#[test]
fn a_search_goes_on_from_what_frontier_prints_with_one_result_under_any_workers() {
    let place = Place::new();
    place.ok("run --name first -n 4 -m 2 --width 2000 --stride 1 --max-length 8");
    let lowest = place.json("frontier first --lowest 300 --format json");
    let (lowest, least) = (lowest.as_array().unwrap(), &place.status("first")["buckets"][0]["projlength"]);
    assert_eq!((lowest.len(), &lowest[0]["score"]), (300, least));
    for braid in lowest {
        let [burau, other] = [0, 1].map(|module| braid["projlengths"][module].as_u64().unwrap());
        assert_eq!(braid["score"], 2 * burau + other);
    }
    for format in ["text", "json"] {
        fs::write(
            place.path().join(format),
            place.ok(&format!("frontier first --lowest 300 --format {format}")),
        )
        .unwrap();
    }
    for method in ["stored", "swept"] {
        let search = format!(
            "-n 4 -m 2 --frontier {method} --width 3000 --bucket-size 500 --batch-size 128 --stride 3 --stop-after 0"
        );
        place.ok(&format!("run --name alone-{method} {search} --start-file text --max-length 16"));
        place.ok(&format!("submit --name served-{method} {search} --start-file json --max-length 10"));
        for length in [10, 16] {
            place.ok(&format!("extend served-{method} --max-length {length}"));
            let (coordinator, _workers) =
                (place.serve("--exit-when-done"), [place.worker(""), place.worker("")]);
            coordinator.exits(0);
        }
        assert_eq!(place.result(&format!("served-{method}")), place.result(&format!("alone-{method}")));
        assert!(!finds(&place, &format!("alone-{method}")).is_empty());
    }
}

#[test]
fn bad_starts_are_refused() {
    let place = Place::new();
    for (flags, reason) in [
        ("--start 1,1 --start 2", "lengths from 1 to 2. To cut them to one length, give --start-length"),
        ("--start 1,1 --start-length 3", "--start-length must be from 1 to 2"),
        ("--start-length 3", "--start-length needs --start"),
        ("--start 1,-1", "a power of Δ"),
        ("--start 1,7", "cannot read --start"),
        ("--start-file absent", "cannot read absent"),
        ("--score-modulus 251", "--score-modulus is for searches over the integers"),
    ] {
        assert_says(&place.refused(&format!("run -n 4 -m 5 {flags}")), reason);
    }
}

#[test]
fn a_search_over_the_integers_may_score_modulo_a_prime_on_any_worker() {
    let (place, search) =
        (Place::new(), "-n 4 --cells 3,1 --width 500 --stride 1 --stop-after 0 --max-length 8");
    place.ok(&format!("run --name modular -m 2 {search}"));
    place.ok(&format!("submit --name guided -m 0 --score-modulus 2 {search}"));
    let (coordinator, mut released) = (place.serve("--exit-when-done"), Mock::released(&place));
    while let Some((lease, batch)) = released.batch() {
        assert_eq!(batch.params, batch.params.scoring());
        released.report(lease, &batch, honest(&batch));
    }
    drop(released);
    coordinator.exits(0);
    // It meets the kernel braids modulo 2, and none of them is one over the integers.
    let (modular, guided) = (place.status("modular"), place.status("guided"));
    assert_eq!(guided["frontier_digest"], modular["frontier_digest"]);
    assert_eq!((&guided["kernels_found"], &guided["unverified"]), (&0.into(), &modular["kernels_found"]));
    assert_ne!(guided["unverified"], 0);

    place.ok("run --name integral -n 4 -m 0 --score-modulus 251 --cells 2,2 --width 100");
    assert_eq!(finds(&place, "integral")[0]["modulus"], 0);
}
