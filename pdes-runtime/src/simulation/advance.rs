//! Moves a simulation forward.

use super::{AnySimulation, Stop, epoch::Epochs, multiples, strips::Pauses, totals::Totals};
use crate::error::refuse;
use crate::numeric::after;
use crate::region::setup::Tracing;
use crate::region::{Activity, AnyRegion};

use crate::{Backend, Result, Sample};
use std::ops::{AddAssign, ControlFlow};

/// How long [`AnySimulation::run_toward`] aims to take.
const PAUSE_SECONDS: f64 = 0.5;
/// The same after sweeps over fewer mean waits than this, since the last ten or so sweeps before
/// a pause search everything and find little.
const BRIEF_WAITS: f64 = 8.0;
const SWEEPS_PAUSE_SECONDS: f64 = 2.0;
/// The attempts before the first pause, unless a sweep has been timed.
const FIRST_ATTEMPTS: f64 = 3e7;
/// How many records and traced events it aims to leave.
const PAUSE_LOG: f64 = 100_000.0;

/// What some of a run has taken.
#[derive(Clone, Copy, Default)]
pub(super) struct Effort {
    /// Those of the slowest worker.
    pub(super) seconds: f64,
    /// The records and traced events.
    pub(super) logged: usize,
}

impl Effort {
    fn of(totals: &Totals) -> Self {
        Self { seconds: totals.seconds, logged: totals.logged }
    }
}

impl AddAssign for Effort {
    fn add_assign(&mut self, other: Self) {
        self.seconds += other.seconds;
        self.logged += other.logged;
    }
}

impl AnySimulation {
    /// Runs the events before `until`, which may be infinite for a model that comes to an end.
    ///
    /// After a fault the simulation is over, and every call returns the same error.
    pub fn run_until(&mut self, until: f64) -> Result<Stop> {
        self.check_until(until)?;
        let attempts = self.plan.attempt_rate();
        if until == f64::INFINITY && attempts > 0.0 {
            // Attempts never end, so look now and then whether any could still be accepted.
            while !self.is_exhausted()? {
                self.advance((2.0 * self.time).max(1.0 / attempts))?;
            }
            return Ok(Stop::Exhausted);
        }
        self.advance(until)?;
        Ok(if self.is_exhausted()? { Stop::Exhausted } else { Stop::Until })
    }

    /// Runs to `until`, showing `watch` a sample at every multiple of `every` on the way.
    ///
    /// It stops at a sample if `watch` breaks, or if the model's own stop condition holds.
    pub fn run_sampled(
        &mut self,
        until: f64,
        every: f64,
        mut watch: impl FnMut(&Sample) -> ControlFlow<()>,
    ) -> Result<Stop> {
        let stop = self.sample_on_the_way(until, every, &mut watch);
        self.catch_up().and(stop)
    }

    fn sample_on_the_way(
        &mut self,
        until: f64,
        every: f64,
        watch: &mut dyn FnMut(&Sample) -> ControlFlow<()>,
    ) -> Result<Stop> {
        self.expect_end(until);
        let mut times = multiples("samples", every, self.time..=until)?;
        while let Some(time) = times.next() {
            if self.looks_ahead() {
                let mut pauses = Pauses::until(until);
                pauses.add(times.clone(), until);
                self.expect_pauses(pauses);
            }
            let stop = self.run_until(time)?;
            let sample = self.sample()?;
            if watch(&sample).is_break() || self.stops_at(&sample)? {
                return Ok(Stop::Condition);
            }
            if stop == Stop::Exhausted && until == f64::INFINITY {
                return Ok(stop);
            }
        }
        self.run_until(until)
    }

    /// Runs part of the way to `until`, for about half a second, and says whether it got there.
    /// Sweeps of a very large lattice may take two seconds.
    ///
    /// Call it in a loop to show progress, drain records or answer an interrupt.
    pub fn run_toward(&mut self, until: f64) -> Result<bool> {
        self.check_until(until)?;
        if let Some(end) = self.foreseen_end() {
            return self.advance(end.min(until)).map(|_| end >= until);
        }
        let start = self.totals.next_time.max(self.time).min(self.next_redraw());
        let stride = self.stride.map_or_else(|| self.first_stride(start, until), Ok)?;
        let end = after(start, stride).min(until);
        let Effort { seconds: took, logged } = self.advance(end)?;
        let is_brief =
            self.plan.sweep_rate().is_some_and(|rate| (end - start) * rate < BRIEF_WAITS);
        let seconds = if is_brief { SWEEPS_PAUSE_SECONDS } else { PAUSE_SECONDS };
        let room = (seconds / took).min(PAUSE_LOG / logged as f64);
        // A stride cut short by `until` says nothing for a longer one.
        let measured = (end - start) * room.min(if room > 256.0 { 64.0 } else { 16.0 });
        self.stride = Some(
            if end < until || (room < 1.0 && end > start) {
                measured
            } else {
                stride.max(measured)
            }
            .clamp(f64::MIN_POSITIVE, f64::MAX),
        );
        Ok(end >= until)
    }

