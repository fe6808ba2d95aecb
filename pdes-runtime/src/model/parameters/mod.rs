//! The types that a parameter can have, and its limits.

mod limits;
mod param;

pub use limits::*;
pub use param::*;
