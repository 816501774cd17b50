//! Braid words.

use crate::{Error, NormalForm, Undecided, conjugacy};

/// A word in the Artin generators of one braid group. Equality compares words: compare
/// [normal forms](Self::normal_form) to compare braids.
///
/// ```
/// use hecke::Braid;
///
/// let left = Braid::new(3, vec![1, 2, 1])?;
/// let right = Braid::new(3, vec![2, 1, 2])?;
/// assert_eq!(left.normal_form(), right.normal_form());
/// # Ok::<(), hecke::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Braid {
    strands: usize,
    word: Vec<i32>,
}

impl Braid {
    /// The most strands that a braid can have.
    pub const MAX_STRANDS: usize = 64;

    /// The braid with this word, in which `i` is σᵢ and `-i` is its inverse.
    pub fn new(strands: usize, word: Vec<i32>) -> Result<Self, Error> {
        Error::check_strands("a braid", strands, 1, Self::MAX_STRANDS)?;
        match word.iter().find(|g| !(1..strands).contains(&(g.unsigned_abs() as usize))) {
            Some(&generator) => Err(Error::Generator { generator, strands }),
            None => Ok(Self { strands, word }),
        }
    }

    /// The braid of a word of valid generators, with neighbouring inverses cancelled.
    pub(crate) fn freely_reduced(strands: usize, generators: impl IntoIterator<Item = i32>) -> Self {
        let mut word: Vec<i32> = Vec::new();
        for generator in generators {
            if word.pop_if(|last| *last == -generator).is_none() {
                word.push(generator);
            }
        }
        Self { strands, word }
    }

    /// The number of strands.
    pub fn strands(&self) -> usize {
        self.strands
    }

    /// The signed generators.
    pub fn word(&self) -> &[i32] {
        &self.word
    }

    /// The number of positive crossings less the number of negative ones.
    pub fn exponent_sum(&self) -> i64 {
        self.word.iter().map(|&g| i64::from(g.signum())).sum()
    }

    /// The inverse braid.
    pub fn inverse(&self) -> Self {
        Self { strands: self.strands, word: self.word.iter().rev().map(|g| -g).collect() }
    }

    /// The mirror image, in which every crossing is changed: each σᵢ becomes σᵢ⁻¹.
    ///
    /// ```
    /// assert_eq!(hecke::Braid::new(3, vec![1, 1, -2])?.mirror().word(), [-1, -1, 2]);
    /// # Ok::<(), hecke::Error>(())
    /// ```
    pub fn mirror(&self) -> Self {
        Self { strands: self.strands, word: self.word.iter().map(|g| -g).collect() }
    }

    /// The word read backwards, with its signs kept. Its closure is this braid's with the other orientation.
    ///
    /// ```
    /// assert_eq!(hecke::Braid::new(3, vec![1, 1, -2])?.reverse().word(), [-2, 1, 1]);
    /// # Ok::<(), hecke::Error>(())
    /// ```
    pub fn reverse(&self) -> Self {
        Self { strands: self.strands, word: self.word.iter().rev().copied().collect() }
    }

    /// This braid and then `other`, on the greater of their numbers of strands, with neighbouring
    /// inverses cancelled.
    pub fn then(&self, other: &Self) -> Self {
        let generators = self.word.iter().chain(&other.word).copied();
        Self::freely_reduced(self.strands.max(other.strands), generators)
    }

    /// The left normal form.
    pub fn normal_form(&self) -> NormalForm {
        NormalForm::of(self)
    }

    /// Whether the two braids are conjugate. The answer is exact: see [`Self::conjugator`].
    pub fn is_conjugate(&self, other: &Self) -> Result<bool, Undecided> {
        Ok(self.conjugator(other)?.is_some())
    }

    /// A braid c with c⁻¹·self·c = other, on the greater of their numbers of strands, or `None` if there is none.
    ///
    /// It explores the sliding circuits of the class (Gebhardt and González-Meneses). On n strands and at summit
    /// length r, it gives up after 5·10⁷ / (n²(r + 1)) of their orbits under cycling.
    ///
    /// ```
    /// use hecke::Braid;
    ///
    /// let (a, b) = (Braid::new(3, vec![1])?, Braid::new(3, vec![2])?);
    /// let c = a.conjugator(&b)?.expect("the generators are conjugate");
    /// assert_eq!(c.inverse().then(&a).then(&c).normal_form(), b.normal_form());
    /// assert!(!a.then(&a).is_conjugate(&a.then(&b))?);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn conjugator(&self, other: &Self) -> Result<Option<Self>, Undecided> {
        let strands = self.strands.max(other.strands);
        let [from, to] = [self, other].map(|braid| Self { strands, word: braid.word.clone() });
        conjugacy::conjugator(&from, &to)
    }
}
