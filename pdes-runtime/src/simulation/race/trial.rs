//! One rival's trial against the leader's speed, in laps that grow. Its unit is the *stake*, a stretch
//! of wall time. It ends as soon as the rival is clearly behind or ahead, so a hopeless one costs
//! little more than a close one.
//!
//! Early laps mislead: threads take a third of a millisecond to wake, and a page fault or the first
//! sort of a queue can take several. So laps never shrink, the worst is forgiven, and the last decides.

use super::Lap;

/// The first lap is so short that a rival this many times slower takes one stake over it.
const HOPELESS: f64 = 32.0;
/// These are in stakes: what a later lap aims at, what a rival may lose beside its worst lap, and the
/// length of a close trial.
const LAP: f64 = 2.0;
const MOST_LOST: f64 = 2.0;
const LONGEST: f64 = 10.0;
/// The most that a lap grows on the last.
const GROWTH: f64 = 4.0;
/// A rival must be faster by this factor, so that noise does not pass the lead back and forth.
const MARGIN: f64 = 1.03;

pub(super) struct Trial {
    /// The leader's events in a second.
    to_beat: f64,
    stake: f64,
    lap: Lap,
    /// The seconds of the laps so far, how many of them the leader would have saved, and the most in one.
    seconds: f64,
    lost: f64,
    worst: f64,
}

pub(super) struct Verdict {
    pub(super) has_won: bool,
    pub(super) last: Lap,
    /// The seconds that the leader would have saved.
    pub(super) lost: f64,
}

impl Trial {
    pub(super) fn new(to_beat: f64, stake: f64) -> Self {
        Self { to_beat, stake, lap: Lap::default(), seconds: 0.0, lost: 0.0, worst: 0.0 }
    }

    /// How long the leader would take over the first slice.
    pub(super) fn first_seconds(&self) -> f64 {
        self.stake / HOPELESS
    }

    /// The factor by which to lengthen a slice that took so many seconds.
    pub(super) fn growth(&self, seconds: f64) -> f64 {
        (self.lap_seconds() / seconds).clamp(1.0, GROWTH)
    }

    /// Hears of a slice. One that the end of a call has cut short is only part of a lap.
    pub(super) fn hear(&mut self, slice: Lap, is_cut: bool) -> Option<Verdict> {
        self.lap.add(slice);
        if is_cut && self.lap.seconds < self.stake {
            return None;
        }
        let last = std::mem::take(&mut self.lap);
        let behind = last.seconds - last.events / self.to_beat;
        self.seconds += last.seconds;
        self.lost += behind;
        self.worst = self.worst.max(behind);
        let is_ahead = behind <= -self.stake && last.seconds >= self.stake;
        let is_behind = behind > 0.0 && self.lost - self.worst >= MOST_LOST * self.stake;
        let is_over = self.seconds - self.worst >= LONGEST * self.stake;
        (is_ahead || is_behind || (is_over && last.seconds >= self.stake)).then(|| Verdict {
            has_won: last.speed() > MARGIN * self.to_beat,
            last,
            lost: self.lost,
        })
    }

    fn lap_seconds(&self) -> f64 {
        (LAP * self.stake).max((self.seconds - self.worst) / 2.0)
    }
}
