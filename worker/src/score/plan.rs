//! The column operations of every letter in one cell module, worked out once.

use std::sync::OnceLock;

use hecke::{Alphabet, CellModule, Letter, Partition};

use super::tree::Tree;

/// The sizes that a module's loops run over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// The number of rows and of columns.
    pub dimension: usize,
    /// The number of rows of the commoner parity.
    pub rows: usize,
    /// The number of columns that a generator changes.
    pub cups: usize,
    /// The most preimages that one of them has.
    pub preimages: usize,
    /// Δ acts as q to this power times a signed permutation, so no letter raises a degree by more.
    pub delta_degree: usize,
    /// The most generators in a letter.
    pub depth: usize,
}

impl Shape {
    /// The number of slots in a frame.
    #[inline(always)]
    pub fn slots(self) -> usize {
        self.dimension + 1 + self.depth * self.cups
    }

    /// An operation is the slot to write, the slot of its old value, and those of its preimages. The
    /// zero column pads all to one length.
    #[inline(always)]
    pub fn operation_length(self) -> usize {
        2 + self.preimages
    }
}

/// A generator changes only the columns with a cup, so a letter's matrix shares the rest with its
/// prefixes. A frame has numbered *slots*, each a column: first the frame's own matrix, then a zero
/// column, then the changed columns of one letter at each depth of the tree.
pub struct Plan {
    pub tree: &'static Tree,
    pub shape: Shape,
    /// For each row, its place among the rows of its parity.
    pub ranks: Vec<usize>,
    /// For each letter, the operations that lead to it from its longest proper prefix.
    pub steps: Vec<u16>,
    /// For each letter, the slots of the frame's matrix times it, once the steps on its path are done.
    pub columns: Vec<u16>,
}

impl Plan {
    pub fn of(alphabet: &Alphabet, partition: Partition) -> &'static Self {
        static BUILT: [[OnceLock<Plan>; 5]; 9] = [const { [const { OnceLock::new() }; 5] }; 9];
        BUILT[alphabet.strands()][partition.rows()[1]].get_or_init(|| Self::build(alphabet, partition))
    }

    fn build(alphabet: &Alphabet, partition: Partition) -> Self {
        let module = CellModule::new(partition).expect("a search has at most 8 strands");
        let (tree, dimension) = (Tree::of(alphabet), module.dimension());
        let rank = |row: usize| (0..row).filter(|&other| module.is_odd(other) == module.is_odd(row)).count();
        let ranks: Vec<usize> = (0..dimension).map(rank).collect();
        let all_cups = (1..alphabet.strands()).flat_map(|generator| module.cups(generator));
        let [first_row, second_row] = partition.rows();
        let shape = Shape {
            dimension,
            rows: ranks.iter().max().map_or(0, |rank| rank + 1),
            cups: module.cups(1).len(),
            preimages: all_cups.map(|cup| cup.preimages.len()).max().unwrap_or(0),
            delta_degree: second_row * (first_row + 1),
            depth: tree.path(alphabet.delta()).len() - 1,
        };
        let mut steps = vec![0; shape.cups * shape.operation_length()];
        let mut columns: Vec<u16> = (0..dimension as u16).collect();
        for letter in (1..alphabet.delta().0).map(Letter) {
            let path = tree.path(letter);
            let depth = path.len() - 1;
            let prefix = usize::from(path[..depth].last().unwrap_or(&Letter::START).0) * dimension;
            let own = columns.len();
            columns.extend_from_within(prefix..prefix + dimension);
            for (i, cup) in module.cups(alphabet.generators(letter)[depth].into()).iter().enumerate() {
                let slot = (dimension + 1 + depth * shape.cups + i) as u16;
                let end = steps.len() + shape.operation_length();
                steps.extend([slot, columns[prefix + cup.pattern]]);
                steps.extend(cup.preimages.iter().map(|&pattern| columns[prefix + pattern]));
                steps.resize(end, dimension as u16);
                columns[own + cup.pattern] = slot;
            }
        }
        Self { tree, shape, ranks, steps, columns }
    }
}
