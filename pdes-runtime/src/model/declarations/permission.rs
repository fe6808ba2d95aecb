//! The bounds that hold a method to its declarations.

use crate::model::kinds::{Entity, Model};
use crate::program::{Program, Scope, Sight};

/// The untyped view of an entity, and the time.
pub struct Glance<'a, M: Program>(pub Sight<'a, M>, pub f64);

impl<M: Program> Clone for Glance<'_, M> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<M: Program> Copy for Glance<'_, M> {}

/// Holds for every type. It brings the model's kinds into the bounds of each method that takes `cx`.
///
/// If a listed type is not a kind, the bounds hold an unknown type, which silences further errors.
pub trait Among<Kinds> {}

impl<T: ?Sized, Kinds> Among<Kinds> for T {}

/// What can be passed as `cx` to the `N`th method, which takes a `View`.
#[diagnostic::on_unimplemented(
    message = "expected `cx`, found `{Self}`",
    note = "pass the caller's own `cx`"
)]
pub trait Looks<'a, E: Entity, const N: usize>: Among<<E::Model as Model>::Kinds> {
    /// The raw view.
    fn glance(&self) -> Glance<'a, E::Model>;
}

/// What can be passed as `cx` to the `N`th method, which takes a `Context`.
#[diagnostic::on_unimplemented(
    message = "expected a handler's `cx`, found `{Self}`",
    note = "pass the caller's own `cx`, which must be a `&mut Context<Self>`"
)]
pub trait Acts<'a, E: Entity, const N: usize>: Among<<E::Model as Model>::Kinds> {
    /// The raw event.
    fn scope(&mut self) -> &mut Scope<'a, E::Model>;
}

impl<'a, E: Entity, const N: usize> Looks<'a, E, N> for Glance<'a, E::Model> {
    #[inline(always)]
    fn glance(&self) -> Self {
        *self
    }
}

impl<'a, E: Entity, const N: usize> Acts<'a, E, N> for Scope<'a, E::Model> {
    #[inline(always)]
    fn scope(&mut self) -> &mut Self {
        self
    }
}

/// The method `Caller` declares all that the `N`th method does.
#[diagnostic::on_unimplemented(
    message = "this call does more than the caller declares",
    label = "`cx` does not allow what the callee declares",
    note = "name the callee in `calls(..)`, in the attribute of the calling handler or `#[helper]`"
)]
pub trait Covers<Caller, const N: usize> {}

/// The method `In` declares `sends(T)`.
pub trait Sends<T, In> {}

/// The method `In` declares `schedules(T)`.
pub trait Schedules<T, In> {}

/// [`Sends`] as a bound on the message. A bound on the entity would let the compiler infer the
/// message's type from a lone declaration, and report a mismatch of types instead.
#[diagnostic::on_unimplemented(
    message = "sending `{Self}` is not declared here",
    label = "an undeclared send",
    note = "add `sends({Self})` to the method's attribute; \
            a function that sends must be a handler or a `#[helper]`"
)]
pub trait SentBy<E, In> {}

#[diagnostic::do_not_recommend]
impl<T, E: Sends<T, In>, In> SentBy<E, In> for T {}

/// [`Schedules`] as a bound on the message, for the same reason as [`SentBy`].
#[diagnostic::on_unimplemented(
    message = "scheduling `{Self}` is not declared here",
    label = "an undeclared message to the entity itself",
    note = "add `schedules({Self})` to the method's attribute; \
            a function that schedules must be a handler or a `#[helper]`"
)]
pub trait ScheduledBy<E, In> {}

#[diagnostic::do_not_recommend]
impl<T, E: Schedules<T, In>, In> ScheduledBy<E, In> for T {}

/// The method `In` declares `promises`.
#[diagnostic::on_unimplemented(
    message = "this promise is not declared",
    label = "an undeclared promise",
    note = "add `promises` to the attribute of the handler or `#[helper]`"
)]
pub trait MayPromise<In> {}

/// The method `In` declares `sleeps`.
#[diagnostic::on_unimplemented(
    message = "sleeping is not declared here",
    label = "an undeclared sleep",
    note = "add `sleeps` to the attribute of the handler or `#[helper]`"
)]
pub trait MaySleep<In> {}

/// The method `In` declares `finishes`.
#[diagnostic::on_unimplemented(
    message = "finishing is not declared here",
    label = "an undeclared finish",
    note = "add `finishes` to the attribute of the handler or `#[helper]`"
)]
pub trait MayFinish<In> {}

/// The method `In` declares `lateral`.
#[diagnostic::on_unimplemented(
    message = "looking beyond the neighbours is not declared here",
    label = "this reads a neighbour's neighbours",
    note = "add `lateral` to the attribute of the rate, the handler or the `#[helper]`"
)]
pub trait MayLookAround<In> {}
