//! Spreads a calendar's buckets over time.

use super::bucket::{Bucket, CHUNK};
use super::{Calendar, Timed};
use crate::numeric::{earlier, later};

/// Years soon have at least so many buckets, and each has room for so many
/// times the queue's length. Few items then lie beyond it, to be filed again.
pub(super) const LEAST_BUCKETS: usize = 1024;
const TURNOVERS: usize = 4;
/// How many buckets a long queue fills at a time, so that their ends stay in the cache, and the
/// most items that it aims to put in one.
const BUSY: usize = 96;
const FULLEST: usize = 2048;

/// The nearest whole number, with none of a cast's checks: adding 2⁵² leaves it in the low bits.
#[inline(always)]
pub(super) fn nearest(number: f64) -> u32 {
    (number + (1u64 << 52) as f64).to_bits() as u32
}

#[derive(Clone, Copy)]
pub(super) struct Year {
    origin: f64,
    /// Buckets for each unit of time.
    scale: f64,
    /// The bucket for everything beyond the year.
    beyond: f64,
}

impl Year {
    /// Before the first, everything lies beyond it.
    pub(super) const NONE: Self = Self { origin: f64::NEG_INFINITY, scale: 1.0, beyond: 0.0 };

    #[inline(always)]
    pub(super) fn scaled(self, time: f64) -> f64 {
        (time - self.origin) * self.scale
    }

    #[inline(always)]
    pub(super) fn bucket_of(self, time: f64) -> usize {
        nearest(later(earlier(self.scaled(time), self.beyond), 0.0)) as usize
    }
}

impl<T: Timed> Calendar<T> {
    /// Lays out an empty calendar for `expected` items spread from `start` to `end`.
    pub(crate) fn expect(&mut self, start: f64, end: f64, expected: usize) {
        let buckets = (expected / CHUNK).clamp(8, BUSY).max(expected / FULLEST);
        self.set_year(start, (end - start) / buckets as f64, buckets + 1);
    }

    /// The buckets must be empty.
    fn set_year(&mut self, origin: f64, width: f64, buckets: usize) {
        let beyond = buckets.max(self.buckets.len() - 1);
        self.buckets.resize_with(beyond + 1, Bucket::default);
        let scale = (1.0 / width).clamp(f64::MIN_POSITIVE, f64::MAX);
        self.year = Year { origin, scale, beyond: beyond as f64 };
        (self.next, self.frontier, self.arrivals, self.late_arrivals) = (0, -0.5, 0, 0);
    }

    /// Spreads what lay beyond the old year, which by now is everything, over a new one.
    pub(super) fn begin_year(&mut self, mut all: Bucket<T>) {
        let first = all.iter().fold(f64::INFINITY, |first, item| first.min(item.time()));
        let mut sample: smallvec::SmallVec<[f64; 64]> =
            all.iter().step_by(self.len / 32 + 1).map(T::time).collect();
        sample.sort_unstable_by(f64::total_cmp);
        // The time between items, judged by those that wait and by the last year's traffic.
        let by_spread = (sample[sample.len() / 2] - first) / (self.len as f64 / 2.0);
        let by_traffic = (first - self.year.origin) / self.arrivals as f64;
        let usable =
            [by_spread, by_traffic].into_iter().filter(|gap| gap.is_normal() && *gap > 0.0);
        let gap = usable.reduce(f64::min).unwrap_or(1.0 / self.len as f64);
        // A short run should not pay for many buckets.
        let least = (4 * self.buckets.len()).clamp(16, LEAST_BUCKETS);
        let fullness = (self.len / BUSY).clamp(8, FULLEST);
        self.set_year(first, gap * fullness as f64, (TURNOVERS * self.len / fullness).max(least));
        all.drain(&mut self.spare, |item, spare| {
            self.buckets[self.year.bucket_of(item.time())].push(item, spare);
        });
        self.buckets.last_mut().expect("a year has buckets").inherit(all, &mut self.spare);
    }
}
