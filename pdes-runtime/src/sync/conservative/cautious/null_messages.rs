//! Runs events as far as the neighbours' null messages allow.
//!
//! Promises alone creep where lookahead is small, and stand still where there is none. A GVT reduction
//! in the background then tells each worker the earliest event elsewhere.

use super::{Counts, Peers};
use crate::Result;
use crate::execute::Executor;
use crate::numeric::after;
use crate::queue::key::Key;
use crate::sync::gvt::GvtReduction;
use crate::sync::{Figures, Scheme, Tuning, worker::Worker};
use crate::topology::partition::RegionId;
use serde::{Deserialize, Serialize};

/// Events between promises: enough to pay for a frame, and few enough to keep neighbours busy.
const STEP: u64 = 192;
/// Steps between reductions while nobody is blocked.
const REDUCE_EVERY: u64 = 64;
/// The most packets that a worker sends beyond the slowest one, which bounds their memory.
const LEAD_PACKETS: u64 = 1 << 16;

#[derive(Serialize, Deserialize)]
struct Null {
    promise: Key,
    clock: f64,
    report: Option<Key>,
}

/// What a worker knows of the others during one run.
struct Knowledge {
    promises: Vec<Key>,
    clocks: Vec<f64>,
    reduction: GvtReduction,
    gvt: Key,
    /// The limit that the reduction allows.
    allowed: Key,
}

impl Knowledge {
    fn new(regions: usize) -> Self {
        let (start, reduction) = (Key::default(), GvtReduction::new(regions));
        let (promises, clocks) = (vec![start; regions], vec![f64::NAN; regions]);
        Self { promises, clocks, reduction, gvt: start, allowed: start }
    }

    /// Reads what has come, and returns the least promise of the `adjacent` regions.
    fn listen(&mut self, worker: &mut Worker<dyn Executor>, adjacent: &[RegionId]) -> Result<Key> {
        worker.poll()?;
        for from in worker.others() {
            while let Some(Null { promise, clock, report }) = worker.next(from)? {
                (self.promises[from.index()], self.clocks[from.index()]) = (promise, clock);
                self.reduction.hear(from, report);
            }
        }
        if let Some(round) = self.reduction.close_round(worker) {
            (self.gvt, self.allowed) = (round.gvt, worker.lookahead.horizon(round.elsewhere));
        }
        Ok(adjacent.iter().map(|region| self.promises[region.index()]).min().unwrap_or(Key::NEVER))
    }
}

pub(crate) struct NullMessages {
    peers: Peers,
    counts: Counts,
    /// Whether a lookahead has more events than a step.
    is_dense: bool,
}

impl NullMessages {
    pub(crate) fn new(tuning: &Tuning, seed: u64, worker: &Worker<dyn Executor>) -> Self {
        Self { peers: Peers::new(tuning, seed, worker), counts: Counts::default(), is_dense: false }
    }

    /// Runs a step's worth of the events from `first` to `limit`.
    fn step(&mut self, worker: &mut Worker<dyn Executor>, first: Key, limit: Key) {
        let lookahead = worker.lookahead;
        // A promise of entities takes a scan of the boundary, which each step must pay for.
        let scan = if lookahead.promises { worker.layout().boundary().len() as u64 / 4 } else { 0 };
        // Half strips let a neighbour go on while the other half is being run.
        let halves = self.is_dense && worker.regions() > 1 && lookahead.least > 0.0;
        let half = Key::at(after(first.time(), lookahead.least / 2.0));
        let before = worker.statistics().events;
        worker.executor.advance(if halves { limit.min(half) } else { limit }, STEP.max(scan));
        self.is_dense = (worker.statistics().events - before) * if halves { 2 } else { 1 } >= STEP;
    }
}

impl Scheme for NullMessages {
    type Executor = dyn Executor;

    fn run(&mut self, worker: &mut Worker<dyn Executor>) -> Result<()> {
        let (mut known, own) = (Knowledge::new(worker.regions()), worker.id.index());
        let mut promise = Key::default();
        // The last time that GVT had to pass before more could be sent, and the count of packets then.
        let mut mark = (Key::default(), worker.region().outbox().packets());
        loop {
            let promised = known.listen(worker, &self.peers.adjacent)?;
            let (packets, first) = (worker.region().outbox().packets(), worker.lower_bound());
            if packets - mark.1 > LEAD_PACKETS && known.gvt >= mark.0.min(first) {
                mark = (first, packets);
            }
            let is_behind = |other: RegionId| known.clocks[other.index()] < known.clocks[own];
            let is_held = packets - mark.1 > LEAD_PACKETS || self.peers.link.holds_back(is_behind);
            let limit = promised.max(known.allowed).min(worker.until());
            let runs = !is_held && first < limit;
            if runs {
                self.step(worker, first, limit);
                self.counts.step(known.clocks.iter().copied());
            }

            let (sent, faulted, first) =
                (worker.take_sent(), worker.heed_fault(), worker.lower_bound());
            known.reduction.note_sent(sent);
            known.allowed = known.allowed.min(worker.lookahead.horizon(sent));
            let safe = promised.max(known.allowed);
            if first.min(safe) >= worker.until() {
                let report = Some(known.reduction.last_report());
                return worker.close(Some(&Null {
                    promise: Key::NEVER,
                    clock: f64::INFINITY,
                    report,
                }));
            }

            let is_blocked = !runs && (is_held || first >= safe.min(worker.until()));
            let clock = first.min(safe).max(known.gvt).time();
            let old = (promise, std::mem::replace(&mut known.clocks[own], clock));
            promise = promise.max(worker.region().promise(safe));
            let reduction = &mut known.reduction;
            let is_due = is_blocked
                || reduction.is_asked()
                || self.counts.steps.is_multiple_of(REDUCE_EVERY);
            let report = (is_due && reduction.may_report()).then(|| reduction.report(first));
            for to in worker.others() {
                let has_packets = worker.has_packets_for(to);
                let has_news = self.peers.listeners[to.index()] && old != (promise, clock);
                if has_packets || has_news || faulted || report.is_some() {
                    worker.post(to, &Null { promise, clock, report })?;
                    self.counts.null_messages += u64::from(!has_packets);
                }
            }
            if is_blocked && !reduction.is_complete(worker) {
                worker.wait()?;
            }
        }
    }

    fn figures(&self) -> Figures {
        self.counts.figures()
    }
}
