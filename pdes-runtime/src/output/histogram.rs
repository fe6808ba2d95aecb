//! The distribution of an observable's values.

use super::{bins::EqualBins, sketch::Sketch};
use serde::{Deserialize, Serialize};

/// The distribution of some values: their counts in equal bins, and their quantiles.
///
/// Bin `k` counts the values from `k·width` up to `(k + 1)·width`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Histogram {
    pub(super) bins: EqualBins,
    sketch: Sketch,
    /// What one count stands for. It is 1, except in an average of several histograms.
    #[serde(skip, default = "one")]
    pub(crate) weight: f64,
}

fn one() -> f64 {
    1.0
}

impl Histogram {
    pub(crate) fn new(width: f64) -> Self {
        Self { bins: EqualBins::new(width), sketch: Sketch::default(), weight: 1.0 }
    }

    /// A histogram of which only each bin's number and count are known. It gives no quantiles.
    pub(crate) fn from_bins(width: f64, bins: impl Iterator<Item = (i64, u64)>) -> Self {
        let mut histogram = Self::new(width);
        bins.for_each(|(bin, count)| histogram.bins.add_to(bin, count));
        histogram
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, value: f64) {
        self.bins.add(value);
        self.sketch.add(value);
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.merge_times(other, 1);
    }

    /// Adds each of the other's values this many times.
    pub(crate) fn merge_times(&mut self, other: &Self, times: u64) {
        self.bins.merge(&other.bins, times);
        self.sketch.merge(&other.sketch, times);
    }

    /// Its values but those of `part`.
    pub(crate) fn minus(&self, part: &Self) -> Self {
        let mut rest = self.clone();
        // Counts wrap.
        rest.merge_times(part, 1u64.wrapping_neg());
        rest
    }

    /// The same values, each counted this much.
    pub(crate) fn weighted(&self, weight: f64) -> Self {
        Self { weight, ..self.clone() }
    }

    fn weighed(&self, count: u64) -> u64 {
        if self.weight == 1.0 { count } else { (count as f64 * self.weight).round() as u64 }
    }

    /// The variance of the values, from the sketch.
    pub(crate) fn variance(&self) -> f64 {
        self.sketch.variance()
    }

    /// The width of a bin.
    pub fn width(&self) -> f64 {
        self.bins.width
    }

    /// The lower edge and the count of each bin that has values, in order.
    pub fn bins(&self) -> impl Iterator<Item = (f64, u64)> {
        self.bins.numbered().map(|(bin, count)| (bin as f64 * self.width(), self.weighed(count)))
    }

    /// How many values there are.
    pub fn count(&self) -> u64 {
        self.weighed(self.bins.count())
    }

    /// How many values lie between `low` and `high`, taking each bin as evenly filled.
    pub fn count_between(&self, low: f64, high: f64) -> f64 {
        let width = self.width();
        let share = |edge: f64| ((edge + width).min(high) - edge.max(low)).max(0.0) / width;
        let counts =
            self.bins.numbered().map(|(bin, count)| count as f64 * share(bin as f64 * width));
        counts.sum::<f64>() * self.weight
    }

    /// The least value that `fraction` of the values do not exceed, within 0.4% whatever the width
    /// of the bins. Zero, whole numbers up to 256, the least value and the greatest are exact.
    ///
    /// It is `None` if there are no values, or if some came from a checkpoint of format 1, which
    /// kept only their bins.
    pub fn quantile(&self, fraction: f64) -> Option<f64> {
        self.sketch.quantile(fraction).filter(|_| self.is_sketched())
    }

    /// Whether it has been given an infinite or NaN value.
    pub(crate) fn is_spoilt(&self) -> bool {
        self.sketch.is_spoilt()
    }

    /// Whether the sketch holds every value that the bins do.
    pub(crate) fn is_sketched(&self) -> bool {
        self.sketch.count() == self.bins.count()
    }
}

#[cfg(test)]
mod tests {
    use super::Histogram;

    #[test]
    fn bins_alone_give_no_quantiles_even_after_more_values() {
        let mut histogram = Histogram::from_bins(0.25, [(0, 9)].into_iter());
        histogram.add(7.0);
        assert_eq!((histogram.count(), histogram.quantile(0.5)), (10, None));
    }
}
