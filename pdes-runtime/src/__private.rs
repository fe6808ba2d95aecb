pub use crate::numeric::digest::digest;
pub use crate::output::ledger::{Ledger, Measure, Output};
pub use crate::program::*;
