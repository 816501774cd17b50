//! A cell module with q set to a unit of a small ring, and the fingerprints that are made of such points.

use hecke::{Alphabet, Braid, CellModule, Cup, Letter, Modulus, Partition};
use hecke_proto::{Key, Params};

use super::ring::{SmallRing, primes};

/// No two-row module of six strands is larger.
pub const MOST_DIMENSION: usize = 9;
/// The least bits of a fingerprint. In a class of 2²⁵ braids, one in 2¹² then matches another by chance.
const BITS: f64 = 35.5;

pub type Vector = [u8; MOST_DIMENSION];

/// Whether a module is (2,2), in a search that has another. That module sees only a braid's image in B₃, which many
/// words share, and which conjugating by Δ does not change. So it is of little use for telling braids apart.
pub fn is_weak(params: &Params, partition: &Partition) -> bool {
    partition.rows() == [2, 2] && params.cells.len() > 1
}

pub struct Point {
    pub ring: &'static SmallRing,
    pub q: u8,
    pub dimension: usize,
    alphabet: &'static Alphabet,
    module: CellModule,
    /// Those of the module, for each generator from 1.
    cups: Vec<Vec<Cup>>,
    /// −q and −q², the entries of a generator.
    entries: [u8; 2],
    /// The power of q that makes Δ times it an involution.
    pub unit: u8,
    /// A random row and a random column, each with its image under that involution. A braid b has the two
    /// values row·b·column, and conjugating b by Δ exchanges them.
    pub rows: [Vector; 2],
    pub columns: [Vector; 2],
}

impl Point {
    pub fn new(
        ring: &'static SmallRing,
        partition: Partition,
        q: u8,
        random: &mut impl FnMut() -> u64,
    ) -> Self {
        let strands = partition.rows().iter().sum();
        let (alphabet, module) = (Alphabet::new(strands), CellModule::new(partition));
        let (alphabet, module) =
            (alphabet.expect("parameters are checked"), module.expect("parameters are checked"));
        let (dimension, minus_q) = (module.dimension(), ring.mul(ring.integer(-1), q));
        // Δ² is a power of q, which the determinant gives.
        let degree = module.cups(1).len() * strands * (strands - 1) / dimension;
        let unit = ring.power(ring.inverse(q).expect("q is a unit"), degree);
        let mut vector =
            || std::array::from_fn(|i| if i < dimension { (random() % ring.size as u64) as u8 } else { 0 });
        let (rows, columns, entries) = ([vector(); 2], [vector(); 2], [minus_q, ring.mul(minus_q, q)]);
        let cups = (1..strands).map(|generator| module.cups(generator).to_vec()).collect();
        let mut point = Self { ring, q, dimension, alphabet, module, cups, entries, unit, rows, columns };
        point.rows[1] = point.scaled(point.rows_times(rows, alphabet.delta())[0], unit);
        point.columns[1] = point.scaled(point.times_columns(alphabet.delta(), columns)[0], unit);
        point
    }

    /// The points of a search's fingerprint. Braids with equal images have equal values at every point, as each
    /// ring is an algebra over the search's own. Over the integers any modulus would do, and 7 is quick.
    pub fn fingerprint(params: &Params) -> Vec<Self> {
        Self::several(params, 7, SmallRing::even_degree, 0)
    }

    /// Other points, which tell apart the braids that have one fingerprint by chance.
    pub fn spare_fingerprint(params: &Params) -> Vec<Self> {
        Self::several(params, 251, SmallRing::top_degree, 1)
    }

