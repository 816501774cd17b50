//! A generation of a batch: which children it has, and which of them are kept.
//!
//! Whether a child is kept cannot be predicted, so these loops write first and count after, with no branch.

use std::collections::BTreeSet;

use hecke::Letter;
use hecke_proto::{Bucket, CANDIDATE_LIMIT, Key, Params, PrefixKeys, Quota, Thresholds, Words};

use crate::score::Children;

/// The parents of one step, and their children.
pub struct Family<'a> {
    params: &'a Params,
    parents: Vec<Member>,
    /// The indices of the parents that Δ fixes, if only one of two conjugates is kept. They are rare.
    symmetric: Vec<u32>,
    children: Children,
    /// The rest is room to work in.
    endings: Vec<u32>,
    hopeful: Vec<(u32, u32)>,
    next: Vec<Member>,
}

#[derive(Clone, Copy, Default)]
struct Member {
    key: Key,
    last: Letter,
    /// The index of its parent, in the generation before.
    parent: u32,
    bucket: u32,
}

impl<'a> Family<'a> {
    /// The generation that a batch starts from.
    pub fn new(params: &'a Params, words: &Words) -> Self {
        let (mut parents, mut symmetric) = (Vec::with_capacity(words.count()), Vec::new());
        let (mut cursor, mut keys) = (words.cursor(), PrefixKeys::new(params.seed, words.length()));
        let alphabet = params.alphabet();
        // How many first letters of the word Δ fixes.
        let mut fixed = 0;
        while let Some(shared) = cursor.advance() {
            let word = cursor.word();
            if params.fold_delta && shared <= fixed {
                fixed = shared
                    + word[shared..].iter().take_while(|&&letter| alphabet.flipped(letter) == letter).count();
                symmetric.extend((fixed == word.len()).then_some(parents.len() as u32));
            }
            let last = word.last().copied().unwrap_or(Letter::START);
            parents.push(Member { key: keys.next(word, shared), last, ..Member::default() });
        }
        Self {
            params,
            parents,
            symmetric,
            children: Children::default(),
            endings: Vec::new(),
            hopeful: Vec::new(),
            next: Vec::new(),
        }
    }

    /// Lists the children that the search scores. Every parent has one at least.
    pub fn list_children(&mut self) -> &Children {
        let (alphabet, samples) = (self.params.alphabet(), self.params.samples as usize);
        let Children { letters, ends } = &mut self.children;
        letters.clear();
        ends.clear();
        let (mut drawn, mut symmetric) = (Vec::new(), self.symmetric.iter().peekable());
        for (index, parent) in (0..).zip(&self.parents) {
            let mut own = alphabet.successors(parent.last);
            if samples > 0 && own.len() > samples {
                let mut random = parent.key.stream();
                drawn.clear();
                drawn.extend((0..samples).map(|_| alphabet.sample(parent.last, &mut random)));
                drawn.sort_unstable();
                drawn.dedup();
                own = &drawn;
            }
            // Of a word and its conjugate, the lesser is known at the first letter that Δ moves.
            if symmetric.next_if_eq(&&index).is_some() {
                letters.extend(
                    own.iter().map(|&letter| letter.min(alphabet.flipped(letter))).collect::<BTreeSet<_>>(),
                );
            } else {
                letters.extend_from_slice(own);
            }
            ends.push(letters.len() as u32);
        }
        &self.children
    }

    /// Makes the children that `quota` keeps the new parents. Takes the words of the old ones and their
    /// children's scores, and returns the new words, the buckets and the candidates.
    pub fn select(&mut self, words: &Words, scores: &[u32], quota: Quota) -> (Words, Vec<Bucket>, Words) {
        let length = words.length() + 1;
        // This counts each score, and then gives the index of its bucket.
        let mut table = vec![0u32; scores.iter().fold(0, |bits, score| bits | score) as usize + 1];
        scores.iter().for_each(|&score| table[score as usize] += 1);
        let (mut fill, mut buckets, mut cutoff) = (quota.filler(), Vec::new(), 0);
        for (projlength, count) in (0..).zip(&mut table).filter(|(_, count)| **count > 0) {
            let seen = u64::from(std::mem::replace(count, buckets.len() as u32));
            let mut bucket = Bucket { projlength, seen, kept: 0 };
            bucket.kept = if bucket.holds_candidates(length) { 0 } else { fill(seen) };
            cutoff = if bucket.kept > 0 { projlength } else { cutoff };
            buckets.push(bucket);
        }

        let count = self.list_hopeful(scores, cutoff);
        let mut thresholds = Thresholds::new(buckets.iter().map(|bucket| (bucket.seen, bucket.kept)));
        self.next.clear();
        self.next.extend(self.hopeful[..count].iter().map(|&(parent, place)| {
            let (last, bucket) =
                (self.children.letters[place as usize], table[scores[place as usize] as usize]);
            let key = self.parents[parent as usize].key.child(last);
            thresholds.offer(bucket as usize, key);
            Member { key, last, parent, bucket }
        }));

        let mut candidates: Vec<Member> = Vec::new();
        if buckets.first().is_some_and(|bucket| bucket.holds_candidates(length)) {
            candidates.extend(self.next.iter().filter(|child| child.bucket == 0));
            candidates.sort_by_key(|child| child.key);
            candidates.truncate(CANDIDATE_LIMIT);
            candidates.sort_by_key(|child| (child.parent, child.last));
        }
        let thresholds = thresholds.finish();
        self.parents.resize(count, Member::default());
        let mut kept = 0;
        for &child in &self.next {
            self.parents[kept] = child;
            kept += usize::from(thresholds[child.bucket as usize].admits(child.key));
        }
        self.parents.truncate(kept);
        if !self.symmetric.is_empty() {
            let alphabet = self.params.alphabet();
            let is_fixed = |child: &Member| {
                self.symmetric.binary_search(&child.parent).is_ok()
                    && alphabet.flipped(child.last) == child.last
            };
            self.symmetric = (0..)
                .zip(&self.parents)
                .filter(|(_, child)| is_fixed(child))
                .map(|(index, _)| index)
                .collect();
        }
        let spell =
            |children: &[Member]| words.children(children.iter().map(|child| (child.parent, child.last)));
        (spell(&self.parents), buckets, spell(&candidates))
    }

    /// Lists the parent and place of each child that scores at most `cutoff`, and counts them. Most
    /// children score more, and never need a key.
    fn list_hopeful(&mut self, scores: &[u32], cutoff: u32) -> usize {
        // How many parents' children end at each place.
        self.endings.clear();
        self.endings.resize(scores.len() + 1, 0);
        self.children.ends.iter().for_each(|&end| self.endings[end as usize] += 1);
        self.hopeful.resize(self.hopeful.len().max(scores.len()), (0, 0));
        let (hopeful, mut count, mut parent) = (self.hopeful.as_mut_slice(), 0, 0);
        for (place, (&score, &ended)) in scores.iter().zip(&self.endings).enumerate() {
            parent += ended;
            hopeful[count] = (parent, place as u32);
            count += usize::from(score <= cutoff);
        }
        count
    }

    /// The index of each parent's bucket, in the step that kept it.
    pub fn buckets(&self) -> Vec<u32> {
        self.parents.iter().map(|parent| parent.bucket).collect()
    }
}
