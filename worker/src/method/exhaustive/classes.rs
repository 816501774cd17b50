//! Classes of braids that share no image. The braid group permutes the lines of a module over a small field,
//! and a braid's class is where it takes a few such lines. Δ² is a scalar, so it moves none.

use std::collections::HashMap;
use std::hash::Hash;

use hecke::{Alphabet, Letter};
use hecke_proto::{Key, Params};

use super::point::{Point, Vector, is_weak};
use super::ring::{SmallRing, primes};

/// No orbit of one line is explored past this size. Greater numbers of classes are products.
const MOST_LINES: usize = 1 << 17;
/// For so many classes, those of the permutation will do.
const FEW_CLASSES: usize = 100;
/// The most lines in a class.
const MOST_FACTORS: usize = 4;

/// For each generator, where it takes each point of an orbit. The orbit's start is its point 0.
type Action = Vec<Vec<u32>>;

pub struct Classes {
    alphabet: &'static Alphabet,
    forward: Action,
    backward: Action,
    /// The lesser of each class and its image under Δ. As Δ fixes the class 0 of the identity, that image is the class
    /// of the conjugates by Δ, which need not be listed.
    pub listed: Vec<u32>,
}

impl Classes {
    /// About `wanted` classes, or as near as the search's modulus allows. Every machine makes the same.
    pub fn new(params: &Params, wanted: usize) -> Self {
        let alphabet = params.alphabet();
        // Modulo a large prime, the module (3,1) has far too many lines. It is then helped by (2,2), or else taken as it is.
        let last_resort = if wanted > FEW_CLASSES { MOST_LINES } else { 8 * wanted };
        let (most, takes_weak) = [(8 * wanted, false), (8 * wanted, true)]
            .into_iter()
            .find(|&(most, takes_weak)| points(params, most, takes_weak).any(|point| point.q != 1))
            .unwrap_or((last_resort, true));
        let lines = |point: Point| lines(&point, alphabet, MOST_LINES.min(most));
        let mut orbits: Vec<Action> = points(params, most, takes_weak).filter_map(lines).collect();
        let forward = loop {
            let factors = nearest(&orbits, wanted as u64, 1, MOST_FACTORS).1;
            let product = factors.iter().fold(vec![vec![0]; params.strands - 1], |product, &factor| {
                let step =
                    |(a, b): (u32, u32), i: usize| (product[i][a as usize], orbits[factor][i][b as usize]);
                orbit((0, 0), product.len(), step, usize::MAX).expect("it has no limit")
            });
            // Two lines may move together, and then the smaller orbit adds little.
            let sizes = || factors.iter().map(|&factor| (orbits[factor][0].len(), factor));
            match sizes().min() {
                Some((_, least))
                    if 3 * product[0].len()
                        < 2 * sizes().map(|size| size.0).product::<usize>().min(wanted) =>
                {
                    orbits.remove(least)
                }
                _ => break product,
            };
        };
        let invert = |images: &Vec<u32>| {
            let mut inverse = vec![0; images.len()];
            (0..).zip(images).for_each(|(class, &image)| inverse[image as usize] = class);
            inverse
        };
        let mut classes =
            Self { alphabet, backward: forward.iter().map(invert).collect(), forward, listed: Vec::new() };
        classes.listed =
            (0..classes.count() as u32).filter(|&class| class <= classes.flipped(class)).collect();
        classes
    }

    /// Whether there can be many. If not, they are those of the permutation alone.
    pub fn can_be_fine(params: &Params) -> bool {
        points(params, MOST_LINES, true).any(|point| point.q != 1)
    }

    pub fn count(&self) -> usize {
        self.forward[0].len()
    }

    /// The class of a braid times a letter.
    pub fn after(&self, class: u32, letter: Letter) -> u32 {
        let generators = self.alphabet.generators(letter).iter();
        generators.fold(class, |class, &generator| self.forward[usize::from(generator) - 1][class as usize])
    }

    /// The class of a braid times a letter's inverse.
    pub fn before(&self, class: u32, letter: Letter) -> u32 {
        let generators = self.alphabet.generators(letter).iter().rev();
        generators.fold(class, |class, &generator| self.backward[usize::from(generator) - 1][class as usize])
    }

