//! Visiting all that lies under a swept search's cutoffs. In plain form:
//!
//! ```text
//! visit(word): for each child of word
//!     score it and count it
//!     if it is under its length's cutoff: at the last length record it, and otherwise visit(child)
//! ```
//!
//! - Words are scored a *block* at a time, which fills the tiles. Each length has a queue of kept words with their
//!   matrices, and the deepest queue that holds a block goes first, so the queues stay short. Most families
//!   die out, so a recursion on blocks would leave them a quarter full.
//! - The queues are in lexicographic order, so all that comes before the first word of the deepest is
//!   finished. A block is counted only once it lies before that word. A sweep that stops disowns the
//!   others, and what it has left is only that word and the later siblings of its prefixes.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use anyhow::{Result, ensure};
use hecke::runtime::Backend;
use hecke_proto::swept::{Budget, Cutoff, MOST_BLOCK, MOST_ROOTS, Sweep, Swept};
use hecke_proto::{Key, Params, Score, Words};

use super::record::{Count, Record};
use crate::brood::{Brood, Child, retain};
use crate::score::Scorer;
use crate::score::cells::Images;
use crate::trail::{Speller, Trail};

/// A sweep that is out of time goes on until it has scored this many times what stopping would disown.
const WORTH_STOPPING: u64 = 8;
/// If more blocks than this for each length wait to be counted, a queue goes before it is full.
const MOST_UNCOUNTED: usize = 4;

/// A block has about this many parents, and at most twice as many.
fn block_size(params: &Params) -> usize {
    match (params.score, params.strands) {
        // Enough to fill a tile or two for each list of successors. With more, the matrices outgrow the cache.
        (Score::Cells, ..=6) => 1024,
        // The others have no tiles, and need only share the replay of their prefixes.
        (Score::Augmented, ..=4) => 128,
        (Score::Cells, _) | (Score::Augmented, 5) => 32,
        (Score::Augmented, _) => 4,
    }
}

/// Computes the report of a sweep, on this thread.
///
/// It fails if the images need more than `memory_limit` bytes, and soon after `cancelled` is set.
pub fn sweep(
    params: &Params,
    task: &Sweep,
    backend: Backend,
    memory_limit: u64,
    cancelled: &AtomicBool,
) -> Result<Swept> {
    let mut sweeper = Sweeper {
        task,
        cancelled,
        began: Instant::now(),
        scorer: Scorer::new(params, backend, memory_limit),
        trail: Trail::of(params, &Words::new(0)),
        levels: Vec::new(),
        brood: Brood::default(),
        record: Record::new(task),
        skipped: (0..=task.cutoffs.len()).map(|_| Skipped::default()).collect(),
    };
    for words in task.repeat.iter().flat_map(|repeat| &repeat.rest) {
        if let Some(Skipped { keys, .. }) = sweeper.skipped[..task.cutoffs.len()].get_mut(words.length()) {
            keys.extend(words.keys(params.seed));
            keys.sort_unstable();
        }
    }
    let mut wanted = task.repeat.as_ref().map_or(u64::MAX, |repeat| repeat.started);
    for prefixes in &task.prefixes {
        let count = wanted.min(prefixes.count() as u64);
        wanted -= count;
        if sweeper.visit(prefixes, count as usize)? {
            continue;
        } else if task.repeat.is_some() {
            let budget = Budget { blocks: 1, ..task.budget };
            return sweep(
                params,
                &Sweep { budget, repeat: None, ..task.clone() },
                backend,
                memory_limit,
                cancelled,
            );
        }
        break;
    }
    for (length, Skipped { met, .. }) in
        sweeper.skipped.iter().enumerate().filter(|(_, own)| !own.met.is_empty())
    {
        sweeper.record.rest.push(Words::from_unsorted(length, met.iter().map(Vec::as_slice)));
    }
    Ok(sweeper.record.finish(task, sweeper.began))
}

/// A block that has been scored, and not yet counted.
struct Scored {
    words: Range<usize>,
    children: u64,
    count: Count,
}

/// The words of one length that are in hand.
#[derive(Default)]
struct Level {
    scored: VecDeque<Scored>,
    /// The indices in the trail of the kept words that have not been scored.
    queue: Range<usize>,
    /// Their matrices, if they are carried.
    images: Option<Images>,
    /// Whether a block has been taken from them. The others then go before any more come.
    is_begun: bool,
}

