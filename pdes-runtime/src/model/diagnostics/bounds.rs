//! Bounds on the types of fields and messages, proved once and assumed everywhere else.
//!
//! Generated code has one of these traits in its `where` clauses, which implies the bound. Only
//! the trait's implementation must prove it, so a bound that is missing is one error.

use crate::model::kinds::Data;
use crate::model::storage::Saved;
use crate::program::Threaded;

/// `T`, the type of the field at this place, can be saved.
pub trait SavesField<T, const PLACE: usize>:
    Saves<T, It = T> + Saves<T, It: Saved + Send + Sync>
{
}

/// `T`, the message of the handler at this place, can be saved.
pub trait SavesMessage<T, const PLACE: usize>:
    Saves<T, It = T> + Saves<T, It: Saved + Send + Sync>
{
}

/// `T`, the type of a model's field at this place or of its edges, can be shared by workers.
pub trait SharesField<T, const PLACE: usize>:
    Shares<T, It = T> + Shares<T, It: Send + Sync>
{
}

/// `T`, which is a generic model, kind, set of shared fields or enum of messages, is `Send + Sync`.
///
/// The macro that implements [`Threaded`] for `T` proves that. The others assume it by this bound.
pub trait SharesPart<T: Threaded>:
    Names<T::Itself, It = T::Itself> + Names<T::Itself, It: Send + Sync>
{
}

impl<Owner, T: Threaded> SharesPart<T> for Owner {}

/// Names any type as an associated type, for [`SharesPart`].
pub trait Names<T> {
    /// `T`.
    type It;
}

impl<Owner, T> Names<T> for Owner {
    type It = T;
}

/// Names `T` as an associated type, since only bounds on those follow from a supertrait.
#[diagnostic::on_unimplemented(
    message = "`{T}` cannot be saved",
    label = "fields and messages are copied, checkpointed and sent between workers",
    note = "put the bound `Data` on each type parameter and associated type in it, and \
            `#[derive(Clone, Data)]` on your own type"
)]
pub trait Saves<T> {
    /// `T`.
    type It;
}

// With `Send` and `Sync` spelt out, their errors merge into this trait's.
#[diagnostic::do_not_recommend]
impl<Owner, T: Data + Send + Sync> Saves<T> for Owner {
    type It = T;
}

/// The same for a field or an edge of a model.
#[diagnostic::on_unimplemented(
    message = "`{T}` cannot be shared by workers",
    label = "all workers read one model",
    note = "it must be `Send + Sync`: use `Arc` for `Rc`, compute a value once in place of a \
            `Cell` or a `RefCell`, or put those bounds on an associated type"
)]
pub trait Shares<T> {
    /// `T`.
    type It;

    /// See [`Checked`](super::Checked).
    const CHECK: bool = true;
}

#[diagnostic::do_not_recommend]
impl<Owner, T: Send + Sync> Shares<T> for Owner {
    type It = T;
}
