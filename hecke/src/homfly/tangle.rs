//! A partly closed braid, as a combination of permutation braids g_w with g − g⁻¹ = z.
//!
//! Closing a strand that crosses nothing leaves a circle, which is counted and not yet evaluated.

use std::collections::VecDeque;
use std::mem;

use rayon::prelude::*;

use super::coset::{MAX_WINDOW, PLACES, Packed, Window};
use super::digits::{Context, Multiple, Polynomial};
use super::meter::{Meter, PARALLEL_BYTES};
use super::plan::{Plan, TERM_BYTES};
use super::terms::Terms;
use crate::permutation::factorial;
use crate::{Braid, Error};

/// A coset should stay in the second-level cache while a run of crossings acts on it.
const CACHE_BYTES: usize = 768 << 10;
/// The most crossings in a run, and how far ahead in the word they are looked for.
const RUN: usize = 32;
const LOOKAHEAD: usize = 128;

/// The polynomial of a closed braid. Tells `report` of the work done.
pub(super) fn trace<'a>(
    braid: &Braid,
    plan: &Plan,
    meter: &'a Meter<'a>,
    report: &dyn Fn(f64),
) -> Result<Terms, Error> {
    plan.check_memory(meter.limit)?;
    let (mut tangle, mut crossings, mut steps) = (Tangle::identity(), 0, 0);
    meter.hold(room(&tangle.0))?;
    let mut advance = |more: usize| {
        steps += more;
        report(plan.forecast.work_after(steps));
    };
    let outcome = plan.stages.iter().enumerate().try_for_each(|(closed, stage)| {
        crossings += stage.word.len();
        let shop =
            Shop { meter, context: Context { backend: meter.backend, coefficients: crossings / 2 + 1 } };
        if stage.flip {
            tangle.flip(braid.strands() - closed);
        }
        tangle.multiply(&stage.word, shop, &mut advance)?;
        tangle.close_first(shop).map(|()| advance(1))
    });
    outcome.map_err(|error| plan.forecast.extrapolate(error, steps))?;
    // σ = v·g, and each closing was v times too large: see docs/homfly-algorithms.md.
    let framing = braid.exponent_sum() - plan.stages.len() as i64;
    let mut terms = Terms::default();
    for term in tangle.0 {
        terms.add_circles(framing, term.circles.into(), term.polynomial.terms());
    }
    Ok(terms)
}

/// What every sum of a stage needs.
#[derive(Clone, Copy)]
struct Shop<'a> {
    meter: &'a Meter<'a>,
    context: Context,
}

/// The memory that some terms take. Polynomials that keep growing leave holes in the heap.
fn room(terms: &[Term]) -> usize {
    let filled = terms.iter().filter(|term| !term.polynomial.is_empty());
    filled.map(|term| TERM_BYTES + term.polynomial.room() / 8 * 9).sum()
}

/// polynomial · circleⁿ · g_w
struct Term {
    circles: u8,
    w: Packed,
    /// During a run, `w` stands for a coset, and this is the index within it.
    index: u16,
    polynomial: Polynomial,
}

impl Term {
    fn key(&self) -> (u8, Packed) {
        (self.circles, self.w)
    }
}

/// No two terms have the same key.
struct Tangle(Vec<Term>);

impl Tangle {
    fn identity() -> Self {
        Self(vec![Term { circles: 0, w: Packed::IDENTITY, index: 0, polynomial: Polynomial::one() }])
    }

    fn bytes(&self) -> usize {
        self.0.iter().map(|term| size_of::<Term>() + term.polynomial.bytes()).sum()
    }

    /// Multiplies on the right by a word, and tells `advance` of each number of crossings done.
    fn multiply(&mut self, word: &[i32], shop: Shop, mut advance: impl FnMut(usize)) -> Result<(), Error> {
        let mut pending: VecDeque<i32> = word.iter().copied().collect();
        while !pending.is_empty() && !self.0.is_empty() {
            let (terms, bytes) = (self.0.len(), self.bytes());
            // A window must not be mostly empty, nor outgrow the cache.
            let suits = |&size: &usize| {
                factorial(size) <= 24.max(terms) && factorial(size) * (bytes / terms) <= CACHE_BYTES
            };
            let (window, run) = take_run(&mut pending, (3..=MAX_WINDOW).rfind(suits).unwrap_or(2));
            self.apply(window, &run, bytes >= PARALLEL_BYTES, shop)?;
            advance(run.len());
        }
        Ok(())
    }

    fn apply(&mut self, window: Window, run: &[i32], parallel: bool, shop: Shop) -> Result<(), Error> {
        let split = |term: &mut Term| {
            let (shortest, index) = window.split(term.w);
            (term.w, term.index) = (shortest, index as u16);
        };
        let same = |a: &Term, b: &Term| a.key() == b.key();
        let act = |mut output: Output, coset: &mut [Term]| {
            act_on_coset(coset, window, run, shop, &mut output).map(|()| output)
        };
        if parallel {
            let parts: Vec<_> = shop.meter.in_parallel(|| {
                self.0.par_iter_mut().for_each(split);
                self.0.par_sort_unstable_by_key(Term::key);
                self.0.par_chunk_by_mut(same).try_fold(Output::default, act).collect::<Result<_, _>>()
            })?;
            self.0.clear();
            self.0.reserve_exact(parts.iter().map(|part: &Output| part.done.len()).sum());
            self.0.extend(parts.into_iter().flat_map(|part| part.done));
        } else {
            self.0.iter_mut().for_each(split);
            self.0.sort_unstable_by_key(Term::key);
            let output = Output { done: Vec::with_capacity(2 * self.0.len()), slots: Vec::new() };
            self.0 = self.0.chunk_by_mut(same).try_fold(output, act)?.done;
        }
        Ok(())
    }

