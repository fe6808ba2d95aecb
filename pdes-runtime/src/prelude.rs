//! Everything that a model is written and run with.

pub use crate::picture::{Canvas, Color};
pub use crate::process::{
    Container, Either, Grant, Interrupt, Process, Resource, Store, Ticket, Wait as _,
};
#[cfg(feature = "studies")]
pub use crate::study::{Ensemble, Run, Verify};
pub use crate::{
    Address, Backend, Bins, Checkpoint, Choice, Context, Data, Derived, Entity, EntityId, Error,
    Frame, Gauge, Graph, Lattice, Model, ModelType, Options, Parameters, Protocol, Random, Record,
    Result, Sample, Sampling, Schedule, Simulation, Stop, Surroundings, Tally, Timer, Topology,
    View, handlers,
};
// These only say what is missing around them.
#[doc(hidden)]
pub use pdes_macros::{
    change, draw, entity, helper, message, model, observe, poisson, process, rate, reaction,
    snapshot, start, timer,
};
pub use rand::RngExt as _;
pub use rand::seq::{IndexedRandom as _, IteratorRandom as _, SliceRandom as _};
pub use rand_distr::Distribution as _;
