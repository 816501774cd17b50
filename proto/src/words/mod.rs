//! Sorted lists of normal-form words, front-coded.

mod codec;
mod cursor;
#[cfg(test)]
mod tests;
mod trie;
mod union;

use std::hint::select_unpredictable;

use hecke::Letter;

pub use self::cursor::Cursor;
pub use self::trie::Node;

/// Most words have only a few fresh letters. Copying this many at once, needed or not, spares a
/// branch that the processor cannot predict.
const SHORT: usize = 8;
/// How many words a search through a list passes over at once.
const BLOCK: usize = 32;

/// Copies `count` letters, and perhaps a few after them.
#[inline(always)]
fn copy(to: &mut [Letter], from: &[Letter], count: usize) {
    match (to.first_chunk_mut::<SHORT>(), from.first_chunk()) {
        (Some(to), Some(from)) if count <= SHORT => *to = *from,
        _ => copy_many(&mut to[..count], &from[..count]),
    }
}

/// Inlined, this would be merged with the short copy into one call of `memcpy`.
#[inline(never)]
fn copy_many(to: &mut [Letter], from: &[Letter]) {
    to.copy_from_slice(from);
}

/// Distinct normal-form words of one length, in lexicographic order. Each is held as the letters
/// that it does not share with the word before, so the list is also a depth-first walk of its trie.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Words {
    length: usize,
    fresh: Vec<u16>,
    letters: Vec<Letter>,
}

/// The length of the longest common prefix.
fn shared_letters(a: &[Letter], b: &[Letter]) -> usize {
    let blocks = a.as_chunks::<SHORT>().0.iter().zip(b.as_chunks().0);
    let whole = SHORT * blocks.take_while(|(a, b)| a == b).count();
    whole + a[whole..].iter().zip(&b[whole..]).take_while(|(a, b)| a == b).count()
}

/// Whether every word of a block has fewer fresh letters than `bound`. This takes a few vector instructions.
#[inline(always)]
fn all_below(fresh: &[u16; BLOCK], bound: usize) -> bool {
    fresh.iter().fold(true, |all, &count| all & (count < bound as u16))
}

/// How many letters words with these counts of fresh ones take.
#[inline]
fn total(fresh: &[u16]) -> usize {
    // A sum in 32 bits takes half the instructions.
    let sum = |piece: &[u16]| piece.iter().map(|&count| u32::from(count)).sum::<u32>() as usize;
    fresh.chunks(1 << 16).map(sum).sum()
}

impl Words {
    /// No words yet.
    pub fn new(length: usize) -> Self {
        Self { length, fresh: Vec::new(), letters: Vec::new() }
    }

    /// No words yet, but room for about this many, with this many fresh letters in all.
    pub fn with_capacity(length: usize, count: usize, letters: usize) -> Self {
        Self { length, fresh: Vec::with_capacity(count), letters: Vec::with_capacity(letters) }
    }

    /// The list of these words, which are sorted, distinct and `length` long.
    pub fn from_sorted<'a>(length: usize, sorted: impl IntoIterator<Item = &'a [Letter]>) -> Self {
        let mut words = Self::new(length);
        let mut last: &[Letter] = &[];
        for word in sorted {
            words.push(word, shared_letters(last, word));
            last = word;
        }
        words
    }

    /// The list of these words, which are `length` long, in any order and perhaps repeated.
    pub fn from_unsorted<'a>(length: usize, words: impl IntoIterator<Item = &'a [Letter]>) -> Self {
        let mut words: Vec<&[Letter]> = words.into_iter().collect();
        words.sort_unstable();
        words.dedup();
        Self::from_sorted(length, words)
    }

    /// The number of letters in each word.
    pub fn length(&self) -> usize {
        self.length
    }

    /// The number of words.
    pub fn count(&self) -> usize {
        self.fresh.len()
    }

    /// The number of letters that are held.
    pub fn letters(&self) -> usize {
        self.letters.len()
    }

    /// Appends a word that is greater than the last, and shares exactly `shared` letters with it.
    #[inline]
    pub fn push(&mut self, word: &[Letter], shared: usize) {
        self.fresh.push((self.length - shared) as u16);
        self.letters.extend_from_slice(&word[shared..]);
    }

    /// The words that are one of these, given by its index, and one more letter. They come in order.
    pub fn children(&self, parents: impl Iterator<Item = u32>, lasts: &[Letter]) -> Self {
        let (count, length) = (lasts.len(), self.length);
        if count == 0 {
            return Self::new(length + 1);
        }
        let mut sizes = vec![0u16; self.count()];
        parents.for_each(|parent| sizes[parent as usize] += 1);
        let (mut fresh, mut letters) =
            (vec![1; count + 1], vec![Letter::START; self.letters.len() + count + SHORT]);
        // Past `written` lie the parent's letters from `shared` on, which its first child needs. If it has
        // none, the next parent overwrites those that it does not share.
        let (mut own, mut unborn, mut shared, mut written) = (self.letters.as_slice(), lasts, 0, 0);
        for (&own_count, size) in self.fresh.iter().zip(sizes) {
            let (own_count, size) = (usize::from(own_count), usize::from(size));
            shared = shared.min(length - own_count);
            let inherited = length - shared;
            let end = written + inherited;
            copy(&mut letters[end - own_count..], own, own_count);
            copy(&mut letters[end..], unborn, size);
            fresh[count - unborn.len()] = inherited as u16 + 1;
            (written, shared) = select_unpredictable(size > 0, (end + size, length), (written, shared));
            (own, unborn) = (&own[own_count..], &unborn[size..]);
        }
        fresh.truncate(count);
        letters.truncate(written);
        Self { length: length + 1, fresh, letters }
    }

    /// The word at `index`, in full.
    pub fn word(&self, index: usize) -> Vec<Letter> {
        let (mut word, mut known) = (vec![Letter::START; self.length], 0);
        let mut before = &self.fresh[..=index];
        let mut offset = total(before);
        // Going back, each word with more fresh letters than all after it gives some more.
        while known < self.length {
            let blocks = before.as_rchunks().1.iter().rev().take_while(|block| all_below(block, known + 1));
            let near = &before[..before.len() - BLOCK * blocks.count()];
            let source = near.iter().rposition(|&count| usize::from(count) > known);
            let source = source.expect("all letters of the first word are fresh");
            let count = usize::from(before[source]);
            (offset, before) = (offset - total(&before[source..]), &before[..source]);
            let own = &self.letters[offset..][..count - known];
            word[self.length - count..self.length - known].copy_from_slice(own);
            known = count;
        }
        word
    }

    /// The words in full.
    pub fn to_vecs(&self) -> Vec<Vec<Letter>> {
        let mut cursor = self.cursor();
        std::iter::from_fn(|| cursor.advance().map(|_| cursor.word().to_vec())).collect()
    }
}
