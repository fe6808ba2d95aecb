//! Histograms with as many equal bins as their values need.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Bin `k` counts the values from `k·width` up to `(k + 1)·width`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Histogram {
    width: f64,
    near: Vec<u64>,
    /// Negative and distant bins, which would make `near` long.
    far: BTreeMap<i64, u64>,
}

impl Histogram {
    const NEAR: i64 = 1 << 16;

    pub(crate) fn new(width: f64) -> Self {
        Self { width, near: Vec::new(), far: BTreeMap::new() }
    }

    /// A histogram of which only each bin's number and count are known.
    pub(crate) fn from_bins(width: f64, bins: impl Iterator<Item = (i64, u64)>) -> Self {
        let mut histogram = Self::new(width);
        bins.for_each(|(bin, count)| histogram.add_to(bin, count));
        histogram
    }

    #[inline]
    pub(crate) fn add(&mut self, value: f64) {
        let scaled = value / self.width;
        self.add_to(if scaled >= 0.0 { scaled as i64 } else { scaled.floor() as i64 }, 1);
    }

    #[inline]
    fn add_to(&mut self, bin: i64, count: u64) {
        let total = if (0..Self::NEAR).contains(&bin) {
            if self.near.len() <= bin as usize {
                self.near.resize(bin as usize + 1, 0);
            }
            &mut self.near[bin as usize]
        } else {
            self.far.entry(bin).or_default()
        };
        *total = total.wrapping_add(count);
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        other.numbered().for_each(|(bin, count)| self.add_to(bin, count));
    }

    fn numbered(&self) -> impl Iterator<Item = (i64, u64)> {
        let pair = |(&bin, &count): (&i64, &u64)| (bin, count);
        let near = (0..).zip(self.near.iter().copied()).filter(|&(_, count)| count > 0);
        self.far.range(..0).map(pair).chain(near).chain(self.far.range(0..).map(pair))
    }

    /// The width of a bin.
    pub fn width(&self) -> f64 {
        self.width
    }

    /// The lower edge and the count of each bin that has values, in order.
    pub fn bins(&self) -> impl Iterator<Item = (f64, u64)> {
        self.numbered().map(|(bin, count)| (bin as f64 * self.width, count))
    }

    /// How many values there are.
    pub fn count(&self) -> u64 {
        self.numbered().map(|(_, count)| count).sum()
    }

    /// How many values lie between `low` and `high`, taking each bin as evenly filled.
    pub fn count_between(&self, low: f64, high: f64) -> f64 {
        let share =
            |edge: f64| ((edge + self.width).min(high) - edge.max(low)).max(0.0) / self.width;
        self.bins().map(|(edge, count)| count as f64 * share(edge)).sum()
    }

    /// The value below which `fraction` of the values lie, taking each bin as evenly filled.
    pub fn quantile(&self, fraction: f64) -> Option<f64> {
        let mut left = fraction.clamp(0.0, 1.0) * self.count() as f64;
        self.bins().find_map(|(edge, count)| {
            let inside = left / count as f64;
            left -= count as f64;
            (inside <= 1.0).then_some(edge + inside * self.width)
        })
    }
}
