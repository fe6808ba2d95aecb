//! Models, kinds and addresses, which the rest of the language builds on.

mod address;
mod model;
mod place;
mod who;

pub use address::*;
pub use model::*;
pub use place::*;
pub use who::*;
