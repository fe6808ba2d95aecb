//! Tolerances that follow from the standard error.

/// The mean of independent values, and its standard error.
pub fn mean_and_error(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let values: Vec<f64> = values.into_iter().collect();
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
    (mean, (variance / count).sqrt())
}

/// Asserts that independent values have the expected mean, within 4.5 standard errors, and that
/// their standard error is at most `precision`, so that the check can fail.
#[track_caller]
pub fn assert_mean(
    what: &str,
    values: impl IntoIterator<Item = f64>,
    expected: f64,
    precision: f64,
) {
    let (mean, error) = mean_and_error(values);
    assert!(
        (mean - expected).abs() <= 4.5 * error,
        "{what}: {mean} ± {error}, expected {expected}"
    );
    assert!(error <= precision, "{what}: the standard error {error} is over {precision}");
}
