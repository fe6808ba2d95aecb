//! Finds global virtual time (GVT), with no barrier.
//!
//! In each round every worker reports the least of its pending events and of the packets it has
//! sent since its last report. It reports again only when it has all the reports of the round, and
//! so, as channels keep their order, every packet sent before them. No packet can therefore slip
//! between two rounds, and nothing will ever happen before the least report.

use super::worker::Worker;
use crate::execute::Executor;
use crate::queue::key::Key;
use crate::topology::partition::RegionId;
use std::collections::VecDeque;

pub(super) struct GvtReduction {
    reports: Vec<VecDeque<Key>>,
    /// This worker's report in the open round, and the packets that it covered.
    own: Option<(Key, Key)>,
    sent: Key,
}

/// The outcome of a round.
pub(super) struct Round {
    /// Global virtual time.
    pub(super) gvt: Key,
    /// The earliest that anything can happen elsewhere, unless this worker sends something earlier.
    pub(super) elsewhere: Key,
}

impl GvtReduction {
    pub(super) fn new(regions: usize) -> Self {
        Self { reports: vec![VecDeque::new(); regions], own: None, sent: Key::NEVER }
    }

    pub(super) fn note_sent(&mut self, sent: Key) {
        self.sent = self.sent.min(sent);
    }

    pub(super) fn hear(&mut self, from: RegionId, report: Option<Key>) {
        self.reports[from.index()].extend(report);
    }

    pub(super) fn may_report(&self) -> bool {
        self.own.is_none()
    }

    /// Whether another worker has opened the round.
    pub(super) fn is_asked(&self) -> bool {
        self.reports.iter().any(|reports| !reports.is_empty())
    }

    /// The report to post to every other worker.
    pub(super) fn report(&mut self, pending: Key) -> Key {
        let sent = std::mem::replace(&mut self.sent, Key::NEVER);
        self.own = Some((pending.min(sent), sent));
        pending.min(sent)
    }

    /// The last report of a worker that has finished. It stands for all later rounds.
    pub(super) fn last_report(&self) -> Key {
        self.sent
    }

    pub(super) fn is_complete<E: Executor + ?Sized>(&self, worker: &Worker<E>) -> bool {
        let has_reported =
            |region: RegionId| !self.reports[region.index()].is_empty() || worker.has_ended(region);
        self.own.is_some() && worker.others().all(has_reported)
    }

    /// Closes the round, if everyone has reported.
    pub(super) fn close_round<E: Executor + ?Sized>(
        &mut self,
        worker: &Worker<E>,
    ) -> Option<Round> {
        if !self.is_complete(worker) {
            return None;
        }
        let (own, sent) = self.own.take()?;
        let others =
            self.reports.iter_mut().filter_map(VecDeque::pop_front).min().unwrap_or(Key::NEVER);
        Some(Round { gvt: others.min(own), elsewhere: others.min(sent).min(self.sent) })
    }
}
