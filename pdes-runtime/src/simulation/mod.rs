//! Runs a model: plans the run, keeps a worker for each region, and adds up what they find.

mod any;
mod blueprint;
mod checkpoint;
mod cluster;
mod crew;
#[cfg(feature = "studies")]
mod internals;
mod options;
mod outputs;
mod plan;
mod report;
pub(crate) mod snapshot;
mod typed;

pub use any::AnySimulation;
pub use blueprint::ModelType;
#[cfg(feature = "studies")]
pub(crate) use blueprint::guarded;
pub use checkpoint::Checkpoint;
pub use cluster::Mpi;
pub use options::Options;
pub use outputs::{Event, sample_times};
pub use report::{Report, Stop};
pub use typed::Simulation;
