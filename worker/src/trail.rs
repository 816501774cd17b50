//! Words as a tree: each is a link to its parent and one more letter. So keeping a child copies no letters,
//! and a word is spelt only when it is reported.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use hecke::{Alphabet, Letter};
use hecke_proto::{Key, Node, Params, Words};

/// A word.
#[derive(Clone, Copy, Default)]
pub struct Link {
    pub key: Key,
    /// The low bits of its parent's index.
    pub parent: u32,
    pub letter: Letter,
    /// Whether Δ fixes it, if only one of two conjugates is kept. That is rare.
    pub is_symmetric: bool,
}

impl Link {
    /// The word with one more letter and this key. `index` is this word's.
    #[inline(always)]
    pub fn child(&self, index: usize, letter: Letter, key: Key, alphabet: &Alphabet) -> Self {
        let is_symmetric = self.is_symmetric && alphabet.flipped(letter) == letter;
        Self { key, parent: index as u32, letter, is_symmetric }
    }
}

/// The words of one length, in lexicographic order. A word's *index* counts those that have been forgotten too.
#[derive(Clone, Default)]
struct Level {
    first: usize,
    /// A copy of a trail shares them.
    links: Arc<Vec<Link>>,
}

#[derive(Clone)]
pub struct Trail {
    /// By length.
    levels: Vec<Level>,
}

impl Trail {
    /// These words and their prefixes.
    pub fn of(params: &Params, words: &Words) -> Self {
        let (mut levels, alphabet) = (vec![Vec::new(); words.length() + 1], params.alphabet());
        let root =
            Link { key: Key::of(params.seed, &[]), is_symmetric: params.fold_delta, ..Link::default() };
        levels[0].extend((words.count() > 0).then_some(root));
        for Node { depth, letter, .. } in words.nodes() {
            let index = levels[depth].len() - 1;
            let parent: Link = levels[depth][index];
            levels[depth + 1].push(parent.child(index, letter, parent.key.child(letter), alphabet));
        }
        Self { levels: levels.into_iter().map(|links| Level { first: 0, links: links.into() }).collect() }
    }

    /// The index that the next word of this length will have.
    pub fn end(&self, length: usize) -> usize {
        self.levels.get(length).map_or(0, |level| level.first + level.links.len())
    }

    #[inline(always)]
    pub fn links(&self, length: usize, indices: Range<usize>) -> &[Link] {
        let level = &self.levels[length];
        &level.links[indices.start - level.first..indices.end - level.first]
    }

    /// A word's last letter, and its parent's index.
    #[inline(always)]
    pub fn origin(&self, length: usize, index: usize) -> (usize, Letter) {
        self.origins(length)(index)
    }

    /// The same for many words of one length.
    #[inline(always)]
    fn origins(&self, length: usize) -> impl Fn(usize) -> (usize, Letter) {
        let (Level { first, links }, before) = (&self.levels[length], self.levels[length - 1].first);
        let (first, links) = (*first, links.as_slice());
        move |index| {
            let link = links[index - first];
            (before + link.parent.wrapping_sub(before as u32) as usize, link.letter)
        }
    }

    /// Gives some words of one length, and room for so many more of the next length.
    pub fn grow(&mut self, length: usize, parents: Range<usize>, count: usize) -> (&[Link], &mut [Link]) {
        self.levels.resize_with(self.levels.len().max(length + 2), Level::default);
        let [own, next] = self.levels.get_disjoint_mut([length, length + 1]).expect("both are there");
        let (old, links) = (next.links.len(), Arc::make_mut(&mut next.links));
        links.resize(old + count, Link::default());
        (&own.links[parents.start - own.first..parents.end - own.first], &mut links[old..])
    }

    /// Says that the words of this length before `index` are no longer wanted.
    pub fn forget(&mut self, length: usize, index: usize) {
        // Waiting until they are most of the words bounds the copying.
        if let Some(level) = self.levels.get_mut(length)
            && 4 * (index - level.first) >= 3 * level.links.len()
        {
            Arc::make_mut(&mut level.links).drain(..index - level.first);
            level.first = index;
        }
    }

    /// Replaces increasing indices by those of the words' parents, and gives each word's place among those and its letter.
    pub fn step_back(&self, length: usize, indices: &mut Vec<usize>) -> Vec<(u32, Letter)> {
        let (mut origins, mut count, mut last) = (vec![(0, Letter::START); indices.len()], 0, usize::MAX);
        let (origin, own) = (self.origins(length), indices.as_mut_slice());
        for (place, found) in origins.iter_mut().enumerate() {
            let (parent, letter) = origin(own[place]);
            count += usize::from(parent != last);
            (own[count - 1], last, *found) = (parent, parent, (count as u32 - 1, letter));
        }
        indices.truncate(count);
        origins
    }

    /// All the words of one length, given all those of a shorter length. Unlike a [`Speller`], this takes no branch
    /// for each word.
    pub fn descendants(&self, ancestors: &Words, length: usize) -> Words {
        let mut indices = (0..self.end(length)).collect();
        let lengths = (ancestors.length() + 1..=length).rev();
        let mut steps: Vec<_> = lengths.map(|length| self.step_back(length, &mut indices)).collect();
        // Unlike the later lengths' lists, `ancestors` has words without descendants too.
        for (parent, _) in steps.last_mut().into_iter().flatten() {
            *parent = indices[*parent as usize] as u32;
        }
        let mut words = Cow::Borrowed(ancestors);
        for step in steps.iter().rev() {
            let letters: Vec<Letter> = step.iter().map(|&(_, letter)| letter).collect();
            words = Cow::Owned(words.children(step.iter().map(|&(parent, _)| parent), &letters));
        }
        words.into_owned()
    }

    /// The words with these increasing indices.
    pub fn words(&self, length: usize, indices: impl Iterator<Item = usize>) -> Words {
        let (mut words, mut speller) = (Words::new(length), Speller::default());
        for index in indices {
            let shared = speller.go_to(self, length, index);
            words.push(&speller.word, shared);
        }
        words
    }
}

/// Spells words of one trail. It goes back only as far as a word differs from the last.
#[derive(Default)]
pub struct Speller {
    pub word: Vec<Letter>,
    /// Those of its prefixes that are not empty.
    indices: Vec<usize>,
}

impl Speller {
    /// Returns how many letters the word shares with the last.
    #[inline]
    pub fn go_to(&mut self, trail: &Trail, mut length: usize, mut index: usize) -> usize {
        self.word.resize(length, Letter::START);
        self.indices.resize(length, usize::MAX);
        while length > 0 && self.indices[length - 1] != index {
            self.indices[length - 1] = index;
            (index, self.word[length - 1]) = trail.origin(length, index);
            length -= 1;
        }
        length
    }

    /// A child of a word.
    pub fn child(&mut self, trail: &Trail, length: usize, parent: usize, letter: Letter) -> Vec<Letter> {
        self.go_to(trail, length, parent);
        [&self.word[..], &[letter]].concat()
    }
}
