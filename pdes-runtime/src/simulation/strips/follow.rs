//! Moves a simulation along the legs that strips have run ahead.

use super::round::Copier;
use super::strip::{Leg, Produce};
use super::{Pauses, Strips};
use crate::Result;
use crate::output::ledger::Ledger;
use crate::region::Activity;
use crate::simulation::advance::Effort;
use crate::simulation::blueprint::{Origin, guarded};
use crate::simulation::{AnySimulation, records::Records};
use std::collections::VecDeque;
use std::sync::Mutex;
use std::time::Instant;

/// What a round has found to be true.
pub(super) struct Foresight {
    /// The time of the first region's entities, and the end of the last leg.
    start: f64,
    end: f64,
    legs: VecDeque<Leg>,
    /// On the first rank, what each has produced, and the entities at the end.
    produce: VecDeque<Produce>,
    state: Records,
    /// What was seen at the end of the last leg that has been followed, if that was a pause.
    activity: Option<Activity>,
    scan: Option<Ledger>,
}

impl Foresight {
    pub(super) fn new(start: f64, legs: Vec<Leg>, produce: Vec<Produce>, state: Records) -> Self {
        let end = legs.last().map_or(start, |leg| leg.end);
        Self {
            start,
            end,
            legs: legs.into(),
            produce: produce.into(),
            state,
            activity: None,
            scan: None,
        }
    }
}

impl AnySimulation {
    fn foresight(&self) -> Option<&Foresight> {
        self.strips.as_ref()?.foresight.as_ref()
    }

    /// Whether strips of time could now use a list of pauses.
    pub(crate) fn looks_ahead(&self) -> bool {
        let is_known = |it: &Strips| it.pauses.as_ref().is_some_and(|it| it.end > self.time);
        self.strips.as_deref().is_some_and(|it| !is_known(it) && self.foreseen_end().is_none())
    }

    /// Lets strips run through these pauses. The entities lag behind until [`catch_up`](Self::catch_up).
    pub(crate) fn expect_pauses(&mut self, pauses: Pauses) {
        if let Some(strips) = &mut self.strips {
            strips.pauses = Some(pauses);
        }
    }

    /// How far the legs go that have yet to be followed.
    pub(in crate::simulation) fn foreseen_end(&self) -> Option<f64> {
        self.foresight().filter(|it| !it.legs.is_empty()).map(|it| it.end)
    }

    pub(in crate::simulation) fn foreseen_activity(&self) -> Option<Activity> {
        self.foresight()?.activity
    }

    /// All the terms of a sample, if a strip has taken one at this time.
    pub(in crate::simulation) fn foreseen_ledger(&self) -> Result<Option<Ledger>> {
        let Some(Foresight { scan, activity: Some(_), .. }) = self.foresight() else {
            return Ok(None);
        };
        let mut ledger = self.members[0].region().ledger().clone();
        scan.iter().for_each(|scan| ledger.merge(scan));
        self.ranks.reduce(Ok(ledger), Ledger::and).map(Some)
    }

    pub(in crate::simulation) fn advance_in_strips(&mut self, until: f64) -> Result<Effort> {
        let mut effort = Effort::default();
        loop {
            effort.logged += self.follow(until);
            if self.time >= until {
                break;
            }
            self.adopt_foresight()?;

            effort += self.try_round(until)?;
        }
        if self.strips.as_ref().is_some_and(|it| it.pauses.is_none()) {
            self.catch_up()?;
            effort += self.advance_by_epochs(until)?;
        }
        Ok(effort)
    }

