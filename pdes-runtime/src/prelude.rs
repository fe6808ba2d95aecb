//! Everything that a model is written with.

pub use crate::picture::{Canvas, Color};
pub use crate::{
    Address, Bins, Choice, Context, Data, Derived, Entity, EntityId, Error, Gauge, Graph, Model,
    Parameters, Random, Record, Result, Sample, Sampling, Tally, Topology, View, handlers,
};
pub use rand::RngExt as _;
pub use rand_distr::Distribution as _;
