//! The arithmetic of cell modules: each column of a product is a sum of a few shifted columns.

use std::hint::select_unpredictable;

use hecke::Letter;

use super::frames::{Extent, Frames, MARGIN};
use crate::lanes::{Lanes, Packings, Starts, Sums, TILE, Task};

/// The most vectors that are summed at once. They stay in registers, and share the reading of their letter's terms.
pub const GROUP: usize = 6;

/// Ones and then zeros, for the widest vector each.
static MASK: [[u64; TILE / 8]; 2] = [[u64::MAX; _], [0; _]];

/// What each column of a product is made from.
#[derive(Clone, Copy, Default)]
pub struct Span {
    /// The place in the planes that the letter's lowest power takes to the product's first item.
    pub source: u32,
    /// How many of the product's items are not known to be zero.
    pub items: u32,
    pub letter: Letter,
}

/// One vector of each column of some products that have one letter.
#[derive(Default)]
struct Group {
    sources: [u32; GROUP],
    /// How many items from each vector on are not known to be zero.
    items: [u32; GROUP],
    /// Where each goes, after the first. A frame's last vector runs over into the next frame, which is written later.
    places: [u32; GROUP],
}

/// Writes some products after the frames that are taken. There is room for them and for a group more.
pub struct Multiply<'a> {
    pub from: &'a Frames,
    pub to: &'a mut Frames,
    pub spans: &'a [Span],
}

impl Task for Multiply<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        let Self { from, to, spans } = self;
        let (sources, mut targets) = (from.memory.items(), &mut to.memory.items_mut()[MARGIN + to.taken..]);
        let (stride, padding, width) = (to.stride, from.module.padding() as u32, L::COUNT as u32);
        let (mut index, mut done, mut group) = (0, 0, Group::default());
        while let Some(&Span { letter, .. }) = spans.get(index) {
            let (mut count, mut place) = (0, 0);
            while count < GROUP
                && let Some(span) = spans.get(index).filter(|span| span.letter == letter)
            {
                group.sources[count] = span.source + done;
                (group.items[count], group.places[count]) = (span.items.saturating_sub(done), place);
                // Where a frame ends cannot be predicted.
                let left = span.items + padding - done;
                let is_last = left <= width;
                (index, done) =
                    (index + usize::from(is_last), select_unpredictable(is_last, 0, done + width));
                (count, place) = (count + 1, place + left.min(width));
            }
            // One vector of an earlier group may be taken along. It goes where the next group will.
            if count < GROUP {
                group.places[count] = place;
            }
            let (sums, places) = (&from.module.matrix(letter).sums, (&mut *targets, stride));
            match count {
                ..=2 => multiply::<L, 2>(lanes, (from, sources), (sums, &group), places),
                3..=4 => multiply::<L, 4>(lanes, (from, sources), (sums, &group), places),
                _ => multiply::<L, GROUP>(lanes, (from, sources), (sums, &group), places),
            }
            targets = &mut targets[place as usize..];
        }
    }
}

/// Works out the first `K` vectors of a group with its letter's sums, into planes that are `stride` apart.
#[inline(always)]
fn multiply<L: Lanes, const K: usize>(
    lanes: L,
    (from, sources): (&Frames, &[L::Item]),
    (sums, group): (&Sums, &Group),
    (targets, stride): (&mut [L::Item], usize),
) {
    let (mask, mut place): (&[L::Item], _) = (bytemuck::cast_slice(&MASK), 0);
    let mut masks = [lanes.zero(); K];
    for (kept, &items) in masks.iter_mut().zip(&group.items) {
        // Past the highest power, a term may have strayed into the next frame.
        *kept = lanes.load(mask, mask.len() / 2 - L::COUNT.min(items as usize));
    }
    sums.each::<L, K, true>(
        lanes,
        sources,
        from.stride as u32,
        Starts::new(&group.sources[..K], (from.taken + MARGIN / 2) as u32),
        #[inline(always)]
        |sums| {
            let column = &mut targets[place..][..K * L::COUNT];
            for i in 0..K {
                // The minimum changes no place, and spares a check of bounds.
                let own = (group.places[i] as usize).min((K - 1) * L::COUNT);
                lanes.store(column, own, lanes.and(sums[i], masks[i]));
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
