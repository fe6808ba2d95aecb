//! Estimates with confidence intervals.

use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, StudentsT};

/// Fewer parts than this say nothing of the skewness.
const LEAST_FOR_SKEWNESS: usize = 8;

/// One observable of a [`Steady`](super::Steady) state, and how far off it may be. What is not known is NaN.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Average {
    /// The estimate.
    pub mean: f64,
    /// One standard error.
    pub error: f64,
    /// The 95% confidence interval. It reaches further on the side where the values have a long tail.
    pub interval: [f64; 2],
    /// In one run, the integrated autocorrelation time τ: a run of length T holds T/2τ independent
    /// values.
    pub correlation_time: Option<f64>,
}

impl Average {
    /// Student's interval, widened on one side for the skewness of the `parts`, which are the
    /// nearly independent terms of the mean's deviation. A queue's short runs that miss its rare
    /// long waits have both a low mean and a small error, and a symmetric interval fails those.
    pub(in crate::study) fn new(mean: f64, error: f64, freedom: usize, parts: &[f64]) -> Self {
        let (t, a) = (student(0.975, freedom), skewness(parts) / 6.0);
        // The inverse of Hall's cubic transformation, which takes the skewness out of a t statistic.
        let undo = |r: f64| (libm::cbrt(1.0 + 6.0 * a * (r - a)) - 1.0) / (2.0 * a);
        let (below, above) =
            if a.abs() > 1e-9 { (undo(t).max(t), (-undo(-t)).max(t)) } else { (t, t) };
        let interval = [mean - below * error, mean + above * error];
        Self { mean, error, interval, correlation_time: None }
    }

    /// How far the interval reaches from the mean, as a share of the mean.
    pub(crate) fn precision(&self) -> f64 {
        let [low, high] = self.interval;
        (self.mean - low).max(high - self.mean) / self.mean.abs()
    }
}

/// A quantile of Student's t distribution; NaN with no degree of freedom.
pub(in crate::study) fn student(probability: f64, freedom: usize) -> f64 {
    StudentsT::new(0.0, 1.0, freedom as f64).map_or(f64::NAN, |t| t.inverse_cdf(probability))
}

/// The skewness of the sum of independent terms, given each as its deviation from their mean.
fn skewness(deviations: &[f64]) -> f64 {
    if deviations.len() < LEAST_FOR_SKEWNESS {
        return 0.0;
    }
    let count = deviations.len() as f64;
    let variance = deviations.iter().map(|it| it * it).sum::<f64>() / (count - 1.0);
    let cubes: f64 = deviations.iter().map(|it| it * it * it).sum();
    let third = cubes * count / ((count - 1.0) * (count - 2.0));
    third / (variance * (variance * count).sqrt())
}

#[cfg(test)]
mod tests {
    use super::Average;

    #[test]
    fn an_interval_is_students_until_the_parts_have_a_tail() {
        let even = Average::new(5.0, 1.0, 9, &[-1.0, 1.0].repeat(5)).interval;
        assert!((even[0] - 2.7378).abs() < 1e-4 && (even[1] - 7.2622).abs() < 1e-4, "{even:?}");
        let skewed = Average::new(5.0, 1.0, 9, &[-1.0, -1.0, -1.0, -1.0, 4.0].repeat(2)).interval;
        assert!(skewed[0] == even[0] && skewed[1] > even[1] + 0.5, "{skewed:?}");
    }
}
