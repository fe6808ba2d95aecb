//! Cuts a run into phases of some milliseconds, after each of which all is committed and nothing is
//! in flight. Every worker hears the same of a phase, and so chooses the same length for the next.

use crate::numeric::after;

/// The barrier after a phase costs the leading worker its lead, so a phase aims to last this long, and
/// to have this many events. The first few are shorter, since they decide how deep to save.
const LEAST_SECONDS: f64 = 0.004;
const MOST_SECONDS: f64 = 0.032;
const EVENTS: f64 = 8192.0;
/// The share of a run that its first phase covers, and the most that a phase grows on the last.
const FIRST: f64 = 1e-3;
const GROWTH: f64 = 16.0;

#[derive(Default)]
pub(super) struct Phases {
    /// The model time that the next phase covers.
    stride: Option<f64>,
    /// How long it aims to last.
    seconds: f64,
}

impl Phases {
    /// The end of a phase from `start`, in a run to `until`.
    pub(super) fn end(&mut self, start: f64, until: f64) -> f64 {
        let left = until - start;
        let stride = *self.stride.get_or_insert(FIRST * if left.is_finite() { left } else { 1.0 });
        if start < until { after(start, stride).min(until) } else { until }
    }

    /// Learns from a phase that `covered` some model time, in so many seconds and events for each
    /// worker. `is_whole` says whether it had its full stride.
    pub(super) fn learn(&mut self, covered: f64, is_whole: bool, seconds: f64, events: f64) {
        self.seconds = (2.0 * self.seconds).clamp(LEAST_SECONDS, MOST_SECONDS);
        let room = (self.seconds / seconds).max(EVENTS / events).min(GROWTH);
        let least = self.stride.filter(|_| !is_whole).unwrap_or(0.0);
        self.stride = Some((covered * room).max(least).clamp(f64::MIN_POSITIVE, f64::MAX));
    }
}