    fn several(params: &Params, for_integers: usize, degree: fn(usize) -> u32, seed: u64) -> Vec<Self> {
        let modulus = if params.modulus.get() == 0 { for_integers } else { params.modulus.get() as usize };
        let [own, field] =
            [modulus, primes(modulus).last().unwrap_or(modulus)].map(|m| SmallRing::of(m, degree(m)));
        // A ring with a tiny residue field, such as Z/32, tells few braids apart. A field then joins in.
        let is_rich = primes(modulus).all(|p| p.pow(degree(modulus)) >= 16);
        let (mut random, mut points, mut bits) = (Key::of(seed, &[]).stream(), Vec::new(), 0.0);
        let is_weak = |partition: &Partition| is_weak(params, partition);
        let turns = (0..).flat_map(|turn| params.cells.iter().map(move |partition| (turn, partition)));
        for (turn, partition) in turns.filter(|(turn, partition)| *turn == 0 || !is_weak(partition)) {
            if turn > 0 && bits >= BITS {
                break;
            }
            let ring = if turn == 0 || is_rich { own } else { field };
            let choices = ring.good_points();
            let q = choices[(turn * choices.len() / 4 + seed as usize) % choices.len()];
            points.push(Self::new(ring, *partition, q, &mut random));
            if (is_rich || turn > 0) && !is_weak(partition) {
                // In the module (2,2), Δ is a scalar, and the two values are one.
                let values = if partition.rows() == [2, 2] { 1.0 } else { 2.0 };
                bits += values * f64::from((ring.size as u64).pow(6).ilog2()) / 6.0;
            }
        }
        points
    }

    /// The matrix of a braid, from the library's exact image.
    pub fn plain_matrix(&self, braid: &Braid) -> Vec<Vec<u8>> {
        let (ring, residues) =
            (self.ring, Modulus::new(self.ring.modulus as u32).ok().and_then(Modulus::residues));
        let image =
            self.module.image(braid, residues.expect("it is from 2 to 255")).expect("it has these strands");
        let term = |(degree, &coefficient): (i64, &u32)| {
            let q = if degree < 0 { ring.inverse(self.q).expect("q is a unit") } else { self.q };
            ring.mul(coefficient as u8, ring.power(q, degree.unsigned_abs() as usize))
        };
        let row = |row: &[hecke::Laurent<_>]| {
            row.iter().map(|entry| entry.terms().map(term).fold(0, |a, b| ring.add(a, b))).collect()
        };
        image.rows().map(row).collect()
    }

    pub fn scaled(&self, mut vector: Vector, factor: u8) -> Vector {
        vector[..self.dimension].iter_mut().for_each(|entry| *entry = self.ring.mul(factor, *entry));
        vector
    }

    /// Two rows take little longer than one, and so do two columns.
    #[inline]
    pub fn rows_times_generator<const N: usize>(&self, rows: &mut [Vector; N], generator: u8) {
        let (ring, [off, on]) = (self.ring, self.entries);
        for cup in &self.cups[usize::from(generator) - 1] {
            for row in &mut *rows {
                let mut others = 0;
                cup.preimages.iter().for_each(|&source| others = ring.add(others, row[source]));
                row[cup.pattern] = ring.add(ring.mul(on, row[cup.pattern]), ring.mul(off, others));
            }
        }
    }

    pub fn rows_times<const N: usize>(&self, mut rows: [Vector; N], letter: Letter) -> [Vector; N] {
        self.alphabet
            .generators(letter)
            .iter()
            .for_each(|&generator| self.rows_times_generator(&mut rows, generator));
        rows
    }

    pub fn times_columns(&self, letter: Letter, mut columns: [Vector; 2]) -> [Vector; 2] {
        let (ring, [off, on]) = (self.ring, self.entries);
        for &generator in self.alphabet.generators(letter).iter().rev() {
            for cup in &self.cups[usize::from(generator) - 1] {
                for column in &mut columns {
                    let shared = ring.mul(off, column[cup.pattern]);
                    cup.preimages
                        .iter()
                        .for_each(|&source| column[source] = ring.add(column[source], shared));
                    column[cup.pattern] = ring.mul(on, column[cup.pattern]);
                }
            }
        }
        columns
    }

    /// The first row times a word and Δ⁻ᵏ, where k is `deltas`.
    pub fn image(&self, word: &[Letter], deltas: usize) -> Vector {
        let delta = (deltas % 2 == 1).then(|| self.alphabet.delta());
        let [row] = word
            .iter()
            .copied()
            .chain(delta)
            .fold([self.rows[0]], |row, letter| self.rows_times(row, letter));
        self.scaled(row, self.ring.power(self.unit, deltas + deltas % 2))
    }
}
