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
    /// Bins fuller than this are not left to insertion, which is quadratic.
    const CROWDED: u32 = 24;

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
            self.deal(items, bins, bin, &less);
        }
        let items = items.as_mut_slice();
        for next in 1..items.len() {
            let item = items[next];
            let mut at = next;
            while at > 0 && less(&item, &items[at - 1]) {
                items[at] = items[at - 1];
                at -= 1;
            }
            items[at] = item;
        }
    }

    #[inline]
    fn deal(
        &mut self,
        items: &mut Vec<T>,
        bins: usize,
        bin: impl Fn(&T) -> usize,
        less: &impl Fn(&T, &T) -> bool,
    ) {
        self.starts.clear();
        self.starts.resize(bins, 0);
        let starts = self.starts.as_mut_slice();
        items.iter().for_each(|item| starts[bin(item)] += 1);
        let (mut total, mut fullest) = (0, 0);
        for start in starts.iter_mut() {
            fullest = fullest.max(*start);
            total += std::mem::replace(start, total);
        }
        self.sorted.resize(items.len(), items[0]);
        let sorted = self.sorted.as_mut_slice();
        for item in items.iter() {
            let start = &mut starts[bin(item)];
            sorted[*start as usize] = *item;
            *start += 1;
        }
        if fullest > Self::CROWDED {
            let mut start = 0;
            for &end in starts.iter() {
                if end - start > Self::CROWDED {
                    let order = |a: &T, b: &T| less(b, a).cmp(&less(a, b));
                    sorted[start as usize..end as usize].sort_unstable_by(order);
                }
                start = end;
            }
        }
        std::mem::swap(items, &mut self.sorted);
    }
}
