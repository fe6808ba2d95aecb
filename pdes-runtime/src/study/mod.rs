//! Studies built from runs.

mod horizon;
mod moments;

pub use horizon::{Horizon, HorizonReport, StructureFactor};
