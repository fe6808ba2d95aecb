//! Types that turn one mistake into one error.
//!
//! The compiler reports no error that involves a type which it failed to resolve. So generated
//! code names a user's type through one of these, which fail to resolve if the type has a mistake.

use crate::model::kinds::{Entity, Model, OneKind};
use std::marker::PhantomData;

/// `K`, if the constant can be evaluated. If not, that is the only error about `K`.
pub type Checked<K, const CHECK: bool> = <K as Same<CHECK>>::Same;

/// See [`Checked`].
pub trait Same<const CHECK: bool> {
    /// `Self`.
    type Same: ?Sized;
}

impl<K: ?Sized, const CHECK: bool> Same<CHECK> for K {
    type Same = K;
}

/// `T`, if the compiler could infer `Earlier`.
pub type After<Earlier, T> = <Earlier as Inferred>::Then<T>;

/// See [`After`].
pub trait Inferred {
    /// `T`.
    type Then<T: ?Sized>: ?Sized;
}

impl<Earlier> Inferred for Earlier {
    type Then<T: ?Sized> = T;
}

/// `K`, if all the kinds in the model of `E` are sound.
pub type Peer<E, K> = After<<<E as Entity>::Model as Model>::Kinds, K>;

/// A model.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a model",
    label = "expected a model",
    note = "put `#[derive(Model)]` on it"
)]
pub trait AsModel {
    /// See [`Checked`].
    const CHECK: bool = true;
}

#[diagnostic::do_not_recommend]
impl<M: Model> AsModel for M {}

/// Names `E`, for a method of it that uses a field of a neighbour without picking a kind.
#[inline(always)]
pub fn only_kind<E: Entity<Model: Model<Kinds = P>>, P: NeedsNoNarrowing>()
-> PhantomData<P::Then<E>> {
    PhantomData
}

/// See [`only_kind`].
#[diagnostic::on_unimplemented(
    message = "this neighbour may be of any kind, so it has no fields",
    label = "the model has several kinds",
    note = "pick one with `cx.neighbors_of::<Kind>()` or `cx.narrow::<Kind>(neighbor)`"
)]
pub trait NeedsNoNarrowing {
    /// `E`.
    type Then<E>;
}

#[diagnostic::do_not_recommend]
impl NeedsNoNarrowing for OneKind {
    type Then<E> = E;
}
