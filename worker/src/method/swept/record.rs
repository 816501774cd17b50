//! A sweep's report in the making.

use std::ops::Range;
use std::time::Instant;

use hecke::Letter;
use hecke_proto::swept::{Reservoir, Shortlist, Sweep, Swept};
use hecke_proto::{Bucket, CANDIDATE_LIMIT, Key, Params, Step, Words};

use crate::brood::Child;
use crate::trail::{Speller, Trail};

/// What the children of a block add to their length.
#[derive(Default)]
pub struct Count {
    /// By score.
    pub seen: Vec<u64>,
    pub kept: u64,
    pub from_digest: u64,
    pub candidates: Vec<(Key, Vec<Letter>)>,
}

/// What a sweep has met at one length.
#[derive(Clone)]
struct Met {
    /// By score.
    seen: Vec<u64>,
    kept: u64,
    candidates: Shortlist<Key, Vec<Letter>>,
}

impl Met {
    /// The lowest buckets keep all that they have seen, so the total says what each has kept.
    fn finish(mut self, length: usize) -> Step {
        let bucket = |(projlength, seen)| {
            let bucket = Bucket { projlength, seen, kept: 0 };
            let kept = if bucket.holds_candidates(length) { 0 } else { seen.min(self.kept) };
            self.kept -= kept;
            Bucket { kept, ..bucket }
        };
        let buckets = (0..).zip(self.seen).filter(|&(_, seen)| seen > 0).map(bucket).collect();
        Step { buckets, candidates: Words::from_unsorted(length, self.candidates.items().map(Vec::as_slice)) }
    }
}

/// The public fields are those of [`Swept`].
#[derive(Default)]
pub struct Record {
    tallies: Vec<Met>,
    digest: u64,
    from_digest: u64,
    /// For the reservoirs, by score.
    shortlists: Vec<Shortlist<u64, Vec<Letter>>>,
    /// Sorted lists, and the last word of the last of them.
    roots: Vec<Words>,
    last_root: Vec<Letter>,
    pub root_count: usize,
    pub started: u64,
    pub rest: Vec<Words>,
    pub blocks: u64,
    pub children: u64,
}

impl Record {
    pub fn new(task: &Sweep) -> Self {
        let tally = Met { seen: Vec::new(), kept: 0, candidates: Shortlist::new(CANDIDATE_LIMIT, Key::MAX) };
        Self { tallies: vec![tally; task.cutoffs.len() - task.from_length as usize], ..Self::default() }
    }

    /// Counts children of this length, if it is one of the round's own.
    pub fn add(&mut self, task: &Sweep, length: usize, count: Count) {
        self.from_digest = self.from_digest.wrapping_add(count.from_digest);
        let Some(step) = length.checked_sub(task.from_length as usize + 1) else { return };
        let tally = &mut self.tallies[step];
        tally.seen.resize(tally.seen.len().max(count.seen.len()), 0);
        tally.seen.iter_mut().zip(count.seen).for_each(|(total, seen)| *total += seen);
        tally.kept += count.kept;
        count.candidates.into_iter().for_each(|(key, word)| tally.candidates.offer(key, || word));
    }

    /// Takes the children of some words that are kept at the last length.
    pub fn add_leaves(
        &mut self,
        params: &Params,
        task: &Sweep,
        trail: &Trail,
        parents: Range<usize>,
        leaves: &[Child],
    ) {
        let (length, mut speller) = (task.cutoffs.len() - 1, Speller::default());
        let mut has_leaves = vec![false; parents.len()];
        for child in leaves {
            while self.shortlists.len() <= child.score as usize {
                let bound = task.lots.get(&(self.shortlists.len() as u32)).copied().unwrap_or(u64::MAX);
                self.shortlists.push(Shortlist::new(params.bucket_size as usize, bound));
            }
            has_leaves[child.parent as usize] = true;
            self.digest = self.digest.wrapping_add(child.key.digest());
            let word = || speller.child(trail, length, parents.start + child.parent as usize, child.letter);
            self.shortlists[child.score as usize].offer(child.key.lot(), word);
        }
        let (mut roots, mut count) = (vec![0; parents.len()], 0);
        for (parent, has_leaves) in parents.zip(has_leaves) {
            (roots[count], count) = (parent, count + usize::from(has_leaves));
        }
        roots.truncate(count);
        (task.root_length as usize + 1..=length)
            .rev()
            .for_each(|length| drop(trail.step_back(length, &mut roots)));
        for (index, root) in roots.into_iter().enumerate() {
            let shared = speller.go_to(trail, task.root_length as usize, root);
            match self.roots.last_mut() {
                Some(list) if index > 0 => {
                    list.push(&speller.word, shared);
                    self.root_count += 1;
                }
                _ => self.add_root(&speller.word),
            }
        }
        if count > 0 {
            self.last_root = speller.word;
        }
    }

    fn add_root(&mut self, root: &[Letter]) {
        // Each list of prefixes starts the order again.
        if self.roots.is_empty() || *root < *self.last_root {
            self.roots.push(Words::new(root.len()));
            self.last_root.clear();
        }
        let list = self.roots.last_mut().expect("there is a list");
        self.root_count -= list.count();
        list.push_after(&mut self.last_root, root);
        self.root_count += list.count();
    }

    pub fn finish(self, task: &Sweep, began: Instant) -> Swept {
        let Self { tallies, digest, mut shortlists, roots, started, rest, blocks, children, .. } = self;
        let lengths = task.from_length as usize + 1..;
        let steps: Vec<Step> =
            tallies.into_iter().zip(lengths).map(|(tally, length)| tally.finish(length)).collect();
        let reservoir = |&Bucket { projlength, kept, .. }: &Bucket| {
            let words = shortlists[projlength as usize].items().map(Vec::as_slice);
            Reservoir { projlength, count: kept, words: Words::from_unsorted(task.cutoffs.len(), words) }
        };
        let reservoirs =
            steps[steps.len() - 1].buckets.iter().filter(|bucket| bucket.kept > 0).map(reservoir).collect();
        let roots = Words::union(task.root_length as usize, &roots);
        let microseconds = began.elapsed().as_micros() as u64;
        let from_digest = Some(self.from_digest);
        Swept { steps, digest, from_digest, reservoirs, roots, started, rest, blocks, children, microseconds }
    }
}
