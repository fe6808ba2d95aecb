//! Overwrites a field in the memory that it already has.
//!
//! `#[derive(Clone)]` and serde both build a new value, with new allocations. So generated code calls
//! [`Refill::copy_over`] and [`Refill::read_over`], and method lookup finds the best way that the type
//! allows: part by part, or else as a whole. They ask nothing of the type, so they add no errors.

use crate::bytes::{take, take_over};
use serde::de::DeserializeOwned;
use std::mem::needs_drop;

/// A value that is overwritten part by part. After a failure it holds a mixture of old and new.
pub trait Reusable {
    /// Makes it equal to `other`. False leaves that to `clone_from`.
    #[inline(always)]
    fn copy_parts(&mut self, _other: &Self) -> bool {
        false
    }

    /// Reads it from the front of postcard `bytes`. False if that cannot be done this way.
    fn read_parts(&mut self, bytes: &mut &[u8]) -> bool;
}

/// A field to overwrite.
pub struct Refill<'a, T: ?Sized>(pub &'a mut T);

impl<T: Reusable + Clone + DeserializeOwned> Refill<'_, T> {
    /// See [`Reusable::copy_parts`].
    #[inline(always)]
    pub fn copy_over(self, other: &T) -> bool {
        needs_drop::<T>() && self.0.copy_parts(other) || AsWhole::copy_over(self, other)
    }

    /// See [`Reusable::read_parts`].
    #[inline(always)]
    pub fn read_over(self, bytes: &mut &[u8]) -> bool {
        self.0.read_parts(bytes)
    }
}

/// A field that is not [`Reusable`], though a list or a string still keeps its memory.
pub trait AsWhole<T> {
    /// `clone_from`.
    fn copy_over(self, other: &T) -> bool;
    /// Serde's `deserialize_in_place`.
    fn read_over(self, bytes: &mut &[u8]) -> bool;
}

impl<T: Clone + DeserializeOwned> AsWhole<T> for Refill<'_, T> {
    #[inline(always)]
    fn copy_over(self, other: &T) -> bool {
        self.0.clone_from(other);
        true
    }

    #[inline(always)]
    fn read_over(self, bytes: &mut &[u8]) -> bool {
        take_over(bytes, self.0).is_ok()
    }
}

/// Any other field. Lookup comes to this last, as it needs a borrow.
pub trait Unusable<T: ?Sized> {
    /// Fails.
    fn copy_over(&self, _: &T) -> bool {
        false
    }

    /// Fails.
    fn read_over(&self, _: &mut &[u8]) -> bool {
        false
    }
}

impl<T: ?Sized> Unusable<T> for Refill<'_, T> {}

// Serde reads the types below only into new memory.

impl<T: Clone + DeserializeOwned> Reusable for Box<[T]> {
    fn read_parts(&mut self, bytes: &mut &[u8]) -> bool {
        let mut items = std::mem::take(self).into_vec();
        let is_read = take_over(bytes, &mut items).is_ok();
        *self = items.into();
        is_read
    }
}

impl<T: Clone + DeserializeOwned> Reusable for Option<T> {
    #[inline]
    fn read_parts(&mut self, bytes: &mut &[u8]) -> bool {
        match (self, *bytes) {
            (Some(value), [1, rest @ ..]) => {
                *bytes = rest;
                take_over(bytes, value).is_ok()
            }
            (other, _) => take(bytes).map(|value| *other = value).is_ok(),
        }
    }
}