    /// Turns the tangle over, so that the last of its `strands` is the first.
    fn flip(&mut self, strands: usize) {
        self.0.iter_mut().for_each(|term| term.w = term.w.flipped(strands));
    }

    /// Joins the two ends of the first strand, and numbers the others from the start.
    ///
    /// If that strand ends at place p > 0, then g_w = g_u·g₁g₂⋯g_p with u fixing it, and closing it
    /// removes g₁ by a Markov move.
    fn close_first(&mut self, shop: Shop) -> Result<(), Error> {
        let mut parts: [Vec<Term>; PLACES] = Default::default();
        for mut term in mem::take(&mut self.0) {
            let (place, u) = term.w.without_first();
            (term.w, term.circles) = (u, term.circles + u8::from(place == 0));
            parts[place].push(term);
        }
        for (place, part) in parts.into_iter().enumerate().filter(|(_, part)| !part.is_empty()) {
            let mut part = Self(part);
            part.multiply(&(1..place as i32).collect::<Vec<_>>(), shop, |_| ())?;
            self.add(part, shop)?;
        }
        Ok(())
    }

    fn add(&mut self, other: Self, shop: Shop) -> Result<(), Error> {
        if self.0.is_empty() {
            *self = other;
            return Ok(());
        }
        self.0.extend(other.0);
        let same = |a: &Term, b: &Term| a.key() == b.key();
        let gather = |like: &mut [Term]| {
            let before = room(like);
            let [sum, other] = like else { return Ok(()) };
            sum.polynomial.add(Multiple::One, &mut mem::take(&mut other.polynomial), shop.context);
            shop.meter.resize(before, room(like))
        };
        if self.bytes() >= PARALLEL_BYTES {
            shop.meter.in_parallel(|| {
                self.0.par_sort_unstable_by_key(Term::key);
                self.0.par_chunk_by_mut(same).try_for_each(gather)
            })?;
        } else {
            self.0.sort_unstable_by_key(Term::key);
            self.0.chunk_by_mut(same).try_for_each(gather)?;
        }
        self.0.retain(|term| !term.polynomial.is_empty());
        Ok(())
    }
}

/// The terms that one thread has finished in a run, and its room for a coset.
#[derive(Default)]
struct Output {
    done: Vec<Term>,
    slots: Vec<Polynomial>,
}

/// Moves the terms of one coset, times `run`, to `done`.
fn act_on_coset(
    coset: &mut [Term],
    window: Window,
    run: &[i32],
    shop: Shop,
    Output { done, slots }: &mut Output,
) -> Result<(), Error> {
    let (circles, shortest) = coset[0].key();
    let (before, first) = (room(coset), done.len());
    slots.resize_with(window.order(), Polynomial::default);
    for term in coset {
        slots[usize::from(term.index)] = mem::take(&mut term.polynomial);
    }
    for &generator in run {
        for &pair in window.pairs(generator) {
            let [a, b] = slots.get_disjoint_mut(pair).expect("w and ws are in the coset");
            if a.is_empty() && b.is_empty() {
                continue;
            }
            // g takes (a, b) to (b, a + z·b), and g⁻¹ takes it to (b − z·a, a).
            if generator > 0 {
                a.add(Multiple::Z, b, shop.context);
            } else {
                b.add(Multiple::MinusZ, a, shop.context);
            }
            mem::swap(a, b);
        }
    }
    for (index, polynomial) in slots.drain(..).enumerate().filter(|(_, p)| !p.is_empty()) {
        done.push(Term { circles, w: window.join(shortest, index), index: 0, polynomial });
    }
    shop.meter.resize(before, room(&done[first..]))
}

/// Removes from a word the longest run that commutes to its front and lies within `size` places.
fn take_run(pending: &mut VecDeque<i32>, size: usize) -> (Window, Vec<i32>) {
    let bit = |generator: i32| 1u32 << generator.unsigned_abs();
    let used = pending.iter().take(LOOKAHEAD).fold(0, |used, &generator| used | bit(generator));
    let run_from = |lowest: u32| {
        let mut free = ((1 << (size - 1)) - 1) << lowest;
        let mut taken = 0u128;
        for (index, &generator) in pending.iter().take(LOOKAHEAD).enumerate() {
            if free & bit(generator) != 0 {
                taken |= 1 << index;
            } else {
                free &= !(0b111 << (generator.unsigned_abs() - 1));
            }
            if free == 0 || taken.count_ones() as usize == RUN {
                break;
            }
        }
        taken
    };
    let lowest = (1..PLACES as u32).filter(|lowest| used >> lowest & 1 == 1);
    let taken = lowest.map(run_from).max_by_key(|taken| taken.count_ones()).expect("the word is not empty");
    let front: Vec<i32> = pending.drain(..=taken.ilog2() as usize).collect();
    let mut run = Vec::with_capacity(RUN);
    for (index, &generator) in front.iter().enumerate().rev() {
        if taken >> index & 1 == 1 { run.push(generator) } else { pending.push_front(generator) }
    }
    run.reverse();
    let span = run.iter().fold(0, |span, &generator| span | bit(generator));
    let (lowest, highest) = (span.trailing_zeros() as usize, span.ilog2() as usize);
    (Window::new(lowest - 1, highest - lowest + 2), run)
}
