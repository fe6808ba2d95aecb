//! The traits that the derives implement.

use super::address::Address;
use super::index::Index;
use super::who::{Plurality, Who};
use crate::program::Program;
use crate::{EntityId, Parameters, Result};
use serde::{Serialize, de::DeserializeOwned};

/// A model: its parameters, tables, topology and kinds of entity.
///
/// Only [`#[derive(Model)]`](macro@crate::Model) implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a model",
    note = "put `#[derive(Model)]` on it"
)]
pub trait Model: Program {
    #[doc(hidden)]
    type Kinds: Plurality;

    /// Builds the model. Parameters that are left out take their defaults.
    ///
    /// # Errors
    ///
    /// If a parameter is unknown, malformed or out of range, or a check or a table fails.
    fn new(parameters: &Parameters) -> Result<Self> {
        Self::build(parameters)
    }

    /// The address of an entity, as [`View::address_of`](crate::View::address_of) gives it.
    ///
    /// # Panics
    ///
    /// If the entity is not of kind `K`.
    #[inline(always)]
    #[track_caller]
    fn address_of<K: Entity<Model = Self>>(&self, id: impl Into<EntityId>) -> Address<K> {
        let id = id.into();
        let [found, wanted] = [self.kind_at(id), K::Index::VALUE];
        assert!(
            found == wanted,
            "entity {id} is a `{}`, not a `{}`",
            Self::KINDS[found].name,
            Self::KINDS[wanted].name
        );
        Address::new(id)
    }
}

/// A kind of entity, whose behaviour is in a [`#[handlers]`](macro@crate::handlers) block.
///
/// Only [`#[derive(Entity)]`](macro@crate::Entity) implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a kind of entity",
    note = "put `#[derive(Entity)]` on it"
)]
pub trait Entity: Sized + 'static {
    /// The model that it belongs to.
    type Model: Model + Send + Sync;

    #[doc(hidden)]
    type Index: Index;

    #[doc(hidden)]
    fn of(state: &<Self::Model as Program>::State) -> Option<&Self>;

    #[doc(hidden)]
    fn of_mut(state: &mut <Self::Model as Program>::State) -> Option<&mut Self>;
}

impl<E: Entity> Who for E {
    type Of = E::Model;
    type Place = E::Index;
    const EVERYONE: bool = <E::Model as Program>::KINDS.len() == 1;

    #[inline(always)]
    fn admits(model: &E::Model, id: EntityId) -> bool {
        model.kind_at(id) == E::Index::VALUE
    }
}

/// `E` if it is its model's only kind, and otherwise [`AnyKind`](crate::AnyKind).
pub type Anyone<E> = <<<E as Entity>::Model as Model>::Kinds as Plurality>::Anyone<E>;

/// What fields and messages are made of: values that can be copied, saved and sent to a worker.
///
/// It holds for every type that qualifies. Name it in the bounds of a generic entity.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be saved",
    note = "put `#[derive(Clone, Data)]` on your own type, or the bound `Data` on a type parameter"
)]
pub trait Data: Clone + Serialize + DeserializeOwned + Send + Sync + 'static {}

#[diagnostic::do_not_recommend]
impl<T: Clone + Serialize + DeserializeOwned + Send + Sync + 'static> Data for T {}
