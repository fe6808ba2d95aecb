//! Runs a model: plans the run, keeps a worker for each region, and adds up what they find.

mod advance;
mod any;
mod blueprint;
mod checkpoint;
mod cluster;
mod crew;
mod epoch;
mod forms;
mod held_back;
#[cfg(feature = "studies")]
mod internals;
mod multiples;
mod narrowing;
mod options;
mod outputs;
mod plan;
mod race;
mod records;
mod report;
mod snapshot;
mod stages;
mod start;
mod steering;
mod strips;
mod switch;
mod totals;
mod typed;
mod watchdog;

pub use any::AnySimulation;
pub use blueprint::ModelType;
#[cfg(feature = "studies")]
pub(crate) use blueprint::{Blueprint, guarded};
pub use checkpoint::Checkpoint;
#[cfg(feature = "studies")]
pub(crate) use checkpoint::progress::{Mark, Progress, Spacing};
#[cfg(feature = "studies")]
pub(crate) use checkpoint::{
    archive::{Archive, Chunk, Tag, Writer, malformed},
    journal::{HEADER, Journal},
    refusal,
};
pub use cluster::Mpi;
pub(crate) use multiples::multiples;
pub use options::Options;
pub use outputs::Event;
#[cfg(feature = "cli")]
pub(crate) use plan::Method;
#[cfg(feature = "studies")]
pub(crate) use plan::looks;
pub use report::{Report, Stop};
pub use stages::Stage;
#[cfg(feature = "studies")]
pub(crate) use strips::Pauses;
pub use typed::Simulation;
#[cfg(feature = "cli")]
pub(crate) use watchdog::is_any_run_stuck;
