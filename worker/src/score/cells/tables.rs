//! The matrix of every letter in one cell module, as sums of monomials, worked out once.
//!
//! No projlength depends on a sign. So the tables have −q for q, and each matrix has the sign with which more of
//! its columns add a term. A sum's first term costs nothing if it is added, and this spares a third of the arithmetic.

use std::collections::{BTreeMap, HashMap};
use std::sync::OnceLock;

use hecke::{Alphabet, CellModule, Letter, Partition};

use super::ends::Tests;
use super::frames::MARGIN;
use crate::lanes::Sums;

/// Letters on this many strands have a matrix each. Each further strand adds a factor to a letter.
pub const WHOLE_STRANDS: usize = 6;

/// A column of the parent, times a power of q.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Term {
    pub column: u8,
    pub power: u8,
}

/// A column of a letter's matrix, over the lowest power of q in it, and up to sign. Letters have few
/// of these between them: the 718 letters of B₆ have 57 in the module (5,1).
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Pattern {
    /// Those that are added, and those that are subtracted.
    pub terms: [Vec<Term>; 2],
    /// The highest power.
    pub degree: u8,
}

/// A column of a letter's matrix, over the lowest power of q in that matrix.
#[derive(Clone, Copy)]
pub struct Column {
    pub pattern: u16,
    /// How many of the matrix's powers lie below the column's, and how many above.
    pub power: u8,
    pub above: u8,
    pub is_negated: bool,
}

/// A letter's matrix.
#[derive(Clone, Default)]
pub struct Matrix {
    pub columns: Vec<Column>,
    /// Its lowest power of q, and its projlength, over Z.
    pub lowest: u8,
    pub reach: u8,
    /// Whether `sums` is its negative.
    pub is_negated: bool,
    /// The columns of a frame times it, from [`MARGIN`] items before the frame. A block is a plane.
    pub sums: Sums,
}

/// All that is known of a cell module before a search.
pub struct Module {
    pub alphabet: &'static Alphabet,
    pub basis: CellModule,
    /// The number of rows and of columns.
    pub dimension: usize,
    /// The items that a power of q takes in a column: enough for the rows of the commoner parity.
    pub rows: usize,
    /// For each row, the item of a power that holds it, and what a 1 in that row is there.
    pub ones: Vec<(usize, u8)>,
    pub patterns: Vec<Pattern>,
    /// By letter. A letter that is no factor has an empty one.
    pub matrices: Vec<Matrix>,
    /// The greatest of theirs.
    pub reach: usize,
    /// Rounding a letter's number down to a multiple of each of these gives longer and longer prefixes
    /// of it. The differences between them are letters too, and are its factors. The last is 1.
    pub radices: Vec<u16>,
    /// Made when first needed, as a check of a few words needs none.
    pub tests: OnceLock<Tests>,
}

/// The coefficient of each power and row in a column.
type Entries = BTreeMap<(u8, u8), i32>;

