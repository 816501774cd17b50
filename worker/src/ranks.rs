//! A counting sort.

/// The places of some items once they are sorted by group. Those of one group stay in order.
pub struct Ranks {
    /// For each group, the place of its next item.
    starts: Vec<u32>,
}

impl Ranks {
    /// Takes the group of each item, which is under `groups`.
    #[inline]
    pub fn new(groups: usize, items: impl Iterator<Item = usize>) -> Self {
        let mut starts = vec![0u32; groups];
        items.for_each(|group| starts[group] += 1);
        starts.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        Self { starts }
    }

    /// The place of a group's next item.
    #[inline(always)]
    pub fn take(&mut self, group: usize) -> u32 {
        let start = &mut self.starts[group];
        std::mem::replace(start, *start + 1)
    }
}
