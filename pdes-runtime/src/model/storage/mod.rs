//! How fields and messages are copied, serialized and overwritten.

mod compound;
mod heap;
mod reuse;
mod saved;

pub use compound::*;
pub use heap::*;
pub use reuse::*;
pub use saved::*;
