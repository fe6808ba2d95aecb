//! A simulation of any model: starting it, and moving it forward.

use super::blueprint::{Blueprint, ModelType, guarded};
use super::crew::{Member, Pool};
use super::plan::{Plan, sizing_parameter};
use super::{Options, Stop, snapshot::Snapshot};
use crate::kernel::books::{Fault, Logged};
use crate::kernel::setup::Tracing;
use crate::numeric::digest::digest;
use crate::protocol::{scheme, worker::Worker};
use crate::topology::layout::Layout;
use crate::topology::partition::{Owners, RegionId};
use crate::transport::{Audience, Ranks};
use crate::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::sync::Arc;
use std::time::Instant;

/// How long [`AnySimulation::run_toward`] aims to take.
const PAUSE_SECONDS: f64 = 0.5;
/// How many records and traced events it aims to leave.
const PAUSE_LOG: f64 = 100_000.0;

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
    pub(super) members: Vec<Member>,
    pub(super) time: f64,
    pub(super) totals: Totals,
    /// What had happened before the checkpoint that this run resumed.
    pub(super) resumed: Totals,
    pub(super) edits: u64,
    pub(super) log: Vec<Logged>,
    pub(super) wall_seconds: f64,
    /// The model time that the next call of `run_toward` covers.
    stride: Option<f64>,
    failure: Option<Error>,
}

/// What the regions have done, and what they have left to do.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Totals {
    pub(super) events: u64,
    pub(super) undone: u64,
    pub(super) last_time: f64,
    pub(super) imprecise: bool,
    /// A lower bound on the time of the next event.
    next_time: f64,
    seconds: f64,
    logged: usize,
    fault: Option<Fault>,
}

impl Totals {
    pub(super) fn past(events: u64, last_time: f64, imprecise: bool) -> Self {
        Self {
            events,
            undone: 0,
            last_time,
            imprecise,
            next_time: f64::INFINITY,
            seconds: 0.0,
            logged: 0,
            fault: None,
        }
    }

    fn of(worker: &mut Worker, now: f64, started: Instant) -> Self {
        let next_time =
            if worker.outlook.sweep_rate.is_some() { now } else { worker.region.next_time() };
        let books = worker.region.books();
        let (undone, logged, fault) = (books.undone, books.log.len(), books.fault.clone());
        let seconds = started.elapsed().as_secs_f64();
        Self {
            undone,
            next_time,
            seconds,
            logged,
            fault,
            ..Self::past(books.events, books.last_time, books.imprecise)
        }
    }

    /// Whether not even an attempt is pending.
    pub(super) fn is_idle(&self) -> bool {
        self.next_time == f64::INFINITY
    }

    fn and(self, other: Self) -> Self {
        Self {
            events: self.events.wrapping_add(other.events),
            undone: self.undone + other.undone,
            last_time: self.last_time.max(other.last_time),
            imprecise: self.imprecise || other.imprecise,
            next_time: self.next_time.min(other.next_time),
            seconds: self.seconds.max(other.seconds),
            logged: self.logged + other.logged,
            fault: self.fault.into_iter().chain(other.fault).min(),
        }
    }
}

