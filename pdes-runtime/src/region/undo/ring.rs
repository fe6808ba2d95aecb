//! A list that forgets its oldest items, while the others keep their numbers.
//!
//! New items overwrite forgotten ones in place, and the ring is kept as short as will do, so that
//! it stays in the cache.

use std::ops::{Index, IndexMut, Range};

const LEAST_ROOM: usize = 64;
/// The ring shrinks if it has had room to spare for so many laps.
const LAPS: usize = 8;

/// One more than the number of an item. It marks nothing once that item has been forgotten.
#[derive(Clone, Copy, Default)]
pub(crate) struct Mark(usize);

pub(crate) struct Ring<T> {
    /// The ring is the first `mask + 1` of these, or will be once it has been filled.
    items: Vec<T>,
    mask: usize,
    /// The number of `items[0]` in this lap of the ring.
    base: usize,
    /// The next position, and one up to which there are forgotten items to overwrite.
    next: usize,
    stop: usize,
    start: usize,
    /// The greatest length since the ring had reached `since`.
    peak: usize,
    since: usize,
}

impl<T> Default for Ring<T> {
    fn default() -> Self {
        let (items, mask) = (Vec::new(), LEAST_ROOM - 1);
        Self { items, mask, base: 0, next: 0, stop: 0, start: 0, peak: 0, since: 0 }
    }
}

impl<T> Ring<T> {
    #[inline(always)]
    pub(crate) fn start(&self) -> usize {
        self.start
    }

    #[inline(always)]
    pub(crate) fn end(&self) -> usize {
        self.base + self.next
    }

    #[inline(always)]
    pub(crate) fn numbers(&self) -> Range<usize> {
        self.start..self.end()
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.end() - self.start
    }

    #[inline(always)]
    fn position(&self, number: usize) -> usize {
        number.wrapping_sub(self.base) & self.mask
    }

    #[inline(always)]
    pub(crate) fn last_mut(&mut self) -> &mut T {
        &mut self.items[self.next - 1]
    }

    /// The items from `number` on, as far as they lie side by side.
    #[inline(always)]
    pub(crate) fn run_from(&self, number: usize) -> &[T] {
        let first = self.position(number);
        &self.items[first..(first + self.end() - number).min(self.mask + 1)]
    }

    /// The number of the first item from `number` on that is `wanted`.
    #[inline(always)]
    pub(crate) fn position_from(
        &self,
        mut number: usize,
        wanted: impl Fn(&T) -> bool,
    ) -> Option<usize> {
        while number < self.end() {
            let run = self.run_from(number);
            match run.iter().position(&wanted) {
                Some(offset) => return Some(number + offset),
                None => number += run.len(),
            }
        }
        None
    }

    /// The mark of the item that will be pushed next.
    #[inline(always)]
    pub(crate) fn next_mark(&self) -> Mark {
        Mark(self.end() + 1)
    }

    /// The numbers of a list of items, each of which marks the one `before` it.
    #[inline(always)]
    pub(crate) fn follow(
        &self,
        latest: Mark,
        before: impl Fn(&T) -> Mark,
    ) -> impl Iterator<Item = usize> {
        let number = |Mark(mark)| (mark > self.start).then(|| mark - 1);
        std::iter::successors(number(latest), move |&later| number(before(&self[later])))
    }

    /// Returns the item's number.
    #[inline(always)]
    pub(crate) fn push(&mut self, item: T) -> usize {
        self.push_over(item);
        self.end() - 1
    }

    /// Returns the forgotten item whose place it takes.
    #[inline(always)]
    pub(crate) fn push_over(&mut self, item: T) -> Option<T> {
        let forgotten = if self.next < self.stop || self.find_room() {
            Some(std::mem::replace(&mut self.items[self.next], item))
        } else {
            self.items.push(item);
            None
        };
        self.next += 1;
        forgotten
    }

    /// Pushes a forgotten item, which keeps its allocations, or else a `blank`. The caller fills it in.
    #[inline(always)]
    pub(crate) fn push_stale(&mut self, blank: fn() -> T) -> &mut T {
        if self.next >= self.stop && !self.find_room() {
            self.append(blank);
        }
        self.next += 1;
        self.last_mut()
    }

    /// Prefetches the item that the next push will overwrite.
    #[inline(always)]
    pub(crate) fn prefetch_next(&self) {
        crate::memory::prefetch(&self.items, self.next);
    }

    #[cold]
    fn append(&mut self, blank: fn() -> T) {
        self.items.push(blank());
    }

    /// Frees the next position. Returns whether it has an item to overwrite.
    #[cold]
    #[inline(never)]
    fn find_room(&mut self) -> bool {
        if self.len() > self.mask {
            self.resize(2 * self.len());
        } else if self.next > self.mask {
            (self.base, self.next) = (self.end(), 0);
        }
        let room = self.mask + 1;
        self.stop = self.items.len().min(room).min(self.next + room - self.len());
        self.next < self.stop
    }

    #[cold]
    fn resize(&mut self, room: usize) {
        let (used, first) = (self.items.len().min(self.mask + 1), self.position(self.start));
        self.items[..used].rotate_left(first);
        (self.mask, self.base, self.next, self.stop) = (room - 1, self.start, self.len(), 0);
    }

    #[inline]
    pub(crate) fn forget_before(&mut self, number: usize) {
        self.peak = self.peak.max(self.len());
        self.start = number;
        if self.end() - self.since > LAPS * self.mask {
            let room = (self.peak + self.peak / 2).next_power_of_two().max(LEAST_ROOM);
            if room <= self.mask {
                self.resize(room);
            }
            (self.peak, self.since) = (0, self.end());
        }
    }

    /// The number of the first item that is not `before`, if those that are come first.
    pub(crate) fn partition_point(&self, before: impl Fn(&T) -> bool) -> usize {
        let Range { mut start, mut end } = self.numbers();
        while start < end {
            let middle = start.midpoint(end);
            (start, end) = if before(&self[middle]) { (middle + 1, end) } else { (start, middle) };
        }
        start
    }
}

impl<T> Index<usize> for Ring<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, number: usize) -> &T {
        debug_assert!(self.numbers().contains(&number));
        &self.items[self.position(number)]
    }
}

impl<T> IndexMut<usize> for Ring<T> {
    #[inline(always)]
    fn index_mut(&mut self, number: usize) -> &mut T {
        debug_assert!(self.numbers().contains(&number));
        let at = self.position(number);
        &mut self.items[at]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;

    #[test]
    fn items_keep_their_numbers_as_the_ring_grows_and_shrinks() {
        let (mut ring, mut random, mut shrank) = (Ring::default(), Random::new(1), false);
        for round in 0..3000 {
            let burst = if round % 1000 == 3 { 2000 } else { random.below(80) };
            for _ in 0..burst {
                assert_eq!(ring.push(ring.end()), ring.end() - 1);
            }
            let mask = ring.mask;
            ring.forget_before(ring.start() + random.below(ring.len() + 1));
            shrank |= ring.mask < mask;
            assert!(ring.numbers().all(|number| ring[number] == number));
            let middle = ring.start() + ring.len() / 2;
            assert_eq!(ring.partition_point(|&item| item < middle), middle);
            let found = ring.position_from(ring.start(), |&item| item >= middle);
            assert_eq!(found, (middle < ring.end()).then_some(middle));
        }
        assert!(shrank);
    }
}
