//! Sums and products of polynomials in any convention's variables.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::{Euclid, Zero};

use super::{Polynomial, Term};
use crate::Modulus;
use crate::interrupt::stop_if_asked;

/// Coefficients by the power of the second variable, and twice that of the first.
type Sum = BTreeMap<(i64, i64), BigInt>;

impl Polynomial {
    /// The sum, in this one's variables and in lowest terms.
    pub fn plus(&self, other: &Self, modulus: Modulus) -> Self {
        let poles = self.poles.max(other.poles);
        let mut sum = Sum::new();
        for part in [self, other] {
            let numerator = (part.poles..poles).fold(part.numerator(), |sum, _| product(&sum, &pole()));
            numerator
                .into_iter()
                .for_each(|(powers, coefficient)| *sum.entry(powers).or_default() += coefficient);
        }
        self.in_lowest_terms(sum, poles, modulus)
    }

    /// The product, in this one's variables and in lowest terms.
    pub fn times(&self, other: &Self, modulus: Modulus) -> Self {
        self.in_lowest_terms(
            product(&self.numerator(), &other.numerator()),
            self.poles + other.poles,
            modulus,
        )
    }

    /// Morton, Franks and Williams's lower bound on the braid index, if this is a HOMFLY-PT polynomial and not 0.
    pub fn morton_franks_williams(&self) -> Option<u64> {
        let halves = || self.terms.iter().map(|term| term.halves);
        let half_span = halves().max()?.abs_diff(halves().min()?) / 4;
        match self.variables {
            ["v" | "alpha" | "l", _] => Some(half_span + 1),
            // The framed invariant has the factor a − 1/a.
            ["a", _] => Some(half_span),
            _ => None,
        }
    }

    fn numerator(&self) -> Sum {
        self.terms.iter().map(|term| ((term.second, term.halves), term.coefficient.clone())).collect()
    }

    fn in_lowest_terms(&self, numerator: Sum, mut poles: usize, modulus: Modulus) -> Self {
        let mut numerator = reduced(numerator, modulus);
        while poles > 0
            && let Some(quotient) = over_pole(&numerator, modulus)
        {
            (numerator, poles) = (quotient, poles - 1);
        }
        let terms =
            numerator.into_iter().map(|((second, halves), coefficient)| Term { halves, second, coefficient });
        Self { variables: self.variables, terms: terms.collect(), poles }
    }
}

/// q − q⁻¹, where q is the second variable.
fn pole() -> Sum {
    Sum::from([((1, 0), 1.into()), ((-1, 0), (-1).into())])
}

fn product(left: &Sum, right: &Sum) -> Sum {
    let mut sum = Sum::new();
    for (a, x) in left {
        stop_if_asked();
        for (b, y) in right {
            *sum.entry((a.0 + b.0, a.1 + b.1)).or_default() += x * y;
        }
    }
    sum
}

fn reduced(mut sum: Sum, modulus: Modulus) -> Sum {
    if modulus != Modulus::INTEGERS {
        sum.values_mut().for_each(|coefficient| *coefficient = coefficient.rem_euclid(&modulus.get().into()));
    }
    sum.retain(|_, coefficient| !coefficient.is_zero());
    sum
}

/// The quotient by q − q⁻¹, if there is no remainder.
fn over_pole(numerator: &Sum, modulus: Modulus) -> Option<Sum> {
    let lowest = numerator.keys().next().map_or(0, |powers| powers.0);
    let (mut rest, mut quotient) = (numerator.clone(), Sum::new());
    while let Some(top) = rest.last_entry().filter(|top| top.key().0 >= lowest + 2) {
        stop_if_asked();
        let ((power, halves), coefficient) = top.remove_entry();
        *rest.entry((power - 2, halves)).or_default() += &coefficient;
        quotient.insert((power - 1, halves), coefficient);
    }
    reduced(rest, modulus).is_empty().then(|| reduced(quotient, modulus))
}
