//! A method's declarations as a type, and the bounds that consult it.

use super::{Blind, Index, Lenses, On, Timeless};
use crate::language::Entity;
use crate::program::{Program, Scope, Sight};
use std::marker::PhantomData;

/// The `N`th annotated method of a `#[handlers]` block.
pub struct Method<const N: usize>;

/// Any function without an attribute.
pub struct OrdinaryFunction;

/// What a method declares.
pub trait Declaration {
    /// Which method it is. The entity implements a trait for each thing that this method may do.
    type Method;
    /// What kind of method it is.
    type Role;
    /// What it reads of each kind.
    type Reads: Lenses;
    /// What it writes of each kind.
    type Joint: Lenses;

    /// The lenses for reading.
    fn reads(&self) -> Self::Reads;
    /// The lenses for writing.
    fn joint(&self) -> Self::Joint;
}

/// The declarations of the `N`th method. It has no size.
pub struct Declared<const N: usize, Role, R = Blind, J = Blind>(R, J, PhantomData<Role>);

impl<const N: usize, Role> Declared<N, Role> {
    /// No field of any neighbour.
    pub const BLIND: Self = Self(Blind, Blind, PhantomData);
}

type With<K, L, F> = <<K as Entity>::Index as Index>::With<L, On<K, F>>;

impl<const N: usize, Role, R: Lenses, J: Lenses> Declared<N, Role, R, J> {
    /// Adds the fields that `lens` reads from kind `K`.
    #[inline(always)]
    pub fn reading<'a, K: Entity, W, F>(self, lens: F) -> Declared<N, Role, With<K, R, F>, J>
    where
        F: Fn(&'a K) -> W + Copy,
    {
        Declared(K::Index::with(self.0, On(lens, PhantomData)), self.1, PhantomData)
    }

    /// Adds the fields that `lens` borrows from the shared fields of kind `K`.
    #[inline(always)]
    pub fn writing<K: Entity, F: Copy>(self, lens: F) -> Declared<N, Role, R, With<K, J, F>> {
        Declared(self.0, K::Index::with(self.1, On(lens, PhantomData)), PhantomData)
    }
}

impl<const N: usize, Role, R: Lenses, J: Lenses> Declaration for Declared<N, Role, R, J> {
    type Method = Method<N>;
    type Role = Role;
    type Reads = R;
    type Joint = J;

    #[inline(always)]
    fn reads(&self) -> R {
        self.0
    }

    #[inline(always)]
    fn joint(&self) -> J {
        self.1
    }
}

/// What any declarations coerce to when `cx` is passed to an ordinary function: nothing.
pub trait Undeclared {}

impl<const N: usize, Role, R, J> Undeclared for Declared<N, Role, R, J> {}

impl Declaration for dyn Undeclared + '_ {
    type Method = OrdinaryFunction;
    type Role = Timeless;
    type Reads = Blind;
    type Joint = Blind;

    #[inline(always)]
    fn reads(&self) -> Blind {
        Blind
    }

    #[inline(always)]
    fn joint(&self) -> Blind {
        Blind
    }
}

/// What an entity sees, and when.
pub struct Glance<'a, M: Program>(pub Sight<'a, M>, pub f64);

impl<M: Program> Clone for Glance<'_, M> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<M: Program> Copy for Glance<'_, M> {}

/// What can be passed as `cx` to the `N`th method, which takes a `View`.
#[diagnostic::on_unimplemented(message = "expected `cx`, found `{Self}`")]
pub trait Looks<'a, E: Entity, const N: usize> {
    /// The raw view.
    fn glance(&self) -> Glance<'a, E::Model>;
}

/// What can be passed as `cx` to the `N`th method, which takes a `Context`.
#[diagnostic::on_unimplemented(message = "expected a handler's `cx`, found `{Self}`")]
pub trait Acts<'a, E: Entity, const N: usize> {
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

/// [`Sends`], turned round so that a lone declaration does not decide the message's type.
#[diagnostic::on_unimplemented(
    message = "sending `{Self}` is not declared here",
    label = "an undeclared send",
    note = "add `sends({Self})` to the method's attribute; \
            a function that sends must be a handler or a `#[helper]`"
)]
pub trait SentBy<E, In> {}

#[diagnostic::do_not_recommend]
impl<T, E: Sends<T, In>, In> SentBy<E, In> for T {}

/// [`Schedules`], turned round likewise.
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
    note = "add `promises` to the attribute of the handler or `#[helper]`"
)]
pub trait MayPromise<In> {}

/// The method `In` declares `sleeps`.
#[diagnostic::on_unimplemented(
    message = "sleeping is not declared here",
    note = "add `sleeps` to the attribute of the handler or `#[helper]`"
)]
pub trait MaySleep<In> {}

/// The method `In` declares `finishes`.
#[diagnostic::on_unimplemented(
    message = "finishing is not declared here",
    note = "add `finishes` to the attribute of the handler or `#[helper]`"
)]
pub trait MayFinish<In> {}

/// Makes a place read-only without borrowing the fields beside it.
///
/// Generated code writes `NOT_LISTED_IN_WRITES[&self.field]`.
/// It has no `IndexMut`, so the compiler's refusal of a write carries this name.
pub struct ReadOnlyUntilAddedToWrites<'a>(PhantomData<&'a ()>);

/// See [`ReadOnlyUntilAddedToWrites`].
pub const NOT_LISTED_IN_WRITES: ReadOnlyUntilAddedToWrites<'static> =
    ReadOnlyUntilAddedToWrites(PhantomData);

impl<'a, T> std::ops::Index<&'a T> for ReadOnlyUntilAddedToWrites<'a> {
    type Output = T;

    #[inline(always)]
    fn index(&self, place: &'a T) -> &T {
        place
    }
}
