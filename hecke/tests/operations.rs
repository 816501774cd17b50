//! What braids, images and polynomials compute, held to identities.

use hecke::claim::holds_over_integers;
use hecke::derive::{Deriver, Effort, Identity, Kind, Known};
use hecke::{
    Braid, CellMatrix, CellModule, HeckeElement, Homfly, Integers, KernelOf, Laurent, Modulus, Partition,
    Ring,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, from_value};

fn pair() -> impl Strategy<Value = (Braid, Braid)> {
    (2..6usize).prop_flat_map(|strands| {
        let generator = (1..strands as i32, any::<bool>()).prop_map(|(g, up)| if up { g } else { -g });
        let one =
            prop::collection::vec(generator, 0..14).prop_map(move |word| Braid::new(strands, word).unwrap());
        (one.clone(), one)
    })
}

fn modules(braid: &Braid) -> impl Iterator<Item = CellModule> {
    Partition::two_row(braid.strands()).map(|cell| CellModule::new(cell).unwrap())
}

/// Cayley and Hamilton's theorem, and the two highest coefficients.
fn assert_characteristic<R: Ring>(matrix: &CellMatrix<R>, ring: R) {
    let (coefficients, size) = (matrix.charpoly(), matrix.rows().count());
    let scalar = |c: &Laurent<R>| {
        let entry = |i| if i % (size + 1) == 0 { c.clone() } else { Laurent::new(ring, []) };
        CellMatrix::from_entries((0..size * size).map(entry).collect()).unwrap()
    };
    let zero = scalar(&Laurent::new(ring, []));
    assert_eq!(coefficients.iter().rfold(zero.clone(), |sum, c| &(&sum * matrix) + &scalar(c)), zero);
    assert_eq!(coefficients[size - 1..], [-&matrix.trace(), Laurent::new(ring, [(0, 1.into())])]);
    assert_eq!((zero.projlength(), &(matrix - &zero)), (0, matrix));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn strands_are_followed_through_a_product((a, b) in pair(), strand in 0..60usize) {
        let (both, strand) = (a.then(&b), strand % a.strands() + 1);
        prop_assert_eq!(both.permutation(), Vec::from_iter(a.permutation().iter().map(|end| b.permutation()[end - 1])));
        let parts = a.without_strand(strand)?.then(&b.without_strand(a.permutation()[strand - 1])?);
        prop_assert_eq!(both.normal_form().to_braid().without_strand(strand)?.normal_form(), parts.normal_form());
        prop_assert_eq!(a.mirror().reverse(), a.inverse());
    }

    #[test]
    fn a_cable_depends_on_the_braid_alone_and_holds_it((a, _) in pair(), copies in 1..4usize) {
        let mut cable = a.cable(copies)?;
        prop_assert_eq!(cable.normal_form(), a.normal_form().to_braid().cable(copies)?.normal_form());
        for strand in (1..=cable.strands()).rev().filter(|strand| strand % copies != 0) {
            cable = cable.without_strand(strand)?;
        }
        prop_assert_eq!(cable, a);
    }

    #[test]
    fn linking_numbers_and_the_braid_index_agree_with_the_polynomial((a, _) in pair()) {
        let (homfly, numbers) = (Homfly::of(&a)?, a.linking_numbers());
        prop_assert_eq!(numbers.len(), homfly.components());
        if let [first, _] = &numbers[..] {
            let linear = homfly.conway().into_iter().find(|term| term.0 == 1).unwrap_or_default().1;
            prop_assert_eq!(linear, first[1].into());
        }
        prop_assert!((1..=a.strands()).contains(&homfly.morton_franks_williams()));
    }

    #[test]
    fn images_multiply_as_their_braids_do((a, b) in pair(), modulus in 2..13u32) {
        let ring = Modulus::new(modulus)?.residues().unwrap();
        let [x, y, both] = [&a, &b, &a.then(&b)].map(|braid| HeckeElement::of(braid, ring).unwrap());
        prop_assert_eq!(&(&x * &y), &both);
        prop_assert_eq!(&(&(&x + &y) * &y) - &(&y * &y), both);
        prop_assert_eq!(&a.burau(Integers)? * &b.burau(Integers)?, a.then(&b).burau(Integers)?);
        for module in modules(&a) {
            prop_assert_eq!(&module.image(&a, ring)? * &module.image(&b, ring)?, module.image(&a.then(&b), ring)?);
            assert_characteristic(&(&module.image(&a, ring)? + &module.image(&b, ring)?), ring);
        }
    }

    #[test]
    fn burau_s_matrix_is_that_of_the_first_cell_module((a, _) in pair()) {
        let burau = a.burau(Integers)?;
        assert_characteristic(&burau, Integers);
        let in_q = |p: Laurent<Integers>| Laurent::new(Integers, p.terms().map(|(power, c)| (2 * power, c.clone())));
        let cell = modules(&a).next().unwrap().image(&a, Integers)?;
        prop_assert_eq!(Vec::from_iter(burau.charpoly().into_iter().map(in_q)), cell.charpoly());
    }

    #[test]
    fn a_path_has_the_projlength_of_each_prefix((a, _) in pair()) {
        let form = a.normal_form();
        let words = Vec::from_iter(form.factors().iter().map(|factor| factor.reduced_word()));
        for module in modules(&a) {
            let path = module.path(&form, Integers)?;
            prop_assert_eq!(path.last().copied().unwrap_or(0), module.image(&a, Integers)?.projlength());
            for (index, &projlength) in path.iter().enumerate() {
                let prefix = Braid::new(a.strands(), words[..=index].concat())?;
                prop_assert_eq!(projlength, module.image(&prefix, Integers)?.projlength());
            }
        }
    }
}

