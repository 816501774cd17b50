//! The batches of an exhaustive search. docs/exhaustive.md gives the method, and proves that it misses nothing.
//!
//! A word stands for the braid that it spells, divided by Δ until its exponent sum is below that of Δ.

#![allow(missing_docs, reason = "only the coordinator uses these, to plan and to check a round")]

mod bins;
mod classes;
mod listing;
mod pages;
mod point;
mod prefixes;
mod products;
mod ring;
#[cfg(target_arch = "x86_64")]
mod shuffles;
mod survey;

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Result, ensure};
use hecke::conjugacy::least_of_circuit;
use hecke::runtime::Backend;
use hecke::{KernelOf, Letter, NormalForm};
use hecke_proto::Params;
use hecke_proto::exhaustive::{Census, ExhaustiveBatch, MOST_MATCHES, balanced};
use prost::bytes::Bytes;

use self::bins::{BINS, Bins};
pub use self::classes::Classes;
use self::listing::Listing;
pub use self::point::Point;
use self::prefixes::Prefixes;
pub use self::prefixes::States;
use self::products::{Multiplier, Products};
pub use self::survey::Survey;

/// The bytes that a listed braid takes, with the slack of its bin.
const BRAID_BYTES: u64 = 16;

/// What all the batches of a round share. It takes seconds to build, so the last few are kept.
static KEPT: Mutex<Vec<Arc<Tables>>> = Mutex::new(Vec::new());
const MOST_KEPT: usize = 2;

struct Tables {
    round: (Params, u32, u32),
    classes: Classes,
    points: Vec<Point>,
    /// The powers of each point's unit.
    units: Vec<Vec<u8>>,
    /// Another fingerprint, for the words that match by chance in the first.
    spare_points: Vec<Point>,
    prefixes: Prefixes,
    /// The longer of the two lengths that the suffixes have.
    suffix_length: usize,
    /// For each letter. Those of the identity are for the empty suffix.
    predecessors: Vec<Predecessors>,
}

/// The letters that may precede a letter, and the runs of their states.
struct Predecessors {
    letters: Vec<Letter>,
    states: Vec<Range<usize>>,
}

impl Tables {
    fn of(batch: &ExhaustiveBatch, memory: u64) -> Result<Arc<Self>> {
        let round = (batch.params.clone(), batch.half, batch.classes);
        // The other threads wait here, as they need the same.
        let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
        if !kept.iter().any(|tables| tables.round == round) {
            kept.retain(|tables| tables.round.0 != round.0);
            kept.truncate(MOST_KEPT - 1);
            kept.insert(0, Arc::new(Self::build(round.clone(), memory)?));
        }
        Ok(kept.iter().find(|tables| tables.round == round).expect("they are built").clone())
    }

    fn build(round: (Params, u32, u32), memory: u64) -> Result<Self> {
        let (params, half) = (&round.0, round.1 as usize);
        let (alphabet, classes, points) =
            (params.alphabet(), Classes::new(params, round.2 as usize), Point::fingerprint(params));
        let length = Survey::new(params, half)
            .prefix_length(classes.count(), memory / Prefixes::bytes(&points) as u64);
        let prefixes = Prefixes::new(States::of(alphabet), length, &classes, &points)?;
        let predecessors = |next: Letter| {
            let may_precede = |&last: &Letter| next == Letter::START || alphabet.may_follow(last, next);
            let states =
                prefixes.states.examples.iter().enumerate().filter(|(_, example)| may_precede(example));
            let states: Vec<usize> = states.map(|(state, _)| state).collect();
            Predecessors {
                letters: alphabet.successors(Letter::START).iter().copied().filter(may_precede).collect(),
                states: states.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len()).collect(),
            }
        };
        Ok(Self {
            units: points
                .iter()
                .map(|point| (0..half + 3).map(|power| point.ring.power(point.unit, power)).collect())
                .collect(),
            spare_points: Point::spare_fingerprint(params),
            suffix_length: half - length,
            predecessors: (0..alphabet.delta().0).map(Letter).map(predecessors).collect(),
            round,
            classes,
            points,
            prefixes,
        })
    }

    /// Adds the quotients of these words that are short enough for this round and for no earlier one, each
    /// as the least braid of its sliding circuit.
    fn add_quotients(&self, words: Vec<Vec<Letter>>, quotients: &mut BTreeSet<NormalForm>) -> Result<()> {
        let (alphabet, half) = (self.round.0.alphabet(), self.round.1 as usize);
        let spare = |word: &Vec<Letter>| -> Vec<_> {
            let deltas = word.iter().map(|&letter| alphabet.generators(letter).len()).sum::<usize>()
                / self.prefixes.states.half_twist();
            self.spare_points.iter().map(|point| point.image(word, deltas)).collect()
        };
        // With a first letter in common, the quotient has a shorter conjugate.
        if words.iter().all(|word| word.first() == words[0].first()) {
            return Ok(());
        }
        let mut words: Vec<_> = words.into_iter().map(|word| (spare(&word), word)).collect();
        words.sort_unstable();
        for equal in words.chunk_by(|a, b| a.0 == b.0) {
            for ((_, u), (_, v)) in
                equal.iter().enumerate().flat_map(|(index, u)| equal[..index].iter().map(move |v| (u, v)))
            {
                if u.first() != v.first() && u.len().max(v.len()) == half {
                    let form = balanced(alphabet, u).then(&balanced(alphabet, v).inverse()).normal_form();
                    let least =
                        (form.canonical_length() == u.len() + v.len()).then(|| least_of_circuit(&form));
                    quotients.extend(least.filter(|least| least.canonical_length() == u.len() + v.len()));
                    ensure!(
                        quotients.len() <= MOST_MATCHES,
                        "this length has too many kernel braids to list: one batch has over {MOST_MATCHES}"
                    );
                }
            }
        }
        Ok(())
    }
}

