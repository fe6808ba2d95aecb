//! What a run gives back: samples of observables, and records.

mod bins;
mod frame;
mod histogram;
pub(crate) mod ledger;
pub(crate) mod record;
mod sample;
pub(crate) mod scan;
mod sketch;

pub use frame::{Frame, Object};
pub use histogram::Histogram;
pub use record::{Cell, Row};
pub use sample::Sample;
