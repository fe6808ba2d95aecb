//! A language for discrete-event simulation: one model, one history, four back ends.

mod error;
mod memory;
mod numeric;
mod output;
mod program;
mod topology;

#[cfg(feature = "files")]
pub mod input;

pub mod picture;

#[cfg(feature = "studies")]
pub mod study;

pub use error::{Error, ErrorKind, Result};
pub use memory::ensure_memory;
pub use numeric::random::Random;
pub use output::{Cell, Histogram, Row, Sample};
pub use program::{Parameter, Parameters, Sampling};
pub use topology::{EntityId, Graph, Partition, Topology};
pub use {libm as math, rand, rand_distr, serde, smallvec};

/// Plumbing for the macros. It is no part of the interface.
#[doc(hidden)]
pub mod __private;
