//! Races the methods that a run may use, in slices of the run itself.
//!
//! The *leader* runs most of the time. Now and then a rival gets a *trial*, and takes the lead if
//! it commits more events in a second. A [`Race`] reads no clock: it is told what each slice took.

#[cfg(test)]
mod tests;
mod trial;

use super::plan::Method;
use trial::{Trial, Verdict};

/// The share of a run that trials and switches may lose.
const BUDGET: f64 = 0.05;
/// What is left of a run is believed up to so many times what has passed, as a model may die out.
const FORESIGHT: f64 = 64.0;
/// A trial needs so many times its cost to be left of the run, or it could not be earned back.
const PAYBACK: f64 = 6.0;
/// The stake of a trial is this share of the run, within these bounds in seconds. One that is lost costs
/// about so many stakes.
const STAKE: f64 = 0.002;
const STAKES: (f64, f64) = (0.001, 0.05);
const STAKES_LOST: f64 = 3.0;
/// The leader is timed over half of the time so far, after an eighth to warm up, within these bounds in seconds.
const LAPS: (f64, f64) = (0.001, 0.25);
/// A loser waits for so many times the run so far, or so many times the cost of its trial if that is
/// less. Both grow with the factor by which it lost, up to the third.
const WAIT_BY_RUN: f64 = 4.0;
const WAIT_BY_COST: f64 = 400.0;
const MOST_DEFEAT: f64 = 4.0;
/// It waits this share of that, once the events in a unit of model time have changed by this factor,
/// or the leader has become slower than the loser was.
const SHORT_WAIT: f64 = 0.125;
const NEW_PHASE: f64 = 2.0;
/// The most that a slice of the leader's grows on the last.
const GROWTH: f64 = 16.0;

/// What some stretch of a run took.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Lap {
    /// Wall time, with that for samples.
    pub(super) seconds: f64,
    pub(super) events: f64,
    /// Model time.
    pub(super) span: f64,
}

impl Lap {
    fn add(&mut self, other: Self) {
        self.seconds += other.seconds;
        self.events += other.events;
        self.span += other.span;
    }

    fn speed(&self) -> f64 {
        self.events / self.seconds
    }

    /// Seconds for a unit of model time.
    fn pace(&self) -> f64 {
        self.seconds / self.span
    }

    fn density(&self) -> f64 {
        self.events / self.span
    }
}

/// What is known of the rest of a run.
pub(super) struct Outlook<'a> {
    /// The model time that it is sure to cover, short of a fault or a stop.
    pub(super) span: f64,
    /// Whether it ends there.
    pub(super) is_all: bool,
    /// The seconds that a switch from one method to another would take.
    pub(super) price: &'a dyn Fn(Method, Method) -> f64,
}

/// How a method last lost.
#[derive(Clone, Copy)]
struct Defeat {
    /// The seconds into the run.
    at: f64,
    speed: f64,
    /// The winner's speed over its own.
    factor: f64,
    density: f64,
}

struct Entrant {
    method: Method,
    /// The least model time in which it reaches its speed.
    grain: f64,
    defeat: Option<Defeat>,
    /// A switch to it has failed.
    is_barred: bool,
}

pub(super) struct Race {
    entrants: Vec<Entrant>,
    leader: usize,
    running: usize,
    /// The leader's last whole lap, and the one under way.
    reference: Option<Lap>,
    lap: Lap,
    /// Whether the leader has had a lap since it last began, in which to warm up.
    is_warm: bool,
    trial: Option<Trial>,
    /// The model time that the next slice covers.
    stride: Option<f64>,
    /// What was left of the call when the slice under way began.
    left: f64,
    elapsed: f64,
    lost: f64,
}

impl Race {
    /// A race that the first method leads. The others get their first trials in this order. Each
    /// comes with the least model time in which it reaches its speed.
    pub(super) fn new(methods: impl IntoIterator<Item = (Method, f64)>) -> Self {
        let enter = |(method, grain)| Entrant { method, grain, defeat: None, is_barred: false };
        Self {
            entrants: methods.into_iter().map(enter).collect(),
            leader: 0,
            running: 0,
            reference: None,
            lap: Lap::default(),
            is_warm: false,
            trial: None,
            stride: None,
            left: 0.0,
            elapsed: 0.0,
            lost: 0.0,
        }
    }

    /// The model time that the next slice should cover, of a call that has so much `left`.
    pub(super) fn begin_slice(&mut self, left: f64) -> f64 {
        self.left = left;
        self.slice_span()
    }

    /// Hears of that slice, and of all else since the last. If it returns a method, the caller must
    /// switch to it and say [how that went](Self::switched).
    pub(super) fn hear(&mut self, slice: Lap, outlook: &Outlook) -> Option<Method> {
        self.elapsed += slice.seconds;
        let covered = self.slice_span();
        let is_cut = covered == self.left;
        let next = match self.trial.is_some() {
            true => self.hear_rival(slice, is_cut, outlook),
            false => self.hear_leader(slice, outlook),
        };
        let room = match &self.trial {
            Some(trial) => trial.growth(slice.seconds),
            None => (self.lap_seconds() / slice.seconds).min(GROWTH),
        };
        // A slice that the end of the call cut short says nothing against a longer one.
        let least = self.stride.filter(|_| is_cut && room >= 1.0).unwrap_or(0.0);
        self.set_stride((covered * room).max(least));
        next.map(|next| self.entrants[next].method)
    }

    /// Whether the method that it last asked for is to have a trial, which the run can do without.
    pub(super) fn is_trying(&self) -> bool {
        self.trial.is_some()
    }