    /// Runs a round, or else some way in strict order.
    fn try_round(&mut self, until: f64) -> Result<Effort> {
        let mut strips = self.strips.take().expect("only a run with strips has rounds");
        let expected = strips.pauses.take();
        let mut pauses = Pauses::until(expected.as_ref().map_or(until, |it| it.end.max(until)));
        pauses.times.extend(expected.iter().flat_map(|it| &it.times).chain([&until]));
        strips.pauses = expected;
        let (start, before, started) = (self.time, self.totals.events, Instant::now());
        let cuts = strips.stride.cuts(start, pauses.end);
        let is_worthwhile =
            cuts.len() > 2 && start >= strips.stride.rests_until && self.totals.next_time < cuts[1];
        let mut run = || {
            let mut effort = Effort::default();
            if is_worthwhile {
                (strips.foresight, effort.seconds) = self.run_round(&mut strips, &cuts, &pauses)?;
                self.wall_seconds += started.elapsed().as_secs_f64();
            }
            if strips.foresight.is_none() {
                let busy = strips.stride.after(self.totals.next_time.max(start), 1);
                let end = busy.max(strips.stride.rests_until).max(self.totals.next_time).min(until);
                effort += self.advance_by_epochs(end)?;
                strips.stride.learn(self.totals.events.wrapping_sub(before), self.time - start);
            }
            Ok(effort)
        };
        let effort: Result<Effort> = run();
        self.strips = Some(strips);
        effort.inspect_err(|error| self.failure = Some(error.clone()))
    }

    /// Takes in the legs that end no later than `until`, and returns how much they logged.
    fn follow(&mut self, until: f64) -> usize {
        let Some(ahead) = self.strips.as_mut().and_then(|it| it.foresight.as_mut()) else {
            return 0;
        };
        let (totals, outputs, mut logged) =
            (&mut self.totals, self.members[0].region_mut().outputs(), 0);
        while let Some(leg) = ahead.legs.pop_front_if(|leg| leg.end <= until) {
            totals.events = totals.events.wrapping_add(leg.events);
            totals.last_time = totals.last_time.max(leg.last_time);
            totals.imprecise |= leg.imprecise;
            (self.time, totals.next_time, ahead.activity) = (leg.end, leg.end, leg.activity);
            logged += leg.logged;
            if let Some(Produce { ledger, mut log, scan }) = ahead.produce.pop_front() {
                let statistics = &mut outputs.statistics;
                statistics.events += leg.events;
                (statistics.last_time, statistics.imprecise) = (totals.last_time, totals.imprecise);
                outputs.ledger.merge(&ledger);
                self.log.append(&mut log);
                ahead.scan = scan;
            }
        }
        logged
    }

    /// Brings the entities to the simulation's time, or returns the error that has ended it.
    pub(in crate::simulation) fn catch_up(&mut self) -> Result<()> {
        self.strips.iter_mut().for_each(|strips| strips.pauses = None);
        self.adopt_foresight()
    }

    /// Takes the state at the end of the round. Short of that, a copy runs the first legs again.
    fn adopt_foresight(&mut self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)?;
        let Some(strips) = &mut self.strips else { return Ok(()) };
        let Some(Foresight { start, end, state, .. }) = strips.foresight.take() else {
            return Ok(());
        };
        let (now, started, own) = (self.time, Instant::now(), self.members[0].region_mut());
        let copier = Copier::new(&*self.blueprint, &self.plan, &own.layout().owners);
        let adopt = || {
            let new = if now == end {
                state.read(&[], |source| copier.region(Origin::Saved(source, now)))?
            } else {
                let donor = Mutex::new(&mut *own);
                let mut strip =
                    copier.strip(Some(&donor), start, strips.stride.epochs, &strips.pulses[0])?;
                strip.run_to(now, u64::MAX).expect("these events have run without a fault");
                strip.executor.into_region()
            };
            own.replace(new);
            Ok(())
        };
        let adopted = if self.ranks.rank() == 0 {
            guarded("running a strip again", adopt).flatten()
        } else {
            Ok(())
        };
        self.wall_seconds += started.elapsed().as_secs_f64();
        self.ranks
            .agree(adopted.as_ref().err())
            .inspect_err(|it| self.failure = Some(it.clone()))?;
        let pauses = strips.pauses.take();
        self.work(now, |_| Ok(()))?;
        self.strips
            .as_mut()
            .into_iter()
            .zip(pauses)
            .for_each(|(it, pauses)| it.pauses = Some(pauses));
        Ok(())
    }
}
