//! Writes the code. It stays thin: whatever is the same for all models lives in the runtime.

mod bounds;
mod compound;
mod data;
mod dispatch;
mod entity;
mod facts;
mod fallback;
mod fragments;
mod glue;
mod graph;
mod hoist;
mod kinds;
mod lenses;
mod messages;
mod method;
mod model;
mod observables;
mod own;
mod parameters;
mod permissions;
mod process;
mod read_only;
mod recycled;
mod reuse;
mod saved_parts;
mod stand_in;
mod stray;
mod values;

pub use data::data;
pub use entity::entity;
pub use fallback::entity as malformed_entity;
pub use glue::block;
pub use model::model;
pub use stray::stray;
pub use values::{choice, record};
