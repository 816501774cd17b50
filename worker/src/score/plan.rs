//! The column operations of every letter in one cell module, worked out once.

use std::sync::OnceLock;

use hecke::{Alphabet, CellModule, Letter, Partition};

use super::tree::Tree;

/// A generator changes only the columns with a cup, so a letter's matrix shares the rest with its
/// prefixes. A frame has numbered *slots*, each a column: first the frame's own matrix, then a zero
/// column, then the changed columns of one letter at each depth of the tree.
pub struct Plan {
    pub tree: &'static Tree,
    /// The number of rows and of columns.
    pub dimension: usize,
    /// The number of link patterns with even parity. They are numbered first.
    pub even: usize,
    /// Δ acts as q to this power times a signed permutation, so no letter raises a degree by more.
    pub delta_degree: usize,
    pub slots: usize,
    /// An operation is the slot to write, the slot of its old value, its parity, and the slots of its
    /// preimages. The zero column pads all operations to this length.
    pub operation_length: usize,
    /// The length of a letter's operations together.
    step_length: usize,
    steps: Vec<u16>,
    columns: Vec<u16>,
}

impl Plan {
    pub fn of(alphabet: &Alphabet, partition: Partition) -> &'static Self {
        static BUILT: [[OnceLock<Plan>; 5]; 9] = [const { [const { OnceLock::new() }; 5] }; 9];
        BUILT[alphabet.strands()][partition.rows()[1]].get_or_init(|| Self::build(alphabet, partition))
    }

    fn build(alphabet: &Alphabet, partition: Partition) -> Self {
        let module = CellModule::new(partition).expect("a search has at most 8 strands");
        let (tree, dimension) = (Tree::of(alphabet), module.dimension());
        let mut patterns: Vec<usize> = (0..dimension).collect();
        patterns.sort_by_key(|&pattern| module.is_odd(pattern));
        let number = |pattern: usize| patterns.iter().position(|&p| p == pattern).expect("it is listed");
        let numbers: Vec<usize> = (0..dimension).map(number).collect();
        let all_cups = (1..alphabet.strands()).flat_map(|generator| module.cups(generator));
        let operation_length = 3 + all_cups.map(|cup| cup.preimages.len()).max().unwrap_or(0);
        let cups = module.cups(1).len();
        let mut steps = vec![0; cups * operation_length];
        let mut columns: Vec<u16> = (0..dimension as u16).collect();
        for letter in (1..alphabet.delta().0).map(Letter) {
            let path = tree.path(letter);
            let depth = path.len() - 1;
            let prefix = usize::from(path[..depth].last().unwrap_or(&Letter::START).0) * dimension;
            let own = columns.len();
            columns.extend_from_within(prefix..prefix + dimension);
            for (i, cup) in module.cups(alphabet.generators(letter)[depth].into()).iter().enumerate() {
                let slot = (dimension + 1 + depth * cups + i) as u16;
                let end = steps.len() + operation_length;
                steps.extend([
                    slot,
                    columns[prefix + numbers[cup.pattern]],
                    module.is_odd(cup.pattern).into(),
                ]);
                steps.extend(cup.preimages.iter().map(|&pattern| columns[prefix + numbers[pattern]]));
                steps.resize(end, dimension as u16);
                columns[own + numbers[cup.pattern]] = slot;
            }
        }
        let [first_row, second_row] = partition.rows();
        Self {
            tree,
            dimension,
            even: patterns.partition_point(|&pattern| !module.is_odd(pattern)),
            delta_degree: second_row * (first_row + 1),
            slots: dimension + 1 + (tree.path(alphabet.delta()).len() - 1) * cups,
            operation_length,
            step_length: cups * operation_length,
            steps,
            columns,
        }
    }

    /// The operations that lead to `letter` from its longest proper prefix.
    #[inline(always)]
    pub fn step(&self, letter: Letter) -> &[u16] {
        &self.steps[usize::from(letter.0) * self.step_length..][..self.step_length]
    }

    /// The slots of the matrix times `letter`, once the steps on its path are done.
    #[inline(always)]
    pub fn columns(&self, letter: Letter) -> &[u16] {
        &self.columns[usize::from(letter.0) * self.dimension..][..self.dimension]
    }
}
