//! Maria and Queffelec's algorithm, written plainly, and the tests of every route against it and each other.
//!
//! It shares only `Terms` with the engine: another basis, another variable, and another trace.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::meter::Meter;
use super::route::{Invariant, Route, Routes};
use super::{Homfly, Terms, simplify};
use crate::runtime::Backend;
use crate::{Braid, HeckeElement, Integers, Link, Permutation};

/// From (power of a, power of q, coefficient).
fn polynomial(terms: &[(i64, i64, i32)]) -> Terms {
    terms.iter().map(|&(a, q, coefficient)| (a, q, coefficient.into())).collect()
}

fn add(sum: &mut Terms, terms: &Terms) {
    terms.iter().for_each(|(a, q, coefficient)| sum.add(a, q, coefficient.clone()));
}

fn times_power(terms: Terms, factor: &[(i64, i64, i32)], power: usize) -> Terms {
    (0..power).fold(terms, |terms, _| terms.times(&polynomial(factor)))
}

const Q_DIFFERENCE: [(i64, i64, i32); 2] = [(0, 1, 1), (0, -1, -1)];

/// The framed invariant times (q − q⁻¹) to the number of strands.
fn annular_trace(braid: &Braid) -> Terms {
    let strands = braid.strands();
    let image = HeckeElement::of(braid, Integers).unwrap();
    let in_q = image.coefficients().iter().map(|p| p.terms().map(|(t, c)| (0, 2 * t, c.clone())).collect());
    let by_w: Vec<Terms> = in_q.collect();
    // With this crate's one-line notation, it is the index of the inverse that each step lowers.
    let index = |w: Permutation| w.inverse().lehmer_index();
    let at = |index: usize| Permutation::from_lehmer_index(strands, index).inverse();
    let mut coefficients: Vec<Terms> = (0..by_w.len()).map(|i| by_w[at(i).lehmer_index()].clone()).collect();
    let mut trace = Terms::default();
    while let Some(coefficient) = coefficients.pop() {
        let mut w = at(coefficients.len());
        let Some(place) = (0..strands).find(|&i| usize::from(w.images()[i]) + 1 < i) else {
            // Annularly reduced: each cycle is an unknot, and each crossing a curl.
            let cycles = strands - w.crossings();
            let value = times_power(coefficient, &[(-1, 1, 1)], w.crossings());
            let value = times_power(value, &[(1, 0, 1), (-1, 0, -1)], cycles);
            add(&mut trace, &times_power(value, &Q_DIFFERENCE, strands - cycles));
            continue;
        };
        // T_w = T_u·T_s has the trace of T_s·T_u.
        w.swap(place - 1);
        let mut inverse = w.inverse();
        inverse.swap(place - 1);
        let (u, su) = (w, inverse.inverse());
        if su.crossings() > u.crossings() {
            add(&mut coefficients[index(su)], &coefficient);
        } else {
            add(&mut coefficients[index(su)], &coefficient.times(&polynomial(&[(0, 2, 1)])));
            add(&mut coefficients[index(u)], &coefficient.times(&polynomial(&[(0, 0, 1), (0, 2, -1)])));
        }
    }
    trace
}

/// The trace alone, even where a job would take another route.
fn by_trace(braid: &Braid, backend: Backend) -> Homfly {
    let link = simplify::summands(braid);
    let summands = link.braids.iter().map(|braid| Route::trace(braid).unwrap()).collect();
    let meter = Meter::new(backend, u64::MAX, None, None);
    Homfly(Routes { summands, splits: link.splits }.run(Invariant::Homfly, &meter, &|_| ()).unwrap())
}

#[test]
fn discs_and_determinants_agree_with_the_trace() {
    let mut random = StdRng::seed_from_u64(5);
    for (strands, longest, cases) in
        [(2, 8, 30), (3, 14, 150), (5, 30, 200), (7, 60, 40), (12, 70, 30), (3, 500, 3), (4, 260, 3)]
    {
        for case in 0..cases {
            let length = if cases < 10 { longest } else { random.random_range(0..longest) };
            let generator = |_| {
                let generator = random.random_range(1..strands);
                let positive = [random.random(), random.random_bool(0.9), generator % 2 == 0][case % 3];
                if positive { generator } else { -generator }
            };
            let braid = Braid::new(strands as usize, (0..length).map(generator).collect()).unwrap();
            let (link, backends) = (Link::closure(&braid), Backend::available());
            let backend = backends[case / 3 % backends.len()];
            let expected = by_trace(&braid, backend);
            for invariant in [Invariant::Homfly, Invariant::Jones, Invariant::Alexander, Invariant::Conway] {
                let meter = Meter::new(backend, u64::MAX, None, Some(2).filter(|_| case % 2 == 0));
                let routes = Routes::of_link(&link, invariant, f64::INFINITY, &meter).unwrap();
                let found = routes.run(invariant, &meter, &|_| ()).unwrap();
                assert_eq!(Ok(found), invariant.of(&expected, super::go_on), "{invariant:?} of {braid:?}");
            }
        }
    }
}

#[test]
fn every_back_end_agrees_with_the_reduction_to_annularly_reduced_permutations() {
    let mut random = StdRng::seed_from_u64(4);
    let sizes = [
        (2, 12, 20),
        (3, 16, 60),
        (4, 24, 60),
        (5, 30, 40),
        (6, 50, 8),
        (7, 45, 2),
        (3, 400, 4),
        (4, 300, 3),
    ];
    for (strands, longest, cases) in sizes {
        for case in 0..cases {
            let positive = [0.5, 0.9, 0.1][case % 3];
            let length = if cases < 10 { longest } else { random.random_range(0..longest) };
            let generator =
                |_| random.random_range(1..strands) * if random.random_bool(positive) { 1 } else { -1 };
            let braid = Braid::new(strands as usize, (0..length).map(generator).collect()).unwrap();
            let expected = annular_trace(&braid);
            for backend in Backend::available() {
                let homfly = by_trace(&braid, backend);
                let numerator = homfly.framed(braid.exponent_sum()).into_iter().collect();
                let found = times_power(numerator, &Q_DIFFERENCE, braid.strands() - homfly.components());
                assert_eq!(found, expected, "{backend}: {braid:?}");
            }
        }
    }
}
