//! Overwrites a field or a message in the memory that it already has.
//!
//! `#[derive(Clone)]` and serde both build a new value, with new allocations. So generated code calls
//! `copy_over` and `read_over` on a [`Refill`], and method lookup finds the best way that the type
//! allows: part by part, item by item, as a whole, or not at all. They ask nothing of the type, so
//! they add no errors.

mod containers;
mod messages;
mod plain;
#[cfg(test)]
mod tests;

pub use messages::take_tag;

use crate::bytes::{take, take_over};
use containers::Container;
use serde::de::DeserializeOwned;
use std::mem::needs_drop;
use std::ops::Deref;

/// A value that is overwritten part by part. False means that the new one has another shape, or
/// cannot be had this way, and may leave a mixture of the two.
pub trait Reusable {
    /// Makes it equal to `other`.
    #[inline(always)]
    fn copy_parts(&mut self, _other: &Self) -> bool {
        false
    }

    /// Reads it from the front of postcard `bytes`.
    #[inline(always)]
    fn read_parts(&mut self, _bytes: &mut &[u8]) -> bool {
        false
    }
}

/// Reads the number of a variant, and says whether it is this one.
#[inline(always)]
pub fn take_variant(bytes: &mut &[u8], variant: u32) -> bool {
    take(bytes) == Ok(variant)
}

/// A value to overwrite.
pub struct Refill<'a, T: ?Sized>(pub &'a mut T);

impl<T: Reusable + Clone + DeserializeOwned> Refill<'_, T> {
    /// Makes it equal to `other`.
    #[inline(always)]
    pub fn copy_over(mut self, other: &T) -> bool {
        needs_drop::<T>() && self.0.copy_parts(other) || CopyWhole::copy_over(&mut self, other)
    }

    /// Reads it from the front of `bytes`. False if they are garbled.
    #[inline(always)]
    pub fn read_over(self, bytes: &mut &[u8]) -> bool {
        read_or_else_whole(self.0, bytes, T::read_parts)
    }
}

#[inline(always)]
fn read_or_else_whole<T: DeserializeOwned>(
    value: &mut T,
    bytes: &mut &[u8],
    read: impl FnOnce(&mut T, &mut &[u8]) -> bool,
) -> bool {
    let mut rest = *bytes;
    if needs_drop::<T>() && read(value, &mut rest) {
        *bytes = rest;
        return true;
    }
    take_over(bytes, value).is_ok()
}

/// A container of items that are not [`Reusable`], which serde might read only into new memory.
pub trait ReadItems {
    /// Reads each item as a whole.
    fn read_over(self, bytes: &mut &[u8]) -> bool;
}

impl<C: Container<Item: DeserializeOwned> + DeserializeOwned> ReadItems for Refill<'_, C> {
    #[inline(always)]
    fn read_over(self, bytes: &mut &[u8]) -> bool {
        read_or_else_whole(self.0, bytes, |all, bytes| {
            all.read_items(bytes, |item: &mut C::Item, bytes: &mut &[u8]| {
                take_over(bytes, item).is_ok()
            })
        })
    }
}

/// Any other value that can be cloned. Lookup comes to this late, as it needs a borrow.
pub trait CopyWhole<T> {
    /// `clone_from`.
    fn copy_over(&mut self, other: &T) -> bool;
}

impl<T: Clone> CopyWhole<T> for Refill<'_, T> {
    #[inline(always)]
    fn copy_over(&mut self, other: &T) -> bool {
        self.0.clone_from(other);
        true
    }
}

/// Any other value that can be read.
pub trait ReadWhole {
    /// Serde's `deserialize_in_place`.
    fn read_over(&mut self, bytes: &mut &[u8]) -> bool;
}

impl<T: DeserializeOwned> ReadWhole for Refill<'_, T> {
    #[inline(always)]
    fn read_over(&mut self, bytes: &mut &[u8]) -> bool {
        take_over(bytes, self.0).is_ok()
    }
}

/// What lookup comes to last.
pub struct Unusable;

impl Unusable {
    /// Fails.
    pub fn copy_over<T: ?Sized>(&self, _: &T) -> bool {
        false
    }

    /// Fails.
    pub fn read_over(&self, _: &mut &[u8]) -> bool {
        false
    }
}

impl<T: ?Sized> Deref for Refill<'_, T> {
    type Target = Unusable;

    fn deref(&self) -> &Unusable {
        &Unusable
    }
}
