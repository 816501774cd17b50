use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::permutation::factorial;
use crate::{Alphabet, Letter, Permutation};

fn braid(strands: usize, word: &[i32]) -> Braid {
    Braid::new(strands, word.to_vec()).unwrap()
}

fn conjugate(braid: &Braid, by: &Braid) -> Braid {
    by.inverse().then(braid).then(by)
}

fn simples(strands: usize) -> Vec<Braid> {
    let word = |index| Permutation::from_lehmer_index(strands, index).reduced_word();
    (0..factorial(strands)).map(|index| braid(strands, &word(index))).collect()
}

/// The super summit set, by conjugating with every simple braid.
fn summit_set(form: &NormalForm) -> BTreeSet<NormalForm> {
    let (start, strands) = (form.summit(), form.strands());
    let (mut all, mut unexplored) = (BTreeSet::from([start.clone()]), vec![start]);
    while let Some(form) = unexplored.pop() {
        for index in 0..factorial(strands) {
            let next = form.conjugated(Permutation::from_lehmer_index(strands, index));
            if next.canonical_length() == form.canonical_length() && all.insert(next.clone()) {
                unexplored.push(next);
            }
        }
    }
    all
}

/// Sliding by its definition: by the longest simple braid that starts the initial factors of x and of x⁻¹.
fn plainly_slid(form: &NormalForm, simples: &[Braid]) -> NormalForm {
    let x = form.to_braid();
    let starts = |simple: &Braid, x: &Braid| {
        simple.inverse().then(x).normal_form().delta_power() >= x.normal_form().delta_power()
    };
    let common = simples.iter().filter(|simple| starts(simple, &x) && starts(simple, &x.inverse()));
    conjugate(&x, common.max_by_key(|simple| simple.word().len()).unwrap()).normal_form()
}

/// What is left of the super summit set when sliding has become a bijection.
fn plain_circuits(form: &NormalForm) -> BTreeSet<NormalForm> {
    let (mut all, simples) = (summit_set(form), simples(form.strands()));
    loop {
        let next = BTreeSet::from_iter(all.iter().map(|form| plainly_slid(form, &simples)));
        if next == all {
            return all;
        }
        all = next;
    }
}

/// Every normal form with a power of Δ of 0 or −1, up to a canonical length.
fn every_form(strands: usize, length: usize) -> Vec<NormalForm> {
    let alphabet = Alphabet::new(strands).unwrap();
    let mut words = vec![Vec::new()];
    let mut next = 0;
    while let Some(word) = words.get(next).filter(|word| word.len() < length).cloned() {
        let successors = alphabet.successors(word.last().copied().unwrap_or(Letter::START));
        words.extend(successors.iter().map(|&letter| [&word[..], &[letter]].concat()));
        next += 1;
    }
    let powers = [braid(strands, &[]), alphabet.braid(&[alphabet.delta()]).inverse()];
    let forms = words.iter().flat_map(|word| {
        powers.clone().map(|power| {
            let form = power.then(&alphabet.braid(word)).normal_form();
            assert_eq!(&alphabet.letters(&form), word);
            form
        })
    });
    forms.collect()
}

#[test]
fn every_short_class_has_the_circuits_that_brute_force_finds() {
    for (strands, length) in [(3, 7), (4, 3), (5, 1)] {
        let mut met = BTreeSet::new();
        for form in every_form(strands, length) {
            let least = least_of_circuit(&form);
            assert_eq!(least.canonical_length(), form.summit().canonical_length());
            if !met.contains(&least) {
                let expected = plain_circuits(&form);
                assert!(expected.contains(&least));
                for member in &expected {
                    assert_eq!(circuits(member).unwrap(), expected, "{member:?}");
                }
                met.extend(expected);
            }
        }
    }
}

#[test]
fn a_class_past_the_limit_is_undecided() {
    let start = settled(&braid(6, &[1, 1]).normal_form(), &mut |_| ());
    assert_eq!(Orbits::with_limit(start.clone(), 5).map(Result::unwrap).count(), 5);
    let cut = Vec::from_iter(Orbits::with_limit(start, 4));
    assert_eq!(Vec::from_iter(cut.iter().map(Result::is_ok)), [true, true, true, true, false]);
    assert!(cut[4].clone().unwrap_err().to_string().contains("more than 4 orbits of cycling"));
}

#[test]
fn the_smallest_and_the_largest_groups() {
    assert_eq!(braid(1, &[]).conjugator(&braid(1, &[])), Ok(Some(braid(1, &[]))));
    assert_eq!(braid(2, &[1, 1, -1]).is_conjugate(&braid(2, &[1])), Ok(true));
    assert_eq!(braid(2, &[1]).is_conjugate(&braid(3, &[2])), Ok(true));
    assert_eq!(braid(64, &[1, 1]).is_conjugate(&braid(64, &[63, 63])), Ok(true));
    assert_eq!(braid(64, &[1, 1, 1]).is_conjugate(&braid(64, &[9, 9, 10])), Ok(false));
}

#[test]
fn classes_join_mirror_images_only_if_asked() {
    // Birman and Menasco's flype: one closure, but the two words are not conjugate.
    let x = braid(3, &[1, 1, 1, -2, -2, 1, 1, 1, 1, -2]);
    let braids = [&x, &x.reverse(), &conjugate(&x.inverse(), &braid(3, &[2, -1])), &x.mirror(), &x.then(&x)];
    let sorted = |up_to| classes(&braids.map(Braid::clone), up_to, || ());
    assert_eq!(sorted(UpTo::default()), Classes { firsts: vec![0, 1, 0, 1, 4], undecided: None });
    assert_eq!(sorted(UpTo { mirror: true, reverse: false }).firsts, [0, 0, 0, 0, 4]);
    assert_eq!(sorted(UpTo { mirror: false, reverse: true }).firsts, [0, 0, 0, 0, 4]);
}

fn pair(strands: std::ops::Range<usize>, crossings: usize) -> impl Strategy<Value = (Braid, Braid)> {
    strands.prop_flat_map(move |strands| {
        let generator = (1..strands as i32, any::<bool>()).prop_map(|(g, is_up)| if is_up { g } else { -g });
        let one = prop::collection::vec(generator, 0..crossings).prop_map(move |word| braid(strands, &word));
        (one.clone(), one)
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn random_conjugates_are_found_with_a_conjugator((x, by) in pair(2..8, 40)) {
        let y = conjugate(&x, &by);
        let found = x.conjugator(&y).unwrap().unwrap();
        prop_assert_eq!(conjugate(&x, &found).normal_form(), y.normal_form());
        prop_assert_eq!(circuits(&x.normal_form()), circuits(&y.normal_form()));
    }

    #[test]
    fn the_circuits_are_those_of_the_super_summit_set((x, _) in pair(4..6, 14)) {
        let summits = summit_set(&x.normal_form());
        let on_circuits = summits.iter().map(|form| sliding::to_circuit(form, &mut |_| ()));
        let expected = on_circuits.flat_map(|form| Vec::from_iter(sliding::circuit(&form))).collect();
        prop_assert_eq!(circuits(&x.normal_form()), Ok(expected));
        prop_assert_eq!(x.is_conjugate(&x.reverse()), Ok(summits.contains(&x.reverse().normal_form().summit())));
    }
}
