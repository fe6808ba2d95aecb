//! What a stretch of time adds to each observable.

use crate::Histogram;
use serde::{Deserialize, Serialize};

/// A mean, as two sums.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Ratio {
    pub(super) sum: f64,
    pub(super) weight: f64,
}

impl Ratio {
    pub(super) fn add(&mut self, other: Self) {
        self.sum += other.sum;
        self.weight += other.weight;
    }

    pub(super) fn minus(self, other: Self) -> Self {
        Self { sum: self.sum - other.sum, weight: self.weight - other.weight }
    }

    /// NaN if it has no terms.
    pub(super) fn mean(self) -> f64 {
        self.sum / self.weight
    }
}

/// The sums over one stretch of time, or over several.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Window {
    pub(super) length: f64,
    /// One for each column.
    pub(super) ratios: Vec<Ratio>,
    /// In the order of a sample's.
    pub(super) histograms: Vec<Histogram>,
    /// How many times a scan has been counted in each scanned histogram.
    pub(super) scans: f64,
}

impl Window {
    pub(super) fn add(&mut self, other: &Self) {
        self.length += other.length;
        self.scans += other.scans;
        self.ratios.iter_mut().zip(&other.ratios).for_each(|(mine, its)| mine.add(*its));
        self.histograms.iter_mut().zip(&other.histograms).for_each(|(mine, its)| mine.merge(its));
    }

    /// What is left of it without `part`.
    pub(super) fn minus(&self, part: &Self) -> Self {
        let ratios = self.ratios.iter().zip(&part.ratios).map(|(all, part)| all.minus(*part));
        let histograms = self.histograms.iter().zip(&part.histograms);
        Self {
            length: self.length - part.length,
            ratios: ratios.collect(),
            histograms: histograms.map(|(all, part)| all.minus(part)).collect(),
            scans: self.scans - part.scans,
        }
    }

    /// Whether the two can be added.
    pub(super) fn matches(&self, other: &Self) -> bool {
        let widths = |it: &Self| it.histograms.iter().map(Histogram::width).collect::<Vec<_>>();
        self.ratios.len() == other.ratios.len() && widths(self) == widths(other)
    }
}
