//! The typed layer of the language: what a modeler names, over the raw contract in `program`.
//!
//! The macros give each handler a [`Context`] or [`View`] whose last type parameter carries its
//! declarations. Each method that needs a declaration has a bound on that parameter, so the
//! compiler refuses whatever was not declared, and nothing is left to check at run time.

mod address;
mod context;
mod model;
mod neighbor;
mod outputs;
pub(crate) mod plumbing;
mod view;

pub use address::{Address, AnyKind};
pub use context::{Context, Timer};
pub use model::{Data, Entity, Model};
pub use neighbor::{Neighbor, Neighbors};
pub use outputs::{Bins, Derived, Gauge, Tally};
pub use view::View;
