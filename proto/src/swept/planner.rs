//! Choosing a round's cutoffs, by searching with a weighted sample in place of the frontier.
//!
//! A word's *weight* is the number of braids that it stands for, and its children inherit it. All of
//! this is in integers, so that every machine chooses the same cutoffs. The scoring of each step is cut
//! into [`Probe`]s, and the plan does not depend on how.

use std::cmp::Reverse;
use std::collections::HashMap;

use anyhow::{Result, ensure};
use hecke::Letter;

use super::{Cutoff, Forecast, Pilot, Plan, Reservoir};
use crate::{Bucket, Key, Params, Words};

/// The weight of a word that stands for itself alone. A frontier's weights add up to far less than 2⁶⁴.
const ONE: u64 = 1 << 8;
/// A probe lists this many times its words' share of the width, as they may be better than the others.
const SLACK: u128 = 4;

/// Scoring the children of some words of the sample.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Probe {
    /// The words.
    pub words: Words,
    /// The weight of each.
    pub weights: Vec<u64>,
    /// The children are listed, from the lowest score up, until they stand for this many braids.
    pub room: u64,
}

/// The outcome of a [`Probe`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Probed {
    /// The weight of the children with each score.
    pub weights: Vec<u128>,
    /// For each score up to [`Probe::last_listed`], its children in order: a word's index, and a letter.
    pub hopefuls: Vec<Vec<(u32, Letter)>>,
}

impl Probe {
    /// The greatest score whose children are listed, if the children have these weights by score.
    pub fn last_listed(&self, weights: &[u128]) -> u32 {
        last_bucket(weights, self.words.length() + 1, self.room).0
    }

    /// Checks that an outcome has the right form. Its scores are taken on trust.
    pub fn check(&self, params: &Params, Probed { weights, hopefuls }: &Probed) -> Result<()> {
        let most = total(&self.weights) * u128::from(params.most_children());
        let sum = weights.iter().fold(0, |sum: u128, &weight| sum.saturating_add(weight));
        ensure!(sum <= most, "it has seen more children than there are");
        let listed = weights.len().min(self.last_listed(weights) as usize + 1);
        ensure!(hopefuls.len() == listed, "it lists the wrong buckets");
        let (mut cursor, alphabet) = (self.words.cursor(), params.alphabet());
        let last = || cursor.advance().map(|_| cursor.word().last().copied().unwrap_or(Letter::START));
        let lasts: Vec<Letter> = std::iter::from_fn(last).collect();
        let is_child = |&(parent, letter): &(u32, Letter)| {
            lasts.get(parent as usize).is_some_and(|&last| alphabet.may_follow(last, letter))
        };
        for (children, &weight) in hopefuls.iter().zip(weights) {
            let is_sound = children.is_sorted_by(|a, b| a < b) && children.iter().all(is_child);
            ensure!(is_sound, "a word does not descend from its batch");
            let own = children.iter().map(|&(parent, _)| u128::from(self.weights[parent as usize]));
            ensure!(own.sum::<u128>() == weight, "its words do not agree with its buckets");
        }
        Ok(())
    }
}

/// The sample at one length, and what has been chosen on the way to it.
pub struct Planner {
    words: Words,
    keys: Vec<Key>,
    weights: Vec<u64>,
    origins: Vec<(u32, Letter)>,
    forecasts: Vec<Forecast>,
}

/// A child that may be kept.
#[derive(Clone, Copy)]
struct Weighted {
    parent: u32,
    letter: Letter,
    key: Key,
    weight: u64,
}

impl Planner {
    /// Starts from the words of all the reservoirs.
    pub fn new(params: &Params, task: &Pilot) -> Self {
        let mut weights = HashMap::new();
        for Reservoir { count, words, .. } in &task.reservoirs {
            let weight = count.saturating_mul(ONE) / words.count() as u64;
            weights.extend(words.keys(params.seed).into_iter().map(|key| (key.0, weight)));
        }
        let words =
            Words::union(task.length as usize, task.reservoirs.iter().map(|reservoir| &reservoir.words));
        let keys = words.keys(params.seed);
        let weights = keys.iter().map(|key| weights[&key.0]).collect();
        Self { words, keys, weights, origins: Vec::new(), forecasts: Vec::new() }
    }

    /// The number of words in the sample.
    pub fn size(&self) -> usize {
        self.words.count()
    }

    /// For each word, its parent's index in the sample of the step before, and its last letter.
    pub fn origins(&self) -> &[(u32, Letter)] {
        &self.origins
    }

    /// The number of steps that have been planned.
    pub fn steps(&self) -> usize {
        self.forecasts.len()
    }

    /// Those steps.
    pub fn plan(self) -> Plan {
        Plan { forecasts: self.forecasts }
    }

    /// Cuts the next step into at most `count` probes, and at least one.
    pub fn probes(&self, params: &Params, count: usize) -> Vec<Probe> {
        let (size, whole) = (self.size().div_ceil(count), total(&self.weights).max(1));
        if size == self.size() {
            return vec![Probe {
                words: self.words.clone(),
                weights: self.weights.clone(),
                room: params.width,
            }];
        }
        let probe = |(words, weights): (Words, &[u64])| {
            let share =
                (SLACK * total(weights)).min(whole).saturating_mul(params.width.into()).div_ceil(whole);
            Probe { words, weights: weights.to_vec(), room: share as u64 }
        };
        self.words.runs(0, size).zip(self.weights.chunks(size)).map(probe).collect()
    }

