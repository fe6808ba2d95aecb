//! A calendar queue: constant time for each event, whatever the queue's length.
//!
//! Items wait unsorted in the buckets of a "year", or beyond it. Only the bucket that is open is
//! ever sorted, and only if someone asks for order. What arrives for an opened bucket goes to a
//! heap, which is also the worst case: a badly chosen width costs time, never correctness.

mod bucket;

use crate::memory::prefetch;
use crate::queue::{key::Rank, sort::Sorter};
use bucket::{Bucket, CHUNK};
use std::{cmp::Ordering, collections::BinaryHeap, mem};

const BUCKETS: usize = 1024;
/// How many buckets a long queue fills at a time, so that their ends stay in the cache, and the
/// most items that it aims to put in one.
const BUSY: usize = 96;
const FULLEST: usize = 2048;

pub(crate) trait Timed {
    fn time(&self) -> f64;
    fn rank(&self) -> Rank;

    #[inline(always)]
    fn order(&self, other: &Self) -> Ordering {
        let by_time = self.time().to_bits().cmp(&other.time().to_bits());
        by_time.then_with(|| self.rank().cmp(&other.rank()))
    }
}

/// Puts the earliest item on top of a heap.
struct Earliest<T>(T);

impl<T: Timed> Ord for Earliest<T> {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.order(&self.0)
    }
}

impl<T: Timed> PartialOrd for Earliest<T> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Timed> PartialEq for Earliest<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T: Timed> Eq for Earliest<T> {}

pub(crate) struct Calendar<T> {
    len: usize,
    origin: f64,
    /// Buckets for each unit of time.
    scale: f64,
    /// The year's buckets, and then one for everything beyond it.
    buckets: Vec<Bucket<T>>,
    /// The first bucket that has not been opened.
    next: usize,
    open: Vec<Option<T>>,
    /// The times and indices of what is left in `open`; once sorted, the earliest is last.
    order: Vec<(f64, u32)>,
    sorted: bool,
    /// How many of `order` are still to be announced.
    unannounced: usize,
    late: BinaryHeap<Earliest<T>>,
    arriving: Vec<T>,
    /// The items that have arrived this year: in all, and for opened buckets.
    arrivals: usize,
    late_arrivals: usize,
    spare: Vec<Vec<T>>,
    sorter: Sorter<(f64, u32)>,
}

