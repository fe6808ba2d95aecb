//! Which entities a message can be sent to.

use crate::EntityId;
use crate::model::kinds::{Address, AnyKind, Anyone, Entity, Model, Who};
use crate::program::Program;

/// A kind with a handler for messages of type `T`.
pub trait Handles<T>: Who {
    /// The model's form of the message, for the entity `target`.
    fn envelope(model: &Self::Of, target: EntityId, message: T) -> <Self::Of as Program>::Message;
}

/// A model all of whose kinds handle `T`.
pub trait Routes<T>: Model {
    /// The model's form of the message, for whichever kind `target` is.
    fn route(&self, target: EntityId, message: T) -> Self::Message;
}

impl<M: Routes<T>, T> Handles<T> for AnyKind<M> {
    #[inline(always)]
    fn envelope(model: &M, target: EntityId, message: T) -> M::Message {
        model.route(target, message)
    }
}

/// [`Handles`] as a bound on the message, so that its type is not inferred from a lone handler.
#[diagnostic::on_unimplemented(
    message = "`{K}` does not handle messages of type `{Self}`",
    label = "the target has no handler for this",
    note = "give the target's kind a `#[message]` method that takes `{Self}`",
    note = "a target of any kind takes only what every kind handles: pick one \
            with `cx.narrow` or `cx.address_of`"
)]
pub trait HandledBy<K: Who> {
    /// The model's form of the message.
    fn addressed(self, model: &K::Of, target: EntityId) -> <K::Of as Program>::Message;
}

#[diagnostic::do_not_recommend]
impl<T, K: Handles<T>> HandledBy<K> for T {
    #[inline(always)]
    fn addressed(self, model: &K::Of, target: EntityId) -> <K::Of as Program>::Message {
        K::envelope(model, target, self)
    }
}

/// What an entity of kind `E` can send to.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not name an entity",
    note = "give a neighbour, an `Address`, an `EntityId` or a `u32`"
)]
pub trait Target<E: Entity> {
    /// The kind at the other end.
    type Kind: Who<Of = E::Model>;

    /// Its number, and the edge to it if that is known.
    fn route(&self) -> (EntityId, Option<usize>);
}

macro_rules! targets {
    ($([$($kind:ident)?] $type:ty => $who:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<E: Entity, $($kind: Who<Of = E::Model>)?> Target<E> for $type {
            type Kind = $who;

            #[inline(always)]
            fn route(&self) -> (EntityId, Option<usize>) {
                ((*self).into(), None)
            }
        }
    )*};
}

targets! {
    [K] Address<K> => K;
    [] EntityId => Anyone<E>;
    [] u32 => Anyone<E>;
}

#[diagnostic::do_not_recommend]
impl<E: Entity, T: Target<E>> Target<E> for &T {
    type Kind = T::Kind;

    #[inline(always)]
    fn route(&self) -> (EntityId, Option<usize>) {
        T::route(self)
    }
}
