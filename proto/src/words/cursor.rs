//! Going through a list word by word, and copying some of its words to another.

use std::hint::select_unpredictable;

use hecke::Letter;

use super::{SHORT, Words, copy, shared_letters, total};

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

impl Words {
    /// A cursor before the first word.
    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { words: self, index: 0, offset: 0, word: vec![Letter::START; self.length + SHORT] }
    }

    /// Appends the cursor's words at these increasing indices, which it has not reached, and leaves it on the
    /// last. `last` holds the last word of this list, before and after, and they are all greater.
    pub fn extend_from(&mut self, cursor: &mut Cursor, indices: &[u32], last: &mut Vec<Letter>) {
        let (Some((&first, rest)), Some(&end)) = (indices.split_first(), indices.last()) else { return };
        while cursor.index <= first as usize {
            cursor.advance().expect("the cursor has a word at each index");
        }
        self.push(cursor.word(), shared_letters(last, cursor.word()));

        let (length, counts) = (self.length, &cursor.words.fresh[cursor.index..end as usize + 1]);
        let (start, old, room) = (self.letters.len(), self.fresh.len(), total(counts));
        self.letters.resize(start + room + SHORT, Letter::START);
        self.fresh.resize(old + rest.len(), 0);
        let (letters, fresh) = (&mut self.letters[start..], &mut self.fresh[old..old + rest.len()]);
        let (word, mut own) = (cursor.word.as_mut_slice(), &cursor.words.letters[cursor.offset..]);
        // Past `written` lie the current word's `pending` letters that the last word taken does not share.
        let (mut written, mut pending, mut taken) = (0, 0, 0);
        for (index, &count) in (first + 1..).zip(counts) {
            let count = usize::from(count);
            pending = count.max(pending);
            copy(&mut word[length - count..], own, count);
            copy(&mut letters[written + pending - count..], own, count);
            fresh[taken] = pending as u16;
            let is_taken = index == rest[taken];
            (written, pending) = select_unpredictable(is_taken, (written + pending, 0), (written, pending));
            (own, taken) = (&own[count..], taken + usize::from(is_taken));
        }
        self.letters.truncate(start + written);
        (cursor.index, cursor.offset) = (end as usize + 1, cursor.offset + room);
        cursor.word().clone_into(last);
    }
}
