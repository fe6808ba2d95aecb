//! Time Warp that saves only the events near each region's boundary.
//!
//! What a straggler undoes dies out within a few edges of the boundary. Deeper events are not saved,
//! and all regions are copied now and then instead. If a rollback does go too deep, every worker
//! returns to its savepoint and replays from there, saving everything.

use super::{TimeWarp, phases::Phases};
use crate::Result;
use crate::capacity::can_double;
use crate::execute::{Depth, Reach, Speculates};
use crate::numeric::random::Random;
use crate::sync::{Figures, Scheme, Tuning, worker::Worker};
use serde::{Deserialize, Serialize};
use std::time::Instant;

crate::names::named! {
    /// Which events are saved so that they can be undone.
    pub enum Saving("kind of saving") {
        /// Those that rollbacks are likely to reach. A copy of each region covers the rest.
        Adaptive = "adaptive",
        /// All, so that no region is copied.
        Full = "full",
        /// Too few, and with needless replays, at random, as a test.
        Random = "random",
    }
}

/// So many events show how deep rollbacks go.
const TRIAL_EVENTS: u64 = 32_768;
/// The deepest search is remembered for between one and two spans of this many seconds.
const MEMORY_SECONDS: f64 = 2.0;
/// A savepoint is set only if it is likely to last so many times as long as setting it takes, and
/// is renewed after so many.
const PAYBACK: f64 = 20.0;
const RENEWAL: f64 = 400.0;
/// Until one has been timed, what a savepoint is taken to cost for each byte, and the bytes that an
/// entity has beside its state.
const GUESSED_SECONDS: f64 = 3e-10;
const OTHER_BYTES: usize = 16;

/// How a phase went, for one worker or for all.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Outcome {
    seconds: f64,
    events: u64,
    reach: Reach,
    is_overrun: bool,
    has_failed: bool,
    next_time: f64,
}

impl Outcome {
    fn and(mut self, other: Self) -> Self {
        self.seconds = self.seconds.max(other.seconds);
        self.events += other.events;
        self.reach.median = self.reach.median.max(other.reach.median);
        self.reach.searched = self.reach.searched.max(other.reach.searched);
        self.is_overrun |= other.is_overrun;
        self.has_failed |= other.has_failed;
        self.next_time = self.next_time.min(other.next_time);
        self
    }
}

/// What the phases have shown.
#[derive(Default)]
struct Experience {
    events: u64,
    /// The deepest search in this span and in the last, and the seconds into this one.
    searched: [Depth; 2],
    seconds: f64,
    /// In the thickest region, half of the entities lie at least this deep.
    median: Depth,
    /// Seconds for a unit of model time.
    pace: f64,
}

impl Experience {
    fn learn(&mut self, phase: &Outcome, covered: f64) {
        self.seconds += phase.seconds;
        if self.seconds > MEMORY_SECONDS {
            (self.searched, self.seconds) = ([Depth(0), self.searched[0]], 0.0);
        }
        self.events += phase.events;
        self.searched[0] = self.searched[0].max(phase.reach.searched);
        self.median = phase.reach.median;
        if covered > 0.0 {
            self.pace = phase.seconds / covered;
        }
    }

    /// How deep to save, if that leaves out most entities.
    fn edge(&self, margin: u32) -> Option<Depth> {
        let Depth(searched) = self.searched[0].max(self.searched[1]);
        let edge = Depth((searched + searched / 4).saturating_add(margin));
        (self.events >= TRIAL_EVENTS && edge < self.median).then_some(edge)
    }
}

#[derive(Clone, Copy)]
struct Savepoint {
    time: f64,
    /// How long the phases since have taken.
    seconds: f64,
}

pub(crate) struct Savepoints {
    time_warp: TimeWarp,
    phases: Phases,
    experience: Experience,
    /// Edges saved beyond those that searches have needed. It doubles whenever they were too few.
    margin: u32,
    /// Only for random saving.
    random: Option<Random>,
    processes: usize,
    savepoint: Option<Savepoint>,
    /// How long setting one takes.
    price: f64,
    /// The worker's count of edits, and how long the phases since the last have taken.
    edits: u64,
    unedited_seconds: f64,
    /// All before this time is committed.
    time: f64,
    /// The caller has had the log of all before this time.
    reported: f64,
    /// No savepoint is tried before this time.
    wary_until: f64,
    savepoints: u64,
    replays: u64,
}

impl Savepoints {
    /// There may be so many `processes` on this machine.
    pub(crate) fn new(
        tuning: &Tuning,
        seed: u64,
        processes: usize,
        worker: &Worker<dyn Speculates>,
    ) -> Self {
        let entities = f64::from(worker.layout().entities()) / worker.regions() as f64;
        let bytes = entities * (worker.executor.region().state_bytes() + OTHER_BYTES) as f64;
        Self {
            time_warp: TimeWarp::new(tuning),
            phases: Phases::default(),
            experience: Experience::default(),
            margin: 1,
            random: (tuning.saving == Saving::Random).then(|| Random::new(seed).fork(2)),
            processes,
            savepoint: None,
            price: GUESSED_SECONDS * bytes,
            edits: 0,
            unedited_seconds: 0.0,
            time: 0.0,
            reported: 0.0,
            wary_until: 0.0,
            savepoints: 0,
            replays: 0,
        }
    }