/// In order: B4 mod 2, 3 and 4, B5 mod 2, Burau B4 mod 5, and Burau B5 over Z.
fn published() -> Vec<(Braid, Modulus, KernelOf)> {
    let rows: Vec<Value> = serde_json::from_str(include_str!("data/published.json")).unwrap();
    let read = |row: &Value| {
        let (strands, word, modulus, kernel_of) =
            from_value(["strands", "word", "modulus", "kernel_of"].map(|key| row[key].clone()).into())
                .unwrap();
        (Braid::new(strands, word).unwrap(), modulus, kernel_of)
    };
    rows.iter().map(read).collect()
}

fn deriver(braid: &Braid, kind: Kind) -> Deriver {
    let summit_length = braid.normal_form().summit().canonical_length();
    let known = Known { kind, braid: braid.clone(), summit_length, id: 1.into(), made: None };
    Deriver::new(vec![known], Effort::DEFAULT)
}

#[test]
fn only_bigelow_s_braid_holds_over_the_integers() {
    for (braid, modulus, kernel_of) in published() {
        assert_eq!(holds_over_integers(&braid, &kernel_of), Some(modulus == Modulus::INTEGERS));
        assert_eq!(holds_over_integers(&braid, &KernelOf::Hecke), Some(false));
        // A refutation has no limit on the length, and a proof has.
        let long = Braid::new(braid.strands(), braid.word().repeat(30)).unwrap();
        assert_eq!(holds_over_integers(&long, &kernel_of), (modulus != Modulus::INTEGERS).then_some(false));
    }
}

#[test]
fn a_find_that_holds_over_the_integers_serves_every_modulus() {
    let (braid, _, burau) = published().remove(5);
    let kind = |modulus| Kind::new(5, Modulus::new(modulus).unwrap(), &burau);
    let mut deriver = deriver(&braid, kind(7));
    assert!(deriver.goals([kind(7)].into()).unwrap().contains(&kind(0)));
    let made = deriver.reach(kind(0)).unwrap().unwrap();
    assert_eq!((made.kind, made.made.as_ref().unwrap().0.identity), (kind(0), Identity::Integers));
    assert_eq!(deriver.step(kind(0), Identity::Integers, &[1]).unwrap().unwrap().braid, made.braid);
    assert!(deriver.step(kind(3), Identity::Integers, &[1]).unwrap().is_none());
    assert_eq!(deriver.reach(kind(3)).unwrap().unwrap().kind, kind(3));
    assert_eq!(deriver.reach(kind(7)).unwrap().unwrap().id.get(), Some(&1));
}

#[test]
fn relabelling_never_lengthens_a_word() {
    for (braid, modulus, kernel_of) in published() {
        // Its short word, and rotations of that, which need not be at the summit.
        let mut word = braid.normal_form().summit().to_braid().word().to_vec();
        for _ in 0..3 {
            let braid = Braid::new(braid.strands(), word.clone()).unwrap();
            let mut deriver = deriver(&braid, Kind::new(braid.strands(), modulus, &kernel_of));
            let wider = braid.strands() + 1;
            let burau = KernelOf::Cells(Partition::two_row(wider).take(1).collect());
            let goals = [
                Kind::new(wider, modulus, &burau),
                Kind::new(braid.strands(), Modulus::new(2).unwrap(), &kernel_of),
            ];
            for goal in &goals[..if modulus.get() % 2 == 0 { 2 } else { 1 }] {
                assert!(deriver.reach(*goal).unwrap().unwrap().braid.word().len() <= word.len(), "{goal}");
            }
            word.rotate_left(7);
        }
    }
}
