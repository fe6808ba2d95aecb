//! The mean of independent values, and its standard error.

/// Welford's running sums, which lose no precision to a large mean.
#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(super) struct Moments {
    count: f64,
    mean: f64,
    squares: f64,
}

impl Moments {
    pub(super) fn add(&mut self, value: f64) {
        self.add_weighted(value, 1.0);
    }

    /// Counts the value `weight` times.
    pub(super) fn add_weighted(&mut self, value: f64, weight: f64) {
        if weight > 0.0 {
            self.count += weight;
            let before = weight * (value - self.mean);
            self.mean += before / self.count;
            self.squares += before * (value - self.mean);
        }
    }

    /// The variance of the values themselves.
    pub(super) fn variance(&self) -> f64 {
        self.squares / self.count
    }

    pub(super) fn count(&self) -> u64 {
        self.count as u64
    }

    pub(super) fn mean(&self) -> f64 {
        self.mean
    }

    /// NaN for fewer than two values.
    pub(super) fn standard_error(&self) -> f64 {
        (self.squares / (self.count * (self.count - 1.0))).sqrt()
    }
}