    /// How deep to save in the next phase of a run to `until`. It sets a savepoint first, if one is due.
    fn prepare(&mut self, worker: &mut Worker<dyn Speculates>, until: f64) -> Result<Depth> {
        if std::mem::replace(&mut self.edits, worker.edits) != worker.edits {
            // A replay could not repeat an edit.
            (self.savepoint, self.unedited_seconds, self.wary_until) = (None, 0.0, 0.0);
        }
        let (edge, is_due) = match &mut self.random {
            Some(random) => (
                Some(Depth(random.below(7) as u32)),
                self.savepoint.is_none() || random.chance(0.3),
            ),
            None => {
                let is_due = self.savepoint.is_none_or(|it| it.seconds > RENEWAL * self.price);
                // A run that pauses often is taken to go on for as long again.
                let ahead = (until - self.time) * self.experience.pace;
                let pays = ahead.max(self.unedited_seconds) > PAYBACK * self.price;
                (self.experience.edge(self.margin), is_due && pays)
            }
        };
        let edge = edge.filter(|_| self.time >= self.wary_until);
        if edge.is_some() && is_due {
            self.set_savepoint(worker, until)?;
        }
        Ok(edge.filter(|_| self.savepoint.is_some()).unwrap_or(Depth::ENDLESS))
    }

    fn set_savepoint(&mut self, worker: &mut Worker<dyn Speculates>, until: f64) -> Result<()> {
        let has_room = self.savepoints > 0 || can_double(self.processes);
        if !worker.reduce(has_room && worker.executor.is_at_rest(), |a, b| a && b)? {
            self.wary_until = until;
            return Ok(());
        }
        let started = Instant::now();
        worker.executor.set_savepoint();
        let price = worker.reduce(started.elapsed().as_secs_f64(), f64::max)?;
        if self.savepoints > 0 {
            // The first also pays for its memory.
            self.price = price;
        }
        self.savepoint = Some(Savepoint { time: self.time, seconds: 0.0 });
        self.savepoints += 1;
        Ok(())
    }

    /// Runs from `start` to `end`, and hears how that went for everyone.
    fn run_phase(
        &mut self,
        worker: &mut Worker<dyn Speculates>,
        start: f64,
        end: f64,
        edge: Depth,
    ) -> Result<Outcome> {
        let (started, before) = (Instant::now(), worker.statistics().events);
        worker.executor.save_as_deep_as(edge);
        worker.begin_phase(end);
        self.time_warp.run(worker)?;
        let own = Outcome {
            seconds: started.elapsed().as_secs_f64(),
            events: worker.statistics().events.saturating_sub(before),
            reach: worker.executor.take_reach(),
            is_overrun: worker.executor.is_overrun(),
            has_failed: worker.region().fault().is_some(),
            next_time: worker.region().time_bound().max(end),
        };
        let all = worker.reduce(own, Outcome::and)?;
        self.experience.learn(&all, end - start);
        self.unedited_seconds += all.seconds;
        self.savepoint.iter_mut().for_each(|savepoint| savepoint.seconds += all.seconds);
        Ok(all)
    }

    /// Returns to the savepoint at `time`, and runs to `end` again.
    fn replay(
        &mut self,
        worker: &mut Worker<dyn Speculates>,
        time: f64,
        end: f64,
    ) -> Result<Outcome> {
        worker.executor.return_to_savepoint();
        worker.region().retain_log(&|logged| logged < time);
        self.margin = self.margin.saturating_mul(2);
        self.replays += 1;
        let outcome = self.run_phase(worker, time, end, Depth::ENDLESS)?;
        worker.region().retain_log(&|logged| logged >= self.reported);
        Ok(outcome)
    }
}

impl Scheme for Savepoints {
    type Executor = dyn Speculates;

    fn run(&mut self, worker: &mut Worker<dyn Speculates>) -> Result<()> {
        let until = worker.until().time();
        self.reported = self.time;
        loop {
            let (start, edge) = (self.time, self.prepare(worker, until)?);
            let end = match &mut self.random {
                Some(random) => (start + (until - start) * (0.1 + random.uniform())).min(until),
                None => self.phases.end(start, until),
            };
            let mut outcome = self.run_phase(worker, start, end, edge)?;
            let is_tested = self.random.as_mut().is_some_and(|random| random.chance(0.2));
            if let Some(savepoint) = self.savepoint.filter(|_| outcome.is_overrun || is_tested) {
                outcome = self.replay(worker, savepoint.time, end)?;
            } else {
                let events = outcome.events as f64 / worker.regions() as f64;
                self.phases.learn((end - start).max(0.0), end < until, outcome.seconds, events);
            }
            // A fault stands, saved or not: all went as far as its time, and nothing reached it.
            if outcome.has_failed || end >= until {
                // After a run to exhaustion, an edit may put an event anywhere.
                self.time = if until.is_finite() { until } else { 0.0 };
                return Ok(());
            }
            self.time = outcome.next_time.min(until);
        }
    }

    fn figures(&self) -> Figures {
        let mut figures = self.time_warp.figures();
        figures.extend([("savepoints", self.savepoints as f64), ("replays", self.replays as f64)]);
        figures
    }
}
