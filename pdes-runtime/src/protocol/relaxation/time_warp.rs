//! Time Warp: relaxation with no barrier (Bagrodia, Chandy and Liao 1991, §4.4 and §6.4).
//!
//! A worker runs ahead and posts as it goes. A census in the background finds global virtual time,
//! before which history is committed and its memory reclaimed. Optimism is bounded twice: by the
//! journal's capacity, and by a reach in time that shrinks when too much is undone.

use crate::Result;
use crate::protocol::census::Census;
use crate::protocol::worker::Worker;
use crate::protocol::{Figures, Scheme, Tuning};
use crate::queue::key::Key;

/// Events between looks at the mailbox.
const STEP: usize = 96;
/// Events between changes to the reach.
const EPOCH: u64 = 1024;

pub(crate) struct TimeWarp {
    tuning: Tuning,
    /// How far beyond global virtual time this worker runs.
    reach: f64,
    /// The events executed and undone when the reach last changed.
    epoch: (u64, u64),
    rounds: u64,
}

impl TimeWarp {
    pub(crate) fn new(tuning: &Tuning) -> Self {
        Self { tuning: *tuning, reach: f64::MAX, epoch: (0, 0), rounds: 0 }
    }

    fn adapt(&mut self, worker: &mut Worker, floor: Key) {
        let books = worker.region.books();
        let (executed, undone) = (books.executed() - self.epoch.0, books.undone - self.epoch.1);
        if executed < EPOCH {
            return;
        }
        self.epoch = (books.executed(), books.undone);
        let lead = worker.region.floor().time() - floor.time();
        if undone * 8 > executed {
            self.reach = 0.7 * if lead > 0.0 { self.reach.min(2.0 * lead) } else { self.reach };
        } else if undone * 24 < executed {
            self.reach = (self.reach * 1.25).clamp(f64::MIN_POSITIVE, f64::MAX);
        }
    }
}

impl Scheme for TimeWarp {
    fn run(&mut self, worker: &mut Worker) -> Result<()> {
        let (mut census, mut floor) = (Census::new(worker.regions()), Key::default());
        loop {
            worker.poll()?;
            for from in worker.others() {
                while let Some(report) = worker.next(from)? {
                    census.hear(from, report);
                }
            }
            if let Some(count) = census.close_round(worker) {
                floor = count.floor;
                worker.region.commit(floor);
                self.adapt(worker, floor);
                self.rounds += 1;
            }
            let faulted = worker.heed_fault();
            if floor >= worker.until() {
                worker.region.settle(floor);
                return worker.close::<Option<Key>>(None);
            }
            let end = Key::at(floor.time() + self.reach);
            let ran = worker.region.speculate(&super::halt(worker, &self.tuning, floor, end, STEP));
            census.note_sent(worker.take_sent());
            let report =
                census.may_report().then(|| census.report(worker.region.speculative_floor()));
            for to in worker.others() {
                if faulted || report.is_some() || worker.has_packets_for(to) {
                    worker.post(to, &report)?;
                }
            }
            if !ran && !census.is_complete(worker) {
                worker.wait()?;
            }
        }
    }

    fn figures(&self) -> Figures {
        vec![("rounds", self.rounds as f64)]
    }
}
