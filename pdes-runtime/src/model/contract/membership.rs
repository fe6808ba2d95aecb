//! Which kinds a model has.

use crate::model::kinds::{Index, Model};

/// A model that lists `K`. Unlike [`Holds`], it is a valid bound even if `K` has errors.
#[diagnostic::on_unimplemented(
    message = "the model `{Self}` does not list `{K}` among its entities",
    label = "not the model of `{K}`",
    note = "add `{K}` to `#[model(entities(..))]` on `{Self}`"
)]
pub trait Lists<K: ?Sized> {
    /// See [`Checked`](crate::model::diagnostics::Checked).
    const CHECK: bool = true;
}

/// A model whose entities' states may be of kind `K`.
#[diagnostic::on_unimplemented(
    message = "the model `{Self}` does not list `{K}` among its entities",
    note = "add `{K}` to `#[model(entities(..))]` on `{Self}`"
)]
pub trait Holds<K: ?Sized>: Model {
    /// The kind's place in the list.
    type Index: Index;

    /// The entity, if it is of this kind.
    fn of(state: &Self::State) -> Option<&K>;
    /// The same, to write.
    fn of_mut(state: &mut Self::State) -> Option<&mut K>;
}
