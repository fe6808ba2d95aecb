//! Studies built from runs. Each subcommand of the command line is one type here.
//!
//! | Type | Finds | Gives |
//! |---|---|---|
//! | [`Run`] | One history, with its files | [`Outcome`](report::Outcome) |
//! | [`Ensemble`] | Means over replicas and sweeps | [`EnsembleReport`](report::EnsembleReport) |
//! | [`Verify`] | Hidden state in a model | [`VerifyReport`](report::VerifyReport) |
//! | [`Forecast`] | How far a model scales | [`ForecastReport`](report::ForecastReport) |
//! | [`Horizon`] | The roughness of the virtual time horizon | [`HorizonReport`](report::HorizonReport) |
//! | [`DependencyGraph`] | What each handler reads, writes and sends | DOT or Mermaid |
//!
//! The first five are builders, whose methods are named after the options of the command line.
//! `run` does the work, and `run_watched` does it under a [`Watch`].

mod dependencies;
mod ensemble;
mod forecast;
mod horizon;
mod json;
mod moments;
#[cfg(feature = "pictures")]
mod plots;
mod precision;
mod quantiles;
mod run;
mod samples;
mod sheet;
mod snapshots;
mod steady;
mod verify;
mod watch;

pub use dependencies::DependencyGraph;
pub use ensemble::{Ensemble, SavedEnsemble};
pub use forecast::Forecast;
pub use horizon::Horizon;
pub(crate) use quantiles::Quantiles;
pub use run::Run;
pub use snapshots::SnapshotFormat;
pub use verify::Verify;
pub use watch::Watch;

/// What the studies give back, and its parts. Each result serializes as `--json` prints it.
pub mod report {
    pub use super::ensemble::{EnsembleReport, Estimate, Point};
    pub use super::forecast::{
        Costs, Dependencies, ForecastReport, Prediction, Recommendation, Scaling,
    };
    pub use super::horizon::{HorizonReport, StructureFactor};
    pub use super::run::Outcome;
    pub use super::samples::Samples;
    pub use super::steady::{Average, Steady};
    pub use super::verify::{Difference, VerifyReport};
}
