//! How much each part of the data moves each estimate.

use super::{Average, columns::Columns, window::Window};

/// Influences under this share of the estimate are rounding.
const ROUNDING: f64 = 1e-13;

/// The estimates from some parts together, and what leaving out each part does to them.
#[derive(Clone, Debug)]
pub(in crate::study) struct Jackknife {
    /// One for each column.
    pub(super) means: Vec<f64>,
    /// For each column and part, the part's term in the estimate's deviation. They add up to 0.
    pub(super) influences: Vec<Vec<f64>>,
    /// Each part's share of the data.
    pub(super) shares: Vec<f64>,
    names: Vec<String>,
}

impl Jackknife {
    /// `total` is the sum of the parts, and `length` the time that a formula sees.
    pub(super) fn new(
        columns: &Columns,
        total: &Window,
        parts: &[(&Window, f64)],
        length: f64,
    ) -> Self {
        let means = columns.means(total, length);
        let mut influences = vec![Vec::with_capacity(parts.len()); means.len()];
        for (part, share) in parts {
            for (column, without) in columns.means(&total.minus(part), length).iter().enumerate() {
                influences[column].push((means[column] - without) * (1.0 - share));
            }
        }
        let shares: Vec<f64> = parts.iter().map(|(_, share)| *share).collect();
        for (mean, terms) in means.iter().zip(&mut influences) {
            let bias: f64 = terms.iter().sum();
            terms.iter_mut().zip(&shares).for_each(|(term, share)| *term -= share * bias);
            if terms.iter().all(|term| term.abs() <= ROUNDING * mean.abs()) {
                terms.fill(0.0);
            }
        }
        Self { means, influences, shares, names: columns.shown().map(str::to_owned).collect() }
    }

    /// The estimates that reports show, if the parts are independent.
    pub(in crate::study) fn averages(&self) -> Vec<(String, Average)> {
        let columns = self.names.iter().zip(&self.means).zip(&self.influences);
        columns.map(|((name, mean), terms)| (name.clone(), self.average(*mean, terms))).collect()
    }

    /// How far each estimate lies from that of `base`, whose parts are paired with these.
    pub(in crate::study) fn differences(&self, base: &Self) -> Vec<(String, Average)> {
        let difference = |(own, name): (usize, &String)| {
            let its = base.names.iter().position(|known| known == name)?;
            let pairs = self.influences[own].iter().zip(&base.influences[its]);
            let terms: Vec<f64> = pairs.map(|(own, its)| own - its).collect();
            Some((name.clone(), self.average(self.means[own] - base.means[its], &terms)))
        };
        self.names.iter().enumerate().filter_map(difference).collect()
    }

    /// The variance is the jackknife's for groups of unequal sizes.
    fn average(&self, mean: f64, terms: &[f64]) -> Average {
        let square = |(term, share): (&f64, &f64)| term * term / (share * (1.0 - share));
        let variance = terms.iter().zip(&self.shares).map(square).sum::<f64>() / terms.len() as f64;
        Average::new(mean, variance.sqrt(), terms.len().saturating_sub(1), terms)
    }
}
