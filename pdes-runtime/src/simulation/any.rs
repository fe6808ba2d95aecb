//! A simulation of any model: what it holds, and how it sets its workers a task.

use super::blueprint::{Blueprint, ModelType};
use super::crew::Pool;
use super::watchdog::Watchdog;
use super::{plan::Plan, stages::Stages, steering::Steering, strips::Strips, totals::Totals};
use crate::output::ledger::Ledger;
use crate::region::AnyRegion;
use crate::region::outputs::Logged;
use crate::sync::Member;
use crate::transport::{Audience, Ranks};
use crate::{Error, ErrorKind, Result};
use serde::{Serialize, de::DeserializeOwned};
use std::sync::Arc;
use std::time::Instant;

/// A running simulation of a model whose type is not named. [`Simulation`](crate::Simulation)
/// dereferences to it, and [`ModelType::start`] makes one.
///
/// Between calls it rests at a committed time: every event before [`time`](Self::time) has
/// happened, and none after. Pausing and observing never change its history.
pub struct AnySimulation {
    pub(super) blueprint: Arc<dyn Blueprint>,
    pub(super) plan: Plan,
    pub(super) ranks: Arc<dyn Ranks>,
    pub(super) pool: Pool,
    pub(super) members: Vec<Box<dyn Member>>,
    pub(super) time: f64,
    pub(super) totals: Totals,
    /// What had happened before the present workers began: at a checkpoint or at a switch.
    pub(super) resumed: Totals,
    pub(super) edits: u64,
    pub(super) log: Vec<Logged>,
    pub(super) wall_seconds: f64,
    /// The model time that the next call of `run_toward` covers.
    pub(super) stride: Option<f64>,
    /// A probe has left the entities at times up to this one.
    pub(super) probed_to: f64,
    pub(super) steering: Option<Box<Steering>>,
    pub(super) strips: Option<Box<Strips>>,
    /// The turns before the present one.
    pub(super) stages: Stages,
    pub(super) failure: Option<Error>,
    pub(super) _watchdog: Option<Watchdog>,
}

impl AnySimulation {
    /// The type of the model.
    pub fn model_type(&self) -> ModelType {
        self.blueprint.model_type()
    }

    /// The time that the simulation has reached.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The model's own length of a run.
    pub fn default_until(&self) -> f64 {
        self.plan.until
    }

    /// The committed events since time 0, rejected attempts included.
    pub fn events(&self) -> u64 {
        self.totals.events
    }

    /// Has all the workers do something together, then takes stock.
    pub(super) fn work(
        &mut self,
        until: f64,
        job: impl Fn(&mut dyn Member) -> Result<()> + Sync,
    ) -> Result<()> {
        self.catch_up()?;
        let (started, swept_to) = (Instant::now(), self.plan.sweep_rate().map(|_| until));
        let totals = self.pool.cooperate(&mut self.members, |member| {
            job(member).map(|()| Totals::of(member.region_mut(), swept_to, started))
        });
        let before = self.totals.events;
        let outcome = self.take_stock(totals);
        let seconds = started.elapsed().as_secs_f64();
        self.wall_seconds += seconds;
        if let Some(steering) = &mut self.steering {
            steering.unheard.seconds += seconds;
            steering.unheard.events += self.totals.events.wrapping_sub(before) as f64;
        }
        outcome.inspect_err(|error| self.failure = Some(error.clone()))
    }

    fn take_stock(&mut self, totals: Result<Vec<Totals>>) -> Result<()> {
        self.totals = self.resumed.clone().and(self.reduce(totals, Totals::and)?);
        if self.totals.logged > 0 {
            let own = self.members.iter_mut().flat_map(|member| member.region_mut().take_log());
            let mut log = self.ranks.gather(Ok(own.collect()), Audience::FirstRank)?;
            log.retain(|logged| {
                self.totals.fault.as_ref().is_none_or(|fault| logged.key < fault.key)
            });
            log.sort_by_key(|logged| logged.key);
            self.log.append(&mut log);
        }
        self.totals
            .fault
            .as_ref()
            .map_or(Ok(()), |fault| Err(Error::new(ErrorKind::Fault, &fault.message)))
    }

    /// The values of this rank's workers, combined with those of all the others.
    pub(super) fn reduce<T: Serialize + DeserializeOwned>(
        &self,
        own: Result<Vec<T>>,
        combine: impl Fn(T, T) -> T,
    ) -> Result<T> {
        let own = own.map(|own| own.into_iter().reduce(&combine).expect("a rank has a worker"));
        self.ranks.reduce(own, combine)
    }

    /// The answer of each region of this rank.
    fn ask_here<T: Send>(
        &mut self,
        question: impl Fn(&mut dyn AnyRegion) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let timed = self.steering.as_mut().map(|steering| (steering, Instant::now()));
        let answers =
            self.pool.map(self.members.iter_mut(), |member| question(member.region_mut()));
        if let Some((steering, started)) = timed {
            steering.unheard.seconds += started.elapsed().as_secs_f64();
        }
        answers
    }

    /// Every region's answer, in order.
    pub(super) fn ask<T: Serialize + DeserializeOwned + Send>(
        &mut self,
        audience: Audience,
        question: impl Fn(&mut dyn AnyRegion) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.catch_up()?;
        let answers = self.ask_here(question);
        self.ranks.gather(answers, audience)
    }

    /// Every region's answer, combined.
    pub(super) fn fold<T: Serialize + DeserializeOwned + Send>(
        &mut self,
        question: impl Fn(&mut dyn AnyRegion) -> Result<T> + Sync,
        combine: impl Fn(T, T) -> T,
    ) -> Result<T> {
        self.catch_up()?;
        let answers = self.ask_here(question);
        self.reduce(answers, combine)
    }

    /// What the handlers have added to the outputs so far.
    pub(super) fn ledger(&mut self) -> Result<Ledger> {
        self.fold(|region| Ok(region.ledger().clone()), Ledger::and)
    }
}

impl Drop for AnySimulation {
    fn drop(&mut self) {
        self.pool.dismiss(std::mem::take(&mut self.members));
    }
}

impl std::fmt::Debug for AnySimulation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Simulation")
            .field("model", &self.model_type().name())
            .field("time", &self.time)
            .finish_non_exhaustive()
    }
}