#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
fn multiplier(points: &[Point], backend: Backend) -> Box<dyn Multiplier + '_> {
    #[cfg(target_arch = "x86_64")]
    if let Some(shuffles) = shuffles::Shuffles::new(points, backend) {
        return Box::new(shuffles);
    }
    Box::new(Products::new(points))
}

/// Lets go of the tables, which are built again when they are next needed.
pub fn rest() {
    KEPT.try_lock().iter_mut().for_each(|kept| kept.clear());
}

/// Lists the parts of a batch, on this thread. Its report depends on nothing but the batch.
///
/// With little memory it only takes longer. It fails soon after `cancelled` is set.
pub fn census(
    batch: &ExhaustiveBatch,
    backend: Backend,
    memory_limit: u64,
    cancelled: &AtomicBool,
) -> Result<Census> {
    let ExhaustiveBatch { params, half, parts, all_parts, .. } = batch;
    ensure!(*half as usize <= Survey::reach(params), "the batch is past the reach of this worker");
    let tables = Tables::of(batch, hecke::runtime::memory_limit().min(memory_limit.saturating_mul(64)) / 4)?;
    let (survey, listed) = (Survey::new(params, *half as usize), &tables.classes.listed);
    ensure!(
        *all_parts as usize == listed.len() * survey.residues(),
        "this worker has other classes than the coordinator: upgrade the older"
    );
    let expected = survey.braids() / (tables.classes.count() * tables.prefixes.states.half_twist()) as u64;
    let passes = (expected * BRAID_BYTES).div_ceil(memory_limit.max(2) / 2).clamp(1, BINS as u64) as usize;

    let (mut listing, mut quotients) = (
        Listing::new(
            &tables,
            multiplier(&tables.points, backend),
            Bins::new(expected as usize, BINS.div_ceil(passes))?,
            cancelled,
        ),
        BTreeSet::new(),
    );
    let mut census = Census { braids: 0, sums: vec![0; tables.points.len()], matches: Vec::new() };
    for part in parts.clone().map(|part| part as usize) {
        let (class, residue) = (listed[part % listed.len()], part / listed.len());
        for pass in 0..passes {
            listing.list(class, residue, pass * BINS / passes..(pass + 1) * BINS / passes)?;
            listing.matches(|words| tables.add_quotients(words, &mut quotients))?;
        }
        // A braid's second value is the first value of its conjugate by Δ.
        let sides = if tables.classes.flipped(class) == class { 1 } else { 2 };
        census.braids += sides as u64 * u64::from(listing.count);
        for ((sum, Point { ring, .. }), own) in
            census.sums.iter_mut().zip(&tables.points).zip(listing.multiplier.take_sums())
        {
            *sum = own[..sides].iter().fold(*sum, |sum, &value| ring.add(sum, value));
        }
    }
    let modules = KernelOf::Cells(params.cells.clone());
    for form in quotients {
        if modules.contains(&form.to_braid(), params.modulus)? {
            census.matches.push(params.alphabet().letters(&form));
        }
    }
    Ok(census)
}

/// Computes the message that answers an `ExhaustiveBatch` message.
pub fn answer_exhaustive(
    batch: Bytes,
    backend: Backend,
    memory_limit: u64,
    cancelled: &AtomicBool,
) -> Result<Bytes> {
    let batch = ExhaustiveBatch::decode(batch)?;
    Ok(census(&batch, backend, memory_limit, cancelled)?.encode(batch.params.alphabet()))
}
