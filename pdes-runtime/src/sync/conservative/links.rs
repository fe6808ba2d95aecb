//! Random links between workers, which keep their clocks together (Korniss and others, 2003).
//!
//! A worker that checks its link waits until the worker at the other end has caught up. The
//! slowest worker never waits, so links cannot deadlock.

use crate::execute::Executor;
use crate::numeric::random::Random;
use crate::sync::{Tuning, worker::Worker};
use crate::topology::partition::RegionId;

pub(super) struct Link {
    pub(super) target: Option<RegionId>,
    /// The workers whose links end here, and which need to hear this one's clock.
    pub(super) followers: Vec<RegionId>,
    check: f64,
    checking: bool,
    random: Random,
}

impl Link {
    pub(super) fn new<E: Executor + ?Sized>(
        tuning: &Tuning,
        seed: u64,
        worker: &Worker<E>,
    ) -> Self {
        let (regions, all) = (worker.regions(), Random::new(seed));
        let target = |from: RegionId| {
            let mut random = all.fork(from.0.into());
            let is_linked = regions > 1 && tuning.check > 0.0 && random.chance(tuning.linked);
            is_linked.then(|| {
                RegionId(((from.index() + 1 + random.below(regions - 1)) % regions) as u16)
            })
        };
        Self {
            target: target(worker.id),
            followers: RegionId::all(if tuning.check > 0.0 { regions } else { 0 })
                .filter(|&other| target(other) == Some(worker.id))
                .collect(),
            check: tuning.check,
            checking: false,
            random: all.fork(worker.id.0.into()).fork(0),
        }
    }

    /// Whether this step must wait. `is_behind` says whether a worker is behind this one.
    pub(super) fn holds_back(&mut self, is_behind: impl Fn(RegionId) -> bool) -> bool {
        let Some(target) = self.target else { return false };
        self.checking = (self.checking || self.random.chance(self.check)) && is_behind(target);
        self.checking
    }
}
