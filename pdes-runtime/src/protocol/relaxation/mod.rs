//! Protocols that run ahead of their inputs, and redo what a late one reaches.

mod insurance;
mod pace;
mod scout;
mod synchronous;
mod time_warp;

pub(crate) use insurance::Insurance;
pub use insurance::Saving;
pub(super) use synchronous::Synchronous;
pub(super) use time_warp::TimeWarp;

use super::{Tuning, worker::Worker};
use crate::kernel::Halt;
use crate::queue::key::Key;

/// How far to speculate: to `end`, given that nothing before `floor` is left anywhere.
fn halt(worker: &Worker, tuning: &Tuning, floor: Key, end: Key, budget: usize) -> Halt {
    // Declared lookahead filters out rollbacks: what it makes safe is run without saving.
    let safe = if worker.regions() == 1 { Key::NEVER } else { worker.outlook.horizon(floor) };
    Halt {
        limit: end.max(safe).min(worker.until()),
        budget,
        lead: tuning.optimism,
        capacity: tuning.optimism,
        safe,
        unprompted: safe,
        rim_limit: Key::NEVER,
        cancellation: tuning.cancellation,
    }
}