/// The words of one length that a repeated sweep has left, and those of them that have been met again.
#[derive(Default)]
struct Skipped {
    keys: Vec<Key>,
    met: Vec<Vec<hecke::Letter>>,
}

struct Sweeper<'a> {
    task: &'a Sweep,
    cancelled: &'a AtomicBool,
    began: Instant,
    scorer: Scorer,
    trail: Trail,
    /// By the length of their words.
    levels: Vec<Level>,
    skipped: Vec<Skipped>,
    /// The children of the last block.
    brood: Brood,
    record: Record,
}

impl Sweeper<'_> {
    /// Visits the first `count` of some prefixes. Returns whether it finished them within the budget.
    fn visit(&mut self, prefixes: &Words, count: usize) -> Result<bool> {
        let (top, size, mut buffer) = (prefixes.length(), block_size(&self.scorer.params), Vec::new());
        self.trail = Trail::of(&self.scorer.params, prefixes);
        self.levels = (0..self.task.cutoffs.len()).map(|_| Level::default()).collect();
        self.levels[top].queue = 0..count;
        loop {
            let mut queued = (top..self.levels.len()).filter(|&length| !self.levels[length].queue.is_empty());
            let (shallowest, deepest) = (queued.clone().next(), queued.clone().next_back());
            let full = queued.rfind(|&length| {
                length > top && (self.levels[length].is_begun || self.levels[length].queue.len() >= size)
            });
            let first = self.first_unscored(top, deepest);
            self.count_all_before(top, &first);
            let Some(shallowest) = shallowest else { return Ok(true) };
            if self.is_spent(top)? {
                self.stop(top, &first)?;
                return Ok(false);
            }
            let uncounted: usize = self.levels[top..].iter().map(|level| level.scored.len()).sum();
            let overdue = deepest.filter(|_| uncounted > MOST_UNCOUNTED * (self.levels.len() - top));
            // With no full queue, the shallowest words fill the others best.
            self.take(top, full.or(overdue).unwrap_or(shallowest), size, &mut buffer)?;
        }
    }

    /// The first block is always taken, so every sweep gets somewhere.
    fn is_spent(&self, top: usize) -> Result<bool> {
        ensure!(!self.cancelled.load(Ordering::Relaxed), "the batch was cancelled");
        let (budget, record) = (self.task.budget, &self.record);
        if let Some(repeat) = &self.task.repeat {
            return Ok(record.children > repeat.children || record.root_count > MOST_ROOTS + MOST_BLOCK);
        }
        let uncounted = self.levels[top..].iter().flat_map(|level| &level.scored);
        let is_late = self.began.elapsed().as_millis() >= budget.milliseconds.into()
            && WORTH_STOPPING * uncounted.map(|block| block.children).sum::<u64>() <= record.children;
        Ok(record.blocks > 0
            && (is_late || record.blocks >= budget.blocks || record.root_count >= MOST_ROOTS))
    }

    /// Scores the children of some words, and finds those that are kept. Gives the words' matrices if it has made them.
    fn score<'a>(
        &mut self,
        (length, words): (usize, Range<usize>),
        images: Option<&Images>,
        buffer: &'a mut Vec<Child>,
    ) -> Result<(Scored, &'a mut [Child], Option<Images>)> {
        let Self { task, scorer, trail, brood, .. } = self;
        let made = brood.score(scorer, trail, (length, words.clone()), images)?;
        let (mut count, from_length) = (Count::default(), task.from_length as usize);
        if length >= from_length {
            count.seen = brood.histogram();
        }
        if length > 0 && count.seen.first().is_some_and(|&zeros| zeros > 0) {
            let mut speller = Speller::default();
            let mut word = |child: &Child| {
                speller.child(trail, length, words.start + child.parent as usize, child.letter)
            };
            let zeros = brood.gather(trail, 0, Cutoff { projlength: 0, key: Key::MAX }, buffer);
            count.candidates = zeros.iter().map(|child| (child.key, word(child))).collect();
        }
        let kept = brood.gather(trail, (length > 0).into(), task.cutoffs[length], buffer);
        count.kept = kept.len() as u64;
        if length + 1 == from_length {
            count.from_digest = kept.iter().fold(0, |sum, child| sum.wrapping_add(child.key.digest()));
        }
        self.record.children += brood.count();
        Ok((Scored { words, children: brood.count(), count }, kept, made))
    }

    /// Scores the next block of a queue, and records or queues the children that it keeps.
    fn take(&mut self, top: usize, length: usize, size: usize, buffer: &mut Vec<Child>) -> Result<()> {
        let Level { queue, images, is_begun, .. } = &mut self.levels[length];
        let block = queue.start..queue.start + queue.len().div_ceil((queue.len() / size).max(1));
        (queue.start, *is_begun) = (block.end, block.end < queue.end);
        let images = images.take();
        let (scored, mut kept, made) = self.score((length, block.clone()), images.as_ref(), buffer)?;
        let Self { task, scorer, trail, levels, skipped, brood, record, .. } = self;
        record.blocks += 1;
        let Skipped { keys, met } = &mut skipped[length + 1];
        if !keys.is_empty() {
            kept = retain(kept, |child| {
                let is_skipped = keys.binary_search(&child.key).is_ok();
                let parent = block.start + child.parent as usize;
                met.extend(is_skipped.then(|| Speller::default().child(trail, length, parent, child.letter)));
                !is_skipped
            });
        }
        let room = scorer.room(levels.len() - top);
        match levels.get_mut(length + 1) {
            None => record.add_leaves(&scorer.params, task, trail, block, kept),
            Some(_) if kept.is_empty() => {}
            Some(next) => {
                let empty =
                    next.queue.is_empty().then(|| Images { first: next.queue.end, frames: Vec::new() });
                let (ranks, queued) = (brood.link(scorer, kept, trail), next.images.take().or(empty));
                let both = images.as_ref().or(made.as_ref()).zip(queued);
                next.images =
                    both.and_then(|(parents, queued)| brood.multiply((kept, &ranks), parents, queued, room));
                next.queue.end += kept.len();
            }
        }
        levels[length].images = images.filter(|_| levels[length].is_begun);
        levels[length].scored.push_back(scored);
        Ok(())
    }

    /// The indices of the least word that has not been scored, and of its prefixes, from the length `top` up.
    fn first_unscored(&self, top: usize, deepest: Option<usize>) -> Vec<usize> {
        let Some(deepest) = deepest else { return Vec::new() };
        let mut indices = vec![self.levels[deepest].queue.start; deepest + 1 - top];
        for length in (top..deepest).rev() {
            indices[length - top] = self.trail.origin(length + 1, indices[length + 1 - top]).0;
        }
        indices
    }

    /// Counts the blocks that are finished, and forgets the words that are no longer wanted.
    fn count_all_before(&mut self, top: usize, first: &[usize]) {
        for (length, level) in self.levels.iter_mut().enumerate().skip(top) {
            let is_finished =
                |block: &mut Scored| first.get(length - top).is_none_or(|&first| block.words.end <= first);
            while let Some(block) = level.scored.pop_front_if(is_finished) {
                self.record.started += if length == top { block.words.len() as u64 } else { 0 };
                self.record.add(self.task, length + 1, block.count);
            }
        }
        // A block that is not counted may be scored again, from its words' prefixes.
        let mut parent = usize::MAX;
        for (length, level) in self.levels.iter().enumerate().skip(top + 1).rev() {
            let wanted =
                level.scored.front().map_or(level.queue.start, |block| block.words.start).min(parent);
            parent = if wanted < level.queue.end { self.trail.origin(length, wanted).0 } else { usize::MAX };
            self.trail.forget(length, wanted);
        }
    }

    /// Counts each block on the way to the first word up to its prefix of that, and lists what comes after.
    fn stop(&mut self, top: usize, first: &[usize]) -> Result<()> {
        for (length, pair) in (top..).zip(first.windows(2)) {
            let block =
                self.levels[length].scored.pop_front().expect("an ancestor is not counted before its child");
            let (part, ..) = self.score((length, block.words.start..pair[0] + 1), None, &mut Vec::new())?;
            self.record.started += if length == top { part.words.len() as u64 } else { 0 };
            self.record.add(self.task, length + 1, part.count);

            let later = pair[1] + usize::from(length + 2 < top + first.len())..self.trail.end(length + 1);
            let left = later.take_while(|&index| self.trail.origin(length + 1, index).0 == pair[0]);
            self.record.rest.extend(Some(self.trail.words(length + 1, left)).filter(|left| left.count() > 0));
        }
        Ok(())
    }
}
