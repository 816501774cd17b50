//! What the reports of a round must add up to. A transfer matrix gives that without listing a braid, and
//! its entries come from the library's exact images and not from the workers' arithmetic.

use hecke::Letter;
use hecke_proto::Params;
use hecke_worker::exhaustive::{Point, States};

/// A number of braids, and the sum of their values at each point.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Totals {
    pub braids: u64,
    pub sums: Vec<u8>,
}

impl Totals {
    pub fn none(points: &[Point]) -> Self {
        Self { braids: 0, sums: vec![0; points.len()] }
    }

    pub fn add(&mut self, points: &[Point], braids: u64, sums: &[u8]) {
        self.braids = self.braids.saturating_add(braids);
        self.sums
            .iter_mut()
            .zip(sums)
            .zip(points)
            .for_each(|((sum, &more), point)| *sum = point.ring.add(*sum, more));
    }

    /// Those of the braids whose canonical length is `half` or one less, and whose exponent sum is below `residues`.
    pub fn expected(params: &Params, points: &[Point], half: u32, residues: usize) -> Self {
        let states = States::of(params.alphabet());
        let braids = transfer(&states, half, residues, 1, |&count, _, _| count, |a, b| a + b).unwrap_or(0);
        let sum = |point: &Point| {
            let (ring, alphabet) = (point.ring, params.alphabet());
            let letters: Vec<_> = (0..alphabet.delta().0)
                .map(|letter| point.plain_matrix(&alphabet.braid(&[Letter(letter)])))
                .collect();
            let undo_delta = point.plain_matrix(&alphabet.braid(&[alphabet.delta()]).inverse());
            let dot = |row: &[u8], column: &mut dyn Iterator<Item = u8>| {
                row.iter().zip(column).fold(0, |sum, (&a, b)| ring.add(sum, ring.mul(a, b)))
            };
            let times = |row: &[u8], matrix: &[Vec<u8>]| -> Vec<u8> {
                (0..matrix.len()).map(|j| dot(row, &mut matrix.iter().map(|entries| entries[j]))).collect()
            };
            let step = |row: &Vec<u8>, letter: Letter, is_divided: bool| {
                let row = times(row, &letters[usize::from(letter.0)]);
                if is_divided { times(&row, &undo_delta) } else { row }
            };
            let add = |a: &Vec<u8>, b: &Vec<u8>| a.iter().zip(b).map(|(&a, &b)| ring.add(a, b)).collect();
            let row = transfer(&states, half, residues, point.rows[0][..point.dimension].to_vec(), step, add);
            dot(&row.unwrap_or_default(), &mut point.columns[0].into_iter())
        };
        Self { braids, sums: points.iter().map(sum).collect() }
    }
}

/// Adds up a value over those braids. They are built a letter at a time, and divided by Δ whenever that leaves their
/// exponent sum at least 0. `step` is told if so. The division conjugates the last letter, and so the state.
fn transfer<T: Clone>(
    states: &States,
    half: u32,
    residues: usize,
    start: T,
    step: impl Fn(&T, Letter, bool) -> T,
    add: impl Fn(&T, &T) -> T,
) -> Option<T> {
    let (alphabet, half_twist) = (states.alphabet, states.half_twist());
    let add_to = |sum: &mut Option<T>, value: T| {
        *sum = Some(sum.as_ref().map_or(value.clone(), |sum| add(sum, &value)))
    };
    // By exponent sum and state.
    let empty = vec![vec![None; states.examples.len()]; half_twist];
    let (mut sums, mut total) = (empty.clone(), None);
    sums[0][states.after(Letter::START)] = Some(start);
    for length in 0..=half {
        if length + 1 >= half {
            sums[..residues].iter().flatten().flatten().for_each(|value| add_to(&mut total, value.clone()));
        }
        for (residue, by_state) in
            std::mem::replace(&mut sums, empty.clone()).iter().enumerate().filter(|_| length < half)
        {
            for (value, &last) in by_state
                .iter()
                .zip(&states.examples)
                .filter_map(|(value, last)| Some((value.as_ref()?, last)))
            {
                for &letter in alphabet.successors(last) {
                    let crossings = residue + alphabet.generators(letter).len();
                    let last = if crossings >= half_twist { alphabet.flipped(letter) } else { letter };
                    add_to(
                        &mut sums[crossings % half_twist][states.after(last)],
                        step(value, letter, crossings >= half_twist),
                    );
                }
            }
        }
    }
    total
}
