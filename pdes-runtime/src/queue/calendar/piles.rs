//! Deals a crowd of items into piles that each fit the cache, without opening their buckets.
//!
//! Items that are due at one instant share a bucket however many they are. The piles take over
//! that bucket's chunks, so dealing needs no more memory.

use super::bucket::Bucket;
use super::{Calendar, RESCANS, Timed};
use std::mem;

pub(crate) struct Piles<T>(Vec<Bucket<T>>);

impl<T> Default for Piles<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Timed> Calendar<T> {
    /// The earliest time, if that is in a crowd that has not been opened. Nothing may be unfiled.
    #[inline]
    pub(super) fn crowd_time(&mut self) -> Option<f64> {
        let bucket = &mut self.buckets[self.next];
        if !bucket.is_crowd() || !self.open.is_empty() || !self.late.is_empty() {
            return None;
        }
        Some(bucket.first_time()).filter(|it| it.is_finite())
    }

    /// About how many items the crowd has, if one comes first and begins before `end`.
    pub(crate) fn crowd_before(&mut self, end: f64) -> Option<usize> {
        self.file();
        (self.crowd_time()? < end).then(|| self.buckets[self.next].most())
    }

    /// Moves everything before `end` to `count` empty piles, in the order in which each bucket got
    /// it. [`crowd_before`](Self::crowd_before) must just have found a crowd.
    pub(crate) fn deal_before(
        &mut self,
        end: f64,
        piles: &mut Piles<T>,
        count: usize,
        pile_of: impl Fn(&T) -> usize,
    ) {
        debug_assert!(self.crowd_before(end).is_some());
        let before = self.len;
        piles.0.resize_with(count.max(piles.0.len()), Bucket::default);
        for bucket in self.buckets.iter_mut().take(self.year.bucket_of(end) + 1).skip(self.next) {
            let mut all = mem::take(bucket);
            all.drain(&mut self.spare, |item, spare| {
                let is_due = item.time() < end;
                self.len -= usize::from(is_due);
                let home = if is_due { &mut piles.0[pile_of(&item)] } else { &mut *bucket };
                home.push(item, spare);
            });
            all.give_up_list(&mut self.spare);
        }
        // A crowd that is spread over time would be dealt again and again.
        if self.buckets[self.next].most() > RESCANS * (before - self.len) {
            self.open_next();
        }
    }

    /// Moves a pile's items to the end of `taken`.
    pub(crate) fn take_pile(&mut self, piles: &mut Piles<T>, pile: usize, taken: &mut Vec<T>) {
        piles.0[pile].pour(&mut self.spare, taken);
    }
}
