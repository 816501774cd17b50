//! The arithmetic of cell modules: each column of a product is a sum of a few shifted columns.

use hecke::Letter;

use super::frames::{Extent, Frames, MARGIN};
use crate::lanes::{Lanes, Packings, Starts, TILE, Task};

/// The most units that are summed at once. They stay in registers, and share the reading of their letter's terms.
pub const GROUP: usize = 6;

/// Ones and then zeros, for the widest vector each.
static MASK: [[u64; TILE / 8]; 2] = [[u64::MAX; _], [0; _]];

/// One vector of each column of a product.
#[derive(Clone, Copy, Default)]
pub struct Unit {
    /// The place in the planes that the letter's lowest power takes to it.
    pub source: u32,
    /// How many of its items, and of those after it, are not known to be zero.
    pub items: i32,
    pub letter: Letter,
}

/// Writes the first `count` of some units after the frames that are taken. Both have room for a group more.
pub struct Multiply<'a> {
    pub from: &'a Frames,
    pub to: &'a mut Frames,
    pub units: &'a [Unit],
    pub count: usize,
}

impl Task for Multiply<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        let Self { from, to, units, count } = self;
        let (sources, targets) = (from.memory.items(), &mut to.memory.items_mut()[MARGIN + to.taken..]);
        let (stride, mut done) = (to.stride, 0);
        while done < count {
            let units: &[Unit; GROUP] = units[done..].first_chunk().expect("there is room for a group");
            let alike = units.iter().take_while(|unit| unit.letter == units[0].letter).count();
            let targets = &mut targets[done * L::COUNT..];
            // A unit of another letter may be taken along. It is written again with its own group.
            match alike {
                ..=2 => multiply::<L, 2>(lanes, (from, sources), units, (targets, stride)),
                3..=4 => multiply::<L, 4>(lanes, (from, sources), units, (targets, stride)),
                _ => multiply::<L, GROUP>(lanes, (from, sources), units, (targets, stride)),
            }
            done += alike;
        }
    }
}

/// Works out the first `K` units with the first one's letter, into planes that are `stride` apart.
#[inline(always)]
fn multiply<L: Lanes, const K: usize>(
    lanes: L,
    (from, sources): (&Frames, &[L::Item]),
    units: &[Unit; GROUP],
    (targets, stride): (&mut [L::Item], usize),
) {
    let (mask, mut place): (&[L::Item], _) = (bytemuck::cast_slice(&MASK), 0);
    let (mut starts, mut masks) = ([0; K], [lanes.zero(); K]);
    for i in 0..K {
        // Past the highest power, a term may have strayed into the next frame.
        let valid = units[i].items.clamp(0, L::COUNT as i32) as usize;
        (starts[i], masks[i]) = (units[i].source, lanes.load(mask, mask.len() / 2 - valid));
    }
    from.module.matrix(units[0].letter).sums.each::<L, K, true>(
        lanes,
        sources,
        from.stride as u32,
        Starts::new(&starts, (from.taken + MARGIN / 2) as u32),
        #[inline(always)]
        |sums| {
            let column = &mut targets[place..][..K * L::COUNT];
            for i in 0..K {
                lanes.store(column, i * L::COUNT, lanes.and(sums[i], masks[i]));
            }
            place += stride;
        },
    );
}

/// Finds the lowest and highest power of each matrix, within the extent that it has so far.
pub struct Measure<'a>(pub &'a mut Frames);

impl Task for Measure<'_> {
    type Output = ();
    const PACKINGS: Packings = Packings::Plain;

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        let Frames { module, stride, extents, scales, memory, .. } = self.0;
        let (rows, memory) = (module.rows, memory.items());
        // Dividing by the rows is multiplying by this, for any place near an end.
        let inverse = (1usize << 16).div_ceil(rows);
        for (extent, scale) in extents.iter_mut().zip(scales) {
            let start = MARGIN + extent.start as usize;
            let end = start + (extent.projlength as usize + 1) * rows;
            let (mut low, mut high) = (0, 0);
            let zeros_below = loop {
                match support(lanes, &memory[start + low..], module.dimension, *stride) {
                    0 => low += L::COUNT,
                    mask => break low + mask.trailing_zeros() as usize,
                }
            };
            let zeros_above = loop {
                high += L::COUNT;
                match support(lanes, &memory[end - high..], module.dimension, *stride) {
                    0 => {}
                    mask => break high - 1 - mask.ilog2() as usize,
                }
            };
            let [below, above] = [zeros_below, zeros_above].map(|zeros| ((zeros * inverse) >> 16) as u32);
            scale.power += below;
            *extent = Extent {
                start: extent.start + below * rows as u32,
                projlength: extent.projlength - below - above,
            };
        }
    }
}

/// A bit for each place of the first vector at which one of so many planes is not zero.
#[inline(always)]
fn support<L: Lanes>(lanes: L, memory: &[L::Item], planes: usize, stride: usize) -> u64 {
    let mut any = lanes.zero();
    for plane in 0..planes {
        any = lanes.or(any, lanes.load(memory, plane * stride));
    }
    lanes.nonzero(any)
}
