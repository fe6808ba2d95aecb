//! A calendar queue: constant time for each event, whatever the queue's length.
//!
//! Items wait unsorted in the buckets of a "year", or beyond it. Only the bucket that is open is
//! ever sorted, and only if someone asks for order. What arrives for a sorted bucket goes to a
//! heap, which is also the worst case: a badly chosen width costs time, never correctness.

mod arranger;
mod bucket;
mod year;

use crate::numeric::earlier;
use crate::queue::key::{Key, Rank};
use arranger::Arranger;
use bucket::{Bucket, CHUNK, Spare};
use std::collections::{BinaryHeap, binary_heap::PeekMut};
use std::{cmp::Ordering, mem};
use year::{LEAST_BUCKETS, Year};

/// An open bucket that would be looked through so many times more is sorted instead.
const RESCANS: usize = 8;
const MOST_UNFILED: usize = 64;
/// A sorted bucket of fewer items than this takes a late one in its place, with no heap.
const SHORT: usize = 32;

pub(crate) trait Timed {
    fn time(&self) -> f64;
    fn rank(&self) -> Rank;

    #[inline(always)]
    fn key(&self) -> Key {
        Key::root(self.time(), self.rank())
    }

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
    year: Year,
    /// The year's buckets, and then one for everything beyond it.
    buckets: Vec<Bucket<T>>,
    /// The first bucket that has not been opened.
    next: usize,
    /// What is left of the open bucket; once sorted, the earliest is last.
    open: Vec<T>,
    sorted: bool,
    /// The last of `open` is the first of all if it is before this time.
    clear_until: f64,
    /// How many of `open` are still to be announced.
    unannounced: usize,
    late: BinaryHeap<Earliest<T>>,
    /// Items on their way to buckets that have not been opened. An item's bucket is known late, so
    /// filing them together keeps the next event from waiting for it.
    unfiled: Vec<T>,
    /// From this scaled time on, items belong to such buckets.
    frontier: f64,
    /// The items that have arrived this year: in all, and for opened buckets.
    arrivals: usize,
    late_arrivals: usize,
    spare: Spare<T>,
    arranger: Arranger<T>,
}

impl<T: Timed> Calendar<T> {
    pub(crate) fn new() -> Self {
        Self {
            len: 0,
            year: Year::NONE,
            buckets: vec![Bucket::default()],
            next: 0,
            open: Vec::new(),
            sorted: true,
            clear_until: 0.0,
            unannounced: 0,
            late: BinaryHeap::new(),
            unfiled: Vec::new(),
            frontier: 0.0,
            arrivals: 0,
            late_arrivals: 0,
            spare: Spare::default(),
            arranger: Arranger::new(),
        }
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, item: T) {
        let is_ahead = self.year.scaled(item.time()) >= self.frontier;
        self.len += 1;
        let is_short = || self.sorted && self.open.len() < SHORT && self.late.is_empty();
        if !is_ahead && is_short() && self.year.bucket_of(item.time()) < self.next {
            return self.insert(item);
        }
        self.unfiled.push(item);
        if !is_ahead || self.unfiled.len() >= MOST_UNFILED {
            self.file();
        }
    }

    /// Sorts an item into the open bucket.
    #[inline]
    fn insert(&mut self, item: T) {
        self.arrivals += 1;
        self.open.push(item);
        let mut at = self.open.len() - 1;
        while at > 0 && self.open[at - 1].order(&self.open[at]).is_lt() {
            self.open.swap(at - 1, at);
            at -= 1;
        }
    }

    /// Puts the items that have been pushed where they belong.
    #[inline(never)]
    fn file(&mut self) {
        self.arrivals += self.unfiled.len();
        // Only the last can be late.
        let is_late = |item: &mut T| self.year.bucket_of(item.time()) < self.next;
        let late = self.unfiled.pop_if(is_late);
        let (year, buckets) = (self.year, self.buckets.as_mut_slice());
        let mut homes = [0; MOST_UNFILED];
        for (home, item) in homes.iter_mut().zip(&self.unfiled) {
            *home = year.bucket_of(item.time()) as u32;
            buckets[*home as usize].prefetch_room();
        }
        for (item, &home) in self.unfiled.drain(..).zip(&homes) {
            buckets[home as usize].push(item, &mut self.spare);
        }
        late.into_iter().for_each(|item| self.file_late(item));
    }

