//! A whole simulation at a committed time, in a form that names no back end and no partition.

use super::totals::Totals;
use super::{AnySimulation, ModelType, Options};
use crate::kernel::snapshot::Part;
use crate::numeric::digest::digest;
use crate::output::ledger::Ledger;
use crate::program::{Parameters, Sampling};
use crate::topology::shape::Shape;
use crate::transport::Audience;
use crate::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};

/// Changing this, or anything in it, makes a new version of the checkpoint format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Snapshot {
    pub(crate) model: String,
    /// A digest of the names and types of the model's fields, and of the names of its handlers.
    schema: u64,
    pub(crate) parameters: Parameters,
    pub(crate) seed: u64,
    sampling: Sampling,
    /// A digest of the topology.
    shape: u64,
    pub(crate) time: f64,
    last_time: f64,
    events: u64,
    pub(super) edits: u64,
    imprecise: bool,
    ledger: Ledger,
    pub(super) parts: Vec<Part>,
}

fn schema(model: &ModelType) -> u64 {
    let kinds = model.kinds.iter().map(|kind| {
        // How a type is spaced when printed may change with the compiler.
        let fields: Vec<_> = kind
            .fields
            .iter()
            .map(|field| (field.name, field.type_name.replace(' ', ""), field.shared))
            .collect();
        (kind.name, fields, kind.handlers.iter().map(|handler| handler.name).collect::<Vec<_>>())
    });
    digest(&kinds.collect::<Vec<_>>())
}

fn unfit<T>(cause: impl std::fmt::Display) -> Result<T> {
    Err(Error::new(ErrorKind::Checkpoint, cause))
}

impl Snapshot {
    /// The options with the saved seed and sampling, if the snapshot is of this model.
    pub(super) fn check(&self, model: &ModelType, options: &Options) -> Result<Options> {
        if self.model != model.name() {
            return unfit(format!(
                "it holds the model `{}`, not `{}`",
                self.model.escape_debug(),
                model.name()
            ));
        }
        if self.schema != schema(model) {
            return unfit(format!(
                "it holds another version of `{}`, with other fields or handlers",
                self.model
            ));
        }
        if options.sampling.is_some_and(|sampling| sampling != self.sampling) {
            return unfit(format!("it was sampled as `{}`, and that cannot change", self.sampling));
        }
        if !self.time.is_sign_positive() || !self.time.is_finite() || self.edits >> 59 != 0 {
            return unfit("its time is impossible");
        }
        Ok(options.clone().seed(self.seed).sampling(self.sampling))
    }

    pub(super) fn check_shape(&self, shape: &Shape) -> Result<()> {
        if self.shape == shape.digest() {
            Ok(())
        } else {
            unfit("the topology has changed since it was saved; has an input file changed?")
        }
    }

    pub(super) fn totals(&self) -> Totals {
        Totals::past(self.events, self.last_time, self.imprecise)
    }
}

impl AnySimulation {
    /// The state now. Of several ranks, only the first gets it.
    pub(crate) fn snapshot(&mut self) -> Result<Option<Snapshot>> {
        let ledger = self.ledger()?;
        let parts = self.ask(Audience::FirstRank, |worker| worker.region.save())?;
        Ok((self.ranks.rank() == 0).then(|| Snapshot {
            model: self.model_type().name().to_owned(),
            schema: schema(&self.model_type()),
            parameters: Parameters::from_values(&self.blueprint.values()),
            seed: self.plan.setup.seed,
            sampling: self.plan.sampling,
            shape: self.plan.shape.digest(),
            time: self.time,
            last_time: self.totals.last_time,
            events: self.totals.events,
            edits: self.edits,
            imprecise: self.totals.imprecise,
            ledger,
            parts,
        }))
    }

    /// Gives the saved totals to one region.
    pub(super) fn adopt_ledger(&mut self, saved: &Snapshot) -> Result<()> {
        let ledger = &mut self.members[0].worker.region.books().ledger;
        if !ledger.matches(&saved.ledger) {
            return unfit(format!(
                "it holds another version of `{}`, with other observables",
                saved.model
            ));
        }
        if self.ranks.rank() == 0 {
            ledger.merge(&saved.ledger);
        }
        Ok(())
    }
}
