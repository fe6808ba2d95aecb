//! What the tests share.

mod agreement;
#[cfg(any(test, doctest))]
mod guide;
mod markov;
mod statistics;

pub use agreement::{assert_one_history, exact_ways, switching};
pub use markov::{each_sampler, erlang_b, expectation, master_equation};
pub use statistics::{assert_mean, mean_and_error};

use pdes_runtime::{AnySimulation, Backend, Error, ModelType, Options, Parameters};

/// The bundled model of this name.
pub fn bundled(name: &str) -> ModelType {
    pdes_models::find(name).expect("a bundled model")
}

/// Parameters from text such as `"size=8 temperature=2"`.
pub fn parameters(settings: &str) -> Parameters {
    settings.split_whitespace().map(|pair| pair.split_once('=').expect("KEY=VALUE")).collect()
}

/// The reference back end.
pub fn sequential() -> Options {
    Options::new().backend(Backend::Sequential)
}

/// Why a bundled model will not start.
#[track_caller]
pub fn refusal(name: &str, parameters: &Parameters) -> Error {
    bundled(name).start(parameters, &Options::new()).unwrap_err()
}

/// A bundled model, run to `until`.
#[track_caller]
pub fn run(name: &str, settings: &str, options: &Options, until: f64) -> AnySimulation {
    let mut simulation = bundled(name).start(&parameters(settings), options).unwrap();
    simulation.run_until(until).unwrap();
    simulation
}
