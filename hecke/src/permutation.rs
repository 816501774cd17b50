//! Permutations, which are also the simple braids.

use std::fmt;

use crate::Braid;

/// A permutation of `0..n` in one-line notation, or the positive braid in which each of its
/// inversions is one crossing.
///
/// Multiplying on the right by the generator sᵢ swaps the entries in places i and i + 1, counted
/// from 1. A set of generators is a bit mask, with sᵢ at bit i − 1.
///
/// ```
/// use hecke::Permutation;
///
/// let w = Permutation::from_lehmer_index(3, 3);
/// assert_eq!(w.images(), [1, 2, 0]);
/// assert_eq!(w.reduced_word(), [1, 2]);
/// assert_eq!(w.lehmer_index(), 3);
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Permutation {
    strands: u8,
    /// Zero past `strands`, so that the derived comparisons are right.
    images: [u8; Braid::MAX_STRANDS],
}

impl Permutation {
    pub(crate) fn from_fn(strands: usize, mut image: impl FnMut(usize) -> usize) -> Self {
        let mut images = [0; Braid::MAX_STRANDS];
        for (place, slot) in images[..strands].iter_mut().enumerate() {
            *slot = image(place) as u8;
        }
        Self { strands: strands as u8, images }
    }

    pub(crate) fn identity(strands: usize) -> Self {
        Self::from_fn(strands, |place| place)
    }

    /// The half twist.
    pub(crate) fn delta(strands: usize) -> Self {
        Self::from_fn(strands, |place| strands - 1 - place)
    }

    /// The permutation at `index` in lexicographic order.
    ///
    /// # Panics
    ///
    /// If `strands` is over 20, or `index` is not below its factorial.
    pub fn from_lehmer_index(strands: usize, index: usize) -> Self {
        assert!(strands <= 20 && index < factorial(strands), "no such permutation");
        let mut unused: Vec<usize> = (0..strands).collect();
        Self::from_fn(strands, |place| {
            unused.remove(index / factorial(strands - 1 - place) % (strands - place))
        })
    }

    /// The position in lexicographic order.
    ///
    /// # Panics
    ///
    /// On more than 20 strands, where the index may not fit.
    pub fn lehmer_index(&self) -> usize {
        let images = self.images();
        assert!(images.len() <= 20, "the index may not fit");
        images.iter().enumerate().fold(0, |index, (place, image)| {
            let smaller_later = images[place..].iter().filter(|later| *later < image).count();
            index * (images.len() - place) + smaller_later
        })
    }

    /// The one-line notation, counted from 0.
    pub fn images(&self) -> &[u8] {
        &self.images[..self.strands()]
    }

    pub(crate) fn strands(&self) -> usize {
        self.strands.into()
    }

    /// The number of inversions.
    pub(crate) fn crossings(&self) -> usize {
        let images = self.images();
        (0..images.len()).map(|i| images[i..].iter().filter(|&&x| x < images[i]).count()).sum()
    }

    /// A shortest word in the generators.
    pub fn reduced_word(&self) -> Vec<i32> {
        let mut rest = *self;
        let mut word = Vec::new();
        while let descents @ 1.. = rest.right_descents() {
            let place = descents.trailing_zeros() as usize;
            rest.swap(place);
            word.push(place as i32 + 1);
        }
        word.reverse();
        word
    }

    /// Multiplies on the right by the generator that swaps `place` and `place + 1`, counted from 0.
    pub(crate) fn swap(&mut self, place: usize) {
        self.images.swap(place, place + 1);
    }

    /// The generators that a reduced word can end with.
    pub(crate) fn right_descents(&self) -> u64 {
        let pairs = self.images().windows(2).enumerate();
        pairs.fold(0, |mask, (place, pair)| mask | u64::from(pair[0] > pair[1]) << place)
    }

    /// The generators that a reduced word can start with.
    pub(crate) fn left_descents(&self) -> u64 {
        self.inverse().right_descents()
    }

    pub(crate) fn inverse(&self) -> Self {
        let mut inverse = *self;
        for (place, &image) in self.images().iter().enumerate() {
            inverse.images[usize::from(image)] = place as u8;
        }
        inverse
    }

    /// The conjugate by Δ to the given power. Δ² is central.
    pub(crate) fn flipped(&self, power: i64) -> Self {
        if power % 2 == 0 {
            return *self;
        }
        let last = self.strands() - 1;
        Self::from_fn(self.strands(), |place| last - usize::from(self.images[last - place]))
    }

    /// The simple braid s⁻¹Δ, which completes s to Δ on the right.
    pub(crate) fn complement(&self) -> Self {
        let mut complement = self.inverse();
        complement.images[..self.strands()].reverse();
        complement
    }

    pub(crate) fn is_identity(&self) -> bool {
        self.images().is_sorted()
    }

    /// The product of the permutations, which is that of the braids if that is simple.
    pub(crate) fn then(&self, other: &Self) -> Self {
        Self::from_fn(self.strands(), |place| self.images[usize::from(other.images[place])].into())
    }

    /// The greatest common prefix.
    pub(crate) fn meet(&self, other: &Self) -> Self {
        self.then(&self.inverse().without_common_suffix(other.inverse()))
    }

    /// The least braid that has both as prefixes.
    pub(crate) fn join(&self, other: &Self) -> Self {
        self.then(&self.lacks(other))
    }

    /// The least braid that must follow this one for the product to start with `goal`.
    pub(crate) fn lacks(&self, goal: &Self) -> Self {
        self.complement().without_common_suffix(goal.complement())
    }

    fn without_common_suffix(mut self, mut other: Self) -> Self {
        let mut place = 0;
        while place + 1 < self.strands() {
            if [&self, &other].iter().all(|one| one.images[place] > one.images[place + 1]) {
                self.swap(place);
                other.swap(place);
                place = place.saturating_sub(1);
            } else {
                place += 1;
            }
        }
        self
    }
}

impl fmt::Debug for Permutation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.images().fmt(f)
    }
}

pub(crate) fn factorial(n: usize) -> usize {
    (1..=n).product()
}
