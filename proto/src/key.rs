//! The hash that decides which braids a bucket keeps. It is part of the stored format.

use hecke::Letter;

/// SplitMix64's increment (Steele, Lea and Flood, OOPSLA 2014).
const GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

/// SplitMix64's output function, which is a bijection.
#[inline]
fn mix(mut x: u64) -> u64 {
    x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

/// The hash of a search's seed and a word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key(pub(crate) u64);

impl Key {
    /// No key is greater.
    pub const MAX: Self = Self(u64::MAX);

    /// The key of a whole word.
    pub fn of(seed: u64, word: &[Letter]) -> Self {
        word.iter().fold(Self(mix(seed.wrapping_add(GAMMA))), |key, &letter| key.child(letter))
    }

    /// The key that `part` in `whole` of all keys are under.
    pub fn at_share(part: u64, whole: u64) -> Self {
        Self(((u128::from(part) << 64) / u128::from(whole)).try_into().unwrap_or(u64::MAX))
    }

    /// The hash itself.
    pub fn get(self) -> u64 {
        self.0
    }

    /// The key of this word with one more letter.
    #[inline]
    pub fn child(self, letter: Letter) -> Self {
        Self(mix(self.0.wrapping_add(GAMMA.wrapping_mul(letter.0.into()))))
    }

    /// This word's term in the sum that is a frontier's digest.
    #[inline]
    pub fn digest(self) -> u64 {
        mix(self.0)
    }

    /// The second hash, by which a swept search samples a bucket. It says nothing of the key's size.
    #[inline]
    pub fn lot(self) -> u64 {
        mix(!self.0)
    }

    /// The random bits from which this word's children are drawn. They run the other way from the
    /// children's keys, so the two are independent.
    pub fn stream(self) -> impl FnMut() -> u64 {
        let mut state = self.0;
        move || {
            state = state.wrapping_sub(GAMMA);
            mix(state)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_hash_is_splitmix64() {
        // The first output of the reference generator from the seed 1234567.
        assert_eq!(Key::of(1_234_567, &[]), Key(6_457_827_717_110_365_317));
    }
}