    /// Hears that the switch to `method` took so many seconds, and whether it was made. If not, it may
    /// ask for another.
    pub(super) fn switched(
        &mut self,
        method: Method,
        seconds: f64,
        is_made: bool,
    ) -> Option<Method> {
        let index = self.entrants.iter().position(|it| it.method == method)?;
        self.elapsed += seconds;
        self.lost += seconds;
        if is_made {
            self.running = index;
        } else {
            (self.entrants[index].is_barred, self.trial) = (true, None);
            if index == self.leader {
                self.leader = self.running;
            }
        }
        (self.lap, self.is_warm) = (Lap::default(), false);
        let seconds = self.trial.as_ref().map_or(self.lap_seconds(), Trial::first_seconds);
        self.reference.inspect(|reference| self.set_stride(seconds / reference.pace()));
        (self.running != self.leader && !is_made).then(|| self.entrants[self.leader].method)
    }

    /// The speed of `method` over the leader's, when it last lost.
    pub(super) fn relative_speed(&self, method: Method) -> Option<f64> {
        let entrant = self.entrants.iter().find(|it| it.method == method)?;
        entrant.defeat.map(|defeat| defeat.factor.recip())
    }

    fn slice_span(&self) -> f64 {
        let stride = self.stride.unwrap_or((self.left * 1e-6).clamp(f64::MIN_POSITIVE, 1e-4));
        let grain = self.entrants[self.running].grain;
        if self.left < 2.0 * grain { self.left } else { stride.max(grain).min(self.left) }
    }

    fn set_stride(&mut self, stride: f64) {
        self.stride = Some(if stride > 0.0 { stride.min(f64::MAX) } else { f64::MIN_POSITIVE });
    }

    fn lap_seconds(&self) -> f64 {
        (self.elapsed / if self.is_warm { 2.0 } else { 8.0 }).clamp(LAPS.0, LAPS.1)
    }

    fn hear_leader(&mut self, slice: Lap, outlook: &Outlook) -> Option<usize> {
        self.lap.add(slice);
        // A slice that aims at a whole lap may fall somewhat short of it.
        if self.lap.seconds < self.lap_seconds() / 2.0 || self.lap.events == 0.0 {
            return None;
        }
        let lap = std::mem::take(&mut self.lap);
        if !std::mem::replace(&mut self.is_warm, true) {
            return None;
        }
        self.reference = Some(lap);
        self.begin_trial(lap, outlook)
    }

    fn hear_rival(&mut self, slice: Lap, is_cut: bool, outlook: &Outlook) -> Option<usize> {
        let (trial, reference) = (self.trial.as_mut()?, self.reference?);
        let Verdict { last: measured, lost, has_won } = trial.hear(slice, is_cut)?;
        self.trial = None;
        self.lost += lost.max(0.0);
        let (loser, theirs, winners) = match has_won {
            true => (self.leader, reference, measured),
            false => (self.running, measured, reference),
        };
        self.entrants[loser].defeat = Some(Defeat {
            at: self.elapsed,
            speed: theirs.speed(),
            factor: (winners.speed() / theirs.speed()).max(1.0),
            density: reference.density(),
        });
        if has_won {
            self.entrants[self.running].defeat = None;
            (self.leader, self.reference, self.is_warm) = (self.running, Some(measured), true);
            return None;
        }
        // Going straight on to the next rival may spare two moves between thread counts.
        self.begin_trial(reference, outlook).or(Some(self.leader))
    }

    /// Begins the trial of a rival that is due, if the run can afford it.
    fn begin_trial(&mut self, reference: Lap, outlook: &Outlook) -> Option<usize> {
        let ahead = (outlook.span * reference.pace()).min(FORESIGHT * self.elapsed);
        let left = if outlook.is_all { ahead } else { ahead.max(self.elapsed) };
        let whole = self.elapsed + ahead;
        let stake = (STAKE * whole).min(self.elapsed / 4.0).clamp(STAKES.0, STAKES.1);
        let (running, leader) = (self.entrants[self.running].method, &self.entrants[self.leader]);
        let is_worth_trying = |(index, rival): &(usize, &Entrant)| {
            if *index == self.leader || *index == self.running || rival.is_barred {
                return false;
            }
            let cost = (outlook.price)(running, rival.method)
                + (outlook.price)(rival.method, leader.method)
                + (STAKES_LOST * stake).max(rival.grain * reference.pace());
            let is_due = rival.defeat.is_none_or(|it| it.is_stale(self.elapsed, cost, reference));
            let is_missed = rival.defeat.is_some_and(|it| it.would_have_saved(reference) > cost);
            PAYBACK * cost <= left && (is_missed || (is_due && self.lost + cost <= BUDGET * whole))
        };
        let is_in_series = self.running != self.leader;
        let (next, _) =
            self.entrants.iter().enumerate().filter(is_worth_trying).min_by_key(|(_, rival)| {
                let moves = is_in_series && rival.method.threads != running.threads;
                (rival.defeat.is_some(), moves)
            })?;
        self.trial = Some(Trial::new(reference.speed(), stake));
        Some(next)
    }
}

impl Defeat {
    /// The seconds that the loser would have saved of a lap, at the speed that it had. If that is more
    /// than a trial costs, the budget is no reason to go on losing them.
    fn would_have_saved(&self, leader: Lap) -> f64 {
        leader.seconds - leader.events / self.speed
    }

    /// Whether it is time for another trial, at this `cost`.
    fn is_stale(&self, now: f64, cost: f64, leader: Lap) -> bool {
        let wait = (WAIT_BY_RUN * self.at).min(WAIT_BY_COST * cost) * self.factor.min(MOST_DEFEAT);
        let change = leader.density() / self.density;
        let has_changed =
            !(NEW_PHASE.recip()..NEW_PHASE).contains(&change) || leader.speed() < self.speed;
        now - self.at >= if has_changed { SHORT_WAIT * wait } else { wait }
    }
}
