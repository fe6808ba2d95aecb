//! The quantiles that a report gives for each histogram.

use crate::error::refuse;
use crate::{Histogram, Result};

/// Which quantiles each histogram reports: by default 0.05, 0.5 and 0.95.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Quantiles(Vec<f64>);

impl Default for Quantiles {
    fn default() -> Self {
        Self(vec![0.05, 0.5, 0.95])
    }
}

impl FromIterator<f64> for Quantiles {
    fn from_iter<I: IntoIterator<Item = f64>>(fractions: I) -> Self {
        let mut fractions: Vec<_> = fractions.into_iter().map(|it| it + 0.0).collect();
        fractions.sort_by(f64::total_cmp);
        fractions.dedup();
        Self(fractions)
    }
}

impl Quantiles {
    pub(super) fn check(&self) -> Result<()> {
        match self.0.iter().find(|fraction| !(0.0..=1.0).contains(*fraction)) {
            Some(fraction) => refuse(format!(
                "the quantile {fraction} is outside 0 to 1; the 99th percentile is written 0.99"
            )),
            None => Ok(()),
        }
    }

    /// Each fraction with its quantile, if that is known.
    pub(crate) fn of(&self, histogram: &Histogram) -> Vec<(f64, Option<f64>)> {
        self.0.iter().map(|&fraction| (fraction, histogram.quantile(fraction))).collect()
    }
}
