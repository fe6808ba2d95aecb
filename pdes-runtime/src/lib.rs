//! A language for discrete-event simulation: one model, one history, four back ends.

mod error;
mod memory;

#[cfg(feature = "files")]
pub mod input;

pub mod picture;

#[cfg(feature = "studies")]
pub mod study;

pub use error::{Error, ErrorKind, Result};
pub use memory::ensure_memory;
pub use {rand, rand_distr, serde, smallvec};
