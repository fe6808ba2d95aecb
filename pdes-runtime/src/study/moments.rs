//! The mean of independent values, and its standard error.

/// Welford's running sums, which lose no precision to a large mean.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Moments {
    count: f64,
    mean: f64,
    squares: f64,
}

impl Moments {
    pub(super) fn add(&mut self, value: f64) {
        self.count += 1.0;
        let before = value - self.mean;
        self.mean += before / self.count;
        self.squares += before * (value - self.mean);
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
