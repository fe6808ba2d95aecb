//! A method's declarations as a type.

use super::lens::On;
use super::role::Timeless;
use super::sharing::Listed;
use crate::model::kinds::{
    Entity, Index, Lenses, MoveThisFunctionIntoHandlersAsAHelperWithReads,
    NoFieldsUntilAddedToWrites, Rest,
};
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
pub struct Declared<const N: usize, Role, R = Rest, J = Rest>(R, J, PhantomData<Role>);

impl<const N: usize, Role> Declared<N, Role> {
    /// No field of any neighbour.
    #[inline(always)]
    pub fn blind<Why, Any>(why: Why, any: Any) -> Declared<N, Role, Rest<Why, Any>> {
        let unwritten = NoFieldsUntilAddedToWrites;
        Declared(Rest(why, any), Rest(unwritten, unwritten), PhantomData)
    }
}

type With<K, L, F> = <<K as Entity>::Index as Index>::With<L, On<K, F>>;

impl<const N: usize, Role, R: Lenses, J: Lenses> Declared<N, Role, R, J> {
    /// Adds the fields that `lens` reads from kind `K`.
    #[inline(always)]
    pub fn reading<'a, K: Entity, W, F>(
        self,
        _: Listed<K>,
        lens: F,
    ) -> Declared<N, Role, With<K, R, F>, J>
    where
        F: Fn(&'a K) -> W + Copy,
    {
        Declared(K::Index::with(self.0, On::new(lens)), self.1, PhantomData)
    }

    /// Adds the fields that `lens` borrows from the shared fields of kind `K`.
    #[inline(always)]
    pub fn writing<K: Entity, F: Copy>(
        self,
        lens: On<K, F>,
    ) -> Declared<N, Role, R, With<K, J, F>> {
        Declared(self.0, K::Index::with(self.1, lens), PhantomData)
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
    type Reads = Rest<MoveThisFunctionIntoHandlersAsAHelperWithReads>;
    type Joint = Self::Reads;

    #[inline(always)]
    fn reads(&self) -> Self::Reads {
        let why = MoveThisFunctionIntoHandlersAsAHelperWithReads;
        Rest(why, why)
    }

    #[inline(always)]
    fn joint(&self) -> Self::Joint {
        self.reads()
    }
}
