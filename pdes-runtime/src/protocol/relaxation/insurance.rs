//! Decides how deep into their regions the workers save events.
//!
//! What a late input undoes dies out within a few edges of the rim. Deeper events are not saved,
//! and all regions are copied now and then instead. If a rollback does go too deep, every worker
//! returns to its copy and runs that stretch again, saving everything.

use crate::Result;
use crate::capacity::can_double;
use crate::kernel::Depth;
use crate::numeric::random::Random;
use crate::protocol::legs::{Accounts, Outcome};
use crate::protocol::{Figures, worker::Worker};
use std::ops::Range;
use std::time::Instant;

crate::names::named! {
    /// Which events are saved so that they can be undone.
    pub enum Saving("kind of saving") {
        /// Those that rollbacks are likely to reach. A copy of each region covers the rest.
        Adaptive = "adaptive",
        /// All, so that no region is copied.
        Full = "full",
        /// Too few, at random, as a test.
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

/// What the legs have shown.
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
    fn learn(&mut self, legs: &Accounts, covered: f64) {
        let seconds = legs.most(|leg| leg.seconds);
        self.seconds += seconds;
        if self.seconds > MEMORY_SECONDS {
            (self.searched, self.seconds) = ([Depth(0), self.searched[0]], 0.0);
        }
        self.median = Depth(0);
        for leg in legs.iter() {
            self.events += leg.events;
            self.searched[0] = self.searched[0].max(leg.sounding.searched);
            self.median = self.median.max(leg.sounding.median);
        }
        if covered > 0.0 {
            self.pace = seconds / covered;
        }
    }

    /// How deep to save, if that leaves out most entities.
    fn edge(&self, spare: u32) -> Option<Depth> {
        let Depth(searched) = self.searched[0].max(self.searched[1]);
        let edge = Depth((searched + searched / 4).saturating_add(spare));
        (self.events >= TRIAL_EVENTS && edge < self.median).then_some(edge)
    }
}

#[derive(Clone, Copy)]
struct Savepoint {
    time: f64,
    /// How long the legs since have taken.
    seconds: f64,
}

pub(crate) struct Insurance {
    experience: Experience,
    /// Edges saved beyond those that searches have needed. It doubles whenever they were too few.
    spare: u32,
    /// Only for random saving.
    random: Option<Random>,
    processes: usize,
    savepoint: Option<Savepoint>,
    /// How long setting one takes.
    price: f64,
    /// The worker's count of edits, and how long the legs since the last have taken.
    edits: u64,
    unedited_seconds: f64,
    /// The caller has had the log of all before this time.
    reported: f64,
    /// Legs that start before this time save everything.
    wary_until: f64,
    savepoints: u64,
    replays: u64,
}

impl Insurance {
    /// `None` if everything is to be saved. There may be so many `processes` on this machine.
    pub(crate) fn new(
        saving: Saving,
        seed: u64,
        processes: usize,
        worker: &Worker,
    ) -> Option<Self> {
        let entities = f64::from(worker.region.layout().entities()) / worker.regions() as f64;
        let bytes = entities * (worker.region.state_bytes() + OTHER_BYTES) as f64;
        (saving != Saving::Full && worker.regions() > 1).then(|| Self {
            experience: Experience::default(),
            spare: 1,
            random: (saving == Saving::Random).then(|| Random::new(seed).fork(2)),
            processes,
            savepoint: None,
            price: GUESSED_SECONDS * bytes,
            edits: 0,
            unedited_seconds: 0.0,
            reported: 0.0,
            wary_until: 0.0,
            savepoints: 0,
            replays: 0,
        })
    }

    pub(in crate::protocol) fn is_random(&self) -> bool {
        self.random.is_some()
    }

    pub(in crate::protocol) fn figures(&self) -> Figures {
        vec![("savepoints", self.savepoints as f64), ("replays", self.replays as f64)]
    }

    /// The run goes on from a pause at `time`. A replay could not repeat an edit.
    pub(in crate::protocol) fn resume(&mut self, worker: &Worker, time: f64) {
        self.reported = time;
        if std::mem::replace(&mut self.edits, worker.edits) != worker.edits {
            (self.savepoint, self.unedited_seconds, self.wary_until) = (None, 0.0, 0.0);
        }
    }

    /// Prepares for the first leg of the `rest` of a run. Every worker must do the same.
    pub(in crate::protocol) fn cover(
        &mut self,
        worker: &mut Worker,
        rest: Range<f64>,
    ) -> Result<()> {
        let (edge, wants_savepoint) = match &mut self.random {
            Some(random) => (
                Some(Depth(random.below(7) as u32)),
                self.savepoint.is_none() || random.chance(0.3),
            ),
            None => {
                let is_due = self.savepoint.is_none_or(|it| it.seconds > RENEWAL * self.price);
                // A run that pauses often is taken to go on for as long again.
                let ahead = (rest.end - rest.start) * self.experience.pace;
                let pays = ahead.max(self.unedited_seconds) > PAYBACK * self.price;
                (self.experience.edge(self.spare), is_due && pays)
            }
        };
        let edge = edge.filter(|_| rest.start >= self.wary_until);
        if edge.is_some() && wants_savepoint {
            self.set_savepoint(worker, rest)?;
        }
        let edge = edge.filter(|_| self.savepoint.is_some());
        worker.region.save_as_deep_as(edge.unwrap_or(Depth::ENDLESS));
        Ok(())
    }

    fn set_savepoint(&mut self, worker: &mut Worker, rest: Range<f64>) -> Result<()> {
        let has_room = self.savepoints > 0 || can_double(self.processes);
        let mut all_can = has_room && worker.region.is_at_rest();
        worker.exchange(&{ all_can }, |can| all_can &= can)?;
        if !all_can {
            self.wary_until = rest.end;
            return Ok(());
        }
        let started = Instant::now();
        worker.region.set_savepoint();
        let mut price = started.elapsed().as_secs_f64();
        worker.exchange(&{ price }, |other| price = price.max(other))?;
        if self.savepoints > 0 {
            // The first also pays for its memory.
            self.price = price;
        }
        self.savepoint = Some(Savepoint { time: rest.start, seconds: 0.0 });
        self.savepoints += 1;
        Ok(())
    }

    /// Hears how a leg went. If it cannot stand, goes back to the savepoint and returns its time.
    pub(in crate::protocol) fn claim(
        &mut self,
        worker: &mut Worker,
        legs: &Accounts,
        leg: Range<f64>,
    ) -> Option<f64> {
        self.experience.learn(legs, leg.end - leg.start);
        let seconds = legs.most(|leg| leg.seconds);
        self.unedited_seconds += seconds;
        if leg.start < self.reported {
            worker.region.books().log.retain(|logged| logged.key.time() >= self.reported);
        }
        let savepoint = self.savepoint.as_mut()?;
        savepoint.seconds += seconds;
        // A fault stands, saved or not: all went as far as its time, and nothing reached it.
        if legs.outcome() != Outcome::Spoilt {
            return None;
        }
        worker.region.return_to_savepoint();
        worker.region.books().log.retain(|logged| logged.key.time() < savepoint.time);
        (self.wary_until, self.spare) = (leg.end, self.spare.saturating_mul(2));
        self.replays += 1;
        Some(savepoint.time)
    }
}