impl<T: Timed> Calendar<T> {
    pub(crate) fn new() -> Self {
        Self {
            len: 0,
            origin: f64::NEG_INFINITY,
            scale: 1.0,
            buckets: (0..=BUCKETS).map(|_| Bucket::default()).collect(),
            next: BUCKETS,
            open: Vec::new(),
            order: Vec::new(),
            sorted: true,
            unannounced: 0,
            late: BinaryHeap::new(),
            arriving: Vec::new(),
            arrivals: 0,
            late_arrivals: 0,
            spare: Vec::new(),
            sorter: Sorter::default(),
        }
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    fn bucket_of(&self, time: f64) -> usize {
        let (scaled, last) = ((time - self.origin) * self.scale, BUCKETS as f64);
        let clamped = if scaled < last { scaled } else { last };
        // Adding 2⁵² leaves the nearest whole number in the low bits, with none of a cast's checks.
        (if clamped > 0.0 { clamped } else { 0.0 } + (1u64 << 52) as f64).to_bits() as u32 as usize
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, item: T) {
        let bucket = self.bucket_of(item.time());
        self.len += 1;
        self.arrivals += 1;
        if bucket >= self.next {
            self.buckets[bucket].push(item, &mut self.spare);
        } else {
            // Through a list, so that the item is never handed to a call and can stay in registers.
            self.arriving.push(item);
            self.file_late();
        }
    }

    /// The same for a queue that is too long for the cache.
    #[inline(always)]
    pub(crate) fn push_and_prefetch(&mut self, item: T) {
        let bucket = self.bucket_of(item.time());
        self.push(item);
        self.buckets[bucket].prefetch_room();
    }

    #[inline(never)]
    fn file_late(&mut self) {
        if let Some(item) = self.arriving.pop() {
            self.late.push(Earliest(item));
        }
        self.late_arrivals += 1;
        if self.late.len() > 2 * CHUNK && self.late_arrivals > self.len / 2 + BUCKETS {
            let mut all = Bucket::default();
            let (len, mut spare) = (self.len, Vec::new());
            mem::swap(&mut spare, &mut self.spare);
            self.drain(|item| all.push(item, &mut spare));
            self.spare.append(&mut spare);
            (self.len, self.buckets[BUCKETS]) = (len, all);
            self.begin_year();
            self.open_next();
        }
    }

    #[inline(always)]
    pub(crate) fn peek(&mut self) -> Option<&T> {
        if self.first_is_late()? {
            self.late.peek().map(|late| &late.0)
        } else {
            self.open[self.order.last()?.1 as usize].as_ref()
        }
    }

    #[inline(always)]
    pub(crate) fn pop(&mut self) -> Option<T> {
        let late = self.first_is_late()?;
        self.len -= 1;
        if late {
            self.late.pop().map(|late| late.0)
        } else {
            self.open[self.order.pop()?.1 as usize].take()
        }
    }

    /// Gives each sorted item once, when it is within `ahead` places of the first, so that its
    /// data can be prefetched.
    #[inline(always)]
    pub(crate) fn announce(&mut self, ahead: usize) -> Option<&T> {
        if self.unannounced <= self.order.len().saturating_sub(ahead) {
            return None;
        }
        self.unannounced = self.unannounced.min(self.order.len()).checked_sub(1)?;
        let index = |position: usize| Some(self.order.get(position)?.1 as usize);
        prefetch(&self.open, index(self.unannounced.wrapping_sub(2 * ahead)).unwrap_or(0));
        self.open[index(self.unannounced)?].as_ref()
    }

    /// If the next bucket is due to be opened, opens it and drops what is not `wanted`. Returns
    /// how many items that dropped.
    #[inline(always)]
    pub(crate) fn sift(&mut self, wanted: impl Fn(&T) -> bool) -> usize {
        if self.order.is_empty() && self.late.is_empty() { self.open_sifted(wanted) } else { 0 }
    }

    #[inline(never)]
    fn open_sifted(&mut self, wanted: impl Fn(&T) -> bool) -> usize {
        let before = self.len;
        while self.order.is_empty() && self.len > 0 {
            self.open_next();
            // With no branch to guess, the loads of `wanted` overlap.
            let mut kept = 0;
            for (k, item) in self.open.iter().enumerate() {
                self.order[kept] = self.order[k];
                kept += usize::from(item.as_ref().is_some_and(&wanted));
            }
            self.len -= self.order.len() - kept;
            self.order.truncate(kept);
        }
        before - self.len
    }

    #[inline(always)]
    fn first_is_late(&mut self) -> Option<bool> {
        if self.order.is_empty() {
            if !self.late.is_empty() {
                return Some(true);
            }
            if self.len == 0 {
                return None;
            }
            self.open_next();
        }
        if !self.sorted {
            self.sort();
        }
        let first = self.open[self.order.last()?.1 as usize].as_ref()?;
        Some(self.late.peek().is_some_and(|late| late.0.order(first).is_lt()))
    }

    /// The earliest time, found without sorting.
    pub(crate) fn first_time(&mut self) -> f64 {
        if self.len > 0 && self.order.is_empty() && self.late.is_empty() {
            self.open_next();
        }
        let unsorted = if self.sorted { self.order.len().saturating_sub(1) } else { 0 };
        let late = self.late.peek().map_or(f64::INFINITY, |late| late.0.time());
        self.order[unsorted..].iter().fold(late, |first, entry| first.min(entry.0))
    }

    /// Takes out everything before `end`, in no particular order.
    #[inline]
    #[allow(clippy::redundant_closure)] // Passing `&mut take` on would keep it from being inlined.
    pub(crate) fn take_before(&mut self, end: f64, mut take: impl FnMut(T)) {
        while self.len > 0 {
            while self.late.peek().is_some_and(|late| late.0.time() < end) {
                self.len -= 1;
                self.late.pop().into_iter().for_each(|late| take(late.0));
            }
            // With no branch to guess, what stays moves to the front, in its order.
            let (order, mut kept) = (self.order.as_mut_slice(), 0);
            for k in 0..order.len() {
                let stays = order[k].0 >= end;
                order.swap(k, kept);
                kept += usize::from(stays);
            }
            self.len -= order.len() - kept;
            for (_, index) in self.order.drain(kept..) {
                if let Some(item) = self.open[index as usize].take() {
                    take(item);
                }
            }
            if !self.order.is_empty() || !self.late.is_empty() {
                return;
            }
            while self.next < self.bucket_of(end) {
                self.len -= self.buckets[self.next].drain(
                    &mut self.spare,
                    #[inline(always)]
                    |item| take(item),
                );
                self.next += 1;
            }
            if self.len > 0 {
                self.open_next();
            }
        }
    }

    /// Removes one wanted item that is due at `time`, and says whether there was one.
    pub(crate) fn remove(&mut self, time: f64, wanted: impl Fn(&T) -> bool) -> bool {
        let bucket = self.bucket_of(time);
        let wanted = |item: &T| item.time() == time && wanted(item);
        let is_open = |entry: &(f64, u32)| {
            entry.0 == time && self.open[entry.1 as usize].as_ref().is_some_and(wanted)
        };
        let found = if bucket >= self.next {
            self.buckets[bucket].remove(wanted)
        } else if let Some(at) = self.order.iter().rposition(is_open) {
            self.open[self.order.remove(at).1 as usize].take().is_some()
        } else {
            let mut found = false;
            self.late.retain(|late| !wanted(&late.0) || mem::replace(&mut found, true));
            found
        };
        self.len -= usize::from(found);
        found
    }

    /// Takes out every wanted item, in no particular order.
    pub(crate) fn extract(&mut self, wanted: impl Fn(&T) -> bool, mut take: impl FnMut(T)) {
        let mut take = |item| {
            self.len -= 1;
            take(item);
        };
        self.order.retain(|&(_, index)| {
            self.open[index as usize].take_if(|item| wanted(item)).map(&mut take).is_none()
        });
        let mut late = mem::take(&mut self.late).into_vec();
        late.extract_if(.., |late| wanted(&late.0)).for_each(|late| take(late.0));
        self.late = late.into();
        self.buckets.iter_mut().for_each(|bucket| bucket.extract(&wanted, &mut take));
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &T> {
        let open = self.order.iter().filter_map(|entry| self.open[entry.1 as usize].as_ref());
        let opened = open.chain(self.late.iter().map(|late| &late.0));
        opened.chain(self.buckets.iter().flat_map(Bucket::iter))
    }

    /// Takes out everything, in no particular order.
    pub(crate) fn drain(&mut self, mut take: impl FnMut(T)) {
        self.order
            .drain(..)
            .filter_map(|entry| self.open[entry.1 as usize].take())
            .chain(self.late.drain().map(|late| late.0))
            .for_each(&mut take);
        for bucket in &mut self.buckets {
            bucket.drain(&mut self.spare, &mut take);
        }
        self.len = 0;
    }

    /// Lays out an empty calendar for `expected` items spread from `start` to `end`.
    pub(crate) fn expect(&mut self, start: f64, end: f64, expected: usize) {
        let buckets = (expected / CHUNK).clamp(8, BUSY).max(expected / FULLEST).min(BUCKETS - 1);
        self.set_year(start, (end - start) / buckets as f64);
    }

    fn set_year(&mut self, origin: f64, width: f64) {
        (self.origin, self.scale) = (origin, (1.0 / width).clamp(f64::MIN_POSITIVE, f64::MAX));
        (self.next, self.arrivals, self.late_arrivals) = (0, 0, 0);
    }

    /// Opens the next bucket that has anything. Something must be waiting in a bucket.
    #[inline(never)]
    fn open_next(&mut self) {
        self.open.clear();
        while self.open.is_empty() {
            if self.next == BUCKETS {
                self.begin_year();
            }
            self.buckets[self.next].drain(&mut self.spare, |item| self.open.push(Some(item)));
            self.next += 1;
        }
        let time = |item: &Option<T>| item.as_ref().map_or(0.0, T::time);
        self.order.extend(self.open.iter().map(time).zip(0..));
        self.sorted = false;
    }

    #[inline(never)]
    fn sort(&mut self) {
        let range =
            |(low, high): (f64, f64), entry: &(f64, u32)| (low.min(entry.0), high.max(entry.0));
        let (first, last) = self.order.iter().fold((f64::INFINITY, 0.0), range);
        let bins = 2 * self.order.len();
        let scale = ((bins - 1) as f64 / (last - first)).min(f64::MAX);
        let bin = |entry: &(f64, u32)| (((last - entry.0) * scale) as u32 as usize).min(bins - 1);
        let rank = |at: u32| self.open[at as usize].as_ref().map(T::rank);
        let later =
            |a: &(f64, u32), b: &(f64, u32)| a.0 > b.0 || (a.0 == b.0 && rank(a.1) > rank(b.1));
        self.sorter.sort(&mut self.order, bins, bin, later);
        (self.sorted, self.unannounced) = (true, self.order.len());
    }

    /// Spreads what lay beyond the old year, which by now is everything, over a new one.
    fn begin_year(&mut self) {
        let mut all = mem::take(&mut self.buckets[BUCKETS]);
        let first = all.iter().fold(f64::INFINITY, |first, item| first.min(item.time()));
        let mut sample: smallvec::SmallVec<[f64; 64]> =
            all.iter().step_by(self.len / 32 + 1).map(T::time).collect();
        sample.sort_unstable_by(f64::total_cmp);
        // The time between items, judged by those that wait and by the last year's traffic.
        let by_spread = (sample[sample.len() / 2] - first) / (self.len as f64 / 2.0);
        let by_traffic = (first - self.origin) / self.arrivals as f64;
        let usable =
            [by_spread, by_traffic].into_iter().filter(|gap| gap.is_normal() && *gap > 0.0);
        let gap = usable.reduce(f64::min).unwrap_or(1.0 / self.len as f64);
        self.set_year(first, gap * (self.len / BUSY).clamp(8, FULLEST) as f64);
        while let Some(mut chunk) = all.take_chunk() {
            for item in chunk.drain(..) {
                let bucket = self.bucket_of(item.time());
                self.buckets[bucket].push(item, &mut self.spare);
            }
            self.spare.push(chunk);
        }
        self.buckets[BUCKETS].inherit(all);
    }
}

#[cfg(test)]
mod tests;
