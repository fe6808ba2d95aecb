//! The parts of `self` that a method does not list in `writes(..)`.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

/// Makes a place read-only without borrowing the fields beside it.
///
/// Generated code writes `READ_ONLY[(&self.field, 0)]`. Any write through that needs `IndexMut`.
/// If there were no such `impl`, the error could carry no advice. So there is one, with a bound on
/// the type of the `0`. That type is inferred last, as `i32`, and then the bound fails with advice.
pub struct ReadOnly<'a, Of = ThisField>(PhantomData<&'a Of>);

/// See [`ReadOnly`].
pub const READ_ONLY: ReadOnly<'static> = ReadOnly(PhantomData);

/// The same for a variable of `let Self { field, .. } = self`, which needs other advice.
pub const TAKEN_APART: ReadOnly<'static, ThisPart> = ReadOnly(PhantomData);

/// See [`TAKEN_APART`].
pub struct ThisPart;

/// Carries the failing bound. With the bound on [`ReadOnly`], the message would be `IndexMut`'s.
pub struct ThisField;

/// Never holds for `i32`.
#[diagnostic::on_unimplemented(
    message = "this write is not declared",
    label = "changed here, but not listed in `writes(..)`",
    note = "add the field to `writes(..)` in the method's attribute",
    note = "an ordinary `&mut self` method may write any field: declare `writes(self)`, \
            or make it a `#[helper]` of this block"
)]
pub trait InWrites<Zero> {}

/// Never holds for `i32`.
#[diagnostic::on_unimplemented(
    message = "taking `self` apart gives its fields only to read",
    label = "this call changes the field",
    note = "write `self.field` and list the field in `writes(..)`, or declare `writes(self)`"
)]
pub trait InWritesSelf<Zero> {}

// Two of each, since the compiler would infer the type of the `0` from a single one.
#[diagnostic::do_not_recommend]
impl InWrites<u8> for ThisField {}
#[diagnostic::do_not_recommend]
impl InWrites<u16> for ThisField {}
#[diagnostic::do_not_recommend]
impl InWritesSelf<u8> for ThisPart {}
#[diagnostic::do_not_recommend]
impl InWritesSelf<u16> for ThisPart {}

impl<'a, T, Zero, Of> Index<(&'a T, Zero)> for ReadOnly<'a, Of> {
    type Output = T;

    #[inline(always)]
    fn index(&self, (place, _): (&'a T, Zero)) -> &T {
        place
    }
}

impl<'a, T, Zero> IndexMut<(&'a T, Zero)> for ReadOnly<'a>
where
    ThisField: InWrites<Zero>,
{
    fn index_mut(&mut self, _: (&'a T, Zero)) -> &mut T {
        unreachable!("generated code never meets the bound")
    }
}

impl<'a, T, Zero> IndexMut<(&'a T, Zero)> for ReadOnly<'a, ThisPart>
where
    ThisPart: InWritesSelf<Zero>,
{
    fn index_mut(&mut self, _: (&'a T, Zero)) -> &mut T {
        unreachable!("generated code never meets the bound")
    }
}

/// Passes `&*self`, or a part of it, as an argument. The first parameter picks up the type that the
/// callee expects.
#[inline(always)]
pub fn lend<T: Pointer<Shared = S>, S: LentAs<T>>(_: PhantomData<T>, this: S) -> T {
    this.lent()
}

/// What a callee can take `self` as.
#[diagnostic::on_unimplemented(
    message = "expected `{Self}`, found a reference into `self`",
    note = "pass a value, such as `self.field`, or let the callee take a reference"
)]
pub trait Pointer {
    /// Its read-only form.
    type Shared;
}

macro_rules! pointers {
    ($($pointer:ty => $shared:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        #[allow(clippy::extra_unused_lifetimes)]
        impl<'a, T: ?Sized> Pointer for $pointer {
            type Shared = $shared;
        }
    )*};
}

pointers!(&'a T => &'a T, &'a mut T => &'a T, *const T => *const T, *mut T => *const T);

/// Holds if the callee expects a read-only pointer.
#[diagnostic::on_unimplemented(
    message = "this call may write what `writes(..)` does not list",
    label = "the callee takes `{T}`",
    note = "declare `writes(self)`, or pass `&mut self.field` for a field in `writes(..)`"
)]
pub trait LentAs<T> {
    /// The same pointer.
    fn lent(self) -> T;
}

#[diagnostic::do_not_recommend]
impl<T> LentAs<T> for T {
    #[inline(always)]
    fn lent(self) -> T {
        self
    }
}
