//! The tree of prefixes of an alphabet, along which one generator leads from letter to letter.

use std::sync::OnceLock;

use hecke::{Alphabet, Letter};

/// Letters are numbered depth first in this tree. So a prefix of a letter is also a prefix of a
/// smaller letter `a` exactly when it is at most `a`.
pub struct Tree {
    /// The prefixes of each letter in turn, from one generator up to the letter itself.
    paths: Vec<Letter>,
    starts: Vec<u32>,
}

impl Tree {
    pub fn of(alphabet: &Alphabet) -> &'static Self {
        static BUILT: [OnceLock<Tree>; 9] = [const { OnceLock::new() }; 9];
        BUILT[alphabet.strands()].get_or_init(|| {
            let (mut paths, mut starts, mut path) = (Vec::new(), vec![0, 0], Vec::new());
            for letter in (1..=alphabet.delta().0).map(Letter) {
                path.truncate(alphabet.generators(letter).len() - 1);
                path.push(letter);
                paths.extend(&path);
                starts.push(paths.len() as u32);
            }
            Self { paths, starts }
        })
    }

    /// The prefixes of `letter`, itself included.
    #[inline(always)]
    pub fn path(&self, letter: Letter) -> &[Letter] {
        let index = usize::from(letter.0);
        &self.paths[self.starts[index] as usize..self.starts[index + 1] as usize]
    }

    /// The prefixes of `letter` that are not prefixes of the smaller letter `done`. In a full list
    /// of children that is only `letter` itself.
    #[inline(always)]
    pub fn path_after(&self, done: Letter, letter: Letter) -> &[Letter] {
        let path = self.path(letter);
        let mut start = path.len() - 1;
        while start > 0 && path[start - 1] > done {
            start -= 1;
        }
        &path[start..]
    }
}
