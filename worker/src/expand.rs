//! Working through one batch: list the children, score them, keep the best, and repeat.

use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, ensure};
use hecke::Letter;
use hecke::runtime::Backend;
use hecke_proto::{
    Batch, Bucket, CANDIDATE_LIMIT, Key, Params, PrefixKeys, Quota, Report, Step, Thresholds, Words,
};

use crate::score::{Children, Scorer};

/// Computes the report of a batch, on this thread. It depends on nothing but the batch.
///
/// It fails if the images need more than `memory_limit` bytes, and between steps once `cancelled` is set.
pub fn expand(batch: &Batch, backend: Backend, memory_limit: u64, cancelled: &AtomicBool) -> Result<Report> {
    let mut scorer = Scorer::new(&batch.params, backend, memory_limit);
    let (mut family, mut scores) = (Family::default(), Vec::new());
    let mut report = Report { steps: Vec::new(), words: batch.parents.clone(), buckets: Vec::new() };
    for step in 1..=batch.steps {
        ensure!(!cancelled.load(Ordering::Relaxed), "the batch was cancelled");
        let parents = &report.words;
        family.list(&batch.params, parents);
        scorer.score(parents, &family.children, &mut scores)?;
        let quota = if step == batch.steps { batch.allowance } else { batch.share };
        // Every letter alone is a monomial in the basis T_w, and no kernel braid comes of it.
        let Selection { buckets, kept, candidates } = family.select(&scores, quota, parents.length() > 0);
        report.steps.push(Step { buckets, candidates: spell(parents, &candidates) });
        report.words = spell(parents, &kept);
        report.buckets = kept.iter().map(|child| child.bucket).collect();
    }
    Ok(report)
}

/// The parents of one step, and their children.
#[derive(Default)]
pub struct Family {
    keys: Vec<Key>,
    /// The children.
    pub children: Children,
    /// Room for the places of the children that may be kept.
    places: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Child {
    key: Key,
    parent: u32,
    bucket: u32,
    letter: Letter,
}

struct Selection {
    buckets: Vec<Bucket>,
    kept: Vec<Child>,
    candidates: Vec<Child>,
}

impl Family {
    /// Lists the children of `parents` that the search scores.
    pub fn list(&mut self, params: &Params, parents: &Words) {
        let alphabet = params.alphabet();
        let Children { letters, ends } = &mut self.children;
        self.keys.clear();
        letters.clear();
        ends.clear();
        let (mut cursor, mut keys) = (parents.cursor(), PrefixKeys::new(params.seed, parents.length()));
        // How many first letters of the word Δ fixes.
        let mut symmetric = 0;
        let mut chosen = Vec::new();
        while let Some(shared) = cursor.advance() {
            let word = cursor.word();
            let key = keys.next(word, shared);
            let last = word.last().copied().unwrap_or(Letter::START);
            let mut own = alphabet.successors(last);
            if params.samples > 0 && own.len() > params.samples as usize {
                let mut random = key.stream();
                chosen.clear();
                chosen.extend((0..params.samples).map(|_| alphabet.sample(last, &mut random)));
                chosen.sort_unstable();
                chosen.dedup();
                own = &chosen;
            }
            if params.fold_delta && shared <= symmetric {
                symmetric = shared + word[shared..].iter().take_while(|&&l| alphabet.flipped(l) == l).count();
            }
            if params.fold_delta && symmetric == word.len() {
                letters.extend(own.iter().filter(|&&letter| letter <= alphabet.flipped(letter)));
            } else {
                letters.extend_from_slice(own);
            }
            self.keys.push(key);
            ends.push(letters.len() as u32);
        }
    }

    fn select(&mut self, scores: &[u32], quota: Quota, zero_is_candidate: bool) -> Selection {
        let mut counts = vec![0u32; scores.iter().copied().max().map_or(0, |highest| highest as usize + 1)];
        scores.iter().for_each(|&score| counts[score as usize] += 1);
        let (mut fill, mut buckets, mut cutoff) = (quota.filler(), Vec::new(), 0);
        // From here on `counts` gives the index of each score's bucket.
        for (projlength, count) in (0..).zip(&mut counts).filter(|(_, count)| **count > 0) {
            let seen = u64::from(std::mem::replace(count, buckets.len() as u32));
            let kept = if projlength == 0 && zero_is_candidate { 0 } else { fill(seen) };
            cutoff = if kept > 0 { projlength } else { cutoff };
            buckets.push(Bucket { projlength, seen, kept });
        }

        // Most children score over the cutoff. They are dropped here without a branch, and need no key.
        self.places.resize(scores.len() + 1, 0);
        let mut hopeful = 0;
        for (place, &score) in (0..).zip(scores) {
            self.places[hopeful] = place;
            hopeful += usize::from(score <= cutoff);
        }
        let mut thresholds = Thresholds::new(buckets.iter().map(|bucket| (bucket.seen, bucket.kept)));
        let mut parent = 0;
        let child = |&place: &u32| {
            while self.children.ends[parent] <= place {
                parent += 1;
            }
            let (letter, bucket) =
                (self.children.letters[place as usize], counts[scores[place as usize] as usize]);
            let key = self.keys[parent].child(letter);
            thresholds.offer(bucket as usize, key);
            Child { key, parent: parent as u32, bucket, letter }
        };
        let mut kept: Vec<Child> = self.places[..hopeful].iter().map(child).collect();

        let mut candidates = Vec::new();
        if zero_is_candidate && buckets.first().is_some_and(|bucket| bucket.projlength == 0) {
            candidates.extend(kept.iter().filter(|child| child.bucket == 0));
            candidates.sort_by_key(|child: &Child| child.key);
            candidates.truncate(CANDIDATE_LIMIT);
            candidates.sort_by_key(|child| (child.parent, child.letter));
        }
        let thresholds = thresholds.finish();
        let mut count = 0;
        for i in 0..kept.len() {
            let child = kept[i];
            kept[count] = child;
            count += usize::from(Some(child.key) <= thresholds[child.bucket as usize]);
        }
        kept.truncate(count);
        Selection { buckets, kept, candidates }
    }
}

/// The words of `children`, which are in the order of their parents and letters.
fn spell(parents: &Words, children: &[Child]) -> Words {
    let mut words = Words::new(parents.length() + 1);
    let mut cursor = parents.cursor();
    for child in children {
        let mut shared = parents.length();
        while cursor.reached() <= child.parent as usize {
            shared = shared.min(cursor.advance().expect("each child has a parent"));
        }
        words.push_from(&cursor, shared, Some(child.letter));
    }
    words
}
