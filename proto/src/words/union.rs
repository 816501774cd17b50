//! Joining lists, and cutting one into runs.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use hecke::Letter;

use super::{Cursor, Words, shared_letters};

/// A cursor on a word. The least word is the greatest of these, and so the top of a heap.
struct Head<'a>(Cursor<'a>, usize);

impl Head<'_> {
    fn prefix(&self) -> &[Letter] {
        &self.0.word()[..self.1]
    }
}

impl Ord for Head<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        let (own, other) = (self.prefix(), other.prefix());
        let shared = shared_letters(own, other);
        other.get(shared).cmp(&own.get(shared))
    }
}

impl PartialOrd for Head<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Head<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.prefix() == other.prefix()
    }
}

impl Eq for Head<'_> {}

impl Words {
    /// The prefixes of this length of all the words in some lists. No list has shorter words.
    pub fn union<'a>(length: usize, lists: impl IntoIterator<Item = &'a Self>) -> Self {
        let head = |list: &'a Self| {
            let mut cursor = list.cursor();
            cursor.advance().map(|_| Head(cursor, length))
        };
        let mut heads: BinaryHeap<Head> = lists.into_iter().filter_map(head).collect();
        let (mut union, mut last) = (Self::new(length), Vec::new());
        while let Some(mut head) = heads.pop() {
            union.push_after(&mut last, head.prefix());
            // Words that share this many letters with it come before all the other lists' words, and need no comparing.
            // They agree with `last` as far as any later word does.
            let apart = heads.peek().map_or(0, |next| shared_letters(head.prefix(), next.prefix()) + 1);
            while let Some(shared) = head.0.advance() {
                if shared < apart.min(length) {
                    heads.push(head);
                    break;
                } else if shared < length {
                    union.push(head.prefix(), shared);
                }
            }
        }
        union
    }

    /// Appends `word` unless it is `last`, which holds the last word of this list, before and after.
    /// It is not less than that.
    pub fn push_after(&mut self, last: &mut Vec<Letter>, word: &[Letter]) {
        let shared = shared_letters(last, word);
        if shared < self.length || self.count() == 0 {
            self.push(word, shared);
            last.truncate(shared);
            last.extend_from_slice(&word[shared..]);
        }
    }

    /// Appends words of this length, which are all greater than these.
    pub fn append(&mut self, later: Self) {
        if self.count() == 0 {
            *self = later;
        } else if later.count() > 0 {
            let (first, others) = later.letters.split_at(self.length);
            self.push(first, shared_letters(&self.word(self.count() - 1), first));
            self.fresh.extend_from_slice(&later.fresh[1..]);
            self.letters.extend_from_slice(others);
        }
    }

    /// The words from the one at `first` on, in lists of `size` but for the last.
    pub fn runs(&self, first: usize, size: usize) -> impl Iterator<Item = Self> {
        let (mut cursor, count) = (self.cursor(), self.count());
        (first..count).step_by(size).map(move |start| {
            let indices: Vec<u32> = (start as u32..count.min(start.saturating_add(size)) as u32).collect();
            let mut run = Self::new(self.length);
            run.extend_from(&mut cursor, &indices, &mut Vec::new());
            run
        })
    }
}