    fn file_late(&mut self, item: T) {
        let waiting = if self.sorted {
            self.clear_until = self.clear_until.min(item.time());
            self.late.push(Earliest(item));
            self.late.len()
        } else {
            self.open.push(item);
            self.open.len()
        };
        self.late_arrivals += 1;
        if waiting > 2 * CHUNK && self.late_arrivals > self.len / 2 + LEAST_BUCKETS {
            let all = self.heap_up();
            self.begin_year(all);
            self.open_next();
        }
    }

    /// Moves every item to one bucket outside the year.
    fn heap_up(&mut self) -> Bucket<T> {
        let mut all = mem::take(self.buckets.last_mut().expect("a year has buckets"));
        let opened = self.open.drain(..).chain(self.late.drain().map(|late| late.0));
        opened.chain(self.unfiled.drain(..)).for_each(|item| all.push(item, &mut self.spare));
        for bucket in &mut self.buckets {
            bucket.drain(&mut self.spare, |item, spare| all.push(item, spare));
            bucket.give_up_list(&mut self.spare);
        }
        all
    }

    #[inline(always)]
    pub(crate) fn peek(&mut self) -> Option<&T> {
        self.peek_sifted(|_| {})
    }

    /// The same, but `sift` may drop items from each bucket before it is sorted.
    #[inline(always)]
    pub(crate) fn peek_sifted(&mut self, sift: impl Fn(&mut Vec<T>)) -> Option<&T> {
        if self.open.last().is_none_or(|last| last.time() >= self.clear_until) && self.len > 0 {
            self.find_first(sift);
        }
        self.open.last()
    }

    /// The first item, if no work is needed to find it.
    #[inline(always)]
    pub(crate) fn ready(&self) -> Option<&T> {
        self.open.last().filter(|last| last.time() < self.clear_until)
    }

    /// Takes out the item that [`peek`](Self::peek) has just given.
    #[inline(always)]
    pub(crate) fn pop(&mut self) -> Option<T> {
        debug_assert!(self.sorted);
        self.open.pop().inspect(|_| self.len -= 1)
    }

    /// Makes the first item the last of `open`.
    #[inline(never)]
    fn find_first(&mut self, sift: impl Fn(&mut Vec<T>)) {
        while self.open.is_empty() && self.late.is_empty() && self.len > 0 {
            self.open_next();
            self.len -= self.open.len();
            sift(&mut self.open);
            self.len += self.open.len();
        }
        self.sort();
        if let Some(late) = self.late.peek_mut()
            && self.open.last().is_none_or(|last| late.0.order(last).is_lt())
        {
            self.open.push(PeekMut::pop(late).0);
        }
        self.clear_until = self.late.peek().map_or(f64::INFINITY, |late| late.0.time());
    }

    fn sort(&mut self) {
        if !mem::replace(&mut self.sorted, true) {
            self.arranger.sort(&mut self.open);
            self.unannounced = self.open.len();
        }
    }

    /// Gives each sorted item once, when it is within `ahead` places of the first, so that its
    /// data can be prefetched.
    #[inline(always)]
    pub(crate) fn announce(&mut self, ahead: usize) -> Option<&T> {
        if self.unannounced + ahead <= self.open.len() {
            return None;
        }
        self.unannounced = self.unannounced.min(self.open.len()).checked_sub(1)?;
        self.open.get(self.unannounced)
    }

    /// The item that is likely to come so many after the first.
    #[inline(always)]
    pub(crate) fn upcoming(&self, after: usize) -> Option<&T> {
        self.open.iter().nth_back(after)
    }

    /// The earliest time, found without sorting.
    pub(crate) fn first_time(&mut self) -> f64 {
        if self.len > 0 && self.open.is_empty() && self.late.is_empty() {
            self.open_next();
        }
        let unsorted = if self.sorted { self.open.len().saturating_sub(1) } else { 0 };
        let late = self.late.peek().map_or(f64::INFINITY, |late| late.0.time());
        let times = self.open[unsorted..].iter().map(T::time);
        times.fold(late, earlier)
    }

