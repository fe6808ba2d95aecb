//! Studies built from runs: output to files, ensembles and sweeps, and checks on a model.
//!
//! Each subcommand of the command line is one call here. A long call takes a `watch`, which it
//! tells every so often what share of the work is done, and which interrupts it by breaking.

mod dealer;
mod dependencies;
mod ensemble;
mod estimates;
mod forecast;
mod horizon;
mod json;
mod moments;
mod parcel;
#[cfg(feature = "pictures")]
mod plots;
mod run;
mod samples;
mod sheet;
mod streams;
mod verify;

pub use dependencies::DependencyGraph;
pub use ensemble::Ensemble;
pub use estimates::{Estimate, Estimates, Point};
pub use forecast::{
    Costs, Dependencies, Forecast, ForecastReport, Prediction, Recommendation, Scaling,
};
pub use horizon::{Horizon, HorizonReport, StructureFactor};
pub use run::{Outcome, Run};
pub use samples::Samples;
pub use verify::{Difference, Verification, verify};
