//! Garside's left normal form, and the summit length.

use std::cmp::Reverse;
use std::collections::VecDeque;

use crate::{Braid, Permutation};

/// The left normal form Δᵏ·s₁⋯sᵣ of a braid: no factor is the identity or Δ, and every left descent
/// of a factor is a right descent of the one before. Two braids are equal when their forms are.
///
/// ```
/// use hecke::Braid;
///
/// // A conjugate of σ₂.
/// let form = Braid::new(3, vec![1, 2, -1])?.normal_form();
/// assert_eq!((form.delta_power(), form.canonical_length()), (-1, 2));
/// assert_eq!(form.summit().canonical_length(), 1);
/// # Ok::<(), hecke::Error>(())
/// ```
// The derived order must never change: the least braid of a class's circuits is the one that is stored.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NormalForm {
    strands: usize,
    delta_power: i64,
    factors: Vec<Permutation>,
}

impl NormalForm {
    pub(crate) fn of(braid: &Braid) -> Self {
        let strands = braid.strands();
        // σ⁻¹ = (σ⁻¹Δ)Δ⁻¹. The powers of Δ are gathered on the right, where they cost nothing, and
        // moved to the left once at the end.
        let mut product = Product::new(strands);
        for &generator in braid.word() {
            let mut simple = Permutation::identity(strands);
            simple.swap(generator.unsigned_abs() as usize - 1);
            if generator > 0 {
                product.push(simple);
            } else {
                product.push(simple.complement());
                product.delta_power -= 1;
            }
        }
        product.finish()
    }

    pub(crate) fn strands(&self) -> usize {
        self.strands
    }

    /// The power k of Δ, which is the braid's infimum.
    pub fn delta_power(&self) -> i64 {
        self.delta_power
    }

    /// The factors s₁, …, sᵣ.
    pub fn factors(&self) -> &[Permutation] {
        &self.factors
    }

    /// The number r of factors.
    pub fn canonical_length(&self) -> usize {
        self.factors.len()
    }

    /// Whether this is the trivial braid.
    pub fn is_identity(&self) -> bool {
        self.delta_power == 0 && self.factors.is_empty()
    }

    /// A short word for the braid: a negative power of Δ is cancelled into the factors that have
    /// the most crossings.
    pub fn to_braid(&self) -> Braid {
        let delta = Permutation::delta(self.strands).reduced_word();
        let inverse = |word: Vec<i32>| word.into_iter().rev().map(|g| -g);
        let mut pending = (-self.delta_power).max(0);
        let mut by_crossings: Vec<usize> = (0..self.factors.len()).collect();
        by_crossings.sort_by_cached_key(|&i| Reverse(self.factors[i].crossings()));
        let mut cancelled = vec![false; self.factors.len()];
        for &i in by_crossings.iter().take(pending as usize) {
            cancelled[i] = true;
        }
        let mut word = delta.repeat(self.delta_power.max(0) as usize);
        for (factor, cancelled) in self.factors.iter().zip(cancelled) {
            if cancelled {
                pending -= 1;
                word.extend(inverse(factor.complement().flipped(pending).reduced_word()));
            } else {
                word.extend(factor.flipped(pending).reduced_word());
            }
        }
        word.extend(inverse(delta.repeat(pending as usize)));
        Braid::freely_reduced(self.strands, word)
    }

    /// A conjugate in the super summit set. Its canonical length, the *summit length*, is the least
    /// in the conjugacy class.
    pub fn summit(&self) -> Self {
        // Decycling is cycling the inverse, and neither undoes what the other has gained.
        self.with_greatest_infimum().inverse().with_greatest_infimum().inverse()
    }

    /// The conjugate that has the first factor moved to the end.
    pub fn cycled(&self) -> Self {
        let Some((first, rest)) = self.factors.split_first() else {
            return self.clone();
        };
        let mut product = Product {
            strands: self.strands,
            factors: rest.iter().map(|factor| factor.flipped(self.delta_power)).collect(),
            delta_power: self.delta_power,
        };
        product.push(first.flipped(self.delta_power));
        product.finish()
    }

    /// The conjugate s⁻¹·b·s by a simple braid.
    pub(crate) fn conjugated(&self, simple: Permutation) -> Self {
        let mut product = Product::new(self.strands);
        product.push(simple.complement());
        product.delta_power += self.delta_power - 1;
        self.factors.iter().for_each(|&factor| product.push(factor));
        product.push(simple);
        product.finish()
    }

    /// The least braid that cycling leads to, for a braid on a sliding circuit, to which cycling comes back.
    /// `trail` is told the simple braids that conjugate this one to it.
    ///
    /// Cycling there keeps the power of Δ and the length, so a step changes only the factors near the ends.
    pub(crate) fn least_of_orbit(self, trail: &mut dyn FnMut(Permutation)) -> Self {
        let Self { strands, delta_power, factors } = self;
        let mut current = VecDeque::from(factors.clone());
        let (mut least, mut way, mut steps) = (current.clone(), Vec::new(), 0);
        while let Some(first) = current.front() {
            crate::interrupt::stop_if_asked();
            way.push(first.flipped(delta_power));
            cycle_at_summit(&mut current, delta_power);
            if current == factors {
                break;
            }
            if current < least {
                least.clone_from(&current);
                steps = way.len();
            }
        }
        way.into_iter().take(steps).for_each(trail);
        Self { strands, delta_power, factors: least.into() }
    }

