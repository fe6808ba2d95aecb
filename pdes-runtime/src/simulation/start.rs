//! Builds a simulation's regions and workers, at time 0 or from a snapshot.

use super::blueprint::{Blueprint, ModelType, Origin, guarded};
use super::crew::Pool;
use super::plan::{Method, Plan, sizing_parameter};
use super::switch::{Prices, items};
use super::{AnySimulation, Options, records::Records, snapshot::Snapshot, totals::Totals};
use super::{
    narrowing::narrow,
    stages::Stages,
    steering::Steering,
    strips::Strips,
    watchdog::{Watchdog, stuck_handler},
};
use crate::memory::{grow_heap_in_huge_pages, shed_foreign_blocks};
use crate::numeric::digest::digest;
use crate::region::AnyRegion;
use crate::sync::{Assembly, Lookahead, Member, Tuning};
use crate::topology::layout::{Division, Layout};
use crate::topology::partition::{Owners, RegionId};
use crate::transport::{Ranks, threads::cores};
use crate::{Error, ErrorKind, Parameters, Result};
use std::sync::Arc;
use std::time::Instant;

type Members = Vec<Box<dyn Member>>;

impl ModelType {
    /// A simulation at time 0.
    pub fn start(&self, parameters: &Parameters, options: &Options) -> Result<AnySimulation> {
        AnySimulation::new(self.build(parameters), options, None)
    }

    /// Continues from a snapshot, with its parameters, seed and sampling.
    pub(crate) fn restore(
        &self,
        snapshot: &Snapshot,
        records: &Records,
        options: &Options,
    ) -> Result<AnySimulation> {
        let options = snapshot.check(&self.form(&snapshot.state.parameters), options)?;
        AnySimulation::new(
            self.build(&snapshot.state.parameters),
            &options,
            Some((snapshot, records)),
        )
    }

    /// Refuses what [`start`](Self::start) would refuse, short of creating any entity.
    pub(crate) fn check(
        &self,
        parameters: &Parameters,
        options: &Options,
    ) -> Result<Arc<dyn Blueprint>> {
        let blueprint = self.build(parameters)?;
        Plan::new(&*blueprint, options).map(|_| blueprint)
    }
}

impl AnySimulation {
    /// The same model at time 0 again, with the same options but for the seed.
    #[cfg(feature = "studies")]
    pub(crate) fn restarted(mut self, options: &Options) -> Result<Self> {
        let started = Instant::now();
        let is_plain = self.plan.methods.iter().all(|it| it.backend == crate::Backend::Sequential);
        let restart = |member: &mut Box<dyn Member>| member.region_mut().restart(options.seed);
        if !(is_plain
            && self.failure.is_none()
            && self.pool.map(self.members.iter_mut(), restart)?[0])
        {
            let blueprint = self.blueprint.clone();
            drop(self);
            return Self::of(blueprint, options);
        }
        (self.plan.setup.seed, self.time, self.edits, self.stride) = (options.seed, 0.0, 0, None);
        (self.stages, self.wall_seconds) = (Stages::default(), started.elapsed().as_secs_f64());
        self.log.clear();
        self.work(0.0, |_| Ok(()))?;
        Ok(self)
    }

    /// A simulation at time 0 of a model that has been built.
    #[cfg(feature = "studies")]
    pub(crate) fn of(blueprint: Arc<dyn Blueprint>, options: &Options) -> Result<Self> {
        Self::new(Ok(blueprint), options, None)
    }

