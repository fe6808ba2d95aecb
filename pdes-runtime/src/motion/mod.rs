//! Sectors and straight-line motion in a plane, for models of moving objects.
//!
//! An object is a [`Motion`]: where it was at some time, and its velocity. Nothing updates it
//! between events. The plane is cut into [`Sectors`], each an entity that holds the objects inside
//! it, so an object can meet only those of its own sector and of the eight around it.
//!
//! ```
//! use pdes_runtime::motion::{Motion, Sectors, Vector};
//!
//! let sectors = Sectors::periodic([10.0, 10.0], 2.0);
//! let ball = Motion::new([1.0, 1.0], [1.0, 0.0], 0.0);
//! let other = Motion::new([5.0, 1.0], [-1.0, 0.0], 0.0);
//! assert_eq!(ball.contact(&other, 1.0), Some(1.5));
//!
//! let exit = sectors.exit([0, 0, 0], &ball).unwrap();
//! assert_eq!((exit.time, exit.step), (1.0, [1, 0]));
//! // From the first column, what lies in the last is seen one width to the left.
//! assert_eq!(sectors.image([0, 0, 0], [-1, 0]), Vector::new(-10.0, 0.0));
//! ```

mod agenda;
mod line;
mod roster;
mod sectors;
#[cfg(test)]
mod tests;
mod vector;

pub use agenda::Agenda;
pub use line::Motion;
pub use roster::Roster;
pub use sectors::{Exit, Sectors};
pub use vector::Vector;
