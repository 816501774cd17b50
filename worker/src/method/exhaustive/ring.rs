//! Rings of at most 256 elements, as tables. Each is (Z/m)[x] modulo a polynomial that is irreducible modulo
//! every prime of m, so it is a field if m is prime. An element's digits in base m are its coefficients.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

/// A power of two above every sum of two [spread](SmallRing::spread_products) elements. The most is 3⁸.
pub const SPREAD: usize = 1 << 13;

pub struct SmallRing {
    pub size: usize,
    pub modulus: usize,
    sums: Vec<[u8; 256]>,
    products: Vec<[u8; 256]>,
    /// The byte for each element in a table of prefixes. It has half of the digits in each nibble, if they fit.
    pub codes: [u8; 256],
    /// The product of an element and a code, with its digits in base 2m − 1. Two such numbers add as integers, with no carry, and
    /// so the inner loop needs no table of sums, which would not fit the first cache.
    pub spread_products: Vec<[u16; 256]>,
    /// For a sum of two spread elements: the element, and its spread form.
    pub gathered: Box<[u8; SPREAD]>,
    pub respread: Box<[u16; SPREAD]>,
}

/// The primes that divide a number, from the least.
pub fn primes(number: usize) -> impl Iterator<Item = usize> {
    (2..=number).filter(move |&p| number.is_multiple_of(p) && (2..p).all(|d| !p.is_multiple_of(d)))
}

impl SmallRing {
    /// The greatest degree that fits a byte.
    pub fn top_degree(modulus: usize) -> u32 {
        256usize.ilog(modulus)
    }

    /// The greatest even degree that fits, or else 1.
    pub fn even_degree(modulus: usize) -> u32 {
        (2 * 16usize.ilog(modulus)).max(1)
    }

    /// It is built once.
    pub fn of(modulus: usize, degree: u32) -> &'static Self {
        static BUILT: Mutex<BTreeMap<(usize, u32), &'static SmallRing>> = Mutex::new(BTreeMap::new());
        let mut built = BUILT.lock().unwrap_or_else(PoisonError::into_inner);
        built.entry((modulus, degree)).or_insert_with(|| Box::leak(Box::new(Self::build(modulus, degree))))
    }

    fn build(m: usize, degree: u32) -> Self {
        let size = m.pow(degree);
        // Reads the digits in one base, and writes their residues in another.
        let rebase = |number: usize, from: usize, to: usize| -> usize {
            (0..degree).map(|place| number / from.pow(place) % from % m * to.pow(place)).sum()
        };
        let gathered: Box<[u8; SPREAD]> =
            Box::new(std::array::from_fn(|sum| rebase(sum, 2 * m - 1, m) as u8));
        let spread: [u16; 256] = std::array::from_fn(|element| rebase(element, m, 2 * m - 1) as u16);
        let sums: Vec<[u8; 256]> =
            spread.iter().map(|a| spread.map(|b| gathered[usize::from(a + b)])).collect();

        // `top` is x to the degree. The polynomial is irreducible just when there are this many units.
        let units = primes(m).fold(size, |count, p| count / p.pow(degree) * (p.pow(degree) - 1));
        let products_with = |top: u8| {
            let add = |a: u8, b: u8| sums[usize::from(a)][usize::from(b)];
            let times_x = |a: u8| {
                (0..usize::from(a) * m / size).fold((usize::from(a) * m % size) as u8, |sum, _| add(sum, top))
            };
            let mut rows = vec![[0; 256]; 256];
            for a in 1..size {
                rows[a] = std::array::from_fn(|b| match a % m {
                    0 => times_x(rows[a / m][b]),
                    _ => add(rows[a - 1][b], b as u8),
                });
            }
            rows
        };
        let is_irreducible =
            |rows: &Vec<[u8; 256]>| rows.iter().filter(|row| row[..size].contains(&1)).count() == units;
        let products = (0..=u8::MAX)
            .map(products_with)
            .find(is_irreducible)
            .expect("each degree has an irreducible polynomial");
        let half = size.isqrt();
        let codes: [u8; 256] = std::array::from_fn(|element| if half * half == size { element % half + 16 * (element / half % half) } else { element } as u8);
        let mut spread_products = vec![[0; 256]; size];
        for (row, plain) in spread_products.iter_mut().zip(&products) {
            (0..size)
                .for_each(|element| row[usize::from(codes[element])] = spread[usize::from(plain[element])]);
        }
        let respread = Box::new(gathered.map(|element| spread[usize::from(element)]));
        Self { size, modulus: m, sums, products, codes, spread_products, gathered, respread }
    }

    #[inline]
    pub fn add(&self, a: u8, b: u8) -> u8 {
        self.sums[usize::from(a)][usize::from(b)]
    }

    #[inline]
    pub fn mul(&self, a: u8, b: u8) -> u8 {
        self.products[usize::from(a)][usize::from(b)]
    }

    pub fn integer(&self, number: i64) -> u8 {
        number.rem_euclid(self.modulus as i64) as u8
    }

    pub fn power(&self, a: u8, exponent: usize) -> u8 {
        (0..exponent).fold(1, |power, _| self.mul(power, a))
    }

    pub fn inverse(&self, a: u8) -> Option<u8> {
        self.products[usize::from(a)][..self.size].iter().position(|&product| product == 1).map(|b| b as u8)
    }

    /// The units q whose squares have at least half of the greatest order, the greatest first. A module is
    /// most faithful at those.
    pub fn good_points(&self) -> Vec<u8> {
        let order = |q: u8| {
            let powers =
                std::iter::successors(Some(self.mul(q, q)), |&power| Some(self.mul(power, self.mul(q, q))));
            Some((Reverse(1 + powers.take(self.size).position(|power| power == 1)?), q))
        };
        let mut units: Vec<_> = (0..self.size).filter_map(|q| order(q as u8)).collect();
        units.sort_unstable();
        units.iter().filter(|(order, _)| 2 * order.0 >= units[0].0.0).map(|&(_, q)| q).collect()
    }
}
