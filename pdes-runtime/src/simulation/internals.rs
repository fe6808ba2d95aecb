//! What studies may know of a simulation, beyond what it shows to users.

use super::{AnySimulation, blueprint::Blueprint, plan::Plan};
use crate::Result;
use crate::program::effects::Promise;
use std::sync::Arc;

impl AnySimulation {
    pub(crate) fn blueprint(&self) -> &(dyn Blueprint + 'static) {
        &*self.blueprint
    }

    pub(crate) fn shared_blueprint(&self) -> Arc<dyn Blueprint> {
        self.blueprint.clone()
    }

    pub(crate) fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Whether the model has a stop condition, and it holds now.
    pub(crate) fn should_stop(&mut self) -> Result<bool> {
        if !self.model_type().has_stop_condition {
            return Ok(false);
        }
        let sample = self.sample()?;
        self.stops_at(&sample)
    }

    /// What the first worker's entities have promised; empty if the model promises nothing.
    pub(crate) fn promises(&self) -> &[Promise] {
        self.members[0].region().promises()
    }
}
