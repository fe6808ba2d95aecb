//! A list in chunks of one size, which all buckets share, so that memory follows the length.

use crate::memory::{prefetch_all, prefetch_line};
use std::mem;

pub(super) const CHUNK: usize = 32;

pub(super) struct Bucket<T> {
    tail: Vec<T>,
    full: Vec<Vec<T>>,
}

/// What emptied buckets have left for others.
pub(super) struct Spare<T> {
    chunks: Vec<Vec<T>>,
    lists: Vec<Vec<Vec<T>>>,
}

impl<T> Default for Spare<T> {
    fn default() -> Self {
        Self { chunks: Vec::new(), lists: Vec::new() }
    }
}

impl<T> Default for Bucket<T> {
    fn default() -> Self {
        Self { tail: Vec::new(), full: Vec::new() }
    }
}

impl<T> Bucket<T> {
    #[inline(always)]
    pub(super) fn push(&mut self, item: T, spare: &mut Spare<T>) {
        if self.tail.len() == self.tail.capacity() {
            self.extend(spare);
        }
        self.tail.push(item);
    }

    /// Prefetches the cache line in which the next push will end.
    #[inline(always)]
    pub(super) fn prefetch_room(&self) {
        prefetch_line(self.tail.as_ptr().wrapping_add(self.tail.len() + 1).wrapping_byte_sub(1));
    }

    #[inline(never)]
    fn extend(&mut self, spare: &mut Spare<T>) {
        let blank = spare.chunks.pop().unwrap_or_else(|| Vec::with_capacity(CHUNK));
        let full = mem::replace(&mut self.tail, blank);
        if !full.is_empty() {
            if self.full.capacity() == 0 {
                self.full = spare.lists.pop().unwrap_or_default();
            }
            self.full.push(full);
        }
    }

    /// How many items it has, or more if some have been removed.
    pub(super) fn most(&self) -> usize {
        self.full.len() * CHUNK + self.tail.len()
    }

    /// Gives away the chunks, the oldest first.
    #[inline(always)]
    fn empty(&mut self, mut take: impl FnMut(Vec<T>)) {
        let mut full = self.full.drain(..);
        while let Some(chunk) = full.next() {
            prefetch_all(full.as_slice().first().unwrap_or(&self.tail));
            take(chunk);
        }
        if self.tail.capacity() > 0 {
            take(mem::take(&mut self.tail));
        }
    }

    /// Moves the items to the end of `list`.
    #[inline]
    pub(super) fn pour(&mut self, spare: &mut Spare<T>, list: &mut Vec<T>) {
        self.empty(|mut chunk| {
            list.append(&mut chunk);
            spare.chunks.push(chunk);
        });
        self.give_up_list(spare);
    }

    /// Gives away the items. Each chunk is spare once it is empty, so `take` can file them anew.
    #[inline(always)]
    pub(super) fn drain(&mut self, spare: &mut Spare<T>, mut take: impl FnMut(T, &mut Spare<T>)) {
        self.empty(|mut chunk| {
            chunk.drain(..).for_each(|item| take(item, spare));
            spare.chunks.push(chunk);
        });
    }

    /// Once it is empty.
    pub(super) fn give_up_list(&mut self, spare: &mut Spare<T>) {
        if self.full.capacity() > 0 {
            spare.lists.push(mem::take(&mut self.full));
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &T> {
        let chunks = self.full.iter().enumerate().map(|(k, chunk)| {
            prefetch_all(self.full.get(k + 1).unwrap_or(&self.tail));
            chunk
        });
        chunks.flatten().chain(&self.tail)
    }

    pub(super) fn remove(&mut self, wanted: impl Fn(&T) -> bool) -> Option<T> {
        let mut chunks = std::iter::once(&mut self.tail).chain(self.full.iter_mut().rev());
        chunks.find_map(|chunk| chunk.iter().position(&wanted).map(|at| chunk.swap_remove(at)))
    }

    /// Takes over the emptied bucket's list of chunks, which saves growing another.
    pub(super) fn inherit(&mut self, mut emptied: Self, spare: &mut Spare<T>) {
        emptied.full.append(&mut self.full);
        self.give_up_list(spare);
        self.full = emptied.full;
    }
}
