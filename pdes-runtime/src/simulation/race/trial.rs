//! One rival's trial against the leader's speed. It ends as soon as the rival is a *stake* of wall
//! time behind or ahead, so a hopeless one costs no more than a close one.

use super::Lap;

/// These are in stakes. The first slice is so short that a rival this many times slower loses one.
const HOPELESS: f64 = 32.0;
/// Threads wake, and queues and caches fill, before the timing starts.
const WARM_UP: f64 = 0.5;
const LEAST_SLICE: f64 = 0.25;
const LONGEST: f64 = 8.0;
/// A rival must be faster by this factor, so that noise does not pass the lead back and forth.
const MARGIN: f64 = 1.03;

pub(super) struct Trial {
    /// The leader's events in a second.
    to_beat: f64,
    stake: f64,
    warm_up: Lap,
    measured: Lap,
}

pub(super) struct Verdict {
    pub(super) has_won: bool,
    pub(super) measured: Lap,
    /// The seconds that the leader would have saved.
    pub(super) lost: f64,
}

impl Trial {
    pub(super) fn new(to_beat: f64, stake: f64) -> Self {
        Self { to_beat, stake, warm_up: Lap::default(), measured: Lap::default() }
    }

    /// How long the leader would take over the first slice.
    pub(super) fn first_seconds(&self) -> f64 {
        self.stake / HOPELESS
    }

    /// How long a later slice should take.
    pub(super) fn slice_seconds(&self) -> f64 {
        (LEAST_SLICE * self.stake).max(self.measured.seconds / 2.0)
    }

    pub(super) fn hear(&mut self, slice: Lap) -> Option<Verdict> {
        if self.warm_up.seconds < WARM_UP * self.stake {
            self.warm_up.add(slice);
            return None;
        }
        self.measured.add(slice);
        let (measured, behind) = (self.measured, self.behind(self.measured));
        let is_clear = behind.abs() >= self.stake && measured.seconds >= self.stake;
        (is_clear || measured.seconds >= LONGEST * self.stake).then(|| Verdict {
            has_won: measured.speed() > MARGIN * self.to_beat,
            measured,
            lost: behind + self.behind(self.warm_up),
        })
    }

    fn behind(&self, lap: Lap) -> f64 {
        lap.seconds - lap.events / self.to_beat
    }
}
