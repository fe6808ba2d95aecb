//! A language for discrete-event simulation: one model, one history, four back ends.
//!
//! | To | Use |
//! |---|---|
//! | Write a model | [`prelude`], with [`derive@Model`], [`derive@Entity`] and [`macro@handlers`] |
//! | Lay out its entities | [`Topology`], [`Lattice`] and [`Graph`]; [`generate`] and [`Routes`] for networks; [`motion`] for objects that move |
//! | Give it processes, and resources for them | [`process`] |
//! | Run it from Rust | [`Simulation`] and [`Options`]; [`ModelType`] to choose among models as the program runs |
//! | Read its results | [`Sample`], [`Row`], [`Event`], [`Frame`] and [`Report`]; [`picture`] draws them |
//! | Go on with it later | [`AnySimulation::save`] and [`Checkpoint`] |
//! | Give it a command line | `cli`, with the feature of that name |
//! | Make replicas, sweeps and forecasts | `study`, with the feature `studies` |
//! | Read graphs, tables and netlists | `input`, with the feature `files` |
//! | Simulate a reaction network from a file | `reactions`, with the feature `files` |
//!
//! Each [`Backend`] is a feature too, and `sequential` is the default one.

// The core is the same in every build, and each feature uses only its share of it.
#![cfg_attr(
    not(all(
        feature = "dispenser",
        feature = "conservative",
        feature = "relaxation",
        feature = "cli"
    )),
    allow(dead_code)
)]

// Generated code names this crate from outside, in its own tests too.
extern crate self as pdes_runtime;

mod bytes;
mod capacity;
mod disk;
mod dispenser;
mod error;
mod execute;
mod memory;
mod model;
mod names;
mod numeric;
mod output;
mod patterns;
mod program;
mod queue;
mod region;
mod schedule;
mod simulation;
mod sync;
mod topology;
mod transport;
mod wording;

#[cfg(feature = "cli")]
pub mod cli;

#[cfg(feature = "files")]
pub mod input;

pub mod motion;
pub mod picture;
pub mod prelude;
pub mod process;

#[cfg(feature = "files")]
pub mod reactions;

#[cfg(feature = "studies")]
pub mod study;

pub use capacity::ensure_memory;
pub use error::{Error, ErrorKind, Result};
pub use model::{
    Address, AnyKind, Around, Bins, Context, Data, Derived, Entity, Gauge, KeyedTimer, Model,
    Nearby, Neighbor, Neighbors, Tally, Timer, View,
};
pub use numeric::random::Random;
pub use output::{Cell, Frame, Histogram, Object, Row, Sample};
pub use patterns::{Adjacent, Surroundings};
pub use pdes_macros::{Choice, Data, Entity, Model, Record, handlers};
pub use program::{Parameter, Parameters, Sampling};
pub use region::{setup::Tracing, undo::Cancellation};
pub use schedule::Schedule;
pub use simulation::{
    AnySimulation, Checkpoint, Event, ModelType, Mpi, Options, Report, Simulation, Stage, Stop,
};
pub use sync::{Backend, Borders, Protocol, Saving, Switching, Tuning};
pub use topology::{EntityId, Graph, Lattice, Partition, Routes, Topology, generate};
pub use {libm as math, rand, rand_distr, serde, smallvec};

/// What generated code uses. It is no part of the interface.
#[doc(hidden)]
pub mod __private;
