//! Models, kinds of entity and addresses, which the rest builds on.

mod address;
mod index;
mod traits;
mod who;

pub use address::*;
pub use index::*;
pub use traits::*;
pub use who::*;
