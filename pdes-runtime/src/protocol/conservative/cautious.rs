//! No barrier: a worker runs as far as its neighbours have promised to send nothing (Lubachevsky
//! 2000, §5; Bagrodia, Chandy and Liao 1991, §4.5).
//!
//! Promises alone creep where lookahead is small, and stand still where there is none. A census in
//! the background then tells each worker the earliest event elsewhere.

use super::links::Link;
use crate::Result;
use crate::protocol::census::Census;
use crate::protocol::worker::Worker;
use crate::protocol::{Figures, Scheme, Tuning, ratio};
use crate::queue::key::Key;
use crate::topology::partition::{Owners, RegionId};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Events between promises: enough to pay for a frame, and few enough to keep neighbours busy.
const STEP: u64 = 192;
/// Steps between censuses while nobody is blocked.
const CENSUS_EVERY: u64 = 64;
/// The most packets that a worker sends beyond the slowest one, which bounds their memory.
const LEAD_PACKETS: u64 = 1 << 16;
/// The most sweeps that a worker makes beyond a neighbour. More would find few attempts due.
const LEAD_SWEEPS: u64 = 2;

/// A null message.
#[derive(Serialize, Deserialize)]
struct Null {
    promise: Key,
    clock: f64,
    report: Option<Key>,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Progress {
    sweeps: u64,
    clock: f64,
}

/// What follows from where the region's borders are.
struct Surroundings {
    owners: Arc<Owners>,
    adjacent: Vec<RegionId>,
    /// For each region, whether it hears of every step.
    listeners: Vec<bool>,
    step_events: u64,
}

impl Surroundings {
    fn new(worker: &Worker, link: &Link) -> Self {
        let layout = worker.region.layout();
        let mut listeners =
            if worker.outlook.joint { vec![true; worker.regions()] } else { layout.adjacent() };
        let adjacent = worker.others().filter(|region| listeners[region.index()]).collect();
        link.followers.iter().for_each(|follower| listeners[follower.index()] = true);
        // A promise of entities takes a scan of the rim, which each step must pay for.
        let scan = if worker.outlook.promises { layout.rim().len() as u64 / 4 } else { 0 };
        Self { owners: layout.owners.clone(), adjacent, listeners, step_events: STEP.max(scan) }
    }
}

pub(crate) struct Cautious {
    around: Surroundings,
    link: Link,
    steps: u64,
    null_messages: u64,
    /// The sum, over steps, of the range of the clocks known here.
    spread: f64,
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
    pub(crate) fn new(tuning: &Tuning, seed: u64, worker: &Worker) -> Self {
        let link = Link::new(tuning, seed, worker);
        Self {
            around: Surroundings::new(worker, &link),
            link,
            steps: 0,
            null_messages: 0,
            spread: 0.0,
        }
    }

    fn count_step(&mut self, clocks: impl Iterator<Item = f64>) {
        let known = clocks.filter(|clock| clock.is_finite());
        let (least, most) = known.fold((f64::INFINITY, 0.0f64), |(least, most), clock| {
            (least.min(clock), most.max(clock))
        });
        self.spread += (most - least).max(0.0);
        self.steps += 1;
    }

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

    fn run_events(&mut self, worker: &mut Worker) -> Result<()> {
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

    /// Here the promises are each entity's own: the time of its next attempt, sent with its state.
    fn run_sweeps(&mut self, worker: &mut Worker) -> Result<()> {
        let (own, mut faulted) = (worker.id.index(), false);
        let mut progress = vec![Progress { sweeps: 0, clock: f64::NAN }; worker.regions()];
        worker.region.begin_sweeps();
        loop {
            for to in worker.others().filter(|to| faulted || self.around.listeners[to.index()]) {
                worker.post(to, &progress[own])?;
            }
            loop {
                worker.poll()?;
                for from in worker.others() {
                    while let Some(note) = worker.next(from)? {
                        progress[from.index()] = note;
                    }
                }
                let trails = |other: RegionId, by| {
                    !worker.has_ended(other)
                        && progress[other.index()].sweeps + by < progress[own].sweeps
                };
                if !self.around.adjacent.iter().any(|&other| trails(other, LEAD_SWEEPS))
                    && !self.link.holds_back(|other| trails(other, 0))
                {
                    break;
                }
                worker.wait()?;
            }
            let until = worker.until().time();
            let swept = worker.region.sweep(until, until);
            if swept.finished {
                break;
            }
            progress[own] = Progress { sweeps: progress[own].sweeps + 1, clock: swept.clock };
            self.count_step(progress.iter().map(|progress| progress.clock));
            faulted = worker.heed_fault();
        }
        worker.close::<Progress>(None)?;
        worker.region.end_sweeps();
        Ok(())
    }
}

impl Scheme for Cautious {
    fn run(&mut self, worker: &mut Worker) -> Result<()> {
        if !Arc::ptr_eq(&self.around.owners, &worker.region.layout().owners) {
            self.around = Surroundings::new(worker, &self.link);
        }
        if worker.outlook.sweep_rate.is_some() {
            self.run_sweeps(worker)
        } else {
            self.run_events(worker)
        }
    }

    fn figures(&self) -> Figures {
        vec![
            ("rounds", self.steps as f64),
            ("null_messages", self.null_messages as f64),
            ("spread", ratio(self.spread, self.steps)),
        ]
    }
}
