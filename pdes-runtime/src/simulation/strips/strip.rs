//! One worker's copy of the model, which it runs from mark to mark.

use crate::execute::{Beat, Executor, Pulse};
use crate::output::ledger::Ledger;
use crate::queue::key::Key;
use crate::region::outputs::{Logged, Outputs, Statistics};
use crate::region::{Activity, AnyRegion};
use crate::simulation::epoch::Epochs;
use crate::topology::EntityId;
use serde::{Deserialize, Serialize};

/// The watchdog hears from a strip after so many events, or one for each entity.
const SLICE: u64 = 1024;

/// A time at which a leg ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mark {
    pub(super) time: f64,
    /// Whether the caller takes a sample there, and whether two workers compare their states.
    pub(super) is_pause: bool,
    pub(super) is_compared: bool,
}

/// What every rank needs to know of the events between two marks.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Leg {
    pub(super) end: f64,
    pub(super) events: u64,
    pub(super) last_time: f64,
    pub(super) imprecise: bool,
    pub(super) logged: usize,
    /// Only at a pause.
    pub(super) activity: Option<Activity>,
}

/// What they have produced, which only the first rank needs.
#[derive(Serialize, Deserialize)]
pub(super) struct Produce {
    pub(super) ledger: Ledger,
    pub(super) log: Vec<Logged>,
    /// At a pause, what a scan of the entities adds to a sample.
    pub(super) scan: Option<Ledger>,
}

pub(super) struct Strip<'a> {
    pub(super) executor: Box<dyn Executor>,
    pub(super) time: f64,
    pub(super) legs: Vec<(Leg, Produce)>,
    /// Every event that it has run.
    pub(super) executed: u64,
    epochs: Epochs,
    blank: Ledger,
    pulse: &'a Pulse,
}

impl<'a> Strip<'a> {
    /// What the region has produced so far is dropped.
    pub(super) fn new(
        mut executor: Box<dyn Executor>,
        time: f64,
        epochs: Epochs,
        blank: Ledger,
        pulse: &'a Pulse,
    ) -> Self {
        let outputs = executor.region_mut().outputs();
        *outputs = Outputs { fault: outputs.fault.take(), ..Outputs::new(blank.clone()) };
        Self { executor, time, legs: Vec::new(), executed: 0, epochs, blank, pulse }
    }

    pub(super) fn region(&mut self) -> &mut dyn AnyRegion {
        self.executor.region_mut()
    }

    /// Runs the events before `end`, and begins the epochs up to it. `None` after a fault, or once it
    /// has `executed` the `most` events; the state is then of no use.
    pub(super) fn run_to(&mut self, end: f64, most: u64) -> Option<()> {
        let slice = SLICE.max(self.region().layout().entities().into());
        while self.time < end {
            let number = self.epochs.at(self.time) + 1;
            let stop = self.epochs.start(number).min(end);
            let (before, time) = (self.region().statistics().events, self.region().time_bound());
            self.pulse.begin(Beat { time, entity: EntityId(self.executed as u32), handler: None });
            self.executor.advance(Key::at(stop), slice);
            self.pulse.rest();
            let events = self.region().statistics().events - before;
            self.executed += events;
            if self.region().fault().is_some() || self.executed > most {
                return None;
            } else if events < slice {
                self.time = stop;
                if stop == self.epochs.start(number) {
                    self.executor.region_mut().begin_epoch(number, stop);
                }
            }
        }
        self.region().fault().is_none().then_some(())
    }

    /// The same, and adds a leg.
    pub(super) fn run_leg(&mut self, mark: Mark, most: u64) -> Option<()> {
        self.run_to(mark.time, most)?;
        let region = self.executor.region_mut();
        let Outputs { statistics, ledger, mut log, .. } =
            std::mem::replace(region.outputs(), Outputs::new(self.blank.clone()));
        let scan = mark.is_pause.then(|| region.observe(mark.time)).transpose().ok()?;
        let activity = mark.is_pause.then(|| region.activity());
        let Statistics { events, last_time, imprecise, .. } = statistics;
        log.sort_by_key(|logged| logged.key);
        let leg = Leg { end: mark.time, events, last_time, imprecise, logged: log.len(), activity };
        self.legs.push((leg, Produce { ledger, log, scan }));
        Some(())
    }
}
