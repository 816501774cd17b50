//! Listing one class, and finding the braids in it that have equal fingerprints. In plain form:
//!
//! ```text
//! for each suffix s, and each prefix p that may precede it and that s takes into the class:
//!     the fingerprint of ps is, at each point, (row·p)·(s·column)
//! ```
//!
//! - The suffix's inverse gives the class that its prefixes must have, so they are a few runs of the table.
//! - Suffixes grow to the left, so each takes one letter's work.
//! - Runs are multiplied some time after they are found, so that their rows can be fetched ahead.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, ensure};
use hecke::Letter;

use super::Tables;
use super::bins::Bins;
use super::point::Vector;
use super::products::Multiplier;

/// So many runs wait before they are multiplied, and rows are fetched so many runs ahead.
const WAITING: usize = 256;
const AHEAD: usize = 2;

/// Prefixes that share a suffix. A braid's *ordinal* is its place in the listing.
struct Run {
    first_ordinal: u32,
    prefixes: Range<u32>,
    /// Its place in `suffixes`.
    suffix: Range<u32>,
}

/// A suffix: its crossings, and its product with both columns of each point.
struct Suffix<'a> {
    crossings: usize,
    columns: &'a [[Vector; 2]],
    /// The class of its prefixes, if the braid is divided by an even power of Δ, or an odd one.
    classes: [u32; 2],
}

pub struct Listing<'a> {
    tables: &'a Tables,
    cancelled: &'a AtomicBool,
    pub multiplier: Box<dyn Multiplier + 'a>,
    bins: Bins,
    /// The exponent sum of the braids.
    residue: usize,
    pub count: u32,
    runs: Vec<Run>,
    suffixes: Vec<Letter>,
    /// The suffix in hand, from its last letter to its first.
    reversed: Vec<Letter>,
    /// The columns of the suffixes that wait, divided by their powers of Δ, and where those of each waiting run are.
    divided: Vec<[Vector; 2]>,
    waiting: Vec<usize>,
}

impl<'a> Listing<'a> {
    pub fn new(
        tables: &'a Tables,
        multiplier: Box<dyn Multiplier + 'a>,
        bins: Bins,
        cancelled: &'a AtomicBool,
    ) -> Self {
        let (runs, suffixes, reversed, divided, waiting) = Default::default();
        Self {
            tables,
            cancelled,
            multiplier,
            bins,
            residue: 0,
            count: 0,
            runs,
            suffixes,
            reversed,
            divided,
            waiting,
        }
    }

    /// Lists the braids of a class that have this exponent sum into some bins, in place of the last listing.
    pub fn list(&mut self, class: u32, residue: usize, bins: Range<usize>) -> Result<()> {
        (self.residue, self.count) = (residue, 0);
        self.bins.clear(bins);
        self.multiplier.take_sums();
        self.runs.clear();
        self.suffixes.clear();
        let columns: Vec<_> = self.tables.points.iter().map(|point| point.columns).collect();
        self.grow(&Suffix {
            crossings: 0,
            columns: &columns,
            classes: [class, self.tables.classes.flipped(class)],
        })?;
        self.multiply()
    }

    /// Joins a suffix to its prefixes if it is long enough, and goes on to the suffixes that end in it.
    fn grow(&mut self, suffix: &Suffix) -> Result<()> {
        let Tables { prefixes, classes, points, suffix_length, predecessors, .. } = self.tables;
        if self.reversed.len() + 1 >= *suffix_length {
            self.join(suffix)?;
        }
        if self.reversed.len() == *suffix_length {
            return Ok(());
        }
        let mut columns = suffix.columns.to_vec();
        for &letter in &predecessors[self.first_letter()].letters {
            for ((point, pair), own) in points.iter().zip(suffix.columns).zip(&mut columns) {
                *own = point.times_columns(letter, *pair);
            }
            let crossings = suffix.crossings + prefixes.states.alphabet.generators(letter).len();
            self.reversed.push(letter);
            self.grow(&Suffix {
                crossings,
                columns: &columns,
                classes: suffix.classes.map(|class| classes.before(class, letter)),
            })?;
            self.reversed.pop();
        }
        Ok(())
    }

    fn first_letter(&self) -> usize {
        self.reversed.last().map_or(0, |letter| letter.0.into())
    }

    /// Finds the runs of a suffix.
    fn join(&mut self, suffix: &Suffix) -> Result<()> {
        let Tables { prefixes, points, predecessors, units, .. } = self.tables;
        let (half_twist, spelt) = (prefixes.states.half_twist(), self.suffixes.len() as u32);
        let least = (self.residue + half_twist - suffix.crossings % half_twist) % half_twist;
        for crossings in [least, least + half_twist] {
            let (deltas, place) = ((crossings + suffix.crossings) / half_twist, self.divided.len());
            for states in &predecessors[self.first_letter()].states {
                let run = prefixes.run(suffix.classes[deltas % 2], crossings, states);
                if run.is_empty() {
                    continue;
                } else if self.suffixes.len() == spelt as usize {
                    self.suffixes.extend(self.reversed.iter().rev());
                }
                if self.divided.len() == place {
                    // Dividing by Δ scales the columns, and exchanges them.
                    for ((point, pair), units) in points.iter().zip(suffix.columns).zip(units) {
                        self.divided.push([
                            point.scaled(pair[deltas % 2], units[deltas]),
                            point.scaled(pair[1 - deltas % 2], units[deltas]),
                        ]);
                    }
                }
                let (first_ordinal, is_full) =
                    (self.count, self.count.checked_add(run.len() as u32).is_none());
                ensure!(!is_full && self.suffixes.len() < 1 << 32, "a class is too large to list");
                self.count += run.len() as u32;
                self.runs.push(Run {
                    first_ordinal,
                    prefixes: run,
                    suffix: spelt..self.suffixes.len() as u32,
                });
                self.waiting.push(place);
            }
        }
        if self.waiting.len() < WAITING { Ok(()) } else { self.multiply() }
    }

    /// Puts the braids of the waiting runs into their bins.
    fn multiply(&mut self) -> Result<()> {
        ensure!(!self.cancelled.load(Ordering::Relaxed), "the batch was cancelled");
        let (Tables { prefixes, points, .. }, runs) =
            (self.tables, &self.runs[self.runs.len() - self.waiting.len()..]);
        for (index, (run, place)) in runs.iter().zip(self.waiting.drain(..)).enumerate() {
            runs.get(index + AHEAD).inspect(|later| prefixes.prefetch(&later.prefixes));
            let codes =
                self.multiplier.multiply(prefixes, &run.prefixes, &self.divided[place..][..points.len()]);
            self.bins.add(run.first_ordinal, codes)?;
        }
        self.divided.clear();
        Ok(())
    }

    /// Visits each set of two words or more whose fingerprints agree.
    pub fn matches(&mut self, mut visit: impl FnMut(Vec<Vec<Letter>>) -> Result<()>) -> Result<()> {
        let word = |&ordinal: &u32| {
            let Run { first_ordinal, prefixes, suffix } =
                &self.runs[self.runs.partition_point(|run| run.first_ordinal <= ordinal) - 1];
            let mut word = self.tables.prefixes.word((prefixes.start + (ordinal - first_ordinal)) as usize);
            word.extend(&self.suffixes[suffix.start as usize..suffix.end as usize]);
            word
        };
        self.bins.matches(|ordinals| {
            ensure!(!self.cancelled.load(Ordering::Relaxed), "the batch was cancelled");
            visit(ordinals.iter().map(word).collect())
        })
    }
}
