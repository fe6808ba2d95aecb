//! A worker with its side of a protocol, as a simulation sees it.

use super::worker::Worker;
use super::{Figures, Scheme, Traffic};
use crate::Result;
use crate::execute::Executor;
use crate::region::AnyRegion;
use crate::topology::partition::RegionId;

/// Every member of a run must make the same calls of the methods that return a `Result`.
pub(crate) trait Member: Send {
    fn region(&self) -> &dyn AnyRegion;
    fn region_mut(&mut self) -> &mut dyn AnyRegion;
    /// Whether all is committed and nothing has failed.
    fn is_at_rest(&self) -> bool;
    /// It must be at rest.
    fn into_region(self: Box<Self>) -> Box<dyn AnyRegion>;

    /// Runs and commits every event before `until`.
    fn run(&mut self, until: f64) -> Result<()>;
    /// Runs enough of those to be timed. Only [`run`](Self::run) may follow.
    fn probe(&mut self, until: f64) -> Result<()>;
    /// Exchanges what the start handlers have sent.
    fn flush(&mut self, now: f64) -> Result<()>;
    /// Runs what edits from outside have triggered.
    fn settle_edits(&mut self, now: f64) -> Result<()>;
    /// Begins the epoch of this number, which starts now.
    fn begin_epoch(&mut self, number: u64, now: f64);

    /// Tells the others not to wait for this one any more.
    fn abandon(&mut self);

    fn figures(&self) -> Figures;
    fn traffic(&self) -> Traffic;

    /// The workers that it sends to.
    fn peers(&self) -> Vec<RegionId>;
}

pub(super) struct Paired<S: Scheme> {
    pub(super) worker: Worker<S::Executor>,
    pub(super) scheme: S,
}

impl<S: Scheme> Member for Paired<S> {
    fn region(&self) -> &dyn AnyRegion {
        self.worker.executor.region()
    }

    fn region_mut(&mut self) -> &mut dyn AnyRegion {
        self.worker.region()
    }

    fn is_at_rest(&self) -> bool {
        self.worker.executor.is_at_rest()
    }

    fn into_region(self: Box<Self>) -> Box<dyn AnyRegion> {
        self.worker.executor.into_region()
    }

    fn run(&mut self, until: f64) -> Result<()> {
        self.worker.begin(until);
        self.scheme.run(&mut self.worker)
    }

    fn probe(&mut self, until: f64) -> Result<()> {
        self.worker.begin(until);
        self.scheme.probe(&mut self.worker)
    }

    fn flush(&mut self, now: f64) -> Result<()> {
        self.worker.begin(now);
        self.worker.close()
    }

    fn settle_edits(&mut self, now: f64) -> Result<()> {
        self.worker.settle_edits(now)
    }

    fn begin_epoch(&mut self, number: u64, now: f64) {
        self.worker.edits += 1;
        self.worker.region().begin_epoch(number, now);
    }

    fn abandon(&mut self) {
        self.worker.channels.abandon();
    }

    fn figures(&self) -> Figures {
        self.scheme.figures()
    }

    fn traffic(&self) -> Traffic {
        self.worker.channels.traffic
    }

    fn peers(&self) -> Vec<RegionId> {
        self.worker.channels.all.iter().map(|channel| channel.region).collect()
    }
}