    /// Moves everything before `end` to the end of `taken`, bucket after bucket.
    pub(crate) fn take_before(&mut self, end: f64, taken: &mut Vec<T>) {
        self.file();
        let (before, all) = (self.len, self.len + taken.len());
        while taken.len() < all {
            while let Some(late) = self.late.peek_mut().filter(|late| late.0.time() < end) {
                taken.push(PeekMut::pop(late).0);
            }
            let kept = self.part_open(end);
            taken.extend(self.open.drain(kept..));
            if !self.open.is_empty() || !self.late.is_empty() {
                break;
            }
            while self.next < self.year.bucket_of(end) {
                self.buckets[self.next].pour(&mut self.spare, taken);
                self.pass_bucket();
            }
            self.len = all - taken.len();
            if self.len > 0 {
                self.open_next();
            }
        }
        self.len = all - taken.len();
        if self.open.is_empty() {
            (self.sorted, self.clear_until) = (false, 0.0);
        } else if self.open.len() > RESCANS * (before - self.len) + 2 * CHUNK {
            self.sort();
        }
    }

    /// Puts the open items that are before `end` last, and returns how many others there are.
    fn part_open(&mut self, end: f64) -> usize {
        if self.sorted {
            return self.open.partition_point(|item| item.time() >= end);
        }
        // With no branch to guess.
        let (open, mut kept) = (self.open.as_mut_slice(), 0);
        for k in 0..open.len() {
            let stays = open[k].time() >= end;
            open.swap(k, kept);
            kept += usize::from(stays);
        }
        kept
    }

    /// Takes out one wanted item that is due at `time`.
    pub(crate) fn remove(&mut self, time: f64, wanted: impl Fn(&T) -> bool) -> Option<T> {
        self.file();
        let bucket = self.year.bucket_of(time);
        let wanted = |item: &T| item.time() == time && wanted(item);
        let found = if bucket >= self.next {
            self.buckets[bucket].remove(wanted)
        } else if let Some(at) = self.open.iter().rposition(wanted) {
            Some(self.open.remove(at))
        } else {
            let mut late = mem::take(&mut self.late).into_vec();
            let found =
                late.iter().position(|late| wanted(&late.0)).map(|at| late.swap_remove(at).0);
            self.late = late.into();
            found
        };
        self.len -= usize::from(found.is_some());
        found
    }

    /// Visits every item, in no particular order.
    #[inline(never)]
    pub(crate) fn for_each(&self, visit: &mut dyn FnMut(&T)) {
        self.open.iter().chain(&self.unfiled).for_each(&mut *visit);
        self.late.iter().for_each(|late| visit(&late.0));
        self.buckets.iter().for_each(|bucket| bucket.iter().for_each(&mut *visit));
    }

    /// Takes out everything, in no particular order.
    pub(crate) fn drain(&mut self, mut take: impl FnMut(T)) {
        self.open.drain(..).chain(self.late.drain().map(|late| late.0)).for_each(&mut take);
        self.unfiled.drain(..).for_each(&mut take);
        for bucket in &mut self.buckets {
            bucket.drain(&mut self.spare, |item, _| take(item));
            bucket.give_up_list(&mut self.spare);
        }
        // What comes next may be earlier than all of that, and so needs a year of its own.
        self.buckets.truncate(1);
        (self.len, self.year, self.next, self.frontier) = (0, Year::NONE, 0, 0.0);
    }

    #[inline(always)]
    fn pass_bucket(&mut self) {
        self.next += 1;
        self.frontier = (self.next as f64 - 0.5).next_up();
    }

    /// Passes the empty buckets. Something must be waiting in a bucket.
    fn find_next(&mut self) {
        self.file();
        loop {
            if self.next + 1 == self.buckets.len() {
                let all = mem::take(&mut self.buckets[self.next]);
                self.begin_year(all);
            }
            if self.buckets[self.next].most() > 0 {
                return;
            }
            self.pass_bucket();
        }
    }

    /// Opens the next bucket that has anything. Something must be waiting in a bucket.
    #[inline(never)]
    fn open_next(&mut self) {
        while self.open.is_empty() {
            self.find_next();
            self.buckets[self.next].pour(&mut self.spare, &mut self.open);
            self.pass_bucket();
        }
        (self.sorted, self.clear_until) = (false, 0.0);
    }
}

#[cfg(test)]
mod tests;
