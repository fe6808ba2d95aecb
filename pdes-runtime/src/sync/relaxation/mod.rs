//! Protocols that run ahead of their inputs, and redo what a straggler reaches.

mod phases;
mod savepoints;
mod synchronous;
mod time_warp;
mod width;

pub(super) use savepoints::Savepoints;
pub use savepoints::Saving;
pub(super) use synchronous::Synchronous;
pub(super) use time_warp::TimeWarp;

use super::{Tuning, worker::Worker};
use crate::execute::{OptimismLimits, Speculates};
use crate::queue::key::Key;

/// How far to speculate: to `end`, given that nothing before `gvt` is left anywhere.
fn limits(
    worker: &Worker<dyn Speculates>,
    tuning: &Tuning,
    gvt: Key,
    end: Key,
    budget: usize,
) -> OptimismLimits {
    // Declared lookahead filters out rollbacks: what it makes safe is run without saving.
    let safe = if worker.regions() == 1 { Key::NEVER } else { worker.lookahead.horizon(gvt) };
    OptimismLimits {
        limit: end.max(safe).min(worker.until()),
        budget,
        lead: tuning.optimism,
        capacity: tuning.optimism,
        safe,
        unprompted: safe,
        boundary_limit: Key::NEVER,
        cancellation: tuning.cancellation,
    }
}