    pub(super) fn new(
        blueprint: Result<Arc<dyn Blueprint>>,
        options: &Options,
        from: Option<(&Snapshot, &Records)>,
    ) -> Result<Self> {
        let saved = from.map(|(snapshot, _)| snapshot);
        let (started, ranks) = (Instant::now(), options.ranks.clone());
        let prepared = blueprint.and_then(|mut blueprint| {
            saved.map_or(Ok(()), |snapshot| snapshot.check_inputs(&*blueprint))?;
            let mut plan = Plan::new(&*blueprint, options)?;
            saved.map_or(Ok(()), |snapshot| snapshot.check_shape(&plan.shape))?;
            let pool = Pool::new(plan.method.threads)?;
            let owners = owners(&plan, plan.method.threads * ranks.count())?;
            let building = Instant::now();
            let regions = build_regions(&pool, &plan, &owners, ranks.rank(), |layout| match from {
                Some((saved, records)) => records.read(&layout.held_ids(), |source| {
                    blueprint.region(
                        layout,
                        plan.setup.clone(),
                        Origin::Saved(source, saved.state.time),
                    )
                }),
                None => blueprint.region(layout, plan.setup.clone(), Origin::Start),
            });
            let name_cause = |error: Error| match error.kind() {
                ErrorKind::TooLarge => {
                    Error::new(error.kind(), format!("{}: {error}", sizing_parameter(&*blueprint)))
                }
                _ => error,
            };
            let mut regions = regions.map_err(name_cause)?;
            if ranks.count() > 1 && !plan.has_strips() {
                narrow(&mut blueprint, &mut plan, &mut regions);
            }
            let steering = (plan.methods.len() > 1).then(|| {
                let items = items(&plan, regions.iter().map(|region| &**region));
                let prices = Prices::new(&plan, owners, items, building.elapsed().as_secs_f64());
                Box::new(Steering::new(&plan, prices))
            });
            Ok((regions, blueprint, plan, pool, steering))
        });
        // A rank that cannot start must say so, or the others would wait for it.
        ranks.agree(prepared.as_ref().err())?;
        let (regions, blueprint, plan, pool, steering) = prepared?;
        let (history, Method { protocol, threads, .. }) =
            ((options.seed, plan.sampling, options.epoch), plan.method);
        ranks.check_same_run(|| {
            digest(&(
                blueprint.digest(),
                history,
                protocol,
                threads,
                plan.saving(),
                saved.map(|it| it.state.time),
            ))
        })?;
        let (members, watchdog) = assemble(&*blueprint, &plan, &*ranks, regions)?;
        let resumed = saved.map_or(Totals::past(0, 0.0, false), Snapshot::totals);
        let mut simulation = Self {
            time: saved.map_or(0.0, |saved| saved.state.time),
            edits: saved.map_or(0, |saved| saved.state.edits),
            totals: resumed.clone(),
            log: Vec::new(),
            wall_seconds: started.elapsed().as_secs_f64(),
            stride: None,
            failure: None,
            probed_to: 0.0,
            stages: Stages::default(),
            steering,
            strips: Strips::new(&plan, ranks.count()).map(Box::new),
            _watchdog: watchdog,
            blueprint,
            plan,
            ranks,
            pool,
            members,
            resumed,
        };
        saved.map_or(Ok(()), |saved| simulation.adopt_ledger(saved))?;
        // What the start handlers sent must reach its regions before anyone looks.
        let now = simulation.time;
        simulation.work(now, |member| member.flush(now))?;
        Ok(simulation)
    }
}

pub(super) fn owners(plan: &Plan, workers: usize) -> Result<Arc<Owners>> {
    if plan.has_strips() {
        return Ok(Arc::new(Owners::undivided(&plan.shape, workers)));
    }
    guarded("the partition", || Owners::new(&plan.shape, workers, plan.partition.as_ref()))?
        .map(Arc::new)
}

/// Builds each of a rank's regions on the thread that will run it.
pub(super) fn build_regions(
    pool: &Pool,
    plan: &Plan,
    owners: &Arc<Owners>,
    rank: usize,
    build: impl Fn(Layout) -> Result<Box<dyn AnyRegion>> + Sync,
) -> Result<Vec<Box<dyn AnyRegion>>> {
    let (threads, division) = (plan.method.threads, Division::new(&plan.shape, owners, plan.reads));
    pool.map(0..threads, |thread| {
        if thread > 0 && plan.uses_heap {
            shed_foreign_blocks();
        }
        // A sweep has only arrays, and leaves some of those untouched.
        if plan.sweep_rate().is_none() && thread < cores() {
            grow_heap_in_huge_pages();
        }
        let region = RegionId((rank * threads + thread) as u16);
        build(division.layout(region))
    })
}

/// Gives the regions the plan's protocol, with a watchdog if it speculates.
pub(super) fn assemble(
    blueprint: &dyn Blueprint,
    plan: &Plan,
    ranks: &dyn Ranks,
    regions: Vec<Box<dyn AnyRegion>>,
) -> Result<(Members, Option<Watchdog>)> {
    let mut assembly = Assembly {
        executors: blueprint.model_type().executors,
        protocol: plan.method.protocol,
        lookahead: Lookahead { sweep_rate: plan.sweep_rate(), ..plan.lookahead },
        tuning: Tuning { saving: plan.saving(), ..plan.tuning },
        seed: plan.setup.seed,
        ranks: ranks.count(),
        pulses: Vec::new(),
    };
    let connected = regions.into_iter().zip(ranks.connect(plan.method.threads)?);
    let members = connected.map(|(region, transport)| assembly.member(region, transport)).collect();
    // A lone worker meets only states that do happen.
    let is_watched = !assembly.pulses.is_empty() && plan.method.threads * ranks.count() > 1;
    let kinds = blueprint.model_type().kinds;
    let watchdog = || Watchdog::start(assembly.pulses, move |beat| stuck_handler(kinds, beat));
    Ok((members, is_watched.then(watchdog).flatten()))
}
