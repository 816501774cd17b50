//! The letters of normal forms, the automaton that orders them, and the uniform letter sampler.

use std::sync::OnceLock;

use crate::permutation::factorial;
use crate::{Braid, Error, NormalForm, Permutation};

/// The number of a simple braid in an [`Alphabet`].
///
/// Every permutation is R₁⋯Rₙ₋₁ in one way, where Rⱼ is the first dⱼ generators of sⱼsⱼ₋₁⋯s₁. Its
/// number is the position of (d₁, …, dₙ₋₁) in lexicographic order. So 0 is the identity, the last
/// number is Δ, and the numbers list the tree of prefixes depth first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Letter(pub u16);

impl Letter {
    /// The identity, which stands before a word's first letter: any letter may follow it.
    pub const START: Self = Self(0);
}

/// The simple braids on 3 to 8 strands, and which may follow which in a left normal form.
///
/// The methods that take a [`Letter`] panic if the alphabet lacks it, except [`Self::may_follow`].
///
/// ```
/// use hecke::{Alphabet, Letter};
///
/// let alphabet = Alphabet::new(4)?;
/// assert_eq!(alphabet.successors(Letter::START).len(), 22);
/// let letter = alphabet.successors(Letter::START)[0];
/// assert_eq!(alphabet.braid(&[letter]).word(), [3]);
/// assert_eq!(alphabet.successors(letter).len(), 3);
/// # Ok::<(), hecke::Error>(())
/// ```
#[derive(Debug)]
pub struct Alphabet {
    strands: usize,
    simples: Vec<Simple>,
    /// By set of generators: the letters whose left descents are all in it.
    successors: Vec<Vec<Letter>>,
    by_lehmer_index: Vec<Letter>,
}

#[derive(Debug)]
struct Simple {
    word: Vec<u8>,
    /// For the identity and Δ, which follow no letter, it has a bit that is in no state.
    left_descents: u8,
    /// The left descents that the next letter may have.
    state: u8,
    flipped: Letter,
}

impl Alphabet {
    /// The alphabet of the braid group on `strands` strands. It is built once.
    pub fn new(strands: usize) -> Result<&'static Self, Error> {
        static BUILT: [OnceLock<Alphabet>; 9] = [const { OnceLock::new() }; 9];
        Error::check_strands("a search", strands, 3, 8)?;
        Ok(BUILT[strands].get_or_init(|| Self::build(strands)))
    }

    fn build(strands: usize) -> Self {
        let mut words: Vec<Vec<u8>> = vec![Vec::new()];
        for j in 1..strands as u8 {
            let extend = |word: Vec<u8>| {
                (0..=j).map(move |d| word.iter().copied().chain((j + 1 - d..=j).rev()).collect())
            };
            words = words.into_iter().flat_map(extend).collect();
        }
        let permutation = |word: &[u8]| {
            let mut permutation = Permutation::identity(strands);
            word.iter().for_each(|&generator| permutation.swap(usize::from(generator) - 1));
            permutation
        };
        let mut by_lehmer_index = vec![Letter::START; factorial(strands)];
        for (number, word) in words.iter().enumerate() {
            by_lehmer_index[permutation(word).lehmer_index()] = Letter(number as u16);
        }
        let everything = (1u8 << (strands - 1)) - 1;
        let describe = |word: Vec<u8>| {
            let permutation = permutation(&word);
            let is_proper = (1..strands * (strands - 1) / 2).contains(&word.len());
            Simple {
                left_descents: permutation.left_descents() as u8 | u8::from(!is_proper) << 7,
                state: if word.is_empty() { everything } else { permutation.right_descents() as u8 },
                flipped: by_lehmer_index[permutation.flipped(1).lehmer_index()],
                word,
            }
        };
        let simples: Vec<Simple> = words.into_iter().map(describe).collect();
        let allowed = |state: u8| {
            let letters = (0..simples.len()).filter(|&i| simples[i].left_descents & !state == 0);
            letters.map(|i| Letter(i as u16)).collect()
        };
        let successors = (0..=everything).map(allowed).collect();
        Self { strands, simples, successors, by_lehmer_index }
    }

    fn simple(&self, letter: Letter) -> &Simple {
        &self.simples[usize::from(letter.0)]
    }

    /// The number of strands.
    pub fn strands(&self) -> usize {
        self.strands
    }

    /// The half twist, which has the last number. Like the identity, it is in no word.
    pub fn delta(&self) -> Letter {
        Letter((self.simples.len() - 1) as u16)
    }

    /// A reduced word for `letter`. Each of its prefixes is the word of a smaller letter, which may
    /// follow whatever `letter` may follow.
    pub fn generators(&self, letter: Letter) -> &[u8] {
        &self.simple(letter).word
    }

    /// The conjugate of `letter` by Δ.
    pub fn flipped(&self, letter: Letter) -> Letter {
        self.simple(letter).flipped
    }

    /// The letters that may follow `last`, in order.
    pub fn successors(&self, last: Letter) -> &[Letter] {
        &self.successors[usize::from(self.simple(last).state)]
    }

    /// Whether `next` is a letter that may follow `last`.
    #[inline]
    pub fn may_follow(&self, last: Letter, next: Letter) -> bool {
        match (self.simples.get(usize::from(last.0)), self.simples.get(usize::from(next.0))) {
            (Some(before), Some(after)) => after.left_descents & !before.state == 0,
            _ => false,
        }
    }

    /// Draws uniformly from the [successors](Self::successors) of `last`, with 64 uniform bits from
    /// each call of `random`.
    ///
    /// This is Maria and Queffelec's sampler. It shuffles the strands, and sorts each run of them
    /// that may not cross first; every allowed permutation comes from equally many shuffles. It
    /// draws again on the identity and Δ.
    pub fn sample(&self, last: Letter, mut random: impl FnMut() -> u64) -> Letter {
        let state = self.simple(last).state;
        loop {
            let mut places = [0, 1, 2, 3, 4, 5, 6, 7];
            for i in 1..self.strands {
                places.swap(i, ((u128::from(random()) * (i as u128 + 1)) >> 64) as usize);
            }
            let mut start = 0;
            for end in 1..=self.strands {
                if end == self.strands || state >> (end - 1) & 1 == 1 {
                    places[start..end].sort_unstable();
                    start = end;
                }
            }
            let permutation = Permutation::from_fn(self.strands, |i| places[i]).inverse();
            let letter = self.by_lehmer_index[permutation.lehmer_index()];
            if letter != Letter::START && letter != self.delta() {
                return letter;
            }
        }
    }

    /// The letters of the factors of `form`, which is a power of Δ times their [braid](Self::braid).
    ///
    /// # Panics
    ///
    /// If `form` has another number of strands.
    #[doc(hidden)]
    pub fn letters(&self, form: &NormalForm) -> Vec<Letter> {
        assert_eq!(form.strands(), self.strands, "the braid is of another group");
        form.factors().iter().map(|factor| self.by_lehmer_index[factor.lehmer_index()]).collect()
    }

    /// The positive braid that `letters` spell.
    pub fn braid(&self, letters: &[Letter]) -> Braid {
        let generators = letters.iter().flat_map(|&letter| self.generators(letter));
        Braid::freely_reduced(self.strands, generators.map(|&generator| i32::from(generator)))
    }
}