    pub fn flipped(&self, class: u32) -> u32 {
        self.after(class, self.alphabet.delta())
    }
}

/// The search's modules over the fields that its ring maps to: at q = 1, and at two good points of each field
/// over which they have at most about so many lines. A [weak](is_weak) module may be left out.
fn points(params: &Params, most_lines: usize, takes_weak: bool) -> impl Iterator<Item = Point> {
    let modulus = if params.modulus.get() == 0 { 2 * 3 * 5 * 7 } else { params.modulus.get() as usize };
    let (mut random, mut points) = (Key::of(0, &[]).stream(), Vec::new());
    let cells = || params.cells.iter().filter(|cell| takes_weak || !is_weak(params, cell));
    for (prime, &partition) in primes(modulus).flat_map(|prime| cells().map(move |cell| (prime, cell))) {
        points.extend((0..2).map(|_| Point::new(SmallRing::of(prime, 1), partition, 1, &mut random)));
        let dimension = points[points.len() - 1].dimension as u32;
        let fits =
            |&degree: &u32| prime.saturating_pow(degree * (dimension - 1)) <= most_lines.min(MOST_LINES);
        for field in
            (1..=SmallRing::top_degree(prime)).filter(fits).map(|degree| SmallRing::of(prime, degree))
        {
            let good = field.good_points();
            points.extend(
                [good[0], good[good.len() / 2]].map(|q| Point::new(field, partition, q, &mut random)),
            );
        }
    }
    points.into_iter()
}

/// The orbit of a line that Δ fixes, unless it is a single line or has more than `most`.
fn lines(point: &Point, alphabet: &Alphabet, most: usize) -> Option<Action> {
    let inverses: Vec<u8> = (0..point.ring.size).map(|a| point.ring.inverse(a as u8).unwrap_or(0)).collect();
    let line =
        |row: Vector| Some(point.scaled(row, inverses[usize::from(*row.iter().find(|&&entry| entry != 0)?)]));
    // If the sum of a row and its image is zero, Δ fixes the line of that row.
    let start = line(std::array::from_fn(|i| point.ring.add(point.rows[0][i], point.rows[1][i])))
        .or(line(point.rows[0]))?;
    let step = |row: Vector, generator: usize| {
        let mut rows = [row];
        point.rows_times_generator(&mut rows, generator as u8 + 1);
        line(rows[0]).expect("a generator is invertible")
    };
    orbit(start, alphabet.strands() - 1, step, most).filter(|action| action[0].len() > 1)
}

fn orbit<T: Copy + Eq + Hash>(
    start: T,
    generators: usize,
    step: impl Fn(T, usize) -> T,
    most: usize,
) -> Option<Action> {
    let (mut points, mut numbers, mut action) =
        (vec![start], HashMap::from([(start, 0)]), vec![Vec::new(); generators]);
    while let Some(&point) = points.get(action[0].len()) {
        for (generator, images) in action.iter_mut().enumerate() {
            let image = step(point, generator);
            images.push(*numbers.entry(image).or_insert_with(|| {
                points.push(image);
                points.len() as u32 - 1
            }));
        }
        if points.len() > most {
            return None;
        }
    }
    Some(action)
}

/// The indices of at most so many orbits, whose sizes times `size` come nearest to `wanted`. Before them comes
/// the factor by which they miss it, in thousandths.
fn nearest(orbits: &[Action], wanted: u64, size: u64, factors: usize) -> (u64, Vec<usize>) {
    // Too few classes take more memory, which is worse than too many.
    let miss = if size < wanted { 1000 * wanted / size * wanted / size } else { 1000 * size / wanted };
    let mut best = (miss, Vec::new());
    for (index, last) in orbits.iter().enumerate().filter(|_| factors > 0 && size < wanted) {
        let (miss, mut chosen) = nearest(&orbits[..index], wanted, size * last[0].len() as u64, factors - 1);
        // A further orbit must earn its place.
        if miss * 5 / 4 < best.0 {
            chosen.push(index);
            best = (miss * 5 / 4, chosen);
        }
    }
    best
}
