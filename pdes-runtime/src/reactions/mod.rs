//! Well-mixed reaction networks that are read at run time, and sampled exactly.
//!
//! A [`ReactionNetwork`] comes from an SBML or BioNetGen `.net` file, and is a table of the model.
//! A [`Mixture`] is its state, and a field of an entity. The entity keeps a timer at
//! [`Mixture::due`], and calls [`Mixture::step`] when that fires.
//!
//! ```
//! use pdes_runtime::reactions::{Mixture, ReactionNetwork};
//! use pdes_runtime::{Random, input::Text};
//!
//! let file = "begin species\n1 A() 30\n2 B() 0\nend species\n\
//!             begin reactions\n1 1,1 2 0.5\nend reactions";
//! let network = ReactionNetwork::parse(&Text::new("pairing.net", file))?;
//! let rng = &mut Random::new(1);
//! let mut mixture = Mixture::new(&network, rng);
//! while mixture.due().is_finite() {
//!     mixture.step(&network, rng);
//! }
//! assert_eq!(mixture.count(network.species("B()").unwrap()), 15);
//! # Ok::<(), pdes_runtime::Error>(())
//! ```

mod agenda;
pub(crate) mod draft;
pub(crate) mod formula;
mod interval;
mod law;
mod mixture;
mod network;
mod selector;
mod stretch;
#[cfg(test)]
mod tests;
mod tree;
mod trigger;

pub use mixture::Mixture;
pub(crate) use network::{Assignment, Event, Origin};
pub use network::{ReactionNetwork, Species};
