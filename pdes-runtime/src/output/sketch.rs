//! A quantile sketch: counts of values, each rounded to eight significant bits.
//!
//! A bucket's number is the top of the value's own bits, so it takes no logarithm and is the same
//! on every machine. Counts only add, so no order or partition changes a quantile.

use serde::{Deserialize, Serialize};

/// The bits of the mantissa that a bucket leaves out. Rounding them off moves a value by under
/// 0.4%, unless it is subnormal. It leaves zero and the whole numbers up to 256 as they are.
const DROPPED_BITS: u32 = 45;
/// The buckets from one power of two to the next.
const OCTAVE: usize = 1 << (52 - DROPPED_BITS);
/// The bucket that the largest finite values round up to.
const LAST_BUCKET: usize = bucket(f64::MAX);

#[inline(always)]
const fn bucket(value: f64) -> usize {
    ((value.abs().to_bits() + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS) as usize
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub(super) struct Sketch {
    /// The positive values, and the negative ones.
    sides: [Side; 2],
    zeros: u64,
    least: f64,
    greatest: f64,
    /// Whether it has been given an infinite or NaN value.
    is_spoilt: bool,
}

/// The counts of consecutive buckets, in whole octaves.
#[derive(Clone, Debug, Default)]
struct Side {
    first: usize,
    counts: Vec<u64>,
}

impl Side {
    #[cold]
    fn widen_to(&mut self, bucket: usize) -> &mut u64 {
        let start = bucket / OCTAVE * OCTAVE;
        if self.counts.is_empty() {
            self.first = start;
        } else if start < self.first {
            self.counts.splice(..0, std::iter::repeat_n(0, self.first - start));
            self.first = start;
        }
        self.counts.resize(self.counts.len().max(start + OCTAVE - self.first), 0);
        &mut self.counts[bucket - self.first]
    }

    fn filled(&self) -> impl DoubleEndedIterator<Item = (i32, u64)> {
        let numbered = self.counts.iter().enumerate();
        numbered
            .filter(|(_, count)| **count > 0)
            .map(|(k, &count)| ((self.first + k) as i32, count))
    }
}

impl Default for Sketch {
    fn default() -> Self {
        let (least, greatest) = (f64::INFINITY, f64::NEG_INFINITY);
        Self { sides: Default::default(), zeros: 0, least, greatest, is_spoilt: false }
    }
}

impl Sketch {
    #[inline(always)]
    pub(super) fn add(&mut self, value: f64) {
        if !(self.least..=self.greatest).contains(&value) {
            if !value.is_finite() {
                self.is_spoilt = true;
                return;
            }
            // Adding zero turns −0 into 0, which `min` and `max` need not tell apart.
            self.least = self.least.min(value + 0.0);
            self.greatest = self.greatest.max(value + 0.0);
        }
        self.add_to(value.is_sign_negative(), bucket(value), 1);
    }

    #[inline(always)]
    fn add_to(&mut self, is_negative: bool, bucket: usize, count: u64) {
        let side = &mut self.sides[usize::from(is_negative)];
        let total = match side.counts.get_mut(bucket.wrapping_sub(side.first)) {
            _ if bucket == 0 => &mut self.zeros,
            Some(total) => total,
            None => side.widen_to(bucket),
        };
        *total = total.wrapping_add(count);
    }

    pub(super) fn merge(&mut self, other: &Self, times: u64) {
        self.least = self.least.min(other.least);
        self.greatest = self.greatest.max(other.greatest);
        self.is_spoilt |= other.is_spoilt;
        self.add_buckets(
            other.buckets().map(|(number, count)| (number, count.wrapping_mul(times))),
        );
    }

    pub(super) fn is_spoilt(&self) -> bool {
        self.is_spoilt
    }

    fn add_buckets(&mut self, buckets: impl Iterator<Item = (i32, u64)>) {
        for (number, count) in buckets {
            self.add_to(number < 0, (number.unsigned_abs() as usize).min(LAST_BUCKET), count);
        }
    }

    /// The signed number and the count of each bucket that has values, in order of value.
    fn buckets(&self) -> impl Iterator<Item = (i32, u64)> {
        let [positive, negative] = &self.sides;
        let negative = negative.filled().rev().map(|(bucket, count)| (-bucket, count));
        negative.chain((self.zeros > 0).then_some((0, self.zeros))).chain(positive.filled())
    }

    pub(super) fn count(&self) -> u64 {
        self.buckets().fold(0, |total, (_, count)| total.wrapping_add(count))
    }

    /// The least value that `fraction` of the values do not exceed.
    pub(super) fn quantile(&self, fraction: f64) -> Option<f64> {
        let all = self.count();
        // 0.07 × 100 comes out just over 7, and must not be rounded up to 8.
        let rank = (fraction * all as f64 * (1.0 - 2.0 * f64::EPSILON)).ceil() as u64;
        let (rank, mut seen) = (rank.min(all).max(1), 0u64);
        let (number, _) = self.buckets().find(|&(_, count)| {
            seen = seen.saturating_add(count);
            seen >= rank
        })?;
        // The extremes may belong to values that have since been taken out.
        let holds =
            |extreme: f64| value_of(bucket(extreme) as i32).copysign(extreme) == value_of(number);
        Some(match rank {
            1 if holds(self.least) => self.least,
            _ if rank == all && holds(self.greatest) => self.greatest,
            _ => value_of(number).max(self.least).min(self.greatest),
        })
    }

    /// The variance of the rounded values.
    pub(super) fn variance(&self) -> f64 {
        let all = self.count() as f64;
        let terms = || self.buckets().map(|(number, count)| (value_of(number), count as f64 / all));
        let mean: f64 = terms().map(|(value, share)| value * share).sum();
        terms().map(|(value, share)| (value - mean) * (value - mean) * share).sum()
    }
}

fn value_of(number: i32) -> f64 {
    f64::from_bits(u64::from(number.unsigned_abs()) << DROPPED_BITS).copysign(number.into())
}

impl PartialEq for Sketch {
    fn eq(&self, other: &Self) -> bool {
        (self.least, self.greatest) == (other.least, other.greatest)
            && self.buckets().eq(other.buckets())
    }
}

#[derive(Serialize, Deserialize)]
struct Stored {
    least: f64,
    greatest: f64,
    is_spoilt: bool,
    buckets: Vec<(i32, u64)>,
}

impl From<Sketch> for Stored {
    fn from(sketch: Sketch) -> Self {
        let Sketch { least, greatest, is_spoilt, .. } = sketch;
        Self { least, greatest, is_spoilt, buckets: sketch.buckets().collect() }
    }
}

impl From<Stored> for Sketch {
    fn from(Stored { least, greatest, is_spoilt, buckets }: Stored) -> Self {
        let mut sketch = Self { least, greatest, is_spoilt, ..Self::default() };
        sketch.add_buckets(buckets.into_iter());
        sketch
    }
}

#[cfg(test)]
mod tests {
    use super::Sketch;
    use proptest::num::f64::{NEGATIVE, NORMAL, POSITIVE, ZERO};
    use proptest::prelude::*;

    fn sketch(values: &[f64]) -> Sketch {
        let mut sketch = Sketch::default();
        values.iter().for_each(|&value| sketch.add(value));
        sketch
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(32))]

        #[test]
        fn every_quantile_is_close_to_that_of_the_sorted_values(
            mut values in prop::collection::vec(
                prop_oneof![8 => -9.0..9.0, 1 => POSITIVE | NEGATIVE | NORMAL | ZERO], 1..12),
            cut in any::<prop::sample::Index>(),
        ) {
            let (left, right) = values.split_at(cut.index(values.len()));
            let mut merged = sketch(right);
            let stored = postcard::to_stdvec(&sketch(left)).unwrap();
            merged.merge(&postcard::from_bytes(&stored).unwrap(), 1);
            prop_assert_eq!(&merged, &sketch(&values));
            values.sort_by(f64::total_cmp);
            for (k, value) in values.iter().enumerate() {
                let found = merged.quantile((k + 1) as f64 / values.len() as f64).unwrap();
                prop_assert!((found - value).abs() <= value.abs() / 256.0, "{found}, not {value}");
            }
        }
    }

    #[test]
    fn small_whole_numbers_and_the_extremes_are_exact() {
        let whole = sketch(&(1..=100).map(f64::from).collect::<Vec<_>>());
        for k in 1..=100 {
            assert_eq!(whole.quantile(f64::from(k) / 100.0), Some(k.into()));
        }
        let mixed = sketch(&[-0.1, -0.0, 0.0, f64::MAX, f64::MAX]);
        let found = [0.0, 0.4, 0.6, 0.8].map(|at| mixed.quantile(at).unwrap().to_bits());
        assert_eq!(found, [-0.1, 0.0, 0.0, f64::MAX].map(f64::to_bits));
        assert_eq!(sketch(&[0.1; 9]).quantile(0.5), Some(0.1));
        assert_eq!(sketch(&[]).quantile(0.5), None);
    }
}
