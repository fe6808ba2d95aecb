//! A simulation that knows its model's type, and so can show and change its entities.

use super::blueprint::{Maker, blueprint};
use super::{AnySimulation, Options};
use crate::error::refuse;
use crate::program::threaded::Common;
use crate::region::{Region, event::outside};
use crate::topology::EntityId;
use crate::{Entity, Error, Model, Result};
use std::any::Any;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

/// A running simulation of the model `M`. It has all the methods of [`AnySimulation`] too.
///
/// ```
/// use pdes_runtime::prelude::*;
///
/// #[derive(Model)]
/// #[model(entities(Atom), topology = Topology::complete(1000))]
/// struct Decay {}
///
/// #[derive(Entity)]
/// #[entity(model = Decay)]
/// struct Atom {
///     #[observe(sum)]
///     clicks: u32,
/// }
///
/// #[handlers]
/// impl Atom {
///     #[poisson(rate = 1.0, writes(clicks))]
///     fn click(&mut self) {
///         self.clicks += 1;
///     }
/// }
///
/// fn main() -> Result<(), Error> {
///     let mut simulation = Simulation::new(Decay {}, &Options::new())?;
///     simulation.run_until(2.0)?;
///     simulation.edit(7, |atom: &mut Atom| atom.clicks = 0)?;
///     assert_eq!(simulation.entity::<Atom>(7)?.clicks, 0);
///     assert!(simulation.sample()?["clicks"] > 1500.0);
///     Ok(())
/// }
/// ```
#[derive(Debug)]
pub struct Simulation<M> {
    any: AnySimulation,
    model: Arc<Common<M>>,
}

impl<M: Model> Simulation<M> {
    /// A simulation of `model` at time 0.
    pub fn new(model: M, options: &Options) -> Result<Self> {
        let model = Arc::new(Common(model));
        Ok(Self {
            any: AnySimulation::new(blueprint(model.clone(), Maker::Caller), options, None)?,
            model,
        })
    }

    /// The model.
    pub fn model(&self) -> &M {
        &self.model
    }

    /// The index of the member of this process that owns the entity.
    fn owner(&self, id: EntityId) -> Result<usize> {
        let layout = self.any.members[0].region().layout();
        if self.any.ranks.count() > 1 {
            return refuse("entities cannot be read or edited in a run over several ranks");
        }
        if id.0 >= layout.entities() {
            return refuse(format!("there is no entity {id}: the model has {}", layout.entities()));
        }
        Ok(layout.owners.of(id).index())
    }

    /// The entity with this number, which must be of kind `E`.
    pub fn entity<E: Entity<Model = M>>(&self, id: impl Into<EntityId>) -> Result<&E> {
        let id = id.into();
        let region: &dyn Any = self.any.members[self.owner(id)?].region();
        match region.downcast_ref::<Region<M>>().and_then(|region| E::of(region.state(id))) {
            Some(entity) => Ok(entity),
            None => refuse(format!("entity {id} is not a `{}`", std::any::type_name::<E>())),
        }
    }

    /// Every entity of kind `E`, in order of number. A run over several ranks shows none.
    pub fn entities<E: Entity<Model = M>>(&self) -> impl Iterator<Item = (EntityId, &E)> {
        (0..self.any.plan.shape.entities())
            .map(EntityId)
            .filter_map(|id| Some((id, self.entity(id).ok()?)))
    }

    /// Changes an entity now. Rates, guards and change handlers respond as they would to an event.
    pub fn edit<E: Entity<Model = M>>(
        &mut self,
        id: impl Into<EntityId>,
        edit: impl FnOnce(&mut E),
    ) -> Result<()> {
        let (id, now, edits) = (id.into(), self.any.time, self.any.edits);
        self.entity::<E>(id)?;
        let owner = self.owner(id)?;
        let region: &mut dyn Any = self.any.members[owner].region_mut();
        if let Some(region) = region.downcast_mut::<Region<M>>() {
            outside::edit(region, id, now, edits, |state| E::of_mut(state).map_or((), edit));
        }
        self.any.edits += 1;
        self.any.work(now, |member| member.settle_edits(now))
    }
}

impl<M: Model> TryFrom<AnySimulation> for Simulation<M> {
    type Error = Error;

    fn try_from(any: AnySimulation) -> Result<Self> {
        match any.blueprint.model().downcast() {
            Ok(model) => Ok(Self { any, model }),
            Err(_) => refuse(format!(
                "the simulation is of `{}`, not `{}`",
                any.model_type().name(),
                M::NAME
            )),
        }
    }
}

impl<M> From<Simulation<M>> for AnySimulation {
    fn from(simulation: Simulation<M>) -> Self {
        simulation.any
    }
}

impl<M> Deref for Simulation<M> {
    type Target = AnySimulation;

    fn deref(&self) -> &AnySimulation {
        &self.any
    }
}

impl<M> DerefMut for Simulation<M> {
    fn deref_mut(&mut self) -> &mut AnySimulation {
        &mut self.any
    }
}
