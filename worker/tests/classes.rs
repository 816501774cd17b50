//! The classes into which an exhaustive round is cut.

mod common;

use hecke_proto::Score;
use hecke_worker::exhaustive::{Classes, Survey};

use self::common::params;

#[test]
fn a_long_round_has_enough_classes_for_a_large_prime() {
    for modules in [1, 2] {
        let mut params = params(4, 251, Score::Cells);
        params.cells.truncate(modules);
        for half in 13..=17 {
            // A class has a part for each of six exponent sums, and a part's braids are numbered in 32 bits.
            let survey = Survey::new(&params, half);
            let parts = 6 * Classes::new(&params, survey.classes()).count() as u64;
            assert!(survey.braids() / parts < 1 << 28, "{modules} modules, to length {}", 2 * half);
        }
    }
}

#[test]
fn conjugating_by_delta_spares_half_of_the_classes() {
    for modulus in [3, 4] {
        let classes = Classes::new(&params(4, modulus, Score::Cells), 1000);
        assert!(5 * classes.listed.len() < 3 * classes.count(), "modulo {modulus}");
    }
}
