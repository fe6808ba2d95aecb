//! The times at which a caller will take samples, so that strips can take them on their way.

/// Each has a leg, and each leg a ledger, so only so many are planned at once.
const MOST: usize = 4096;

pub(crate) struct Pauses {
    pub(super) times: Vec<f64>,
    /// It lists all of them up to this time, and no strip goes further.
    pub(super) end: f64,
}

impl Pauses {
    pub(crate) fn until(end: f64) -> Self {
        Self { times: Vec::new(), end }
    }

    /// Adds a series of rising times, of which any after `known_to` are unknown.
    pub(crate) fn add(&mut self, times: impl Iterator<Item = f64>, known_to: f64) {
        let (before, end) = (self.times.len(), self.end.min(known_to));
        self.times.extend(times.take(MOST).take_while(|&time| time <= end));
        self.end = self.times.get(before + MOST - 1).copied().unwrap_or(end);
    }
}
