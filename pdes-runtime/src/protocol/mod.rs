//! Protocols decide how far a region may go, and what it must redo. None runs an event itself,
//! and none knows a model: each drives a [`Region`](crate::kernel::Region) through a [`Worker`].

mod balance;
mod census;
mod conservative;
mod legs;
mod names;
mod relaxation;
pub(crate) mod worker;

pub use balance::Borders;
pub(crate) use balance::{Balance, Depot, Freedom};
pub(crate) use conservative::sweep_once;
pub(crate) use legs::Legs;
pub use names::{Backend, Protocol};
pub(crate) use relaxation::Insurance;
pub use relaxation::Saving;

use crate::Result;
use crate::kernel::Cancellation;
use crate::numeric::after;
use crate::queue::key::Key;
use worker::Worker;

/// What the dependency graph tells a protocol.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outlook {
    /// The least time in which one entity can affect another.
    pub(crate) lookahead: f64,
    /// The same without the delays of edges.
    pub(crate) handler_lookahead: f64,
    /// Entities affect one another only by messages, and may promise more than the lookahead.
    pub(crate) promises: bool,
    /// Every event is a thinned attempt, at this total bound for each entity.
    pub(crate) sweep_rate: Option<f64>,
    /// An event can change an entity of another region, and so reach a third.
    pub(crate) joint: bool,
}

impl Outlook {
    /// The limit before which nothing that an event at `floor` or later does can arrive.
    pub(crate) fn horizon(&self, floor: Key) -> Key {
        if self.lookahead > 0.0 {
            Key::at(after(floor.time(), self.lookahead))
        } else {
            floor.next()
        }
    }
}

/// Settings of the protocols. None changes a history.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// `bounded-lag`: how far beyond the earliest event anything may run. It adapts if not given.
    pub lag: Option<f64>,
    /// `cautious`: the probability that a worker checks its random link at a step.
    pub check: f64,
    /// `cautious`: the fraction of workers that have a random link.
    pub linked: f64,
    /// `relaxation` and `border-zone`: when an undone event takes back what it sent.
    pub cancellation: Cancellation,
    /// `relaxation` and `border-zone`: the most uncommitted events that a worker holds.
    pub optimism: usize,
    /// `synchronous`: how many edges beyond its rim a worker simulates, to guess a window's inputs.
    /// It adapts if not given.
    pub overlap: Option<u32>,
    /// `window`, `cautious` and `asynchronous`: whether entities pass from one thread to another.
    pub borders: Borders,
    /// `asynchronous`: which events are saved so that they can be undone.
    pub saving: Saving,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            lag: None,
            check: 0.0,
            linked: 1.0,
            cancellation: Cancellation::Lazy,
            optimism: 16_384,
            overlap: None,
            borders: Borders::Adaptive,
            saving: Saving::Adaptive,
        }
    }
}

/// A protocol's own figures, by their keys in the report.
pub(crate) type Figures = Vec<(&'static str, f64)>;

/// One worker's side of a protocol.
pub(crate) trait Scheme: Send {
    /// Runs and commits every event before the worker's `until`.
    fn run(&mut self, worker: &mut Worker) -> Result<()>;

    /// Whether a worker can get well ahead of the others, and so ride out a slow spell.
    fn drifts(&self) -> bool {
        false
    }

    fn figures(&self) -> Figures {
        Figures::new()
    }
}

struct Sequential;

impl Scheme for Sequential {
    fn run(&mut self, worker: &mut Worker) -> Result<()> {
        worker.region.advance(worker.until(), u64::MAX);
        Ok(())
    }
}

struct Dispensed;

impl Scheme for Dispensed {
    fn run(&mut self, worker: &mut Worker) -> Result<()> {
        worker.region.dispense(worker.until().time());
        Ok(())
    }
}

/// `balance` is taken if the scheme moves the borders itself.
pub(crate) fn scheme(
    protocol: Option<Protocol>,
    tuning: &Tuning,
    seed: u64,
    worker: &Worker,
    balance: &mut Option<Balance>,
) -> Box<dyn Scheme> {
    use conservative::{BorderZone, BoundedLag, Cautious, Form, Window};
    use relaxation::{Synchronous, TimeWarp};
    match protocol {
        None => Box::new(Sequential),
        Some(Protocol::Linear | Protocol::Tree | Protocol::Classes | Protocol::Groups) => {
            Box::new(Dispensed)
        }
        Some(Protocol::Window) => Box::new(Window::default()),
        Some(Protocol::BoundedLag) => Box::new(BoundedLag::new(tuning)),
        Some(Protocol::Cautious) => {
            let balance = balance.take_if(|_| worker.outlook.sweep_rate.is_some());
            let steward = balance.map(|balance| balance::Steward::new(balance, worker));
            Box::new(Cautious::new(tuning, seed, worker, steward))
        }
        Some(Protocol::BorderZone) => Box::new(BorderZone::new(Form::Concurrent, tuning, worker)),
        Some(Protocol::BorderZoneSimple) => Box::new(BorderZone::new(Form::Simple, tuning, worker)),
        Some(Protocol::Synchronous) => Box::new(Synchronous::new(tuning, worker)),
        Some(Protocol::Asynchronous) => Box::new(TimeWarp::new(tuning)),
    }
}

/// A figure that is zero until there is something to divide by.
fn ratio(total: f64, count: u64) -> f64 {
    total / count.max(1) as f64
}
