//! A copy of a region at rest, to go back to if something that was not saved must be undone.

use crate::output::ledger::Ledger;
use crate::program::Program;
use crate::region::Region;
use crate::region::image::{Image, ImageCopy};
use crate::region::outputs::Statistics;

pub(super) struct Savepoint<M: Program> {
    image: ImageCopy<M>,
    statistics: Statistics,
    ledger: Ledger,
}

impl<M: Program> Savepoint<M> {
    /// It takes over the allocations of an `old` one.
    pub(super) fn of(region: &Region<M>, old: Option<Self>) -> Self {
        let mut image = old.map_or_else(ImageCopy::new, |old| old.image);
        Image::of(region).copy_into(&mut image);
        Self { image, statistics: region.outputs.statistics, ledger: region.outputs.ledger.clone() }
    }

    /// Undoes everything since. No packet may be in flight. The log is left to the caller, who knows
    /// how much of it has been handed on.
    #[cold]
    pub(super) fn restore(&self, region: &mut Region<M>) {
        self.image.restore(region);
        let (now, outputs) = (region.outputs.statistics, &mut region.outputs);
        let undone = now.executed() - self.statistics.events;
        outputs.statistics = Statistics { undone, rollbacks: now.rollbacks, ..self.statistics };
        outputs.ledger.clone_from(&self.ledger);
        outputs.fault = None;
    }
}
