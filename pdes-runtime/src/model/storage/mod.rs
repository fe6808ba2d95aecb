//! How fields and messages are copied, serialized and overwritten.

mod compound;
mod heap;
mod reuse;
mod saved;
mod survival;

pub use compound::*;
pub use heap::*;
pub use reuse::*;
pub use saved::*;
pub use survival::*;
