//! The account of a run.

use super::{AnySimulation, totals::Totals};
use crate::Result;
use crate::names::named;
use crate::output::Sample;
use crate::program::Sampling;
use crate::region::Activity;
use crate::sync::{Backend, Protocol};
use crate::transport::Audience;
use serde_json::Value;

const IMPRECISE: &str = "time has run out of precision: some waits were too short for the clock, \
                         and took its smallest step";

named! {
    /// Why a run stopped.
    pub enum Stop("reason to stop") {
        /// It reached the time asked for.
        Until = "until",
        /// Nothing can change any more.
        Exhausted = "exhausted",
        /// A stop condition held at a sample.
        Condition = "condition",
        /// It was interrupted.
        Interrupted = "interrupted",
    }
}

/// The account of a run so far.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The model's name.
    pub model: &'static str,
    /// Every parameter's value.
    pub params: Vec<(&'static str, Value)>,
    /// The seed.
    pub seed: u64,
    /// How Poisson clocks were drawn. A dispenser is rejection-free, unless it is `uniform`.
    pub sampling: Sampling,
    /// The back end.
    pub backend: Backend,
    /// Its protocol; `sequential` has none.
    pub protocol: Option<Protocol>,
    /// Workers in each process.
    pub threads: usize,
    /// Processes.
    pub ranks: usize,
    /// The model time reached; if nothing is left to happen, the time of the last event.
    pub time: f64,
    /// Why the run stopped.
    pub stop: Stop,
    /// Committed events since time 0, rejected attempts included.
    pub events: u64,
    /// Those, and the events that were undone.
    pub executed: u64,
    /// A digest of the whole committed state, pending events included.
    pub fingerprint: u64,
    /// The observables at the end.
    pub observables: Sample,
    /// The protocol's own figures, each a mean over the workers.
    pub figures: Vec<(String, f64)>,
    /// What held back the parallel back end, and what to try.
    pub held_back: Option<String>,
    /// What may make the results less trustworthy.
    pub warnings: Vec<String>,
    /// The time spent starting and running.
    pub wall_seconds: f64,
}

impl Report {
    /// One of the protocol's own [`figures`](Self::figures), by its name.
    pub fn figure(&self, name: &str) -> Option<f64> {
        self.figures.iter().find(|(known, _)| known == name).map(|(_, value)| *value)
    }
}

impl AnySimulation {
    /// The account of the run so far, which has stopped for the reason given.
    pub fn report(&mut self, stop: Stop) -> Result<Report> {
        let backend = self.plan.backend;
        let has_ended = stop == Stop::Exhausted && self.activity()? == Activity::Idle;
        let observables = self.sample()?;
        let unsketched = observables.histograms().filter(|(_, it)| !it.is_sketched());
        let unsketched = unsketched.map(|(name, _)| {
            format!("`{name}` has no quantiles: a checkpoint of format 1 kept only its bins")
        });
        let imprecise = self.totals.imprecise.then(|| IMPRECISE.to_owned());
        let warnings = imprecise.into_iter().chain(unsketched).collect();
        Ok(Report {
            model: self.model_type().name(),
            params: self.blueprint.values(),
            seed: self.plan.setup.seed,
            sampling: if backend == Backend::Dispenser
                && self.plan.protocol != Some(Protocol::Uniform)
            {
                Sampling::RejectionFree
            } else {
                self.plan.sampling
            },
            backend,
            protocol: self.plan.protocol,
            threads: self.plan.threads,
            ranks: self.ranks.count(),
            time: if has_ended { self.totals.last_time } else { self.time },
            stop,
            events: self.totals.events,
            executed: self.totals.events.saturating_add(self.totals.undone),
            fingerprint: self.fingerprint()?,
            observables,
            figures: self.figures()?,
            held_back: self.held_back(),
            warnings,
            wall_seconds: self.wall_seconds,
        })
    }

    fn held_back(&self) -> Option<String> {
        let (Totals { events, undone, .. }, plan) = (&self.totals, &self.plan);
        let workers = (plan.threads * self.ranks.count()) as u64;
        match (plan.backend, &plan.obstacle) {
            (Backend::Conservative, Some(obstacle)) => Some(obstacle.clone()),
            (_, Some(obstacle)) if plan.forgoes_speculation => Some(obstacle.clone()),
            (Backend::Relaxation, Some(_)) if *undone > events / 2 => Some(format!(
                "late inputs from other workers undid {undone} events; try fewer threads or a \
                 larger model"
            )),
            _ if workers > plan.shape.entities().max(1).into() => {
                Some("there are more workers than entities".to_owned())
            }
            _ => None,
        }
    }

    fn figures(&mut self) -> Result<Vec<(String, f64)>> {
        let undoes = self.plan.protocol.is_some_and(Protocol::speculates);
        let is_parallel = matches!(self.plan.backend, Backend::Conservative | Backend::Relaxation);
        let own = self.members.iter_mut().map(|member| {
            let (mut figures, waited) = (member.figures(), member.waited().as_secs_f64());
            let (statistics, outbox) = (member.region().statistics(), member.region_mut().outbox());
            if undoes {
                figures
                    .push(("redone", statistics.undone as f64 / statistics.events.max(1) as f64));
                figures.push(("rollbacks", statistics.rollbacks as f64));
                figures.push(("cancellations", outbox.anti_messages() as f64));
            }
            if is_parallel {
                figures.push(("packets", outbox.packets() as f64));
                figures.push(("waiting", waited / self.wall_seconds));
            }
            figures.into_iter().map(|(name, value)| (name.to_owned(), value)).collect::<Vec<_>>()
        });
        let all = self.ranks.gather(Ok(own.collect()), Audience::Everyone)?;
        let mean = |k: usize| all.iter().map(|figures| figures[k].1 / all.len() as f64).sum();
        Ok(all[0].iter().enumerate().map(|(k, (name, _))| (name.clone(), mean(k))).collect())
    }
}
