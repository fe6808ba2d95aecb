//! A list that forgets its oldest items, while the others keep their numbers.

use std::ops::{Index, IndexMut};

pub(super) struct Ring<T> {
    items: Vec<T>,
    /// The number of `items[0]`.
    base: usize,
    /// Items before this number are forgotten, though they may not have been moved out yet.
    start: usize,
}

impl<T> Default for Ring<T> {
    fn default() -> Self {
        Self { items: Vec::new(), base: 0, start: 0 }
    }
}

impl<T> Ring<T> {
    #[inline(always)]
    pub(super) fn start(&self) -> usize {
        self.start
    }

    #[inline(always)]
    pub(super) fn end(&self) -> usize {
        self.base + self.items.len()
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.end() - self.start
    }

    #[inline(always)]
    pub(super) fn push(&mut self, item: T) {
        self.items.push(item);
    }

    #[inline(always)]
    pub(super) fn last_mut(&mut self) -> &mut T {
        self.items.last_mut().expect("an item was just pushed")
    }

    /// The rest move down only when that costs less than what has been forgotten.
    #[inline]
    pub(super) fn forget_before(&mut self, number: usize, recycle: impl FnMut(T)) {
        self.start = number;
        if number - self.base >= 2 * self.len() {
            self.items.drain(..number - self.base).for_each(recycle);
            self.base = number;
        }
    }
}

impl<T> Index<usize> for Ring<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, number: usize) -> &T {
        &self.items[number - self.base]
    }
}

impl<T> IndexMut<usize> for Ring<T> {
    #[inline(always)]
    fn index_mut(&mut self, number: usize) -> &mut T {
        &mut self.items[number - self.base]
    }
}
