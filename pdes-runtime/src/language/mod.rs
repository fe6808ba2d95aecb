//! The typed layer of the language: what a modeler names, over the raw contract in `program`.
//!
//! The macros give each handler a [`Context`] or [`View`] whose last type parameter carries its
//! declarations. Each method that needs a declaration has a bound on that parameter, so the
//! compiler refuses whatever was not declared, and nothing is left to check at run time.
//!
//! The files here build on `plumbing`, which builds on `basis`.

pub(crate) mod basis;
mod context;
mod neighbor;
mod outputs;
pub(crate) mod plumbing;
mod timer;
mod view;

pub use basis::{Address, AnyKind, Data, Entity, Model};
pub use context::Context;
pub use neighbor::{Neighbor, Neighbors};
pub use outputs::{Bins, Derived, Gauge, Tally};
pub use timer::Timer;
pub use view::View;
