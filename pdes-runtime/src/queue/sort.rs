//! Sorts evenly spread items in linear time.

/// Scratch space for [`Sorter::sort`].
pub(crate) struct Sorter<T> {
    starts: Vec<u32>,
    sorted: Vec<T>,
}

impl<T> Default for Sorter<T> {
    fn default() -> Self {
        Self { starts: Vec::new(), sorted: Vec::new() }
    }
}

impl<T: Copy> Sorter<T> {
    /// Insertion is quadratic, so it gives up on a bin once an item has moved this far.
    const CROWDED: usize = 12;

    /// Deals the items into `bins` bins, then orders each. `bin` must never contradict `less`.
    #[inline]
    pub(crate) fn sort(
        &mut self,
        items: &mut Vec<T>,
        bins: usize,
        bin: impl Fn(&T) -> usize,
        less: impl Fn(&T, &T) -> bool,
    ) {
        if items.len() > 4 {
            self.deal(items, bins, &bin);
        }
        let (items, mut next) = (items.as_mut_slice(), 1);
        while let Some(&item) = items.get(next) {
            let mut at = next;
            next += 1;
            if !less(&item, &items[at - 1]) {
                continue;
            }
            while at > 0 && less(&item, &items[at - 1]) {
                items[at] = items[at - 1];
                at -= 1;
            }
            items[at] = item;
            if next - at > Self::CROWDED {
                let start = bin(&item).checked_sub(1).map_or(0, |bin| self.starts[bin] as usize);
                next = self.starts[bin(&item)] as usize;
                items[start..next].sort_unstable_by(|a, b| less(b, a).cmp(&less(a, b)));
            }
        }
    }

    /// Leaves in `starts` where each bin ends.
    #[inline]
    fn deal(&mut self, items: &mut Vec<T>, bins: usize, bin: impl Fn(&T) -> usize) {
        self.starts.clear();
        self.starts.resize(bins, 0);
        let starts = self.starts.as_mut_slice();
        items.iter().for_each(|item| starts[bin(item)] += 1);
        let mut total = 0;
        for start in starts.iter_mut() {
            total += std::mem::replace(start, total);
        }
        self.sorted.resize(items.len(), items[0]);
        let sorted = self.sorted.as_mut_slice();
        for item in items.iter() {
            let start = &mut starts[bin(item)];
            sorted[*start as usize] = *item;
            *start += 1;
        }
        std::mem::swap(items, &mut self.sorted);
    }
}
