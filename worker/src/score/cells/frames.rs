//! Matrices in memory.
//!
//! In one column, each power of q occurs only in the rows of one parity. So a column holds the coefficient
//! of qᵈ at d·rows plus the row's place within its parity, and multiplying by q is loading from earlier.
//! Rows never mix, so a byte holds two of them for a modulus up to 8, and eight modulo 2.
//!
//! A *plane* holds the same column of many matrices, one after another. A matrix's *frame* is its place in each
//! plane. It ends in as many powers of zeros as a letter can shift it by. Frames are not rounded up to whole
//! vectors, so that more of them fit in the cache.

use std::borrow::Cow;

use hecke::Letter;

use super::product::{GROUP, Measure, Multiply, Span};
use super::tables::Module;
use crate::lanes::{Arithmetic, Memory, PRIME, TILE};
use crate::ranks::Ranks;
use crate::score::Shortage;

/// The items before the first plane, and after the last. No load strays further.
pub const MARGIN: usize = 1024;

/// Where a matrix lies.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    /// The place of its lowest power in each plane.
    pub start: u32,
    pub projlength: u32,
}

/// What a matrix has been divided by: its lowest power of q, and perhaps −1.
#[derive(Clone, Copy, Default)]
pub struct Scale {
    pub power: u32,
    is_negated: bool,
}

/// Sets the matrix `to` to the matrix `from` times a letter that is a factor.
#[derive(Clone, Copy)]
pub struct Product {
    pub from: u32,
    /// Among the matrices that are appended with it.
    pub to: u32,
    pub letter: Letter,
    /// How many of the lowest powers are known to cancel.
    pub rise: u8,
    /// The most that is added to the projlength, counting from there.
    pub change: i8,
}

/// The matrices of some braids in one module.
pub struct Frames {
    pub module: &'static Module,
    pub arithmetic: Arithmetic,
    /// The items from one plane to the next, and how many of them are taken.
    pub stride: usize,
    pub taken: usize,
    /// One for each matrix. The frames lie in the order in which they were made, which may be another.
    pub extents: Vec<Extent>,
    /// One for each, if they were [measured](Self::times).
    pub scales: Vec<Scale>,
    pub memory: Memory,
}

impl Frames {
    pub fn new(module: &'static Module, arithmetic: Arithmetic) -> Self {
        // The first frame has zeros before it too.
        let taken = module.padding().next_multiple_of(TILE);
        let (extents, scales, memory) = Default::default();
        Self { module, arithmetic, stride: 0, taken, extents, scales, memory }
    }

    /// The identity matrix alone.
    pub fn identity(module: &'static Module, arithmetic: Arithmetic, limit: u64) -> Result<Self, Shortage> {
        let mut frames = Self::new(module, arithmetic);
        let start = frames.taken;
        frames.extents.push(Extent { start: start as u32, projlength: 0 });
        frames.scales.push(Scale::default());
        frames.taken += (module.rows + module.padding()).next_multiple_of(TILE);
        frames.reserve(0, limit)?;
        for (column, &(item, one)) in module.ones.iter().enumerate() {
            match MARGIN + column * frames.stride + start + item {
                place if arithmetic.item_size() == 1 => frames.memory.items_mut()[place] = one,
                place => frames.memory.items_mut()[place] = u64::from(one),
            }
        }
        Ok(frames)
    }

    /// About the bytes that each matrix takes.
    pub fn bytes_each(&self) -> usize {
        (self.module.dimension * self.taken * self.arithmetic.item_size()).div_ceil(self.extents.len().max(1))
    }

    /// Makes room for so many more items in each plane. What is taken is kept, or is zero if there was no room before.
    fn reserve(&mut self, more: usize, limit: u64) -> Result<(), Shortage> {
        let (dimension, item) = (self.module.dimension, self.arithmetic.item_size());
        let bytes = (2 * MARGIN + dimension * (self.taken + more + 2 * TILE)) * item;
        // A place in the frames is a `u32`.
        if bytes as u64 > limit.min(u32::MAX.into()) {
            return Err(Shortage(bytes as u64));
        } else if self.taken + more <= self.stride {
            return Ok(());
        }
        let mut memory = Memory::any(bytes).ok_or(Shortage(bytes as u64))?;
        // With an odd number of cache lines in a plane, the planes do not compete for the cache.
        let stride = (((memory.bytes() / item - 2 * MARGIN) / dimension / TILE - 1) | 1) * TILE;
        for column in 0..dimension {
            let place = |stride| (MARGIN + column * stride) * item;
            let plane = &mut memory.items_mut::<u8>()[place(stride)..][..self.taken * item];
            match self.stride {
                0 => plane.fill(0),
                old => plane.copy_from_slice(&self.memory.items()[place(old)..][..plane.len()]),
            }
        }
        (self.memory, self.stride) = (memory, stride);
        Ok(())
    }

