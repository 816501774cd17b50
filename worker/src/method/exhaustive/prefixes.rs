//! All the words of one length, sorted by what a suffix must know of them.

use std::ops::Range;

use anyhow::Result;
use hecke::{Alphabet, Letter};

use super::classes::Classes;
use super::pages::{Pages, prefetch};
use super::point::{Point, Vector};

/// The prefixes whose rows lie together, entry by entry.
pub const BLOCK: usize = 32;

/// The automaton of normal forms. A letter's *state* says which letters may follow it.
pub struct States {
    pub alphabet: &'static Alphabet,
    /// One letter in each state.
    pub examples: Vec<Letter>,
    by_letter: Vec<usize>,
}

impl States {
    pub fn of(alphabet: &'static Alphabet) -> Self {
        let mut examples: Vec<Letter> = Vec::new();
        let state = |letter: Letter| {
            let known =
                examples.iter().position(|&other| alphabet.successors(other) == alphabet.successors(letter));
            known.unwrap_or_else(|| {
                examples.push(letter);
                examples.len() - 1
            })
        };
        let by_letter = (0..alphabet.delta().0).map(Letter).map(state).collect();
        Self { alphabet, examples, by_letter }
    }

    pub fn after(&self, letter: Letter) -> usize {
        self.by_letter[usize::from(letter.0)]
    }

    /// The crossings of Δ.
    pub fn half_twist(&self) -> usize {
        self.alphabet.generators(self.alphabet.delta()).len()
    }

    /// For each length up to this one, and for each state, the number of words that may follow.
    pub fn words(&self, length: usize) -> Vec<Vec<u64>> {
        let longer = |counts: &Vec<u64>| {
            let after = |&example| {
                self.alphabet
                    .successors(example)
                    .iter()
                    .map(|&next| counts[self.after(next)])
                    .fold(0, u64::saturating_add)
            };
            Some(self.examples.iter().map(after).collect())
        };
        std::iter::successors(Some(vec![1; self.examples.len()]), longer).take(length + 1).collect()
    }
}

/// Each prefix is divided by Δ² until it has fewer crossings than that.
pub struct Prefixes {
    pub states: States,
    words: Vec<Vec<u64>>,
    /// Where each group starts. A group has one class, one number of crossings and one state.
    starts: Pages<u32>,
    /// For each block, `width` planes: the entries of both rows of each point times its prefixes, as codes.
    planes: Pages<[u8; BLOCK]>,
    width: usize,
    /// The place of each prefix in lexicographic order.
    ranks: Pages<u32>,
}

/// What a walk knows of a word.
struct Walked<'a> {
    class: u32,
    crossings: usize,
    last: Letter,
    rows: &'a [[Vector; 2]],
}

impl Prefixes {
    /// The bytes that each takes.
    pub fn bytes(points: &[Point]) -> usize {
        size_of::<u32>() + points.iter().map(|point| 2 * point.dimension).sum::<usize>()
    }

    pub fn new(states: States, length: usize, classes: &Classes, points: &[Point]) -> Result<Self> {
        let (words, width) = (states.words(length), Self::bytes(points) - size_of::<u32>());
        let (count, groups) =
            (words[length][0] as usize, classes.count() * 2 * states.half_twist() * states.examples.len());
        // The first walk counts each group two places on, so that the second leaves each start in its own place.
        let (mut starts, mut ranks) = (Pages::<u32>::zeroed(groups + 2)?, Pages::zeroed(count)?);
        let mut planes = Pages::<[u8; BLOCK]>::zeroed(count.div_ceil(BLOCK) * width)?;
        let group = |word: &Walked| group(&states, word.class, word.crossings) + states.after(word.last);
        let root = |rows| Walked { class: 0, crossings: 0, last: Letter::START, rows };
        walk(&states, classes, &[], &root(&[]), length, &mut |word| starts[group(word) + 2] += 1);
        (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let (identity, mut rank): (Vec<_>, _) = (points.iter().map(|point| point.rows).collect(), 0);
        walk(&states, classes, points, &root(&identity), length, &mut |word| {
            let place = &mut starts[group(word) + 1];
            let (mut own, lane) =
                (planes[*place as usize / BLOCK * width..].iter_mut(), *place as usize % BLOCK);
            for (point, pair) in points.iter().zip(word.rows) {
                for row in pair {
                    row[..point.dimension]
                        .iter()
                        .zip(&mut own)
                        .for_each(|(&entry, plane)| plane[lane] = point.ring.codes[usize::from(entry)]);
                }
            }
            (ranks[*place as usize], rank, *place) = (rank, rank + 1, *place + 1);
        });
        Ok(Self { states, words, starts, planes, width, ranks })
    }

    /// The places of the prefixes of this class, with so many crossings, and in one of these states.
    pub fn run(&self, class: u32, crossings: usize, states: &Range<usize>) -> Range<u32> {
        let first = group(&self.states, class, crossings);
        self.starts[first + states.start]..self.starts[first + states.end]
    }

    /// The planes of each block that a run meets, and the run's lanes in it.
    #[inline]
    pub fn blocks(&self, run: &Range<u32>) -> impl Iterator<Item = (&[[u8; BLOCK]], Range<usize>)> {
        let run = run.start as usize..run.end as usize;
        (run.start / BLOCK..run.end.div_ceil(BLOCK)).map(move |block| {
            let lanes = run.start.saturating_sub(block * BLOCK)..BLOCK.min(run.end - block * BLOCK);
            (&self.planes[block * self.width..][..self.width], lanes)
        })
    }

    /// Starts to fetch the first blocks of a run. The processor foresees the others by itself.
    pub fn prefetch(&self, run: &Range<u32>) {
        for (planes, _) in self.blocks(run).take(3) {
            planes.chunks(2).for_each(|line| prefetch(line.as_ptr()));
        }
    }

    pub fn word(&self, place: usize) -> Vec<Letter> {
        let (mut rank, mut last) = (u64::from(self.ranks[place]), Letter::START);
        let letter = |counts: &Vec<u64>| {
            let holds_it = |next: &&Letter| {
                rank.checked_sub(counts[self.states.after(**next)]).map(|rest| rank = rest).is_none()
            };
            last = *self
                .states
                .alphabet
                .successors(last)
                .iter()
                .find(holds_it)
                .expect("the rank is below the count");
            last
        };
        self.words.iter().rev().skip(1).map(letter).collect()
    }
}

fn group(states: &States, class: u32, crossings: usize) -> usize {
    (class as usize * 2 * states.half_twist() + crossings) * states.examples.len()
}

/// Visits the words that have so many more letters, in lexicographic order.
fn walk(
    states: &States,
    classes: &Classes,
    points: &[Point],
    word: &Walked,
    more: usize,
    visit: &mut dyn FnMut(&Walked),
) {
    if more == 0 {
        return visit(word);
    }
    let (mut rows, full_twist) = (word.rows.to_vec(), 2 * states.half_twist());
    for &last in states.alphabet.successors(word.last) {
        let crossings = word.crossings + states.alphabet.generators(last).len();
        for ((point, pair), own) in points.iter().zip(word.rows).zip(&mut rows) {
            *own = point.rows_times(*pair, last);
            if crossings >= full_twist {
                *own = own.map(|row| point.scaled(row, point.ring.mul(point.unit, point.unit)));
            }
        }
        let child = Walked {
            class: classes.after(word.class, last),
            crossings: crossings % full_twist,
            last,
            rows: &rows,
        };
        walk(states, classes, points, &child, more - 1, visit);
    }
}
