//! Time Warp: relaxation with no barrier (Bagrodia, Chandy and Liao 1991, §4.4 and §6.4).
//!
//! A worker runs ahead and posts as it goes. A census in the background finds global virtual time,
//! before which history is committed and its memory reclaimed. Optimism is bounded twice: by the
//! room in the journal, and by a reach in time that shrinks when too much is undone.

use crate::Result;
use crate::kernel::Halt;
use crate::protocol::census::Census;
use crate::protocol::worker::Worker;
use crate::protocol::{Figures, Scheme, Tuning};
use crate::queue::key::Key;

/// A worker looks at its mailbox so many times in a full journal. A census takes about three, and
/// the rest let it go on while another worker sorts its queue.
const STEPS: usize = 9;
const LEAST_STEP: usize = 40;
/// About how large a journal stays in the cache beside the region, and what an entry takes of it
/// apart from a state.
const CACHED_BYTES: usize = 288 << 10;
const ENTRY_BYTES: usize = 256;
/// Where only events near the rim have entries, a worker may lead by so many times more. It needs
/// this many entities for each event of its lead, or rollbacks would go deep.
const LARGE_REGION: usize = 4;
const ENTITIES_PER_EVENT: usize = 8;
/// Events between changes to the reach.
const EPOCH: u64 = 1024;

pub(crate) struct TimeWarp {
    tuning: Tuning,
    /// How far beyond global virtual time this worker runs.
    reach: f64,
    /// The events executed and undone when the reach last changed.
    epoch: (u64, u64),
    /// The most uncommitted events to lead by.
    room: usize,
    rounds: u64,
}

impl TimeWarp {
    pub(crate) fn new(tuning: &Tuning) -> Self {
        Self { tuning: *tuning, reach: f64::MAX, epoch: (0, 0), room: 0, rounds: 0 }
    }

    fn least_room(&self, worker: &Worker) -> usize {
        let cached = CACHED_BYTES / (worker.region.state_bytes() + ENTRY_BYTES);
        let shallow = worker.region.layout().own().len() / ENTITIES_PER_EVENT;
        let most = if worker.region.saves_everything() { cached } else { LARGE_REGION * cached };
        shallow.clamp(cached, most).max(STEPS * LEAST_STEP).min(self.tuning.optimism)
    }

    /// A leader gains nothing by a longer journal, which only slows it once the lead has passed.
    /// But if the worker that all wait for has had to wait itself, a census is too slow for its room.
    fn adapt_room(&mut self, laggard_waited: bool, least: usize) {
        let room =
            if laggard_waited { self.room + self.room / 8 } else { self.room - self.room / 32 };
        self.room = room.clamp(least, self.tuning.optimism);
    }

    fn adapt_reach(&mut self, worker: &mut Worker, floor: Key) {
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
        let (mut waited, mut elsewhere) = (false, Key::default());
        let least_room = self.least_room(worker);
        let step = (least_room / STEPS).max(LEAST_STEP);
        self.room = self.room.max(least_room);
        loop {
            worker.poll()?;
            for from in worker.others() {
                while let Some(report) = worker.next(from)? {
                    census.hear(from, report);
                }
            }
            if let Some(count) = census.close_round(worker) {
                (floor, elsewhere) = (count.floor, count.elsewhere);
                worker.region.commit(floor);
                self.adapt_reach(worker, floor);
                self.adapt_room(std::mem::take(&mut waited) && floor < elsewhere, least_room);
                self.rounds += 1;
            }
            let faulted = worker.heed_fault();
            if floor >= worker.until() {
                worker.region.settle(floor);
                return worker.close::<Option<Key>>(None);
            }
            let end = Key::at(floor.time() + self.reach);
            let halt = super::halt(worker, &self.tuning, floor, end, step);
            // A leader has as much room again for late events, so that they need not wait.
            let capacity = self.room.saturating_mul(2).min(halt.capacity);
            // The worker that is furthest behind, and so sets the pace, has the least to save.
            let halt = Halt { lead: self.room, capacity, unprompted: elsewhere, ..halt };
            let ran = worker.region.speculate(&halt);
            let sent = worker.take_sent();
            census.note_sent(sent);
            elsewhere = elsewhere.min(sent);
            let report =
                census.may_report().then(|| census.report(worker.region.speculative_floor()));
            for to in worker.others() {
                if faulted || report.is_some() || worker.has_packets_for(to) {
                    worker.post(to, &report)?;
                }
            }
            if !ran && !census.is_complete(worker) {
                waited = true;
                worker.wait()?;
            }
        }
    }

    fn drifts(&self) -> bool {
        true
    }

    fn figures(&self) -> Figures {
        vec![("rounds", self.rounds as f64)]
    }
}
