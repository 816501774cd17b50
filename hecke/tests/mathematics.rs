//! The plain mathematics, held to its defining relations and to published braids.

use std::collections::HashMap;

use hecke::{
    Alphabet, Braid, CellModule, HeckeElement, Integers, KernelOf, Letter, Modulus, Partition, Permutation,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

fn word(strands: usize, length: usize) -> impl Strategy<Value = Braid> {
    let generator = (1..strands as i32, any::<bool>()).prop_map(|(g, up)| if up { g } else { -g });
    prop::collection::vec(generator, 0..length).prop_map(move |word| Braid::new(strands, word).unwrap())
}

fn pair() -> impl Strategy<Value = (Braid, Braid)> {
    (2..6usize).prop_flat_map(|strands| (word(strands, 24), word(strands, 12)))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_normal_form_spells_the_same_braid((braid, _) in pair()) {
        let form = braid.normal_form();
        let short = form.to_braid();
        prop_assert_eq!(short.normal_form(), form);
        prop_assert_eq!(HeckeElement::of(&short, Integers), HeckeElement::of(&braid, Integers));
        for partition in Partition::two_row(braid.strands()) {
            let module = CellModule::new(partition).unwrap();
            prop_assert_eq!(module.image(&short, Integers), module.image(&braid, Integers));
        }
        prop_assert!(short.inverse().then(&braid).normal_form().is_identity());
    }

    #[test]
    fn conjugates_have_one_summit_length((braid, by) in pair()) {
        let summit = braid.normal_form().summit();
        let other = by.inverse().then(&braid).then(&by).normal_form();
        prop_assert!(summit.canonical_length() <= other.canonical_length());
        prop_assert_eq!(summit.canonical_length(), other.summit().canonical_length());
        prop_assert_eq!(summit.delta_power(), other.summit().delta_power());
        prop_assert_eq!(summit.to_braid().normal_form(), summit);
    }

    #[test]
    fn residues_are_the_integers_reduced((braid, _) in pair(), m in prop::sample::select(vec![2u32, 6, 255, i32::MAX as u32])) {
        let exact = HeckeElement::of(&braid, Integers).unwrap();
        let reduced = HeckeElement::of(&braid, Modulus::new(m).unwrap().residues().unwrap()).unwrap();
        for (exact, reduced) in exact.coefficients().iter().zip(reduced.coefficients()) {
            let expected = exact.terms().map(|(n, c)| (n, u32::try_from((c % m + m) % m).unwrap()));
            let expected: Vec<_> = expected.filter(|&(_, c)| c != 0).collect();
            prop_assert_eq!(reduced.terms().map(|(n, &c)| (n, c)).collect::<Vec<_>>(), expected);
        }
    }

    #[test]
    fn words_of_the_automaton_are_normal_forms(strands in 3..9usize, seed: u64) {
        let alphabet = Alphabet::new(strands).unwrap();
        let mut random = StdRng::seed_from_u64(seed);
        let letters = std::iter::successors(Some(Letter::START), |&last| Some(alphabet.sample(last, || random.next_u64())));
        let letters: Vec<Letter> = letters.skip(1).take(6).collect();
        let factors: Vec<_> = letters.iter().map(|&letter| alphabet.braid(&[letter]).normal_form().factors()[0]).collect();
        prop_assert_eq!(alphabet.braid(&letters).normal_form().factors().to_vec(), factors);
    }
}

#[test]
fn the_automaton_allows_exactly_the_left_weighted_pairs() {
    let alphabet = Alphabet::new(4).unwrap();
    for a in (1..23).map(Letter) {
        for b in (1..23).map(Letter) {
            let form = alphabet.braid(&[a, b]).normal_form();
            let unchanged = form.delta_power() == 0
                && form.factors()[0] == alphabet.braid(&[a]).normal_form().factors()[0];
            assert_eq!(alphabet.may_follow(a, b), unchanged);
            assert_eq!(alphabet.successors(a).contains(&b), unchanged);
        }
        assert!([0, 23, 24].iter().all(|&b| !alphabet.may_follow(a, Letter(b))));
    }
}

#[test]
fn the_letter_sampler_is_uniform() {
    let alphabet = Alphabet::new(5).unwrap();
    let mut random = StdRng::seed_from_u64(1);
    for last in (0..119).step_by(7).map(Letter) {
        let allowed = alphabet.successors(last);
        let mut counts: HashMap<Letter, f64> = HashMap::new();
        for _ in 0..300 * allowed.len() {
            *counts.entry(alphabet.sample(last, || random.next_u64())).or_default() += 1.0;
        }
        assert_eq!(counts.len(), allowed.len());
        let chi_squared: f64 = allowed.iter().map(|letter| (counts[letter] - 300.0).powi(2) / 300.0).sum();
        let freedom = allowed.len() as f64 - 1.0;
        assert!(chi_squared < freedom + 5.0 * (2.0 * freedom).sqrt(), "after {last:?}: {chi_squared}");
    }
}

#[test]
fn a_simple_braid_is_the_basis_element_at_its_lehmer_index() {
    for index in 0..120 {
        let permutation = Permutation::from_lehmer_index(5, index);
        assert_eq!(permutation.lehmer_index(), index);
        let image = HeckeElement::of(&Braid::new(5, permutation.reduced_word()).unwrap(), Integers).unwrap();
        let support: Vec<usize> = (0..120).filter(|&i| !image.coefficients()[i].is_zero()).collect();
        assert_eq!(support, [index]);
    }
}

#[test]
fn cell_modules_have_the_dimensions_of_the_hook_length_formula() {
    let dimensions: Vec<usize> =
        Partition::two_row(8).map(|p| CellModule::new(p).unwrap().dimension()).collect();
    assert_eq!(dimensions, [7, 20, 28, 14]);
}

#[derive(serde::Deserialize)]
struct Published {
    strands: usize,
    modulus: Modulus,
    kernel_of: KernelOf,
    word: Vec<i32>,
}

#[test]
fn published_braids_verify_until_a_letter_changes() {
    let published: Vec<Published> = serde_json::from_str(include_str!("data/published.json")).unwrap();
    assert_eq!(published.len(), 6);
    for Published { strands, modulus, kernel_of, word } in published {
        let braid = Braid::new(strands, word.clone()).unwrap();
        assert!(kernel_of.contains(&braid, modulus).unwrap());
        assert!(!braid.normal_form().is_identity());
        for place in (0..word.len()).step_by(17) {
            let mut changed = word.clone();
            changed[place] = word[place].signum() * (word[place].abs() % (strands as i32 - 1) + 1);
            assert!(!kernel_of.contains(&Braid::new(strands, changed).unwrap(), modulus).unwrap());
        }
    }
}
