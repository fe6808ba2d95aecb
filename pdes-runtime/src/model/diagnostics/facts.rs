//! Facts about a generic type that a constant can look up, whatever bounds its parameters have.
//!
//! No macro can name a type that meets a user's bound. But bounds are not checked on a type that
//! has a lifetime under `for<'a>`, so `for<'a> fn(Site<AnyType<'a>>)` stands for `Site` itself.
//! One macro implements a trait of this module for that, and another asks for it. `Source` is a
//! type of the first macro's own, which the orphan rule demands and the second leaves to inference.

use std::marker::PhantomData;

/// What stands for each type parameter.
pub struct AnyType<'a>(PhantomData<&'a ()>);

/// The struct has `#[derive(Model)]`.
#[diagnostic::on_unimplemented(
    message = "this is not a model",
    label = "expected a model",
    note = "put `#[derive(Model)]` on it"
)]
pub trait DerivesModel<Source> {
    /// See [`Checked`](super::Checked).
    const CHECK: bool = true;
}

/// The struct has `#[derive(Entity)]`.
#[diagnostic::on_unimplemented(
    message = "this is not a kind of entity",
    label = "expected a kind of entity",
    note = "put `#[derive(Entity)]` on it"
)]
pub trait DerivesEntity<Source> {
    /// See [`Checked`](super::Checked).
    const CHECK: bool = true;
}

/// The first of two structs lists the second.
#[diagnostic::on_unimplemented(
    message = "this model does not list the struct among its entities",
    label = "not the model of this struct",
    note = "add the struct to `#[model(entities(..))]` on the model"
)]
pub trait ListsKind<Source> {
    /// See [`Checked`](super::Checked).
    const CHECK: bool = true;
}

/// The struct has a `#[handlers]` block.
#[diagnostic::on_unimplemented(
    message = "this kind has no handlers",
    label = "each kind needs them",
    note = "put `#[handlers]` on an `impl` block of it, which may be empty",
    note = "the struct itself needs `#[derive(Entity)]`"
)]
pub trait HasHandlers<Source> {
    /// See [`Checked`](super::Checked). It fails too if the block's own check did.
    const CHECK: bool;
}

/// The model has kinds. It is never an error, as the model's own derive states it.
pub trait HasKinds<Source> {
    /// It fails if the check of a kind did.
    const CHECK: bool;
}
