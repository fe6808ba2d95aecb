//! Builds a simulation's regions and workers, at time 0 or from a snapshot.

use super::blueprint::{Blueprint, ModelType, guarded};
use super::crew::Pool;
use super::plan::{Plan, sizing_parameter};
use super::watchdog::Watchdog;
use super::{AnySimulation, Options, records::Records, snapshot::Snapshot, totals::Totals};
use crate::memory::shed_foreign_blocks;
use crate::numeric::digest::digest;
use crate::sync::{Assembly, Lookahead, Tuning};
use crate::topology::layout::Layout;
use crate::topology::partition::{Owners, RegionId};
use crate::{Error, ErrorKind, Parameters, Result};
use std::sync::Arc;
use std::time::Instant;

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
    pub(super) fn new(
        blueprint: Result<Arc<dyn Blueprint>>,
        options: &Options,
        from: Option<(&Snapshot, &Records)>,
    ) -> Result<Self> {
        let saved = from.map(|(snapshot, _)| snapshot);
        let (started, ranks) = (Instant::now(), options.ranks.clone());
        let prepared = blueprint.and_then(|blueprint| {
            saved.map_or(Ok(()), |snapshot| snapshot.check_inputs(&*blueprint))?;
            let plan = Plan::new(&*blueprint, options)?;
            saved.map_or(Ok(()), |snapshot| snapshot.check_shape(&plan.shape))?;
            let pool = Pool::new(plan.threads)?;
            let partition = options.partition.as_ref().or(blueprint.partition());
            let owners = Arc::new(guarded("the partition", || {
                Owners::new(&plan.shape, plan.threads * ranks.count(), partition)
            })??);
            let regions = pool.map(0..plan.threads, |thread| {
                if thread > 0 {
                    shed_foreign_blocks();
                }
                let region = RegionId((ranks.rank() * plan.threads + thread) as u16);
                let layout = Layout::new(plan.shape.clone(), owners.clone(), region, plan.reads);
                match from {
                    Some((saved, records)) => records.read(|source| {
                        blueprint.region(
                            layout,
                            plan.setup.clone(),
                            Some((source, saved.state.time)),
                        )
                    }),
                    None => blueprint.region(layout, plan.setup.clone(), None),
                }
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
        let saving = plan.saving(options);
        let method = (options.seed, plan.sampling, plan.protocol, plan.threads, saving);
        ranks.check_same_run(|| {
            digest(&(blueprint.digest(), method, saved.map(|it| it.state.time)))
        })?;
        let mut assembly = Assembly {
            executors: blueprint.model_type().executors,
            protocol: plan.protocol,
            lookahead: Lookahead { sweep_rate: plan.sweep_rate(), ..plan.lookahead },
            tuning: Tuning { saving, ..options.tuning },
            seed: options.seed,
            ranks: ranks.count(),
            pulses: Vec::new(),
        };
        let connected = regions.into_iter().zip(ranks.connect(plan.threads)?);
        let members =
            connected.map(|(region, transport)| assembly.member(region, transport)).collect();
        // A lone worker meets only states that do happen.
        let is_watched = !assembly.pulses.is_empty() && plan.threads * ranks.count() > 1;
        let watchdog = || Watchdog::start(blueprint.model_type().kinds, assembly.pulses);
        let resumed = saved.map_or(Totals::past(0, 0.0, false), Snapshot::totals);
        let mut simulation = Self {
            time: saved.map_or(0.0, |saved| saved.state.time),
            edits: saved.map_or(0, |saved| saved.state.edits),
            totals: resumed.clone(),
            log: Vec::new(),
            wall_seconds: started.elapsed().as_secs_f64(),
            stride: None,
            failure: None,
            _watchdog: is_watched.then(watchdog).flatten(),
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
