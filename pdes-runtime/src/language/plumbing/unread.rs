//! The fields of a neighbour that a method does not list in `reads(..)`.

use super::read_only::ThisField;
use std::{marker::PhantomData, ops::Deref};

/// Where the search for a neighbour's field goes on to, after the declared ones.
///
/// It finds the field in `K`, and is then refused with advice. As for
/// [`ReadOnly`](super::ReadOnly), the refusal rests on the type of a `0`, which becomes `i32`.
pub struct Unread<K, Zero>(PhantomData<fn() -> (K, Zero)>);

impl<K, Zero> Unread<K, Zero> {
    /// Takes a literal `0`.
    #[inline(always)]
    pub fn new(_: Zero) -> Self {
        Self(PhantomData)
    }
}

impl<K, Zero> Clone for Unread<K, Zero> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, Zero> Copy for Unread<K, Zero> {}

/// Never holds for `i32`.
#[diagnostic::on_unimplemented(
    message = "this read of a neighbour is not declared",
    label = "not listed in `reads(..)`",
    note = "add `reads(neighbors.field)` to the method's attribute, or `reads(Kind.field)` \
            for another kind",
    note = "a neighbour has only its `#[shared]` fields, and none of its kind's methods"
)]
pub trait InReads<Zero> {}

// With only one of these, the compiler would pick it.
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