    /// The product with the power of Δ², which is central, that has the shortest word.
    pub(crate) fn shortest_modulo_centre(self) -> Self {
        // Each Δ⁻¹ that is cancelled into a factor of more than half of its crossings shortens the word.
        let is_long = |factor: &&Permutation| 4 * factor.crossings() > self.strands * (self.strands - 1);
        let best = -(self.factors.iter().filter(is_long).count() as i64);
        let odd = (best - self.delta_power) & 1;
        let [above, below] = [best + odd, best - odd].map(|delta_power| Self { delta_power, ..self.clone() });
        std::cmp::min_by_key(above, below, |form| form.to_braid().word().len())
    }

    /// If cycling can raise the infimum, it does within as many steps as Δ has crossings
    /// (Birman, Ko and Lee, Adv. Math. 164, 2001).
    fn with_greatest_infimum(&self) -> Self {
        let patience = self.strands * (self.strands - 1) / 2;
        let (mut best, mut current, mut misses) = (self.clone(), self.clone(), 0);
        while misses < patience {
            current = current.cycled();
            misses += 1;
            if current.delta_power > best.delta_power {
                (best, misses) = (current.clone(), 0);
            }
        }
        best
    }

    pub(crate) fn inverse(&self) -> Self {
        let factors = self.factors.iter().enumerate().rev();
        Self {
            strands: self.strands,
            delta_power: -self.delta_power - self.factors.len() as i64,
            factors: factors
                .map(|(i, factor)| factor.complement().flipped(self.delta_power + i as i64 + 1))
                .collect(),
        }
    }
}

/// The braid s₁⋯sᵣ·Δᵏ, with left-weighted factors.
struct Product {
    strands: usize,
    factors: Vec<Permutation>,
    delta_power: i64,
}

impl Product {
    fn new(strands: usize) -> Self {
        Self { strands, factors: Vec::new(), delta_power: 0 }
    }

    /// Multiplies on the right by a simple braid.
    fn push(&mut self, simple: Permutation) {
        crate::interrupt::stop_if_asked();
        let delta = Permutation::delta(self.strands);
        self.factors.push(simple.flipped(self.delta_power));
        for i in (0..self.factors.len()).rev() {
            if self.factors[i] == delta {
                self.factors.remove(i);
                self.factors[i..].iter_mut().for_each(|factor| *factor = factor.flipped(1));
                self.delta_power += 1;
                break;
            }
            let (before, after) = self.factors.split_at_mut(i);
            if !before.last_mut().is_some_and(|left| left_weight(left, &mut after[0])) {
                break;
            }
        }
        self.factors.pop_if(|last| last.right_descents() == 0);
    }

    fn finish(self) -> NormalForm {
        let Self { strands, mut factors, delta_power } = self;
        factors.iter_mut().for_each(|factor| *factor = factor.flipped(delta_power));
        NormalForm { strands, delta_power, factors }
    }
}

fn cycle_at_summit(factors: &mut VecDeque<Permutation>, delta_power: i64) {
    let Some(first) = factors.pop_front() else { return };
    factors.push_back(first.flipped(delta_power));
    let mut from_the_end = factors.iter_mut().rev();
    let mut right = from_the_end.next();
    for left in from_the_end {
        if !right.is_some_and(|right| left_weight(left, right)) {
            break;
        }
        right = Some(left);
    }
}

/// Moves every crossing that can go from the start of `right` to the end of `left`, and says
/// whether any did.
fn left_weight(left: &mut Permutation, right: &mut Permutation) -> bool {
    let mut inverse = right.inverse();
    let mut moved = false;
    while let movable @ 1.. = inverse.right_descents() & !left.right_descents() {
        let place = movable.trailing_zeros() as usize;
        left.swap(place);
        inverse.swap(place);
        moved = true;
    }
    *right = inverse.inverse();
    moved
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::permutation::factorial;

    #[test]
    fn forms_are_ordered_by_their_power_and_then_by_their_factors_in_one_line_notation() {
        let words: [&[i32]; 7] = [&[-1], &[], &[2], &[2, 2], &[1], &[1, 2], &[2, 1]];
        assert!(words.map(|word| Braid::new(3, word.to_vec()).unwrap().normal_form()).is_sorted());
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn conjugating_and_cycling_agree_with_the_plain_ways(
            strands in 2..7usize,
            word in prop::collection::vec((0..60i32, any::<bool>()), 0..40),
            index in 0..720usize,
        ) {
            let generator = |(place, is_positive)| (place % (strands as i32 - 1) + 1) * if is_positive { 1 } else { -1 };
            let braid = Braid::new(strands, word.into_iter().map(generator).collect()).unwrap();
            let simple = Permutation::from_lehmer_index(strands, index % factorial(strands));
            let by = Braid::new(strands, simple.reduced_word()).unwrap();
            prop_assert_eq!(braid.normal_form().conjugated(simple), by.inverse().then(&braid).then(&by).normal_form());

            let mut plain = braid.normal_form().summit();
            let mut fast = VecDeque::from(plain.factors.clone());
            for _ in 0..30 {
                cycle_at_summit(&mut fast, plain.delta_power);
                plain = plain.cycled();
                prop_assert_eq!(&fast, &plain.factors);
            }
        }
    }
}
