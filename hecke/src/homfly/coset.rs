//! Permutations packed in a word, and their cosets under the permutations of a few neighbouring places.

use std::sync::OnceLock;

use crate::Permutation;
use crate::permutation::factorial;

/// The most places that a [`Packed`] permutation moves.
pub(super) const PLACES: usize = 16;
/// The most places in a [`Window`].
pub(super) const MAX_WINDOW: usize = 6;

/// A permutation in one-line notation, with four bits for each place from the lowest up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Packed(u64);

impl Packed {
    pub(super) const IDENTITY: Self = Self(0xfedc_ba98_7654_3210);

    fn at(self, place: usize) -> u8 {
        (self.0 >> (4 * place) & 15) as u8
    }

    fn with(self, place: usize, value: u8) -> Self {
        Self(self.0 & !(15 << (4 * place)) | u64::from(value) << (4 * place))
    }

    /// The conjugate by the half twist of the first `strands` places, which are all that it moves.
    pub(super) fn flipped(self, strands: usize) -> Self {
        let last = strands - 1;
        (0..strands).fold(self, |flipped, place| flipped.with(last - place, last as u8 - self.at(place)))
    }

    /// The place of the value 0, and the permutation of the other values in their order.
    pub(super) fn without_first(self) -> (usize, Self) {
        let place = (0..PLACES).find(|&place| self.at(place) == 0).expect("a permutation has a 0");
        let before = (1 << (4 * place)) - 1;
        let others = self.0 & before | self.0 >> 4 & !before;
        (place, Self(others - 0x0111_1111_1111_1111).with(PLACES - 1, PLACES as u8 - 1))
    }
}

/// Neighbouring places. The generators between them mix coefficients only within a coset: the
/// permutations that agree outside the window.
#[derive(Clone, Copy)]
pub(super) struct Window {
    first: usize,
    group: &'static Group,
}

/// A small symmetric group, in the order of Lehmer indices.
struct Group {
    permutations: Vec<Vec<u8>>,
    /// For each generator s, the indices of every w and ws with w < ws.
    pairs: Vec<Vec<[usize; 2]>>,
}

impl Group {
    fn new(size: usize) -> Self {
        let all: Vec<_> =
            (0..factorial(size)).map(|index| Permutation::from_lehmer_index(size, index)).collect();
        let pairs = |place: usize| {
            let rising = all.iter().enumerate().filter(|(_, w)| w.images()[place] < w.images()[place + 1]);
            let pair = |(index, &(mut longer)): (usize, &Permutation)| {
                longer.swap(place);
                [index, longer.lehmer_index()]
            };
            rising.map(pair).collect()
        };
        let pairs = (0..size - 1).map(pairs).collect();
        Self { permutations: all.iter().map(|w| w.images().to_vec()).collect(), pairs }
    }
}

impl Window {
    pub(super) fn new(first: usize, size: usize) -> Self {
        static GROUPS: [OnceLock<Group>; MAX_WINDOW + 1] = [const { OnceLock::new() }; MAX_WINDOW + 1];
        Self { first, group: GROUPS[size].get_or_init(|| Group::new(size)) }
    }

    /// The number of permutations in a coset.
    pub(super) fn order(self) -> usize {
        self.group.permutations.len()
    }

    /// The indices within a coset of every w and ws with w < ws.
    pub(super) fn pairs(self, generator: i32) -> &'static [[usize; 2]] {
        &self.group.pairs[generator.unsigned_abs() as usize - 1 - self.first]
    }

    /// The shortest permutation in the coset of `w`, and the index of `w` within the coset.
    pub(super) fn split(self, w: Packed) -> (Packed, usize) {
        let places = self.first..self.first + self.group.pairs.len() + 1;
        let (mut index, mut values) = (0, 0u32);
        let mut weight = 1;
        for (later, place) in places.clone().rev().enumerate() {
            index += weight * (values & ((1 << w.at(place)) - 1)).count_ones() as usize;
            weight *= later + 1;
            values |= 1 << w.at(place);
        }
        let mut shortest = w;
        for place in places {
            shortest = shortest.with(place, values.trailing_zeros() as u8);
            values &= values - 1;
        }
        (shortest, index)
    }

    /// The inverse of [`Self::split`].
    pub(super) fn join(self, shortest: Packed, index: usize) -> Packed {
        let sources = (self.first..).zip(&self.group.permutations[index]);
        sources.fold(shortest, |w, (place, &source)| w.with(place, shortest.at(self.first + source as usize)))
    }
}
