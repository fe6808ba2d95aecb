//! Runs events as far as the neighbours' null messages allow.
//!
//! Promises alone creep where lookahead is small, and stand still where there is none. A GVT reduction
//! in the background then tells each worker the earliest event elsewhere.

use super::{Counts, Peers};
use crate::Result;
use crate::bytes::take;
use crate::execute::Executor;
use crate::numeric::after;
use crate::queue::key::Key;
use crate::sync::gvt::GvtReduction;
use crate::sync::{Figures, Scheme, Tuning, channels::Peer, worker::Worker};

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
}

/// What a worker knows of the others during one run.
struct Knowledge {
    /// By peer.
    promises: Vec<Key>,
    clocks: Vec<f64>,
    reduction: GvtReduction,
    gvt: Key,
    /// The limit that the reduction allows.
    allowed: Key,
    is_over: bool,
}

impl Knowledge {
    fn new(peers: usize) -> Self {
        let (start, reduction) = (Key::default(), GvtReduction::new());
        let (promises, clocks) = (vec![start; peers], vec![f64::NAN; peers]);
        Self { promises, clocks, reduction, gvt: start, allowed: start, is_over: false }
    }

    /// Reads what has come, and returns the least promise of the `adjacent` regions.
    fn listen(&mut self, worker: &mut Worker<dyn Executor>, adjacent: &[Peer]) -> Result<Key> {
        let Self { promises, clocks, reduction, .. } = self;
        let round = reduction.poll(worker, &mut |Peer(from), note| {
            take(note)
                .map(|Null { promise, clock }| (promises[from], clocks[from]) = (promise, clock))
        })?;
        if let Some(round) = round {
            (self.gvt, self.allowed) = (round.gvt, worker.lookahead.horizon(round.elsewhere));
            self.is_over = round.is_last;
        }
        Ok(adjacent.iter().map(|peer| self.promises[peer.0]).min().unwrap_or(Key::NEVER))
    }
}

pub(crate) struct NullMessages {
    peers: Peers,
    counts: Counts,
    /// Whether a lookahead has more events than a step.
    is_dense: bool,
}

impl NullMessages {
    pub(crate) fn new(tuning: &Tuning, seed: u64, worker: &mut Worker<dyn Executor>) -> Self {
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
        let mut known = Knowledge::new(worker.peers().len());
        let (mut promise, mut clock) = (Key::default(), f64::NAN);
        // The last time that GVT had to pass before more could be sent, and the count of packets then.
        let mut mark = (Key::default(), worker.region().outbox().packets());
        loop {
            let promised = known.listen(worker, &self.peers.adjacent)?;
            if known.is_over {
                return worker.close();
            }
            let (packets, first) = (worker.region().outbox().packets(), worker.lower_bound());
            if packets - mark.1 > LEAD_PACKETS && known.gvt >= mark.0.min(first) {
                mark = (first, packets);
            }
            let is_behind = |other| known.clocks[worker.channels.peer(other).0] < clock;
            let is_held = packets - mark.1 > LEAD_PACKETS || self.peers.link.holds_back(is_behind);
            let limit = promised.max(known.allowed).min(worker.until());
            let runs = !is_held && first < limit;
            if runs {
                self.step(worker, first, limit);
                self.counts.step(known.clocks.iter().copied().chain([clock]));
            }

            worker.heed_fault();
            let (sent, first) = (worker.take_sent(), worker.lower_bound());
            known.reduction.note_sent(sent);
            known.allowed = known.allowed.min(worker.lookahead.horizon(sent));
            let safe = promised.max(known.allowed);
            let is_blocked = !runs && (is_held || first >= safe.min(worker.until()));
            let old = (promise, clock);
            // One that has finished stays for the reductions, which may pass through it.
            (promise, clock) = match first.min(safe) {
                next if next >= worker.until() => (Key::NEVER, f64::INFINITY),
                next => (promise.max(worker.region().promise(safe)), next.max(known.gvt).time()),
            };
            for to in worker.peers() {
                let has_packets = worker.has_packets_for(to);
                if has_packets || (self.peers.listeners[to.0] && old != (promise, clock)) {
                    worker.post(to, &Null { promise, clock })?;
                    self.counts.null_messages += u64::from(!has_packets);
                }
            }
            let is_asked = worker.peers().any(|peer| worker.channel(peer).has_reported);
            if is_blocked || is_asked || self.counts.steps.is_multiple_of(REDUCE_EVERY) {
                known.reduction.report(worker, |_| first)?;
            }
            if is_blocked && !known.reduction.is_complete() {
                worker.wait()?;
            }
        }
    }

    fn figures(&self) -> Figures {
        self.counts.figures()
    }
}
