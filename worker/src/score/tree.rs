//! The tree of prefixes of an alphabet, along which one generator leads from letter to letter.

use std::sync::OnceLock;

use hecke::{Alphabet, Letter};

/// Letters are numbered depth first in this tree. So a prefix of a letter is also a prefix of a
/// smaller letter `a` exactly when it is at most `a`.
pub struct Tree {
    /// The prefixes of each letter in turn, from one generator up to the letter itself.
    paths: Vec<Letter>,
    starts: Vec<u32>,
    /// Each letter's longest proper prefix.
    parents: Vec<Letter>,
}

impl Tree {
    pub fn of(alphabet: &Alphabet) -> &'static Self {
        static BUILT: [OnceLock<Tree>; 9] = [const { OnceLock::new() }; 9];
        BUILT[alphabet.strands()].get_or_init(|| {
            let mut tree = Self { paths: Vec::new(), starts: vec![0, 0], parents: vec![Letter::START] };
            let mut path = Vec::new();
            for letter in (1..=alphabet.delta().0).map(Letter) {
                path.truncate(alphabet.generators(letter).len() - 1);
                tree.parents.push(path.last().copied().unwrap_or(Letter::START));
                path.push(letter);
                tree.paths.extend(&path);
                tree.starts.push(tree.paths.len() as u32);
            }
            tree
        })
    }

    /// The prefixes of `letter`, itself included.
    #[inline(always)]
    pub fn path(&self, letter: Letter) -> &[Letter] {
        let index = usize::from(letter.0);
        &self.paths[self.starts[index] as usize..self.starts[index + 1] as usize]
    }

    /// The proper prefixes of `letter` that are not prefixes of the smaller letter `done`. In a full
    /// list of children there are none.
    #[inline(always)]
    pub fn path_between(&self, done: Letter, letter: Letter) -> &[Letter] {
        let parent = self.parents[usize::from(letter.0)];
        if parent <= done {
            return &[];
        }
        let path = self.path(parent);
        &path[path.partition_point(|&prefix| prefix <= done)..]
    }
}
