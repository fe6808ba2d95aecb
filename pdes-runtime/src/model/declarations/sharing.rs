//! Whether a declared field exists, and is shared or private as its use demands.
//!
//! These are bounds, not constants, so that a generic entity is checked before it is instantiated.

use crate::model::contract::Anatomy;
use crate::model::diagnostics::After;
use std::marker::PhantomData;

/// The type of a shared field in [`Anatomy::Sharing`].
pub struct SharedField;

/// That of a private one.
pub struct PrivateField;

/// A field of `K` that others may read, write or watch.
#[diagnostic::on_unimplemented(
    message = "this field is private to `{K}`",
    label = "only a shared field can be watched, or reached from a neighbour",
    note = "mark the field `#[shared]`"
)]
pub trait IsShared<K> {
    /// `K`.
    type Kind;
}

#[diagnostic::do_not_recommend]
impl<K> IsShared<K> for SharedField {
    type Kind = K;
}

/// A field that a start handler may write.
#[diagnostic::on_unimplemented(
    message = "a start handler cannot write a shared field",
    label = "neighbours may have seen this already",
    note = "give the field its first value with `#[init(..)]`, or set a timer with delay 0"
)]
pub trait IsPrivate {}

#[diagnostic::do_not_recommend]
impl IsPrivate for PrivateField {}

/// Declared fields of the kind `K`. After a mistake `K` is unknown, which stops further errors.
pub struct Listed<K>(PhantomData<K>);

/// A field that exists.
#[inline(always)]
pub fn listed<K, T>(_: impl Fn(&K) -> &T) -> Listed<After<T, K>> {
    Listed(PhantomData)
}

impl<K: Anatomy> Listed<K> {
    /// The field is shared.
    #[inline(always)]
    pub fn shared<S: IsShared<K>>(self, _: impl Fn(&K::Sharing) -> &S) -> Listed<S::Kind> {
        Listed(PhantomData)
    }

    /// The field is private.
    pub fn private<S: IsPrivate>(self, _: impl Fn(&K::Sharing) -> &S) {}

    /// These fields and others.
    #[inline(always)]
    pub fn and<L>(self, _: Listed<L>) -> Listed<After<K, L>> {
        Listed(PhantomData)
    }
}
