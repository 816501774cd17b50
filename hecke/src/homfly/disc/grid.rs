//! Laurent polynomials in v and z, as a box of the same digits that braids use.
//!
//! All the powers of v in one coefficient of a tangle have one parity, and so have those of z. A product
//! with a monomial only moves the box.

use std::ops::Range;

use num_bigint::BigInt;

use crate::homfly::backend::{self, RADIX, Rows, carry_of};
use crate::homfly::digits::{CARRIED, MAX_DIGIT};
use crate::runtime::Backend;

/// ±vᵃzᵇ
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Monomial {
    pub v: i32,
    pub z: i32,
    pub negative: bool,
}

impl Monomial {
    pub(super) const ONE: Self = Self { v: 0, z: 0, negative: false };

    fn times(self, other: Self) -> Self {
        Self { v: self.v + other.v, z: self.z + other.z, negative: self.negative != other.negative }
    }
}

/// corner · Σ cᵢⱼ·v²ⁱz²ʲ. The default is zero.
#[derive(Clone, Debug, Default)]
pub(super) struct Grid {
    /// A plane for each digit of the cᵢⱼ, the least significant first, and in it a row for each i.
    digits: Vec<i64>,
    /// At least the size of every digit, and at most half of `MAX_DIGIT`, so that any two grids can be added.
    bound: u64,
    corner: Monomial,
    rows: u32,
    columns: u32,
    /// The length of a row, with zeros after its columns. Most sums add one column, and so need no new box.
    stride: u32,
}

/// The powers of v and of z that a box spans, in steps of 2.
struct Extent {
    v: Range<i32>,
    z: Range<i32>,
    planes: usize,
}

impl Extent {
    fn union(self, other: Self) -> Self {
        let both = |a: Range<i32>, b: Range<i32>| a.start.min(b.start)..a.end.max(b.end);
        Self { v: both(self.v, other.v), z: both(self.z, other.z), planes: self.planes.max(other.planes) }
    }
}

impl Grid {
    pub(super) fn one() -> Self {
        Self { digits: vec![1], bound: 1, corner: Monomial::ONE, rows: 1, columns: 1, stride: 1 }
    }

    /// True only of zero. A zero whose digits have yet to cancel by a carry is not noticed.
    pub(super) fn is_empty(&self) -> bool {
        self.digits.is_empty()
    }

    pub(super) fn bytes(&self) -> usize {
        self.digits.capacity() * size_of::<i64>()
    }

    pub(super) fn multiply(&mut self, by: Monomial) {
        self.corner = self.corner.times(by);
    }

    fn area(&self) -> usize {
        self.rows as usize * self.stride as usize
    }

    fn extent(&self, by: Monomial) -> Extent {
        let Monomial { v, z, .. } = self.corner.times(by);
        let planes = if self.digits.len() == self.area() { 1 } else { self.digits.len() / self.area() };
        Extent { v: v..v + 2 * self.rows as i32, z: z..z + 2 * self.columns as i32, planes }
    }

    /// Adds multiples of grids that are not empty.
    pub(super) fn add<'a>(
        &mut self,
        terms: impl Iterator<Item = (Monomial, &'a Self)> + Clone,
        backend: Backend,
    ) {
        let own = (!self.is_empty()).then(|| self.extent(Monomial::ONE));
        let extents = terms.clone().map(|(by, other)| other.extent(by));
        let Some(extent) = extents.chain(own).reduce(Extent::union) else { return };
        self.reframe(&extent, backend);
        for (by, other) in terms {
            self.add_overlap(by, other, backend);
            self.bound += other.bound;
            if self.bound > MAX_DIGIT / 2 {
                self.carry(backend);
            }
        }
    }

    /// Moves to another box, which must hold every digit that is not 0.
    fn reframe(&mut self, extent: &Extent, backend: Backend) {
        let (rows, columns) = (extent.v.len() / 2, extent.z.len() / 2);
        let is_in_place =
            (extent.v.start, extent.z.start, rows) == (self.corner.v, self.corner.z, self.rows as usize);
        if is_in_place && columns <= self.stride as usize && extent.planes * self.area() == self.digits.len()
        {
            self.columns = columns as u32;
            return;
        }
        let stride = columns + columns / 8 + 2;
        let new = Self {
            digits: vec![0; extent.planes * rows * stride],
            bound: if self.is_empty() { 0 } else { self.bound },
            corner: Monomial { v: extent.v.start, z: extent.z.start, negative: false },
            rows: rows as u32,
            columns: columns as u32,
            stride: stride as u32,
        };
        let old = std::mem::replace(self, new);
        if !old.is_empty() {
            self.add_overlap(Monomial::ONE, &old, backend);
        }
    }

