//! Finds the mistakes that show in the tokens. What it reports it also takes out of the
//! description, so that the compiler does not report it again in other words.

mod bare_names;
mod block;
mod body;
mod building;
mod destructuring;
mod entity;
mod literal;
mod model;
mod neighbors;
mod observables;
mod process;
mod reactions;
mod saved;
mod signature;
mod silence;
mod timers;
mod varying;

pub use block::block;
pub use body::bodies;
pub use entity::entity;
pub use model::model;
pub use process::processes;
pub use reactions::reactions;
pub use saved::data;
