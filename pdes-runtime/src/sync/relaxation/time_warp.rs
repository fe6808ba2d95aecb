//! Time Warp: relaxation with no barrier (Bagrodia, Chandy and Liao 1991, §4.4 and §6.4).
//!
//! A worker runs ahead and posts as it goes. A reduction in the background finds global virtual time
//! (GVT), and fossil collection commits what is before it. Optimism is bounded twice: by the
//! room in the journal, and by a reach in time that shrinks when too much is undone.

use crate::Result;
use crate::execute::{OptimismLimits, Speculates};
use crate::memory::cache_bytes;
use crate::queue::key::Key;
use crate::sync::gvt::GvtReduction;
use crate::sync::worker::Worker;
use crate::sync::{Figures, Scheme, Tuning};

/// A worker looks at its mailbox so many times in a full journal. A reduction takes about three, and
/// the rest let it go on while another worker sorts its queue.
const STEPS: usize = 9;
const LEAST_STEP: usize = 40;
/// The share of the cache that a journal may take beside its region, and the bytes of an entry apart
/// from its state.
const CACHE_SHARE: f64 = 9.0 / 16.0;
const ENTRY_BYTES: usize = 256;
/// Where only events near the boundary have entries, a worker may lead by so many times more. It needs
/// this many entities for each event of its lead, or rollbacks would go deep.
const LARGE_REGION: usize = 4;
const ENTITIES_PER_EVENT: usize = 8;
/// Events between changes to the reach.
const PERIOD: u64 = 1024;

pub(crate) struct TimeWarp {
    tuning: Tuning,
    /// How far beyond global virtual time this worker runs.
    reach: f64,
    /// The events executed and undone when the reach last changed.
    counted: (u64, u64),
    /// The most uncommitted events to lead by.
    lead: usize,
    rounds: u64,
}

impl TimeWarp {
    pub(crate) fn new(tuning: &Tuning) -> Self {
        Self { tuning: *tuning, reach: f64::MAX, counted: (0, 0), lead: 0, rounds: 0 }
    }

    fn least_lead(&self, worker: &Worker<dyn Speculates>) -> usize {
        let cached = (CACHE_SHARE * cache_bytes() as f64) as usize
            / (worker.executor.region().state_bytes() + ENTRY_BYTES);
        let shallow = worker.layout().own().len() / ENTITIES_PER_EVENT;
        let most = if worker.executor.saves_everything() { cached } else { LARGE_REGION * cached };
        shallow.clamp(cached, most).max(STEPS * LEAST_STEP).min(self.tuning.optimism)
    }

    /// The lead grows if the slowest worker has had to wait for GVT. Otherwise it shrinks, so that the
    /// journal stays in the cache.
    fn adapt_lead(&mut self, laggard_waited: bool, least: usize) {
        let lead =
            if laggard_waited { self.lead + self.lead / 8 } else { self.lead - self.lead / 32 };
        self.lead = lead.clamp(least, self.tuning.optimism);
    }

    fn adapt_reach(&mut self, worker: &mut Worker<dyn Speculates>, gvt: Key) {
        let statistics = worker.statistics();
        let (executed, undone) =
            (statistics.executed() - self.counted.0, statistics.undone - self.counted.1);
        if executed < PERIOD {
            return;
        }
        self.counted = (statistics.executed(), statistics.undone);
        let ahead = worker.region().first_key().time() - gvt.time();
        if undone * 8 > executed {
            self.reach = 0.7 * if ahead > 0.0 { self.reach.min(2.0 * ahead) } else { self.reach };
        } else if undone * 24 < executed {
            self.reach = (self.reach * 1.25).clamp(f64::MIN_POSITIVE, f64::MAX);
        }
    }
}

impl Scheme for TimeWarp {
    type Executor = dyn Speculates;

    fn run(&mut self, worker: &mut Worker<dyn Speculates>) -> Result<()> {
        let (mut reduction, mut gvt) = (GvtReduction::new(), Key::default());
        let (mut waited, mut elsewhere) = (false, Key::default());
        let least_lead = self.least_lead(worker);
        let step = (least_lead / STEPS).max(LEAST_STEP);
        self.lead = self.lead.max(least_lead);
        loop {
            if let Some(round) = reduction.poll(worker, &mut |_, _| Ok(()))? {
                (gvt, elsewhere) = (round.gvt, round.elsewhere);
                worker.executor.commit(gvt);
                self.adapt_reach(worker, gvt);
                self.adapt_lead(std::mem::take(&mut waited) && gvt < elsewhere, least_lead);
                self.rounds += 1;
                if round.is_last {
                    worker.executor.settle(gvt);
                    return worker.close();
                }
            }
            worker.heed_fault();
            if worker.executor.is_overrun() {
                // The phase is void, so it ends at once.
                worker.end_at(0.0);
            }
            let end = Key::at(gvt.time() + self.reach);
            let limits = super::limits(worker, &self.tuning, gvt, end, step);
            // A leader has as much room again for stragglers, so that they need not wait.
            let capacity = self.lead.saturating_mul(2).min(limits.capacity);
            // The worker that is furthest behind, and so sets the pace, has the least to save.
            let limits =
                OptimismLimits { lead: self.lead, capacity, unprompted: elsewhere, ..limits };
            let ran = worker.executor.speculate(&limits);
            let sent = worker.take_sent();
            reduction.note_sent(sent);
            elsewhere = elsewhere.min(sent);
            reduction.report(worker, |worker| worker.executor.lower_bound())?;
            for to in worker.peers() {
                if worker.has_packets_for(to) {
                    worker.post(to, &())?;
                }
            }
            if !ran && !reduction.is_complete() {
                waited = true;
                worker.wait()?;
            }
        }
    }

    fn figures(&self) -> Figures {
        vec![("rounds", self.rounds as f64)]
    }
}
