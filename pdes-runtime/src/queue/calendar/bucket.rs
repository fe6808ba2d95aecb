//! A list in chunks of one size, which all buckets share, so that memory follows the length.

use super::Timed;
use crate::memory::{prefetch_all, prefetch_line};
use crate::numeric::earlier;
use std::mem;

pub(super) const CHUNK: usize = 32;
/// A bucket of more items than this is a crowd.
const CROWD: usize = 8192;

pub(super) struct Bucket<T> {
    tail: Vec<T>,
    full: Vec<Vec<T>>,
    survey: Survey,
}

/// The earliest time in the first chunks, so that a crowd that waits is read only once.
#[derive(Clone, Copy)]
struct Survey {
    chunks: usize,
    first: f64,
}

impl Survey {
    const BLANK: Self = Self { chunks: 0, first: f64::INFINITY };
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
        Self { tail: Vec::new(), full: Vec::new(), survey: Survey::BLANK }
    }
}

impl<T: Timed> Bucket<T> {
    #[inline(always)]
    pub(super) fn push(&mut self, item: T, spare: &mut Spare<T>) {
        if self.tail.len() == self.tail.capacity() {
            self.extend(spare);
        }
        self.tail.push(item);
    }

    /// Asks for the cache line in which the next push will end.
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
            if self.is_crowd() {
                // The chunk is in the cache now. After a removal the rest are not, and may never be asked for.
                if self.full.len() - self.survey.chunks <= CROWD / CHUNK + 1 {
                    self.catch_up();
                }
                // A crowd will soon want another.
                prefetch_all(spare.chunks.last_mut().map_or(&[], |next| next.spare_capacity_mut()));
            }
        }
    }

    /// How many items it has, or more if some have been removed.
    pub(super) fn most(&self) -> usize {
        self.full.len() * CHUNK + self.tail.len()
    }

    #[inline(always)]
    pub(super) fn is_crowd(&self) -> bool {
        self.most() > CROWD
    }

    /// The earliest time; infinite if it is empty.
    pub(super) fn first_time(&mut self) -> f64 {
        self.catch_up();
        self.tail.iter().map(T::time).fold(self.survey.first, earlier)
    }

    #[inline(never)]
    fn catch_up(&mut self) {
        let times = self.full[self.survey.chunks..].iter().flatten().map(T::time);
        self.survey =
            Survey { chunks: self.full.len(), first: times.fold(self.survey.first, earlier) };
    }

    /// Gives away the chunks, the oldest first.
    #[inline(always)]
    fn empty(&mut self, mut take: impl FnMut(Vec<T>)) {
        self.survey = Survey::BLANK;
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
        self.survey = Survey::BLANK;
        let mut chunks = std::iter::once(&mut self.tail).chain(self.full.iter_mut().rev());
        chunks.find_map(|chunk| chunk.iter().position(&wanted).map(|at| chunk.swap_remove(at)))
    }

    #[inline]
    pub(super) fn extract(&mut self, wanted: impl Fn(&T) -> bool, mut take: impl FnMut(T)) {
        self.survey = Survey::BLANK;
        for chunk in self.full.iter_mut().chain([&mut self.tail]) {
            // A bit for each item, so that the search has no branch to guess.
            let mut found =
                chunk.iter().rfold(0u64, |found, item| found << 1 | u64::from(wanted(item)));
            while let Some(last) = found.checked_ilog2() {
                take(chunk.swap_remove(last as usize));
                found ^= 1 << last;
            }
        }
    }

    /// Takes over the emptied bucket's list of chunks, which saves growing another.
    pub(super) fn inherit(&mut self, mut emptied: Self, spare: &mut Spare<T>) {
        emptied.full.append(&mut self.full);
        self.give_up_list(spare);
        self.full = emptied.full;
    }
}