    /// Appends a matrix for each product. Together they name each of the new matrices once. Those with one letter
    /// should be neighbours. After an error the frames are of no use.
    pub fn extend(
        &mut self,
        from: &Self,
        products: impl ExactSizeIterator<Item = Product>,
        limit: u64,
    ) -> Result<(), Shortage> {
        let (old, lanes) = (self.extents.len(), self.arithmetic.lane_count());
        self.extents.resize(old + products.len(), Extent::default());
        let (spans, end) = self.lay_out(from, products, old);
        self.reserve(end - self.taken + GROUP * lanes, limit)?;
        self.arithmetic.run(Multiply { from, to: self, spans: &spans });
        self.taken = end;
        Ok(())
    }

    /// Sets the extents of some products, from `first` on. Returns their spans, and where the last frame ends.
    /// In a function of its own, the loop has the registers to itself.
    #[inline(never)]
    fn lay_out(
        &mut self,
        from: &Self,
        products: impl ExactSizeIterator<Item = Product>,
        first: usize,
    ) -> (Vec<Span>, usize) {
        let (sources, targets) = (&from.extents[..], &mut self.extents[first..]);
        let (rows, padding, mut end) = (self.module.rows as u32, self.module.padding(), self.taken);
        let mut spans = vec![Span::default(); products.len()];
        for (span, Product { from, to, letter, rise, change }) in spans.iter_mut().zip(products) {
            let own = sources[from as usize];
            let projlength = own.projlength.wrapping_add_signed(change.into());
            let items = (projlength + 1) * rows;
            targets[to as usize] = Extent { start: end as u32, projlength };
            *span = Span { source: own.start + u32::from(rise) * rows, items, letter };
            end += items as usize + padding;
        }
        (spans, end)
    }

    /// Each of some measured matrices, times a letter. The products' powers are not known beforehand, and are measured.
    pub fn times(&self, links: &[(u32, Letter)], limit: u64) -> Result<Self, Shortage> {
        let (_, radices) = self.module.radices.split_last().expect("a letter has a factor");
        let (mut links, mut last) = (Cow::from(links), None);
        for &radix in radices {
            // Neighbours often share their first factors.
            let mut firsts: Vec<(u32, Letter)> = Vec::with_capacity(links.len());
            for (from, rest) in links.to_mut() {
                let first = (*from, Letter(rest.0 / radix * radix));
                firsts.extend((firsts.last() != Some(&first)).then_some(first));
                (*from, *rest) = (firsts.len() as u32 - 1, Letter(rest.0 - first.1.0));
            }
            last = Some(last.as_ref().unwrap_or(self).times_factors(&firsts, limit)?);
        }
        last.as_ref().unwrap_or(self).times_factors(&links, limit)
    }

    fn times_factors(&self, links: &[(u32, Letter)], limit: u64) -> Result<Self, Shortage> {
        let product = |to: u32| {
            let (from, letter) = links[to as usize];
            Product { from, to, letter, rise: 0, change: self.module.matrix(letter).reach as i8 }
        };
        let mut frames = Self::new(self.module, self.arithmetic);
        frames.extend(self, by_letter(links, self.module.matrices.len()).into_iter().map(product), limit)?;
        let scale = |&(from, letter): &(u32, Letter)| {
            let (own, matrix) = (self.scales[from as usize], self.module.matrix(letter));
            Scale {
                power: own.power + u32::from(matrix.lowest),
                is_negated: own.is_negated ^ matrix.is_negated,
            }
        };
        frames.scales = links.iter().map(scale).collect();
        self.arithmetic.run(Measure(&mut frames));
        Ok(frames)
    }

    /// The coefficient of a power of q in one entry of a measured matrix, counting from its lowest power.
    pub fn coefficient(&self, matrix: usize, [row, column]: [usize; 2], power: usize) -> i64 {
        let (module, extent, scale) = (self.module, self.extents[matrix], self.scales[matrix]);
        let is_odd = (scale.power as usize + power) % 2 == 1;
        if is_odd != module.basis.is_odd(row) ^ module.basis.is_odd(column)
            || power > extent.projlength as usize
        {
            return 0;
        }
        let (item, one) = module.ones[row];
        let place = MARGIN + column * self.stride + extent.start as usize + power * module.rows + item;
        // The tables have −q for q.
        let sign = if scale.is_negated ^ is_odd { -1 } else { 1 };
        match i64::from(self.arithmetic.modulus()) {
            0 => {
                let residue = self.memory.items::<u64>()[place];
                sign * (residue as i64 - if residue > PRIME / 2 { PRIME as i64 } else { 0 })
            }
            modulus => {
                let residue = i64::from(self.memory.items::<u8>()[place] / one)
                    % (1 << (8 / self.arithmetic.packing()));
                (sign * residue).rem_euclid(modulus)
            }
        }
    }
}

/// The indices of some links, with those of one letter together, if there are enough of them for that to pay.
fn by_letter(links: &[(u32, Letter)], letters: usize) -> Vec<u32> {
    let mut indices: Vec<u32> = (0..links.len() as u32).collect();
    if links.len() < letters / 4 {
        return indices;
    }
    let groups = links.iter().map(|(_, letter)| usize::from(letter.0));
    let mut ranks = Ranks::new(letters, groups.clone());
    (0..).zip(groups).for_each(|(index, group)| indices[ranks.take(group) as usize] = index);
    indices
}