    /// Takes a step, with the [checked](Probe::check) outcome of each of its probes.
    ///
    /// The error has the indices of the probes that listed too little. With the whole width for room, none does.
    pub fn after(&self, params: &Params, parts: &[(&Probe, &Probed)]) -> Result<Self, Vec<usize>> {
        let (length, mut seen) = (self.words.length() + 1, Vec::new());
        for (_, Probed { weights, .. }) in parts {
            seen.resize(seen.len().max(weights.len()), 0);
            seen.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += weight);
        }
        let (last, room) = last_bucket(&seen, length, params.width);
        let is_short = |Probed { weights, hopefuls }: &Probed| {
            weights.iter().take(last as usize + 1).skip(hopefuls.len()).any(|&weight| weight > 0)
        };
        let short: Vec<usize> = (0..parts.len()).filter(|&index| is_short(parts[index].1)).collect();
        if !short.is_empty() {
            return Err(short);
        }

        let mut forecast =
            Forecast { cutoff: Cutoff { projlength: last, key: Key::MAX }, buckets: Vec::new() };
        let mut sample = Vec::new();
        for (score, &weight) in (0..).zip(&seen) {
            let may_keep = score <= last && (score > 0 || length == 1);
            let mut bucket = if may_keep { self.children(parts, score) } else { Vec::new() };
            if score == last {
                forecast.cutoff.key = cut(&mut bucket, room);
            }
            let [seen, kept] = [weight, bucket.iter().map(|word| u128::from(word.weight)).sum()]
                .map(|weight| u64::try_from(weight / u128::from(ONE)).unwrap_or(u64::MAX));
            forecast.buckets.extend((seen > 0).then_some(Bucket { projlength: score, seen, kept }));
            sample.extend(thin(bucket, params.bucket_size as usize));
        }
        sample.sort_unstable_by_key(|word| (word.parent, word.letter));
        // A wrong probe may have listed a child under two scores.
        sample.dedup_by_key(|word| (word.parent, word.letter));
        let letters: Vec<Letter> = sample.iter().map(|word| word.letter).collect();
        Ok(Self {
            words: self.words.children(sample.iter().map(|word| word.parent), &letters),
            keys: sample.iter().map(|word| word.key).collect(),
            weights: sample.iter().map(|word| word.weight).collect(),
            origins: sample.iter().map(|word| (word.parent, word.letter)).collect(),
            forecasts: [self.forecasts.clone(), vec![forecast]].concat(),
        })
    }

    /// The children with one score.
    fn children(&self, parts: &[(&Probe, &Probed)], score: u32) -> Vec<Weighted> {
        let (mut children, mut first) = (Vec::new(), 0);
        for (probe, probed) in parts {
            let own = probed.hopefuls.get(score as usize).map_or(&[][..], Vec::as_slice);
            children.extend(own.iter().map(|&(index, letter)| {
                let parent = first + index;
                let (key, weight) = (self.keys[parent as usize].child(letter), self.weights[parent as usize]);
                Weighted { parent, letter, key, weight }
            }));
            first += probe.words.count() as u32;
        }
        children
    }
}

fn total(weights: &[u64]) -> u128 {
    weights.iter().map(|&weight| u128::from(weight)).sum()
}

/// The score at which the buckets reach the width, and the weight that is left for that one.
fn last_bucket(seen: &[u128], length: usize, width: u64) -> (u32, u128) {
    let mut room = u128::from(width.max(1)) * u128::from(ONE);
    for (score, &weight) in (0..).zip(seen).skip(usize::from(length > 1)) {
        if weight >= room {
            return (score, room);
        }
        room -= weight;
    }
    (Cutoff::NONE.projlength, room)
}

/// Keeps the smallest keys of a bucket until they weigh `room`, and returns the greatest of them.
fn cut(bucket: &mut Vec<Weighted>, room: u128) -> Key {
    bucket.sort_unstable_by_key(|word| word.key);
    let mut total = 0;
    let is_enough = |word: &Weighted| {
        total += u128::from(word.weight);
        total >= room
    };
    let last = bucket.iter().position(is_enough).expect("the bucket outweighs the room");
    bucket.truncate(last + 1);
    bucket[last].key
}

/// Keeps `size` words of a bucket, and raises their weights so that every expected sum stays the same.
///
/// This is priority sampling (Duffield, Lund and Thorup): a word's priority is its weight over a uniform
/// number up to 1, the highest stay, and none weighs less than the highest priority that went.
fn thin(bucket: Vec<Weighted>, size: usize) -> Vec<Weighted> {
    if bucket.len() <= size {
        return bucket;
    }
    let rank = |word: Weighted| {
        let priority = (u128::from(word.weight) << 32) / u128::from((word.key.lot() >> 32) + 1);
        (u64::try_from(priority).unwrap_or(u64::MAX), word)
    };
    let mut ranked: Vec<_> = bucket.into_iter().map(rank).collect();
    let (kept, &mut (least, _), _) = ranked
        .select_nth_unstable_by_key(size, |(priority, word)| (Reverse(*priority), word.parent, word.letter));
    kept.iter().map(|&(_, word)| Weighted { weight: word.weight.max(least), ..word }).collect()
}
