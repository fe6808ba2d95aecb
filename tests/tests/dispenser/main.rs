//! Every dispenser against exact distributions, with enough samples to see a bias of 1%.

mod reactions;
mod selection;
mod surface;

use pdes_runtime::{Backend, Options};

/// Each dispenser, and `sequential` beside them.
fn each_way() -> impl Iterator<Item = (String, Options)> {
    let dispensers =
        Backend::Dispenser.protocols().map(|protocol| Options::new().protocol(protocol));
    let ways = dispensers.chain([Options::new().backend(Backend::Sequential)]);
    ways.map(|way| (way.protocol.map_or("sequential".to_owned(), |it| format!("{it:?}")), way))
}

/// How many standard errors an estimate may be off.
const SIGMAS: f64 = 4.5;

/// Asserts that an estimate agrees with the exact value, within a margin of under 1% of it.
#[track_caller]
fn assert_unbiased(what: &str, estimate: f64, exact: f64, variance: f64) {
    let margin = SIGMAS * variance.sqrt();
    assert!(margin < 0.01 * exact, "{what}: too few samples, {exact} ± {margin}");
    assert!((estimate - exact).abs() < margin, "{what}: {estimate}, expected {exact} ± {margin}");
}

/// Asserts that a chi-squared is not too large, by Wilson and Hilferty's normal cube root.
#[track_caller]
fn assert_fits(what: &str, chi_squared: f64, freedom: usize) {
    let variance = 2.0 / (9.0 * freedom as f64);
    let limit = freedom as f64 * (1.0 - variance + SIGMAS * variance.sqrt()).powi(3);
    assert!(chi_squared < limit, "{what}: chi-squared {chi_squared} on {freedom} degrees");
}
