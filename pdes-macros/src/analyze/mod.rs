//! Works out what follows from the declarations and from the text of the methods.
//!
//! Nothing that a back end relies on is guessed here. A method reaches its entity's fields only
//! through the token `self`, so a list of those tokens is complete; everything else is in types.

mod calls;
mod graph;
mod neighbors;
mod parts;
mod places;
mod uses;
pub mod waits;

pub use calls::{inherit, obstacle};
pub use graph::{constant_rate, outputs, own_reads, timer_constant, timers_set};
pub use neighbors::{NeighborField, Reach, neighbor_fields};
pub use parts::taken_apart;
pub use places::{written_fields, written_places};
pub use uses::{SelfUse, is_conditional, names, self_uses};