    /// Adds the digits of a multiple of `other` that lie in this box.
    fn add_overlap(&mut self, by: Monomial, other: &Self, backend: Backend) {
        let (own, theirs) = (self.extent(Monomial::ONE), other.extent(by));
        let parities = (own.v.start ^ theirs.v.start) | (own.z.start ^ theirs.z.start);
        assert!(parities & 1 == 0, "a coefficient is even or odd in each variable");
        let v = own.v.start.max(theirs.v.start)..own.v.end.min(theirs.v.end);
        let z = own.z.start.max(theirs.z.start)..own.z.end.min(theirs.z.end);
        let start = |extent: &Extent, stride: u32| {
            ((v.start - extent.v.start) / 2) as usize * stride as usize
                + ((z.start - extent.z.start) / 2) as usize
        };
        let (area, subtract) = (self.area(), self.corner.negative != other.corner.times(by).negative);
        for plane in 0..own.planes.min(theirs.planes) {
            let rows = Rows {
                sum: &mut self.digits[plane * area + start(&own, self.stride)..],
                other: &other.digits[plane * other.area() + start(&theirs, other.stride)..],
                strides: [self.stride as usize, other.stride as usize],
                rows: v.len() / 2,
                columns: z.len() / 2,
            };
            rows.add(subtract, backend);
        }
    }

    /// Brings the bound down to `CARRIED` or less.
    fn carry(&mut self, backend: Backend) {
        // The bound is often far too high, and then no further plane is needed.
        self.bound = backend::measure(&self.digits, backend);
        if self.bound <= CARRIED {
            return;
        }
        let area = self.area();
        if self.digits[self.digits.len() - area..].iter().any(|&digit| carry_of(digit) != 0) {
            self.digits.reserve_exact(area);
            self.digits.resize(self.digits.len() + area, 0);
        }
        // From the top down, so that each digit has given its carry before it takes one.
        for start in (area..self.digits.len()).step_by(area).rev() {
            let (lower, higher) = self.digits[start - area..start + area].split_at_mut(area);
            backend::carry_into(lower, higher, backend);
        }
        self.bound = CARRIED;
    }

    /// Drops the outer rows and columns that have cancelled.
    pub(super) fn trim(&mut self, backend: Backend) {
        if self.digits.len() > self.area() {
            self.carry(backend);
        }
        let (rows, columns, stride) = (self.rows as usize, self.columns as usize, self.stride as usize);
        let in_row = |&row: &usize| {
            self.digits.chunks_exact(stride).skip(row).step_by(rows).flatten().any(|&digit| digit != 0)
        };
        let in_column =
            |&column: &usize| self.digits[column..].iter().step_by(stride).any(|&digit| digit != 0);
        let span = |first: Option<usize>, last: Option<usize>, corner: i32| {
            Some(corner + 2 * first? as i32..corner + 2 * last? as i32 + 2)
        };
        let v = span((0..rows).find(in_row), (0..rows).rfind(in_row), self.corner.v);
        let z = span((0..columns).find(in_column), (0..columns).rfind(in_column), self.corner.z);
        let Some((v, z)) = v.zip(z) else {
            *self = Self::default();
            return;
        };
        self.reframe(&Extent { v, z, ..self.extent(Monomial::ONE) }, backend);
    }

    /// (power of v, power of z, coefficient), with some zeros.
    pub(super) fn terms(&self) -> impl Iterator<Item = (i64, i64, BigInt)> {
        (0..self.area()).map(|place| {
            let digits = self.digits[place..].iter().step_by(self.area());
            let value = digits.rfold(BigInt::ZERO, |value, &digit| (value << RADIX) + digit);
            let (row, column) =
                (place as i64 / i64::from(self.stride), place as i64 % i64::from(self.stride));
            let Monomial { v, z, negative } = self.corner;
            (i64::from(v) + 2 * row, i64::from(z) + 2 * column, if negative { -value } else { value })
        })
    }
}
