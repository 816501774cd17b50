//! Sorted lists of normal-form words, front-coded.

use std::hint::select_unpredictable;

use anyhow::{Result, ensure};
use hecke::{Alphabet, Letter};

use crate::{MAX_LENGTH, wire};

/// Most words have only a few fresh letters. Copying this many at once, needed or not, spares a
/// branch that the processor cannot predict.
const SHORT: usize = 8;

/// Copies `count` letters, and perhaps a few more.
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
pub fn shared_letters(a: &[Letter], b: &[Letter]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}

impl Words {
    /// No words yet.
    pub fn new(length: usize) -> Self {
        Self { length, fresh: Vec::new(), letters: Vec::new() }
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

    /// The number of letters in each word.
    pub fn length(&self) -> usize {
        self.length
    }

    /// The number of words.
    pub fn count(&self) -> usize {
        self.fresh.len()
    }

    /// Appends a word that is greater than the last, and shares exactly `shared` letters with it.
    #[inline]
    fn push(&mut self, word: &[Letter], shared: usize) {
        self.fresh.push((self.length - shared) as u16);
        self.letters.extend_from_slice(&word[shared..]);
    }

    /// Appends the cursor's word, which is greater than the last and shares exactly `shared` letters with it.
    #[inline]
    pub fn push_from(&mut self, cursor: &Cursor, shared: usize) {
        let end = self.letters.len() + self.length - shared;
        self.letters.extend_from_slice(&cursor.word[shared..][..SHORT]);
        if self.letters.len() < end {
            self.letters.extend_from_slice(&cursor.word()[shared + SHORT..]);
        }
        self.letters.truncate(end);
        self.fresh.push((self.length - shared) as u16);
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

    /// A cursor before the first word.
    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { words: self, index: 0, offset: 0, word: vec![Letter::START; self.length + SHORT] }
    }

    /// The words in full.
    pub fn to_vecs(&self) -> Vec<Vec<Letter>> {
        let mut cursor = self.cursor();
        std::iter::from_fn(|| cursor.advance().map(|_| cursor.word().to_vec())).collect()
    }

    /// The form in which words are sent and stored.
    pub fn encode(&self, alphabet: &Alphabet) -> wire::Words {
        wire::Words {
            length: self.length as u32,
            fresh: pack(self.fresh.iter().copied(), self.length).into(),
            letters: pack(self.letters.iter().map(|letter| letter.0), alphabet.delta().0.into()).into(),
        }
    }

    /// Reads words, and refuses any that are out of order or not in normal form.
    pub fn decode(encoded: &wire::Words, alphabet: &Alphabet) -> Result<Self> {
        let length = encoded.length as usize;
        ensure!(length <= MAX_LENGTH as usize, "words have {length} letters, over the limit of {MAX_LENGTH}");
        let fresh = unpack(&encoded.fresh, length, |count| count)?;
        let letters = unpack(&encoded.letters, alphabet.delta().0.into(), Letter)?;
        let total: usize = fresh.iter().map(|&count| usize::from(count)).sum();
        ensure!(total == letters.len(), "words need {total} letters, and have {}", letters.len());
        if let Some((&first, rest)) = fresh.split_first() {
            let in_range = rest.iter().all(|&count| (1..=length).contains(&count.into()));
            ensure!(usize::from(first) == length && in_range, "a word has the wrong number of letters");
        }
        // The word so far, behind a start letter.
        let mut word = vec![Letter::START; length + 1];
        let (mut sorted, mut normal) = (true, true);
        let mut rest = letters.as_slice();
        for &count in fresh.iter().filter(|&&count| count > 0) {
            let (own, later) = rest.split_at(count.into());
            let shared = length - own.len();
            sorted &= own[0] > word[shared + 1];
            let mut last = word[shared];
            for (slot, &letter) in word[shared + 1..].iter_mut().zip(own) {
                normal &= alphabet.may_follow(last, letter);
                (*slot, last) = (letter, letter);
            }
            rest = later;
        }
        ensure!(normal, "a word is not in normal form");
        ensure!(sorted, "words are out of order");
        Ok(Self { length, fresh, letters })
    }
}

fn pack(numbers: impl Iterator<Item = u16>, greatest: usize) -> Vec<u8> {
    if greatest < 256 {
        numbers.map(|n| n as u8).collect()
    } else {
        numbers.flat_map(u16::to_le_bytes).collect()
    }
}

fn unpack<T>(bytes: &[u8], greatest: usize, wrap: impl Fn(u16) -> T) -> Result<Vec<T>> {
    if greatest < 256 {
        return Ok(bytes.iter().map(|&byte| wrap(byte.into())).collect());
    }
    let (pairs, rest) = bytes.as_chunks();
    ensure!(rest.is_empty(), "words end in the middle of a number");
    Ok(pairs.iter().map(|&pair| wrap(u16::from_le_bytes(pair))).collect())
}

/// A place in [`Words`].
pub struct Cursor<'a> {
    words: &'a Words,
    index: usize,
    offset: usize,
    /// The current word, and `SHORT` letters of slack.
    word: Vec<Letter>,
}

impl Cursor<'_> {
    /// Moves to the next word, and returns how many letters it shares with the one before.
    #[inline(always)]
    pub fn advance(&mut self) -> Option<usize> {
        let fresh = usize::from(*self.words.fresh.get(self.index)?);
        let shared = self.words.length - fresh;
        copy(&mut self.word[shared..], &self.words.letters[self.offset..], fresh);
        self.index += 1;
        self.offset += fresh;
        Some(shared)
    }

    /// The current word.
    #[inline]
    pub fn word(&self) -> &[Letter] {
        &self.word[..self.words.length]
    }

    /// How many words have been reached, the current one included.
    #[inline]
    pub fn reached(&self) -> usize {
        self.index
    }
}
