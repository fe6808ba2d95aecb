//! What the tests share.

mod agreement;
#[cfg(any(test, doctest))]
mod guide;
mod markov;
mod statistics;

pub use agreement::{assert_one_history, exact_ways};
pub use markov::{each_sampler, expectation, master_equation};
pub use statistics::{assert_mean, mean_and_error};

use pdes_runtime::{AnySimulation, ModelType, Options, Parameters};

/// The bundled model of this name.
pub fn bundled(name: &str) -> ModelType {
    *pdes_models::MODELS.iter().find(|model| model.name() == name).expect("a bundled model")
}

/// Parameters from text such as `"size=8 temperature=2"`.
pub fn parameters(settings: &str) -> Parameters {
    let pairs = settings.split_whitespace().map(|pair| pair.split_once('=').expect("KEY=VALUE"));
    pairs.fold(Parameters::new(), |all, (key, value)| all.with(key, value))
}

/// A bundled model, run to `until`.
#[track_caller]
pub fn run(name: &str, settings: &str, options: &Options, until: f64) -> AnySimulation {
    let mut simulation = bundled(name).start(&parameters(settings), options).unwrap();
    simulation.run_until(until).unwrap();
    simulation
}
