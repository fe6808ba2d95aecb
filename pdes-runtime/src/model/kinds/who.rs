//! What a method knows of another entity's kind.

use super::index::{Index, Nowhere};
use crate::{EntityId, program::Program};
use std::marker::PhantomData;

/// Stands for whichever kind an entity of the model `M` has, where `M` has several.
///
/// It has no fields until [`View::narrow`](crate::View::narrow) picks a kind, and takes only the
/// messages that every kind handles.
pub struct AnyKind<M>(PhantomData<M>);

/// A kind of entity, or [`AnyKind`].
pub trait Who: 'static {
    /// Its model.
    type Of: Program + Send + Sync;
    /// Where a handler's declarations for it are.
    type Place: Index;
    /// Whether every entity of the model is one.
    const EVERYONE: bool;

    /// Whether this entity is one.
    fn admits(model: &Self::Of, id: EntityId) -> bool;
}

impl<M: Program> Who for AnyKind<M> {
    type Of = M;
    type Place = Nowhere;
    const EVERYONE: bool = true;

    #[inline(always)]
    fn admits(_: &M, _: EntityId) -> bool {
        true
    }
}

/// Whether a model has one kind or several.
pub trait Plurality {
    /// All that `E` knows of the kind of another entity.
    type Anyone<E: Who>: Who<Of = E::Of>;
}

/// A model with one kind.
pub struct OneKind;

/// A model with several kinds.
pub struct SeveralKinds;

impl Plurality for OneKind {
    type Anyone<E: Who> = E;
}

impl Plurality for SeveralKinds {
    type Anyone<E: Who> = AnyKind<E::Of>;
}
