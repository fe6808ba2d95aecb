//! Views of neighbours that hold only the declared fields.
//!
//! A lens is a closure of no size that picks those fields from a neighbour. A handler keeps one
//! for each kind, in a list that the kind's place looks up at compile time.

use crate::model::contract::{Handlers, Wraps, wrong_kind};
use crate::model::kinds::{Blind, Entity};
use crate::program::{Links, Program};
use std::{marker::PhantomData, ops::Deref};

/// The closure `F` as a lens on kind `K`.
pub struct On<K, F>(F, PhantomData<fn(K)>);

impl<K, F> On<K, F> {
    /// Wraps the closure.
    #[inline(always)]
    pub fn new(lens: F) -> Self {
        Self(lens, PhantomData)
    }
}

impl<K, F: Copy> Clone for On<K, F> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, F: Copy> Copy for On<K, F> {}

/// Reads the declared fields of a neighbour.
pub trait Lens<'a, M: Program>: Copy {
    /// A struct of those fields.
    type Fields;

    /// Reads them.
    fn look(self, links: Links<'a, M>, edge: usize) -> Self::Fields;
}

impl<'a, M: Program, Why: Copy> Lens<'a, M> for Blind<Why> {
    type Fields = Why;

    // The neighbour's state may not be in this region at all.
    #[inline(always)]
    fn look(self, _: Links<'a, M>, _: usize) -> Why {
        self.0
    }
}

impl<'a, K: Entity, W, F: Fn(&'a K) -> W + Copy> Lens<'a, K::Model> for On<K, F> {
    type Fields = W;

    #[inline(always)]
    fn look(self, links: Links<'a, K::Model>, edge: usize) -> W {
        let Some(neighbor) = K::of(links.state(edge)) else { wrong_kind() };
        (self.0)(neighbor)
    }
}

/// Borrows the fields of a neighbour that a joint step declares.
#[diagnostic::on_unimplemented(
    message = "this joint step is not declared",
    label = "no field of this neighbour is in `writes(..)`",
    note = "add `writes(neighbors.field)` to the method's attribute, or \
            `writes(Kind.field)` for another kind",
    note = "in a model with several kinds, first pick the neighbour's kind with `cx.narrow`"
)]
pub trait JointLens<'j, M: Program>: Copy {
    /// A struct of references to those fields.
    type Fields;

    /// Borrows them.
    fn open(self, shared: &'j mut M::Shared) -> Self::Fields;
}

#[diagnostic::do_not_recommend]
impl<'j, K, W, F> JointLens<'j, K::Model> for On<K, F>
where
    K: Handlers<Model: Wraps<K>>,
    F: Fn(&'j mut K::Shared) -> W + Copy,
{
    type Fields = W;

    #[inline(always)]
    fn open(self, shared: &'j mut <K::Model as Program>::Shared) -> W {
        let Some(shared) = <K::Model as Wraps<K>>::shared(shared) else { wrong_kind() };
        (self.0)(&mut shared.0)
    }
}

/// Gives a field by value if it is `Copy`. Otherwise method lookup goes on to [`Lent`].
pub struct Probe<'a, T>(Lent<'a, T>);

/// Gives a field by reference.
pub struct Lent<'a, T>(&'a T);

impl<'a, T> Probe<'a, T> {
    /// Wraps the field.
    #[inline(always)]
    pub fn new(field: &'a T) -> Self {
        Self(Lent(field))
    }
}

impl<T: Copy> Probe<'_, T> {
    /// The field.
    #[inline(always)]
    pub fn field(&self) -> T {
        *self.0.0
    }
}

impl<'a, T> Lent<'a, T> {
    /// The field.
    #[inline(always)]
    pub fn field(&self) -> &'a T {
        self.0
    }
}

impl<'a, T> Deref for Probe<'a, T> {
    type Target = Lent<'a, T>;

    #[inline(always)]
    fn deref(&self) -> &Lent<'a, T> {
        &self.0
    }
}
