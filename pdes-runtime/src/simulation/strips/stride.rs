//! Decides where the strips of a round end. It goes by counts of events, so every rank decides alike.

use crate::simulation::epoch::Epochs;

/// The events that a strip aims at, which make a round's own cost small: at least so many, and so many
/// for each entity. A strip that keeps records or a trace has only the few, which bounds its memory.
const EVENTS: f64 = 2e6;
const EVENTS_EACH: f64 = 1024.0;
const LOGGED_EVENTS: f64 = 5e4;
/// The most that a strip grows on the last.
const GROWTH: f64 = 8.0;
/// A strip is given up after so many times the events that were expected, and so many more.
const EXCESS: f64 = 3.0;
const SPARE_EVENTS: f64 = 4096.0;
/// The most strips that run in strict order between two rounds that fail.
const MOST_PATIENCE: u64 = 256;

pub(super) struct Stride {
    pub(super) epochs: Epochs,
    workers: u64,
    entities: f64,
    /// The events that a strip aims at, and the epochs that it has.
    target: f64,
    length: u64,
    /// Events in a unit of time, lately.
    pace: f64,
    /// After a round that has failed, strict order runs for so many strips, and so to this time.
    patience: u64,
    pub(super) rests_until: f64,
}

impl Stride {
    pub(super) fn new(epochs: Epochs, workers: usize, entities: u32, is_logged: bool) -> Self {
        let (workers, entities) = (workers as u64, f64::from(entities));
        let target = if is_logged { LOGGED_EVENTS } else { EVENTS.max(EVENTS_EACH * entities) };
        Self {
            epochs,
            workers,
            entities,
            target,
            length: 1,
            pace: 0.0,
            patience: 0,
            rests_until: 0.0,
        }
    }

    /// The start of the first strip, and the end of each. All but the last end with an epoch.
    pub(super) fn cuts(&self, start: f64, end: f64) -> Vec<f64> {
        let end = end.min(self.epochs.limit()).max(start);
        let first = self.epochs.at(start);
        let left = self.epochs.at(end.next_down().max(start)) + 1 - first;
        // Equal rounds leave no remnant at the end.
        let span = left.div_ceil(left.div_ceil(self.length * self.workers));
        let strips = self.workers.min(span);
        let cut = |strip| self.epochs.start(first + span * strip / strips).clamp(start, end);
        (0..=strips).map(cut).collect()
    }

    /// Where one strip from `time` would end, or so many of them.
    pub(super) fn after(&self, time: f64, strips: u64) -> f64 {
        self.epochs.start(self.epochs.at(time.min(self.epochs.limit())) + strips * self.length)
    }

    /// The most events that a worker runs over so much time.
    pub(super) fn budget(&self, span: f64) -> u64 {
        (EXCESS * self.pace * span + SPARE_EVENTS + 64.0 * self.entities) as u64
    }

    /// Hears that so many events were committed in so much time.
    pub(super) fn learn(&mut self, events: u64, span: f64) {
        if span >= self.epochs.length / 2.0 {
            self.pace = events as f64 / span;
            // Beginning an epoch costs about an event for each entity.
            let fitting = self.target / (self.pace * self.epochs.length + self.entities);
            self.length = fitting.min(GROWTH * self.length as f64).max(1.0) as u64;
        }
    }

    /// Hears whether any guess was met in a round that got to `time`. Short strips may just be too short.
    pub(super) fn judge(&mut self, has_met: bool, time: f64) {
        let events = (self.pace * self.epochs.length + self.entities) * self.length as f64;
        self.patience = match has_met || GROWTH * events < self.target {
            true => 0,
            false => (4 * self.patience).clamp(1, MOST_PATIENCE),
        };
        self.rests_until = self.after(time, self.patience);
    }
}
