//! Finds global virtual time (GVT), with no barrier.
//!
//! In each round every worker reports the least of its pending events and of the packets it has
//! sent since its last report. It reports again only when the round is complete, and so it has every
//! packet sent before the reports. No packet can therefore slip between two rounds, and nothing will
//! ever happen before the least report.

use super::reduction::Reduction;
use super::worker::{ReadNote, Worker};
use crate::Result;
use crate::execute::Executor;
use crate::queue::key::Key;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Report {
    least: Key,
    until: f64,
}

impl Report {
    fn and(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), until: self.until.min(other.until) }
    }
}

pub(super) struct GvtReduction {
    reduction: Reduction<Report>,
    /// The least packet that the report in the open round covered, and the least since.
    covered: Key,
    sent: Key,
    is_complete: bool,
}

/// The outcome of a round.
pub(super) struct Round {
    /// Global virtual time.
    pub(super) gvt: Key,
    /// The earliest that anything can happen elsewhere, unless this worker sends something earlier.
    pub(super) elsewhere: Key,
    /// Whether GVT has reached the end of the run. Every worker finds that of the same round.
    pub(super) is_last: bool,
}

impl GvtReduction {
    pub(super) fn new() -> Self {
        let reduction = Reduction::new(Report::and);
        Self { reduction, covered: Key::NEVER, sent: Key::NEVER, is_complete: false }
    }

    pub(super) fn note_sent(&mut self, sent: Key) {
        self.sent = self.sent.min(sent);
    }

    /// Reports that nothing here is `pending` before this key, unless it has reported in this round.
    pub(super) fn report<E: Executor + ?Sized>(
        &mut self,
        worker: &mut Worker<E>,
        pending: impl FnOnce(&mut Worker<E>) -> Key,
    ) -> Result<()> {
        if self.reduction.own().is_none() {
            worker.heed_fault();
            self.covered = std::mem::replace(&mut self.sent, Key::NEVER);
            let (least, until) = (pending(worker).min(self.covered), worker.until().time());
            self.reduction.contribute(Report { least, until });
            self.is_complete = self.reduction.advance(worker, &mut |_, _| Ok(()))?;
        }
        Ok(())
    }

    /// Whether the next [`poll`](Self::poll) will close the round, whatever arrives.
    pub(super) fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Reads what has come, passes reports on, and closes the round if it is complete.
    pub(super) fn poll<E: Executor + ?Sized>(
        &mut self,
        worker: &mut Worker<E>,
        read: &mut ReadNote<'_>,
    ) -> Result<Option<Round>> {
        worker.poll()?;
        self.reduction.listen(worker, read)?;
        let is_complete = self.reduction.advance(worker, &mut |_, _| Ok(()))?;
        let Some(own) = self.reduction.own().filter(|_| is_complete) else { return Ok(None) };
        let others = self.reduction.close(worker);
        self.is_complete = false;
        // The next round's reports may be here already, and nothing would announce them again.
        self.reduction.listen(worker, read)?;
        let all = others.map_or(own, |others| own.and(others));
        let elsewhere = others.map_or(Key::NEVER, |it| it.least).min(self.covered).min(self.sent);
        Ok(Some(Round { gvt: all.least, elsewhere, is_last: all.least >= Key::at(all.until) }))
    }
}
