//! What a modeler's methods are given: `Context`, `View`, neighbours, timers and outputs.

mod context;
mod nearby;
mod neighbor;
mod outputs;
mod timer;
mod view;

pub use context::Context;
pub use nearby::{Around, Nearby};
pub use neighbor::{Neighbor, Neighbors};
pub use outputs::{Bins, Derived, Gauge, Tally};
pub use timer::{KeyedTimer, Timer};
pub use view::View;
