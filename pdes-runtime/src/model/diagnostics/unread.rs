//! The fields of a neighbour that a method does not list in `reads(..)`.

use super::read_only::ThisField;
use crate::model::kinds::PickAKindFirstWithNarrowOrNeighborsOf as Unnarrowed;
use std::{marker::PhantomData, ops::Deref};

/// What a neighbour's declared fields dereference to, so that an undeclared one is looked up here.
///
/// It finds the field in `K`, and is then refused with advice. As for
/// [`ReadOnly`](super::ReadOnly), the refusal rests on the type of a `0`, which becomes `i32`.
pub struct Unread<K, Zero, Why = ThisField>(PhantomData<fn(Why) -> (K, Zero)>);

/// The same for a neighbour of any kind, with `K` as a guess at the kind that was meant.
pub type OfAnyKind<K, Zero> = Unread<K, Zero, Unnarrowed>;

impl<K, Zero, Why> Unread<K, Zero, Why> {
    /// Takes a literal `0`.
    #[inline(always)]
    pub fn new(_: Zero) -> Self {
        Self(PhantomData)
    }
}

impl<K, Zero, Why> Clone for Unread<K, Zero, Why> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, Zero, Why> Copy for Unread<K, Zero, Why> {}

/// Never holds for `i32`.
#[diagnostic::on_unimplemented(
    message = "this read of a neighbour is not declared",
    label = "not listed in `reads(..)`",
    note = "add `reads(neighbors.field)` to the method's attribute, or `reads(Kind.field)` \
            for another kind",
    note = "a neighbour has only its `#[shared]` fields, and none of its kind's methods"
)]
pub trait InReads<Zero> {}

// Two, since the compiler would infer the type of the `0` from a single one.
#[diagnostic::do_not_recommend]
impl InReads<u8> for ThisField {}
#[diagnostic::do_not_recommend]
impl InReads<u16> for ThisField {}

impl<K, Zero> Deref for Unread<K, Zero>
where
    ThisField: InReads<Zero>,
{
    type Target = K;

    fn deref(&self) -> &K {
        unreachable!("generated code never meets the bound")
    }
}

/// Never holds for `i32`.
#[diagnostic::on_unimplemented(
    message = "this neighbour may be of any kind, so it has no fields",
    label = "the model has several kinds",
    note = "pick one with `cx.neighbors_of::<Kind>()` or `cx.narrow::<Kind>(neighbor)`"
)]
pub trait Narrowed<Zero> {}

#[diagnostic::do_not_recommend]
impl Narrowed<u8> for Unnarrowed {}
#[diagnostic::do_not_recommend]
impl Narrowed<u16> for Unnarrowed {}

impl<K, Zero> Deref for OfAnyKind<K, Zero>
where
    Unnarrowed: Narrowed<Zero>,
{
    type Target = K;

    fn deref(&self) -> &K {
        unreachable!("generated code never meets the bound")
    }
}
