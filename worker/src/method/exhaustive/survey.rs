//! The size and the shape of one round, on which the coordinator and its workers must agree.

use hecke_proto::Params;

use super::classes::Classes;
use super::prefixes::States;

/// The braids in a class, which take eight bytes each. Larger classes have longer runs of prefixes.
const CLASS_SIZE: u64 = 25_000_000;
/// A small round is still cut into this many classes, if each then has the second number of braids.
const LEAST_CLASSES: u64 = 1000;
const LEAST_CLASS_SIZE: u64 = 100_000;
/// A round is out of reach if its classes must be larger than this.
const MOST_CLASS_SIZE: u64 = 1_000_000_000;
/// The most prefixes in a worker's table, and the most groups of them.
const MOST_PREFIXES: u64 = 40_000_000;
const MOST_GROUPS: usize = 1 << 26;
/// Building a prefix, and visiting a suffix for one class, each cost about as much as listing this many braids.
const PREFIX_COST: f64 = 20.0;
const SUFFIX_COST: f64 = 30.0;

/// The round that lists the braids whose canonical length is `half` or one less.
pub struct Survey {
    states: States,
    /// The number of words of each length, up to `half`.
    words: Vec<u64>,
    most_classes: u64,
}

impl Survey {
    pub fn new(params: &Params, half: usize) -> Self {
        let states = States::of(params.alphabet());
        let words = states.words(half).iter().map(|counts| counts[0]).collect();
        let fine = MOST_GROUPS / (2 * states.half_twist() * states.examples.len());
        let most_classes =
            if Classes::can_be_fine(params) { fine } else { usize::from(params.alphabet().delta().0) / 4 };
        Self { states, words, most_classes: most_classes as u64 }
    }

    /// The greatest `half` that is within reach.
    pub fn reach(params: &Params) -> usize {
        let Self { states, words, most_classes } = Self::new(params, 64);
        words.partition_point(|&count| count <= most_classes * states.half_twist() as u64 * MOST_CLASS_SIZE)
            - 1
    }

    /// The number of braids, before symmetry leaves about a third of them.
    pub fn braids(&self) -> u64 {
        self.words.iter().rev().take(2).sum()
    }

    /// The exponent sums that are listed. The mirror images have the others.
    pub fn residues(&self) -> usize {
        self.states.half_twist() / 2 + 1
    }

    /// How many classes to ask for.
    pub fn classes(&self) -> usize {
        let size = (self.braids() / LEAST_CLASSES)
            .clamp(LEAST_CLASS_SIZE, CLASS_SIZE)
            .max(20 * self.braids().isqrt());
        (self.braids() / size / self.states.half_twist() as u64).clamp(1, self.most_classes) as usize
    }

    /// The length of the prefixes that makes for the least work with so many classes, if there is room for so many
    /// prefixes. No result depends on it.
    pub fn prefix_length(&self, classes: usize, room: u64) -> usize {
        let fitting =
            (1..self.words.len() - 1).filter(|&length| self.words[length] <= room.min(MOST_PREFIXES));
        fitting.min_by_key(|&length| self.work_with(classes, length) as u64).unwrap_or(0)
    }

    /// The work of the round, in listed braids.
    pub fn work(&self) -> f64 {
        self.work_with(self.classes(), self.prefix_length(self.classes(), u64::MAX))
    }

    fn work_with(&self, classes: usize, prefix_length: usize) -> f64 {
        let (prefixes, suffixes) =
            (self.words[prefix_length], self.words[self.words.len() - 1 - prefix_length]);
        let braids = self.braids() as f64 / self.states.half_twist() as f64;
        let each_residue = (braids + SUFFIX_COST * suffixes as f64 * classes as f64) / 2.0;
        PREFIX_COST * prefixes as f64 + self.residues() as f64 * each_residue
    }
}
