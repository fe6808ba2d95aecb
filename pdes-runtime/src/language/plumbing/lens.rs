//! Views of neighbours that hold only the declared fields.
//!
//! A lens is a closure of no size that picks those fields from a neighbour. A handler keeps one
//! for each kind, in a list that the kind's [`Index`] looks up at compile time.

use super::{Handlers, Wraps, wrong_kind};
use crate::language::Entity;
use crate::program::{Links, Program};
use std::{marker::PhantomData, ops::Deref};

/// The lens for a kind of which nothing is declared; also an endless list of such lenses.
#[derive(Clone, Copy)]
pub struct Blind;

/// The fields of a neighbour when the handler has no `reads(..)` for its kind.
#[derive(Clone, Copy)]
pub struct NoFieldsUntilAddedToReads;

/// A lens for each kind.
pub trait Lenses: Copy {
    /// The lens for the first kind.
    type Head: Copy;
    /// Those for the others.
    type Tail: Lenses;

    /// Both.
    fn split(self) -> (Self::Head, Self::Tail);
}

impl Lenses for Blind {
    type Head = Self;
    type Tail = Self;

    #[inline(always)]
    fn split(self) -> (Self, Self) {
        (Self, Self)
    }
}

impl<H: Copy, T: Lenses> Lenses for (H, T) {
    type Head = H;
    type Tail = T;

    #[inline(always)]
    fn split(self) -> Self {
        self
    }
}

/// A kind's place among a model's kinds, as a type.
pub trait Index {
    /// As a number.
    const VALUE: usize;
    /// The lens at this place.
    type Get<L: Lenses>: Copy;
    /// The list with `F` at this place.
    type With<L: Lenses, F: Copy>: Lenses;

    /// Looks the lens up.
    fn get<L: Lenses>(list: L) -> Self::Get<L>;
    /// Replaces it.
    fn with<L: Lenses, F: Copy>(list: L, lens: F) -> Self::With<L, F>;
}

/// The first place.
pub struct First;

/// The place after `I`.
pub struct Next<I>(I);

/// No place, so always [`Blind`].
pub struct Nowhere;

impl Index for First {
    const VALUE: usize = 0;
    type Get<L: Lenses> = L::Head;
    type With<L: Lenses, F: Copy> = (F, L::Tail);

    #[inline(always)]
    fn get<L: Lenses>(list: L) -> L::Head {
        list.split().0
    }

    #[inline(always)]
    fn with<L: Lenses, F: Copy>(list: L, lens: F) -> (F, L::Tail) {
        (lens, list.split().1)
    }
}

impl<I: Index> Index for Next<I> {
    const VALUE: usize = I::VALUE + 1;
    type Get<L: Lenses> = I::Get<L::Tail>;
    type With<L: Lenses, F: Copy> = (L::Head, I::With<L::Tail, F>);

    #[inline(always)]
    fn get<L: Lenses>(list: L) -> Self::Get<L> {
        I::get(list.split().1)
    }

    #[inline(always)]
    fn with<L: Lenses, F: Copy>(list: L, lens: F) -> Self::With<L, F> {
        let (head, tail) = list.split();
        (head, I::with(tail, lens))
    }
}

impl Index for Nowhere {
    const VALUE: usize = usize::MAX;
    type Get<L: Lenses> = Blind;
    type With<L: Lenses, F: Copy> = L;

    #[inline(always)]
    fn get<L: Lenses>(_: L) -> Blind {
        Blind
    }

    #[inline(always)]
    fn with<L: Lenses, F: Copy>(list: L, _: F) -> L {
        list
    }
}

/// The closure `F` as a lens on kind `K`.
pub struct On<K, F>(pub(super) F, pub(super) PhantomData<fn(K)>);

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

impl<'a, M: Program> Lens<'a, M> for Blind {
    type Fields = NoFieldsUntilAddedToReads;

    // The neighbour's state may not be in this region at all.
    #[inline(always)]
    fn look(self, _: Links<'a, M>, _: usize) -> NoFieldsUntilAddedToReads {
        NoFieldsUntilAddedToReads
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