impl Module {
    /// An item holds `packing` residues, which is 1, 2 or 8.
    pub fn of(alphabet: &'static Alphabet, partition: Partition, packing: usize) -> &'static Self {
        static BUILT: [[[OnceLock<Module>; 4]; 5]; 9] =
            [const { [const { [const { OnceLock::new() }; 4] }; 5] }; 9];
        let built = &BUILT[alphabet.strands()][partition.rows()[1]][packing.ilog2() as usize];
        built.get_or_init(|| Self::build(alphabet, partition, packing))
    }

    fn build(alphabet: &'static Alphabet, partition: Partition, packing: usize) -> Self {
        let basis = CellModule::new(partition).expect("a search has at most 8 strands");
        let (strands, dimension) = (alphabet.strands(), basis.dimension());
        let rank = |row: usize| (0..row).filter(|&other| basis.is_odd(other) == basis.is_odd(row)).count();
        let one = |rank: usize| (rank / packing, 1 << (rank % packing * 8 / packing));
        let ones: Vec<(usize, u8)> = (0..dimension).map(rank).map(one).collect();
        let rows = ones.iter().map(|&(item, _)| item + 1).max().unwrap_or(0);
        let radices: Vec<u16> = (WHOLE_STRANDS.min(strands)..=strands)
            .map(|done| (done as u16 + 1..=strands as u16).product())
            .collect();

        let (mut patterns, mut numbers) = (Vec::new(), HashMap::new());
        let mut column = |entries: &Entries| {
            let (pattern, power, is_negated) = split(entries, packing == 8);
            let number = numbers.entry(pattern).or_insert_with_key(|pattern| {
                patterns.push(pattern.clone());
                patterns.len() as u16 - 1
            });
            let degree = patterns[usize::from(*number)].degree;
            (Column { pattern: *number, power, above: 0, is_negated }, power + degree)
        };
        // Letters are numbered depth first in their tree of prefixes, and a factor's prefixes are factors.
        let identity = (0..dimension as u8).map(|row| Entries::from([((0, row), 1)]));
        let mut path = vec![identity.map(|entries| (column(&entries), entries)).collect::<Vec<_>>()];
        let mut matrices = vec![Matrix::default(); alphabet.delta().0.into()];
        for (letter, matrix) in (0u16..).zip(&mut matrices) {
            if radices.iter().any(|&radix| letter > radix && !letter.is_multiple_of(radix)) {
                continue;
            }
            if let Some((&last, before)) = alphabet.generators(Letter(letter)).split_last() {
                let mut product = path[before.len()].clone();
                for cup in basis.cups(last.into()) {
                    let sources =
                        cup.preimages.iter().map(|&source| (source, 1, 1)).chain([(cup.pattern, 2, -1)]);
                    let entries = sum(
                        sources.map(|(source, power, sign)| (&path[before.len()][source].1, power, sign))
                    );
                    product[cup.pattern] = (column(&entries), entries);
                }
                path.truncate(before.len() + 1);
                path.push(product);
            }
            let columns = || path[path.len() - 1].iter().map(|&(column, _)| column);
            let lowest = columns().map(|(column, _)| column.power).min().unwrap_or(0);
            matrix.lowest = lowest;
            matrix.reach = columns().map(|(_, highest)| highest - lowest).max().unwrap_or(0);
            let placed = |(column, highest): (Column, u8)| Column {
                power: column.power - lowest,
                above: lowest + matrix.reach - highest,
                ..column
            };
            matrix.columns = columns().map(placed).collect();
        }
        for Matrix { columns, sums, is_negated: whole, .. } in &mut matrices {
            let adding = |sign: bool| {
                let added = |column: &Column| {
                    &patterns[usize::from(column.pattern)].terms[usize::from(column.is_negated ^ sign)]
                };
                columns.iter().filter(|column| !added(column).is_empty()).count()
            };
            *whole = adding(true) > adding(false);
            for &Column { pattern, power, is_negated, .. } in &*columns {
                let place = |term: &Term| {
                    [term.column.into(), (MARGIN - usize::from(power + term.power) * rows) as u16]
                };
                let terms = &patterns[usize::from(pattern)].terms;
                let places: [Vec<_>; 2] = terms.each_ref().map(|terms| terms.iter().map(place).collect());
                sums.push(
                    &places[usize::from(is_negated ^ *whole)],
                    &places[usize::from(is_negated == *whole)],
                );
            }
        }
        let reach = matrices.iter().map(|matrix| matrix.reach.into()).max().unwrap_or(0);
        Self {
            alphabet,
            basis,
            dimension,
            rows,
            ones,
            patterns,
            matrices,
            reach,
            radices,
            tests: OnceLock::new(),
        }
    }

    /// The items that a letter can shift a column by.
    pub fn padding(&self) -> usize {
        self.reach * self.rows
    }

    #[inline(always)]
    pub fn matrix(&self, letter: Letter) -> &Matrix {
        &self.matrices[usize::from(letter.0)]
    }
}

/// The sum of some columns, each times a power of q and a sign.
fn sum<'a>(columns: impl Iterator<Item = (&'a Entries, u8, i32)>) -> Entries {
    let mut sum = Entries::new();
    for (entries, shift, sign) in columns {
        for (&(power, row), value) in entries {
            *sum.entry((power + shift, row)).or_default() += sign * value;
        }
    }
    sum.retain(|_, value| *value != 0);
    sum
}

/// A column's pattern, its lowest power, and whether it is the pattern's negative.
fn split(entries: &Entries, is_binary: bool) -> (Pattern, u8, bool) {
    let ends = entries.first_key_value().zip(entries.last_key_value());
    let ((&(lowest, _), &first), (&(highest, _), _)) = ends.expect("a letter's matrix is invertible");
    let mut terms = [Vec::new(), Vec::new()];
    for (&(power, column), &value) in entries {
        let (sign, count) = if is_binary { (0, value % 2) } else { (usize::from(value * first < 0), value) };
        terms[sign].extend((0..count.abs()).map(|_| Term { column, power: power - lowest }));
    }
    (Pattern { terms, degree: highest - lowest }, lowest, first < 0 && !is_binary)
}
