//! Runs events in order, as far as the promises allow.
//!
//! Promises alone creep where lookahead is small, and stand still where there is none. A census in
//! the background then tells each worker the earliest event elsewhere.

use super::{Cautious, STEP};
use crate::Result;
use crate::protocol::census::Census;
use crate::protocol::worker::Worker;
use crate::queue::key::Key;
use crate::topology::partition::RegionId;
use serde::{Deserialize, Serialize};

/// Steps between censuses while nobody is blocked.
const CENSUS_EVERY: u64 = 64;
/// The most packets that a worker sends beyond the slowest one, which bounds their memory.
const LEAD_PACKETS: u64 = 1 << 16;

/// A null message.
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
    census: Census,
    /// Global virtual time, and the limit that the census allows.
    floor: Key,
    allowed: Key,
}

impl Cautious {
    /// Returns the limit before which nothing more can arrive.
    fn listen(&self, worker: &mut Worker, known: &mut Knowledge) -> Result<Key> {
        worker.poll()?;
        for from in worker.others() {
            while let Some(Null { promise, clock, report }) = worker.next(from)? {
                (known.promises[from.index()], known.clocks[from.index()]) = (promise, clock);
                known.census.hear(from, report);
            }
        }
        if let Some(count) = known.census.close_round(worker) {
            (known.floor, known.allowed) = (count.floor, worker.outlook.horizon(count.elsewhere));
        }
        Ok(self
            .around
            .adjacent
            .iter()
            .map(|region| known.promises[region.index()])
            .min()
            .unwrap_or(Key::NEVER))
    }

    pub(super) fn run_events(&mut self, worker: &mut Worker) -> Result<()> {
        let (regions, start) = (worker.regions(), Key::default());
        let (promises, clocks) = (vec![start; regions], vec![f64::NAN; regions]);
        let mut known = Knowledge {
            promises,
            clocks,
            census: Census::new(regions),
            floor: start,
            allowed: start,
        };
        let (mut promise, mut mark) = (start, (start, worker.region.books().outbox.packets));
        let (own, mut dense) = (worker.id.index(), false);
        loop {
            let promised = self.listen(worker, &mut known)?;
            let (packets, floor) = (worker.region.books().outbox.packets, worker.floor());
            if packets - mark.1 > LEAD_PACKETS && known.floor >= mark.0.min(floor) {
                mark = (floor, packets);
            }
            let is_behind = |other: RegionId| known.clocks[other.index()] < known.clocks[own];
            let held = packets - mark.1 > LEAD_PACKETS || self.link.holds_back(is_behind);
            let limit = promised.max(known.allowed).min(worker.until());
            let runs = !held && floor < limit;
            if runs {
                // Half strips let a neighbour go on while the other half is being run.
                let half =
                    Key::at(crate::numeric::after(floor.time(), worker.outlook.lookahead / 2.0));
                let halves = dense && regions > 1 && worker.outlook.lookahead > 0.0;
                let before = worker.region.books().events;
                worker.region.advance_freely(
                    if halves { limit.min(half) } else { limit },
                    self.around.step_events,
                );
                dense =
                    (worker.region.books().events - before) * if halves { 2 } else { 1 } >= STEP;
                self.count_step(known.clocks.iter().copied());
            }
            let (sent, faulted, floor) = (worker.take_sent(), worker.heed_fault(), worker.floor());
            known.census.note_sent(sent);
            known.allowed = known.allowed.min(worker.outlook.horizon(sent));
            let safe = promised.max(known.allowed);
            if floor.min(safe) >= worker.until() {
                let report = Some(known.census.farewell());
                return worker.close(Some(&Null {
                    promise: Key::NEVER,
                    clock: f64::INFINITY,
                    report,
                }));
            }
            let blocked = held || floor >= safe.min(worker.until());
            let clock = floor.min(safe).max(known.floor).time();
            let old = (promise, std::mem::replace(&mut known.clocks[own], clock));
            promise = promise.max(worker.region.promise(safe));
            let is_due = (blocked && !runs)
                || known.census.is_asked()
                || self.steps.is_multiple_of(CENSUS_EVERY);
            let report = (is_due && known.census.may_report()).then(|| known.census.report(floor));
            for to in worker.others() {
                let has_packets = worker.has_packets_for(to);
                if has_packets
                    || faulted
                    || report.is_some()
                    || (self.around.listeners[to.index()] && old != (promise, clock))
                {
                    worker.post(to, &Null { promise, clock, report })?;
                    self.null_messages += u64::from(!has_packets);
                }
            }
            if blocked && !runs && !known.census.is_complete(worker) {
                worker.wait()?;
            }
        }
    }
}
