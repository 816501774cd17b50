//! Memory for vectors.

use std::cell::RefCell;

use bytemuck::Pod;

const LINE: usize = 64;
/// A thread keeps this many of the buffers that it has finished with, if they take at most so many bytes.
const SPARE_BUFFERS: usize = 32;
const SPARE_BYTES: usize = 1 << 25;
/// Smaller buffers than this are not kept, or made to be kept.
const SMALL: usize = 1 << 18;

thread_local! {
    /// Fresh pages cost as much as the arithmetic in them, and the buffer that was used last is still in the cache.
    static SPARE: RefCell<Vec<Vec<u64>>> = const { RefCell::new(Vec::new()) };
}

/// Bytes that start on a cache line.
#[derive(Default)]
pub struct Memory(Vec<u64>);

impl Memory {
    /// At least so many zeros, or `None` if the system refuses so much.
    pub fn zeroed(bytes: usize) -> Option<Self> {
        bytemuck::try_zeroed_vec((bytes + LINE).div_ceil(8)).ok().map(Self)
    }

    /// At least so many bytes, which may hold anything.
    pub fn any(bytes: usize) -> Option<Self> {
        let wanted = bytes.max(SMALL);
        let fits = |words: &Vec<u64>| (bytes + LINE..8 * wanted).contains(&(8 * words.len()));
        let spare =
            SPARE.with_borrow_mut(|spare| spare.iter().rposition(fits).map(|index| spare.remove(index)));
        // With room to spare, it can be added to, and can serve the next generation too.
        spare.map(Self).or_else(|| Self::zeroed(wanted + wanted.min(SPARE_BYTES / 8) / 2))
    }

    pub fn bytes(&self) -> usize {
        (8 * self.0.len()).saturating_sub(LINE)
    }

    fn range(&self) -> std::ops::Range<usize> {
        let start = (self.0.as_ptr().addr().wrapping_neg() % LINE / 8).min(self.0.len());
        start..start + self.bytes() / 8
    }

    #[inline]
    pub fn items<T: Pod>(&self) -> &[T] {
        bytemuck::cast_slice(&self.0[self.range()])
    }

    #[inline]
    pub fn items_mut<T: Pod>(&mut self) -> &mut [T] {
        let range = self.range();
        bytemuck::cast_slice_mut(&mut self.0[range])
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        if (SMALL..SPARE_BYTES).contains(&self.bytes()) {
            // A thread that is ending has no use for it.
            let _ = SPARE.try_with(|spare| {
                let mut spare = spare.borrow_mut();
                spare.push(std::mem::take(&mut self.0));
                while spare.len() > SPARE_BUFFERS
                    || 8 * spare.iter().map(Vec::len).sum::<usize>() > SPARE_BYTES
                {
                    spare.remove(0);
                }
            });
        }
    }
}
