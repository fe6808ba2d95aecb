//! What a simulation at a committed time holds beside its records. It names no back end and no
//! partition.

use super::blueprint::Blueprint;
use super::checkpoint::schema::{Description, Schema};
use super::totals::Totals;
use super::{AnySimulation, ModelType, Options};
use crate::disk::Inputs;
use crate::output::ledger::Ledger;
use crate::program::{Parameters, Sampling};
use crate::topology::shape::Shape;
use crate::{Backend, Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug)]
pub(crate) struct Snapshot {
    pub(super) state: State,
    pub(super) epoch: Option<f64>,
    pub(super) schema: Schema,
    pub(super) inputs: Inputs,
    pub(super) ledger: Ledger,
}

/// Which run it is, and how far it has come.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct State {
    pub(super) model: String,
    pub(super) parameters: Parameters,
    pub(super) seed: u64,
    pub(super) sampling: Sampling,
    /// A digest of the topology.
    pub(super) topology: u64,
    pub(super) time: f64,
    pub(super) last_time: f64,
    pub(super) events: u64,
    pub(super) edits: u64,
    pub(super) imprecise: bool,
    /// The protocol's name, if it was a dispenser's.
    pub(super) dispenser: Option<String>,
}

fn unfit<T>(cause: impl std::fmt::Display) -> Result<T> {
    Err(Error::new(ErrorKind::Checkpoint, cause))
}

impl Snapshot {
    /// The options with the saved seed, sampling and epoch, if the snapshot is of this model.
    pub(super) fn check(&self, model: &ModelType, options: &Options) -> Result<Options> {
        let State { model: name, seed, sampling, time, edits, .. } = &self.state;
        if name != model.name() {
            let name = name.escape_debug();
            return unfit(format!("it holds the model `{name}`, not `{}`", model.name()));
        }
        self.schema.check(model).or_else(unfit)?;
        if options.sampling.is_some_and(|asked| asked != *sampling) {
            return unfit(format!("it was sampled as `{sampling}`, and that cannot change"));
        }
        if options.epoch.is_some() && options.epoch != self.epoch {
            let saved = self.epoch.map_or("no epoch".to_owned(), |it| format!("an epoch of {it}"));
            return unfit(format!("it has {saved}, and that cannot change"));
        }
        if !time.is_sign_positive() || !time.is_finite() || edits >> 59 != 0 {
            return unfit("its time is impossible");
        }
        Ok(Options { epoch: self.epoch, ..options.clone().seed(*seed).sampling(*sampling) })
    }

    pub(super) fn check_inputs(&self, blueprint: &dyn Blueprint) -> Result<()> {
        self.inputs.check(blueprint.inputs()).or_else(unfit)
    }

    pub(super) fn check_shape(&self, shape: &Shape) -> Result<()> {
        if self.state.topology == shape.digest() {
            Ok(())
        } else {
            unfit("the topology has changed since it was saved")
        }
    }

    pub(super) fn totals(&self) -> Totals {
        Totals::past(self.state.events, self.state.last_time, self.state.imprecise)
    }
}

impl AnySimulation {
    pub(crate) fn snapshot(&mut self) -> Result<Snapshot> {
        let dispenser = self.plan.method.protocol.filter(|it| it.backend() == Backend::Dispenser);
        let state = State {
            model: self.model_type().name().to_owned(),
            parameters: Parameters::from_values(&self.blueprint.values()),
            seed: self.plan.setup.seed,
            sampling: self.plan.sampling,
            topology: self.plan.shape.digest(),
            time: self.time,
            last_time: self.totals.last_time,
            events: self.totals.events,
            edits: self.edits,
            imprecise: self.totals.imprecise,
            dispenser: dispenser.map(|protocol| protocol.name().to_owned()),
        };
        Ok(Snapshot {
            state,
            epoch: self.plan.epochs.map(|epochs| epochs.length),
            schema: Schema::Full(Description::of(&self.model_type())),
            inputs: self.blueprint.inputs().clone(),
            ledger: self.ledger()?,
        })
    }

    /// Gives the saved totals to one region.
    pub(super) fn adopt_ledger(&mut self, saved: &Snapshot) -> Result<()> {
        // No handler has run yet, so the region's ledger is empty.
        let mut totals = self.members[0].region().ledger().clone();
        saved.schema.add_totals(&self.model_type(), &saved.ledger, &mut totals).or_else(unfit)?;
        if self.ranks.rank() == 0 {
            self.members[0].region_mut().add_to_ledger(&totals);
        }
        Ok(())
    }
}
