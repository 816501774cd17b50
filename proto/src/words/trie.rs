//! Going through a list letter by letter. A loop over each word's fresh letters would end where the
//! processor cannot predict, so these are single loops over the trie's nodes.

use std::hint::select_unpredictable;

use hecke::Letter;

use super::{SHORT, Words, copy};
use crate::Key;

/// A fresh letter.
#[derive(Clone, Copy)]
pub(super) struct Node {
    /// The index of its word.
    pub word: usize,
    /// How many letters come before it there.
    pub depth: usize,
    pub letter: Letter,
}

impl Words {
    /// The nodes of the trie, depth first.
    #[inline(always)]
    pub(super) fn nodes(&self) -> impl Iterator<Item = Node> {
        let (length, fresh, mut word, mut depth) = (self.length, self.fresh.as_slice(), 0, 0);
        self.letters.iter().map(move |&letter| {
            let node = Node { word, depth, letter };
            let next_start = length - usize::from(fresh.get(word + 1).copied().unwrap_or(0));
            let is_last = depth + 1 == length;
            (word, depth) =
                (word + usize::from(is_last), select_unpredictable(is_last, next_start, depth + 1));
            node
        })
    }

    /// The key of each word.
    pub fn keys(&self, seed: u64) -> Vec<Key> {
        let mut keys = vec![Key::of(seed, &[]); self.count()];
        self.nodes().for_each(self.key_writer(seed, &mut keys));
        keys
    }

    /// Takes the nodes in order, and writes the key of each word that has letters.
    #[inline(always)]
    pub(super) fn key_writer(&self, seed: u64, keys: &mut [Key]) -> impl FnMut(Node) {
        let mut path = vec![Key::of(seed, &[]); self.length + 1];
        move |Node { word, depth, letter }| {
            let path = &mut path[depth..depth + 2];
            path[1] = path[0].child(letter);
            keys[word] = path[1];
        }
    }

    /// Gives `visit` each of the shorter `parents` that is a prefix of some words, by its index, and the index
    /// of the first such word. Returns whether every word has a prefix among them.
    pub fn trace(&self, parents: &Self, mut visit: impl FnMut(usize, usize)) -> bool {
        let (mut nodes, steps) = (parents.nodes(), self.length - parents.length);
        let (mut word, mut offset) = (vec![Letter::START; self.length + SHORT], 0);
        for (index, &count) in self.fresh.iter().enumerate() {
            let count = usize::from(count);
            if count > steps || index == 0 {
                // Both lists are sorted, so this word's prefix comes later than the last one's.
                let (mut matched, mut parent) = (self.length - count, 0);
                copy::<SHORT>(&mut word[matched..], &self.letters[offset..], count - steps);
                while matched < parents.length {
                    let Some(node) = nodes.next().filter(|node| node.depth >= matched) else { return false };
                    matched += usize::from((node.depth == matched) & (node.letter == word[node.depth]));
                    parent = node.word;
                }
                visit(parent, index);
            }
            offset += count;
        }
        parents.count() > 0 || self.count() == 0
    }
}
