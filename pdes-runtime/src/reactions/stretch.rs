//! Bounds a rate that reads the time, over a stretch of time, so that it can be thinned.

use super::formula::{Formula, Variable};
use super::interval::Interval;
use crate::Data;

/// The most candidates that a stretch may expect to reject. Ending a stretch costs about as much.
const WASTE: f64 = 1.0;

#[derive(Clone, Copy, Debug, Data)]
pub(super) struct Stretch {
    /// The bound holds before this time, while no variable changes.
    pub end: f64,
    /// The length to try first.
    length: f64,
}

impl Stretch {
    pub const FIRST: Self = Self { end: 0.0, length: 1.0 };

    /// Starts afresh at `now`, and gives the bound. The law's value at `now` must be finite.
    pub fn renew(&mut self, law: &Formula, values: &[f64], now: f64) -> f64 {
        let value = |it: Variable| Interval::point(values[it.index()]);
        let until =
            |end: f64| Interval::of(law, &value, Interval { low: now, high: end.next_down() });
        if now >= self.end {
            self.length = (2.0 * self.length).min(f64::MAX);
            let forever = until(f64::INFINITY);
            if forever.low == forever.high {
                self.end = f64::INFINITY;
                return forever.high.max(0.0);
            }
        }
        loop {
            self.end = now + self.length;
            if self.end <= now.next_up() {
                self.end = now.next_up();
                return law.value(values, now);
            }
            let Interval { low, high } = until(self.end);
            if (high - low) * self.length <= WASTE {
                return high.max(0.0);
            }
            self.length /= 2.0;
        }
    }
}
