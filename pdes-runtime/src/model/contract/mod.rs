//! The traits that the macros implement for a model, its kinds, its records and its outputs.

mod anatomy;
mod catalog;
mod handlers;
mod membership;
mod observe;
mod record;
mod routing;

pub use anatomy::*;
pub use catalog::*;
pub use handlers::*;
pub use membership::*;
pub use observe::*;
pub use record::*;
pub use routing::*;