impl AnySimulation {
    pub(super) fn new(
        blueprint: Result<Arc<dyn Blueprint>>,
        options: &Options,
        saved: Option<&Snapshot>,
    ) -> Result<Self> {
        let (started, ranks) = (Instant::now(), options.ranks.clone());
        let prepared = blueprint.and_then(|blueprint| {
            let plan = guarded("a declaration of the model", || Plan::new(&*blueprint, options))??;
            saved.map_or(Ok(()), |snapshot| snapshot.check_shape(&plan.shape))?;
            let pool = Pool::new(plan.threads)?;
            let partition = options.partition.as_ref().or(blueprint.partition());
            let owners = Arc::new(guarded("the partition", || {
                Owners::new(&plan.shape, plan.threads * ranks.count(), partition)
            })??);
            let regions = pool.map(0..plan.threads, |thread| {
                let region = RegionId((ranks.rank() * plan.threads + thread) as u16);
                let layout = Layout::new(plan.shape.clone(), owners.clone(), region, plan.reads);
                blueprint.region(
                    layout,
                    plan.setup.clone(),
                    saved.map(|saved| (saved.parts.as_slice(), saved.time)),
                )
            });
            let name_cause = |error: Error| match error.kind() {
                ErrorKind::TooLarge => {
                    Error::new(error.kind(), format!("{}: {error}", sizing_parameter(&*blueprint)))
                }
                _ => error,
            };
            Ok((regions.map_err(name_cause)?, blueprint, plan, pool))
        });
        // A rank that cannot start must say so, or the others would wait for it.
        ranks.agree(prepared.as_ref().err())?;
        let (regions, blueprint, plan, pool) = prepared?;
        let method = (options.seed, plan.sampling, plan.protocol, plan.threads);
        ranks.check_same_run(|| digest(&(blueprint.digest(), method, saved.map(|it| it.time))))?;
        let outlook = crate::protocol::Outlook { sweep_rate: plan.sweep_rate(), ..plan.outlook };
        let members =
            regions.into_iter().zip(ranks.connect(plan.threads)?).map(|(region, transport)| {
                let worker = Worker::new(region, transport, outlook);
                Member {
                    scheme: scheme(plan.protocol, &options.tuning, options.seed, &worker),
                    worker,
                }
            });
        let (members, resumed) =
            (members.collect(), saved.map_or(Totals::past(0, 0.0, false), Snapshot::totals));
        let mut simulation = Self {
            time: saved.map_or(0.0, |saved| saved.time),
            edits: saved.map_or(0, |saved| saved.edits),
            totals: resumed.clone(),
            log: Vec::new(),
            wall_seconds: started.elapsed().as_secs_f64(),
            stride: None,
            failure: None,
            blueprint,
            plan,
            ranks,
            pool,
            members,
            resumed,
        };
        saved.map_or(Ok(()), |saved| simulation.adopt_ledger(saved))?;
        // What the start handlers sent must reach its regions before anyone looks.
        simulation.work(simulation.time, |member| member.worker.close::<()>(None))?;
        Ok(simulation)
    }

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
        self.blueprint.until()
    }

    /// The committed events since time 0, rejected attempts included.
    pub fn events(&self) -> u64 {
        self.totals.events
    }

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

    /// Runs part of the way to `until`, for about half a second, and says whether it got there.
    ///
    /// Call it in a loop to show progress, drain records or answer an interrupt.
    pub fn run_toward(&mut self, until: f64) -> Result<bool> {
        self.check_until(until)?;
        let start = self.totals.next_time.max(self.time);
        let stride = self.stride.unwrap_or_else(|| self.first_stride(start, until));
        let end = crate::numeric::after(start, stride).min(until);
        self.advance(end)?;
        let room = (PAUSE_SECONDS / self.totals.seconds).min(PAUSE_LOG / self.totals.logged as f64);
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
    fn first_stride(&self, start: f64, until: f64) -> f64 {
        let is_logged = self.plan.setup.records || self.plan.setup.tracing != Tracing::Off;
        match self.plan.sweep_rate() {
            Some(rate) => {
                (if is_logged { 1e5 } else { 3e7 }) / (rate * f64::from(self.plan.shape.entities()))
            }
            None => ((until - start) * 1e-6).clamp(f64::MIN_POSITIVE, 1e-4),
        }
    }

    /// Runs the events of the next instant that has any, and returns its time.
    pub fn step(&mut self) -> Result<Option<f64>> {
        let next = self.ask(Audience::Everyone, |worker| {
            Ok(worker.region.floor().time().min(worker.region.next_time()))
        })?;
        let time = next.into_iter().fold(f64::INFINITY, f64::min);
        if time == f64::INFINITY {
            return Ok(None);
        }
        self.advance(time.next_up()).map(|()| Some(time))
    }

    /// Whether nothing can ever change again.
    pub fn is_exhausted(&mut self) -> Result<bool> {
        Ok(self
            .ask(Audience::Everyone, |worker| Ok(worker.region.is_spent()))?
            .into_iter()
            .all(|spent| spent))
    }

    fn check_until(&self, until: f64) -> Result<()> {
        if until >= self.time {
            return Ok(());
        }
        Err(Error::new(
            ErrorKind::Options,
            format!("cannot run until {until}: the time is already {}", self.time),
        ))
    }

    fn advance(&mut self, until: f64) -> Result<()> {
        if until > self.totals.next_time || self.failure.is_some() {
            self.work(until, |member| member.scheme.run(&mut member.worker))?;
        }
        self.time = if until < f64::INFINITY {
            until + 0.0
        } else {
            self.time.max(self.totals.last_time.next_up())
        };
        Ok(())
    }

    /// Has all the workers do something together, then takes stock.
    pub(super) fn work(
        &mut self,
        until: f64,
        job: impl Fn(&mut Member) -> Result<()> + Sync,
    ) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)?;
        let started = Instant::now();
        let totals = self.pool.cooperate(&mut self.members, |member| {
            member.worker.begin(until);
            job(member).map(|()| Totals::of(&mut member.worker, until, started))
        });
        let outcome = self.take_stock(totals);
        self.wall_seconds += started.elapsed().as_secs_f64();
        outcome.inspect_err(|error| self.failure = Some(error.clone()))
    }

    fn take_stock(&mut self, totals: Result<Vec<Totals>>) -> Result<()> {
        self.totals = self
            .ranks
            .gather(totals, Audience::Everyone)?
            .into_iter()
            .fold(self.resumed.clone(), Totals::and);
        if self.totals.logged > 0 {
            let own = self
                .members
                .iter_mut()
                .flat_map(|member| std::mem::take(&mut member.worker.region.books().log));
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

    /// Every worker's answer, in order.
    pub(super) fn ask<T: Serialize + DeserializeOwned + Send>(
        &mut self,
        audience: Audience,
        question: impl Fn(&mut Worker) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.failure.clone().map_or(Ok(()), Err)?;
        let answers = self.pool.map(self.members.iter_mut(), |member| question(&mut member.worker));
        self.ranks.gather(answers, audience)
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
