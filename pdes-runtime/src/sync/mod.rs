//! Protocols decide how far a region may go, and what it must redo. None runs an event itself, and
//! none knows a model: each drives the [`Executor`] that it needs, through a [`Worker`].

mod assembly;
mod channels;
mod conservative;
mod gvt;
mod lookahead;
mod member;
mod names;
mod reduction;
mod relaxation;
mod tuning;
mod worker;

pub(crate) use assembly::Assembly;
pub(crate) use channels::Traffic;
pub(crate) use lookahead::Lookahead;
pub(crate) use member::Member;
pub use names::{Backend, Protocol};
pub use relaxation::Saving;
pub use tuning::{Borders, Switching, Tuning};

use crate::Result;
use crate::execute::Executor;
use worker::Worker;

/// A protocol's own figures, by their keys in the report.
pub(crate) type Figures = Vec<(&'static str, f64)>;

/// One worker's side of a protocol.
trait Scheme: Send + 'static {
    /// What it needs to be able to do with its region.
    type Executor: Executor + ?Sized;

    /// Runs and commits every event before the worker's `until`.
    fn run(&mut self, worker: &mut Worker<Self::Executor>) -> Result<()>;

    /// Runs enough of those to be timed. Only [`run`](Self::run) may follow.
    fn probe(&mut self, worker: &mut Worker<Self::Executor>) -> Result<()> {
        self.run(worker)
    }

    fn figures(&self) -> Figures;
}

/// A figure that is zero until there is something to divide by.
fn ratio(total: f64, count: u64) -> f64 {
    total / count.max(1) as f64
}
