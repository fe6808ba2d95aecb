//! The account of a run.

use super::AnySimulation;
use super::plan::Method;
use super::stages::{Stage, Turn};
use crate::Result;
use crate::names::named;
use crate::output::Sample;
use crate::process::Blocked;
use crate::program::Sampling;
use crate::region::Activity;
use crate::sync::{Backend, Protocol};
use crate::topology::partition::RegionId;
use crate::transport::{Audience, tree::Node};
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
        /// Its estimates were as precise as wanted.
        Precision = "precision",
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
    /// The length of an epoch, if the run has them.
    pub epoch: Option<f64>,
    /// The back end. This and the next two are those of the stage that ran longest.
    pub backend: Backend,
    /// Its protocol; `sequential` has none.
    pub protocol: Option<Protocol>,
    /// Workers in each process.
    pub threads: usize,
    /// What ran for how long, in the order in which each first ran.
    pub stages: Vec<Stage>,
    /// Processes.
    pub ranks: usize,
    /// The copies of other workers' entities, summed over the workers of that stage.
    pub ghosts: u64,
    /// The most workers that any one of them has sent to, reductions included.
    pub peers: usize,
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
    /// The protocol's own figures, each a mean over the workers, in the longest turn of that stage.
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
        let has_ended = stop == Stop::Exhausted && self.activity()? == Activity::Idle;
        let observables = self.sample()?;
        let unsketched = observables.histograms().filter(|(_, it)| !it.is_sketched());
        let unsketched = unsketched.map(|(name, _)| {
            format!("`{name}` has no quantiles: a checkpoint of format 1 kept only its bins")
        });
        let imprecise = self.totals.imprecise.then(|| IMPRECISE.to_owned());
        let mut warnings: Vec<_> = imprecise.into_iter().chain(unsketched).collect();
        if stop == Stop::Exhausted {
            let regions = self.ask(Audience::Everyone, |region| Ok(region.blocked()))?;
            warnings.extend(Blocked::warnings(regions));
        }
        let mut stages = self.stages.clone();
        stages.close(self.turn()?);
        let Method { backend, protocol, threads } = stages.main().method;
        Ok(Report {
            model: self.model_type().name(),
            params: self.blueprint.values(),
            seed: self.plan.setup.seed,
            sampling: if backend == Backend::Dispenser && protocol != Some(Protocol::Uniform) {
                Sampling::RejectionFree
            } else {
                self.plan.sampling
            },
            epoch: self.plan.epochs.map(|epochs| epochs.length),
            backend,
            protocol,
            threads,
            ghosts: stages.main().ghosts,
            peers: stages.main().peers,
            stages: stages.list(),
            ranks: self.ranks.count(),
            time: if has_ended { self.totals.last_time } else { self.time },
            stop,
            events: self.totals.events,
            executed: self.totals.events.saturating_add(self.totals.undone),
            fingerprint: self.fingerprint()?,
            observables,
            figures: stages.main().figures.clone(),
            held_back: self.held_back(&stages),
            warnings,
            wall_seconds: self.wall_seconds,
        })
    }

    /// What the present workers have done.
    pub(super) fn turn(&mut self) -> Result<Turn> {
        let seconds = self.wall_seconds - self.stages.seconds();
        let (ghosts, peers) = self.ghosts_and_peers()?;
        Ok(Turn {
            method: self.plan.method,
            ghosts,
            peers,
            events: self.totals.events.wrapping_sub(self.resumed.events),
            undone: self.totals.undone - self.resumed.undone,
            pauses: self.stages.pauses,
            figures: self.figures(seconds)?,
            seconds,
        })
    }

    fn ghosts_and_peers(&self) -> Result<(u64, usize)> {
        let (threads, node) =
            (self.members.len(), Node { own: self.ranks.rank(), count: self.ranks.count() });
        let own = self.members.iter().enumerate().map(|(thread, member)| {
            let (layout, mut peers) = (member.region().layout(), member.peers());
            // The first thread also reduces over the ranks.
            let (parent, children) = node.under_one_root();
            let relatives = children.chain(parent).filter(|_| thread == 0);
            peers.extend(relatives.map(|rank| RegionId((rank * threads) as u16)));
            peers.sort_unstable();
            peers.dedup();
            ((layout.held().len() - layout.own().len()) as u64, peers.len())
        });
        self.reduce(Ok(own.collect()), |a, b| (a.0 + b.0, a.1.max(b.1)))
    }

    fn figures(&mut self, seconds: f64) -> Result<Vec<(String, f64)>> {
        if let Some(strips) = &self.strips {
            return Ok(strips.figures(&self.totals));
        }
        let undoes = self.plan.method.protocol.is_some_and(Protocol::speculates);
        let is_parallel = self.plan.method.backend.is_parallel();
        let own = self.members.iter_mut().map(|member| {
            let (mut figures, traffic) = (member.figures(), member.traffic());
            let (statistics, outbox) = (member.region().statistics(), member.region_mut().outbox());
            if undoes {
                figures
                    .push(("redone", statistics.undone as f64 / statistics.events.max(1) as f64));
                figures.push(("rollbacks", statistics.rollbacks as f64));
                figures.push(("cancellations", outbox.anti_messages() as f64));
            }
            if is_parallel {
                figures.push(("packets", outbox.packets() as f64));
                figures.push(("frames", traffic.frames as f64));
                figures.push(("bytes", traffic.bytes as f64));
                figures.push(("waiting", traffic.waited.as_secs_f64() / seconds));
            }
            figures.into_iter().map(|(name, value)| (name.to_owned(), value)).collect::<Vec<_>>()
        });
        let own = own.collect();
        let sums = self.reduce(Ok(own), |mut sums, more| {
            sums.iter_mut().zip(more).for_each(|(sum, term)| sum.1 += term.1);
            sums
        })?;
        let workers = (self.members.len() * self.ranks.count()) as f64;
        Ok(sums.into_iter().map(|(name, sum)| (name, sum / workers)).collect())
    }
}