    /// A guess that errs on the short side. Each pause ends a round of sweeps, so those start longer.
    fn first_stride(&mut self, start: f64, until: f64) -> Result<f64> {
        let Some(rate) = self.plan.sweep_rate() else {
            return Ok(((until - start) * 1e-6).clamp(f64::MIN_POSITIVE, 1e-4));
        };
        let is_logged = self.plan.setup.records || self.plan.setup.tracing != Tracing::Off;
        let attempts = rate * f64::from(self.plan.shape.entities());
        let guess = if is_logged { PAUSE_LOG } else { FIRST_ATTEMPTS } / attempts;
        let end = after(start, guess);
        if is_logged || guess * rate >= BRIEF_WAITS || end >= until.min(self.next_redraw()) {
            return Ok(guess);
        }
        Ok(guess.max(SWEEPS_PAUSE_SECONDS * self.time_a_sweep(end)? / attempts))
    }

    /// Makes some of the attempts before `end`, and returns how many a second. The rest must follow.
    fn time_a_sweep(&mut self, end: f64) -> Result<f64> {
        let Totals { events, next_time, .. } = self.totals;
        self.work(end, |member| member.probe(end))?;
        (self.totals.next_time, self.probed_to) = (next_time, end);
        Ok(self.totals.events.wrapping_sub(events) as f64 / self.totals.seconds)
    }

    /// Runs the events of the next instant that has any, and returns its time.
    pub fn step(&mut self) -> Result<Option<f64>> {
        loop {
            let first =
                |region: &mut dyn AnyRegion| Ok(region.first_key().time().min(region.time_bound()));
            match self.fold(first, f64::min)? {
                f64::INFINITY => return Ok(None),
                time if time >= self.next_redraw() => self.advance(self.next_redraw())?,
                time => return self.advance(time.next_up()).map(|_| Some(time)),
            };
        }
    }

    /// Whether nothing can ever change again.
    pub fn is_exhausted(&mut self) -> Result<bool> {
        Ok(self.activity()? < Activity::Alive)
    }

    pub(super) fn activity(&mut self) -> Result<Activity> {
        match self.foreseen_activity() {
            Some(activity) => Ok(activity),
            None => self.fold(|region| Ok(region.activity()), Activity::max),
        }
    }

    pub(crate) fn check_until(&self, until: f64) -> Result<()> {
        if until >= self.time {
            return self
                .epochs()
                .filter(|_| until.is_finite())
                .map_or(Ok(()), |it| it.check(until));
        }
        refuse(format!("cannot run until {until}: the time is already {}", self.time))
    }

    /// Says where the whole run will end, which shows how much trials of other methods may cost.
    pub(crate) fn expect_end(&mut self, end: f64) {
        self.steering.iter_mut().for_each(|steering| steering.end = Some(end));
    }

    /// A dispenser has no use for them.
    pub(super) fn epochs(&self) -> Option<Epochs> {
        self.plan.epochs.filter(|_| self.plan.method.backend != Backend::Dispenser)
    }

    /// When the clocks are next drawn afresh, if any is running.
    fn next_redraw(&self) -> f64 {
        let is_running = self.model_type().has_clocks() && self.totals.next_time < f64::INFINITY;
        let epochs = self.epochs().filter(|_| is_running);
        epochs.map_or(f64::INFINITY, |epochs| epochs.start(epochs.at(self.time) + 1))
    }

    fn advance(&mut self, until: f64) -> Result<Effort> {
        match self.epochs() {
            // The end is looked for at set times, so that every method finds it in the same epoch.
            Some(epochs) if until.is_infinite() => {
                let mut effort = Effort::default();
                while !self.is_exhausted()? {
                    effort += self.advance((2.0 * self.time).clamp(epochs.length, f64::MAX))?;
                }
                Ok(effort)
            }
            _ if self.strips.is_some() => self.advance_in_strips(until),
            _ => self.advance_by_epochs(until),
        }
    }

    /// Also begins each epoch on the way, and one that starts at `until`.
    pub(super) fn advance_by_epochs(&mut self, until: f64) -> Result<Effort> {
        let mut effort = Effort::default();
        while let Some(epochs) = self.epochs() {
            // Of the epochs in which nothing can happen, only the last leaves a mark.
            let idle_to = self.totals.next_time.min(self.next_redraw()).min(until).max(self.time);
            epochs.check(idle_to)?;
            let number = epochs.at(idle_to).max(epochs.at(self.time) + 1);
            let start = epochs.start(number);
            if start > until {
                break;
            }
            effort += self.advance_within_epoch(start)?;
            self.work(start, |member| {
                member.begin_epoch(number, start);
                Ok(())
            })?;
            effort.seconds += self.totals.seconds;
        }
        effort += self.advance_within_epoch(until)?;
        Ok(effort)
    }

    fn advance_within_epoch(&mut self, until: f64) -> Result<Effort> {
        let (mut now, mut effort) = (self.time, Effort::default());
        let mut is_due = until > self.totals.next_time || self.failure.is_some();
        if !is_due {
            effort = Effort::of(&self.totals);
        }
        self.stages.pauses += u64::from(is_due);
        while is_due {
            let start = self.totals.next_time.max(now);
            let end = self.steering.as_mut().map_or(until, |it| it.slice_end(start, until));
            let end = end.max(self.probed_to).min(until);
            self.work(end, |member| member.run(end))?;
            effort += Effort::of(&self.totals);
            if end.is_finite() {
                self.steer(end, until)?;
            }
            (now, is_due) = (end, end < until);
        }
        self.time = if until < f64::INFINITY {
            until + 0.0
        } else {
            self.time.max(self.totals.last_time.next_up())
        };
        Ok(effort)
    }
}
