//! What generated code builds on. A modeler meets these names only in error messages.

mod catalog;
mod compound;
mod kinds;
mod lens;
mod limits;
mod observe;
mod param;
mod permission;
mod role;
mod routing;
mod saved;

pub use catalog::*;
pub use compound::*;
pub use kinds::*;
pub use lens::*;
pub use limits::*;
pub use observe::*;
pub use param::*;
pub use permission::*;
pub use role::*;
pub use routing::*;
pub use saved::*;
