//! The typed layer of the language: what a modeler names and what generated code implements, over
//! the untyped contract in `program`.
//!
//! The macros give each handler a [`Context`] or [`View`] whose last type parameter carries its
//! declarations. Each method that needs a declaration has a bound on that parameter, so the
//! compiler refuses whatever was not declared, and nothing is left to check at run time.
//!
//! Each module uses only those before it in this order: [`kinds`], [`parameters`], [`storage`],
//! [`diagnostics`], [`contract`], [`declarations`], `contexts`.

mod contexts;
pub(crate) mod contract;
pub(crate) mod declarations;
pub(crate) mod diagnostics;
pub(crate) mod kinds;
pub(crate) mod parameters;
pub(crate) mod storage;

pub use contexts::{
    Around, Bins, Context, Derived, Gauge, KeyedTimer, Nearby, Neighbor, Neighbors, Tally, Timer,
    View,
};
pub use kinds::{Address, AnyKind, Data, Entity, Model};
