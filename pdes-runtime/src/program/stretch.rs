//! Bounds on a rate that varies in time. Each holds over a stretch, which follows from the time alone.

use crate::Schedule;

/// Room for rounding in a rate that is monotone in exact arithmetic.
const SLACK: f64 = 1.0 + 1e-9;

/// The times from one up to another, which is left out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretch {
    pub(crate) from: f64,
    pub(crate) to: f64,
}

/// A bound, and where it holds.
#[derive(Clone, Copy, Debug)]
pub struct Envelope {
    pub(crate) stretch: Stretch,
    pub(crate) bound: f64,
}

impl Envelope {
    /// The rate is zero until the state changes.
    pub const NONE: Self = Self { stretch: Stretch::ALL, bound: 0.0 };
}

impl Stretch {
    /// All of time.
    pub const ALL: Self = Self { from: 0.0, to: f64::INFINITY };

    /// The part that holds `time`, if it is cut at each multiple of `length`.
    #[inline]
    pub fn cut_every(self, length: f64, time: f64) -> Self {
        assert!(
            length > 0.0 && length.is_finite(),
            "the stretch is {length:?}, but must be finite and above 0"
        );
        // The quotient can round across a multiple.
        let mut count = (time / length).floor();
        count += f64::from((count + 1.0) * length <= time) - f64::from(count * length > time);
        let (from, to) = (count * length, (count + 1.0) * length);
        assert!(from <= time && time < to, "the stretch {length:?} is too short to move the time");
        self.within(Self { from, to })
    }

    /// The part that holds `time`, if it is cut where the schedule steps.
    #[inline]
    pub fn cut_by<T>(self, schedule: &Schedule<T>, time: f64) -> Self {
        self.within(schedule.step(time).1)
    }

    fn within(self, other: Self) -> Self {
        Self { from: self.from.max(other.from), to: self.to.min(other.to) }
    }

    /// With the bound that follows from its two ends.
    #[inline(always)]
    pub fn bounded(self, bound: impl FnOnce(f64, f64) -> f64) -> Envelope {
        Envelope { stretch: self, bound: bound(self.from, self.to) }
    }

    /// With a bound on a rate that only rises or only falls in it. In an endless one it cannot rise.
    #[inline(always)]
    pub fn bounded_by_ends(self, rate: impl Fn(f64) -> f64) -> Envelope {
        let first = rate(self.from);
        let last = if self.to.is_finite() { rate(self.to.next_down()) } else { first };
        // What is no rate at all must not be lost in the maximum.
        let bound = if first >= last || first.is_nan() { first } else { last };
        Envelope { stretch: self, bound: bound * SLACK }
    }
}
