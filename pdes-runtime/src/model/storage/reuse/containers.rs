//! Lists, boxes and maps, which are overwritten item by item.

use super::{Refill, Reusable, take_variant};
use crate::bytes::take;
use serde::de::DeserializeOwned;
use smallvec::SmallVec;
use std::collections::{BTreeMap, VecDeque};
use std::mem::needs_drop;

/// Reads over one item.
pub trait Read<T>: Fn(&mut T, &mut &[u8]) -> bool {}

impl<T, F: Fn(&mut T, &mut &[u8]) -> bool> Read<T> for F {}

/// Its functions fail as those of [`Reusable`] do.
pub trait Container {
    type Item;

    /// Whether its `clone_from` keeps its own memory.
    const CLONES_IN_PLACE: bool = true;

    fn copy_items(&mut self, other: &Self, copy: impl Fn(&mut Self::Item, &Self::Item)) -> bool
    where
        Self::Item: Clone;

    fn read_items(&mut self, bytes: &mut &[u8], read: impl Read<Self::Item>) -> bool
    where
        Self::Item: DeserializeOwned;
}

impl<C: Container<Item: Reusable + Clone + DeserializeOwned>> Reusable for C {
    #[inline(always)]
    fn copy_parts(&mut self, other: &Self) -> bool {
        // `clone_from` copies a list of plain items in one go.
        (needs_drop::<C::Item>() || !C::CLONES_IN_PLACE)
            && self.copy_items(other, |old, new| {
                Refill(old).copy_over(new);
            })
    }

    #[inline]
    fn read_parts(&mut self, bytes: &mut &[u8]) -> bool {
        self.read_items(bytes, |old: &mut C::Item, bytes: &mut &[u8]| Refill(old).read_over(bytes))
    }
}

macro_rules! lists {
    ($([$($generics:tt)*] $list:ty;)*) => {$(
        impl<T, $($generics)*> Container for $list {
            type Item = T;

            #[inline]
            fn copy_items(&mut self, other: &Self, copy: impl Fn(&mut T, &T)) -> bool
            where
                T: Clone,
            {
                self.truncate(other.len());
                self.iter_mut().zip(other).for_each(|(old, new)| copy(old, new));
                self.extend(other.iter().skip(self.len()).cloned());
                true
            }

            #[inline]
            fn read_items(&mut self, bytes: &mut &[u8], read: impl Read<T>) -> bool
            where
                T: DeserializeOwned,
            {
                let Ok(len) = take::<usize>(bytes) else { return false };
                self.truncate(len);
                self.iter_mut().all(|old| read(old, bytes))
                    && (self.len()..len).all(|_| take(bytes).map(|new| self.extend([new])).is_ok())
            }
        }
    )*};
}

lists! {
    [] Vec<T>;
    [] VecDeque<T>;
    [const N: usize] SmallVec<[T; N]>;
}

impl<T> Container for Box<[T]> {
    type Item = T;

    #[inline]
    fn copy_items(&mut self, other: &Self, copy: impl Fn(&mut T, &T)) -> bool {
        let fits = self.len() == other.len();
        if fits {
            self.iter_mut().zip(other).for_each(|(old, new)| copy(old, new));
        }
        fits
    }

    #[inline]
    fn read_items(&mut self, bytes: &mut &[u8], read: impl Read<T>) -> bool {
        take(bytes) == Ok(self.len()) && self.iter_mut().all(|old| read(old, bytes))
    }
}

impl<T, const N: usize> Container for [T; N] {
    type Item = T;

    #[inline]
    fn copy_items(&mut self, other: &Self, copy: impl Fn(&mut T, &T)) -> bool {
        self.iter_mut().zip(other).for_each(|(old, new)| copy(old, new));
        true
    }

    #[inline]
    fn read_items(&mut self, bytes: &mut &[u8], read: impl Read<T>) -> bool {
        self.iter_mut().all(|old| read(old, bytes))
    }
}

impl<T> Container for Option<T> {
    type Item = T;

    #[inline]
    fn copy_items(&mut self, other: &Self, copy: impl Fn(&mut T, &T)) -> bool {
        self.as_mut().zip(other.as_ref()).map(|(old, new)| copy(old, new)).is_some()
    }

    #[inline]
    fn read_items(&mut self, bytes: &mut &[u8], read: impl Read<T>) -> bool {
        self.as_mut().is_some_and(|old| take_variant(bytes, 1) && read(old, bytes))
    }
}

impl<T> Container for Box<T> {
    type Item = T;

    #[inline]
    fn copy_items(&mut self, other: &Self, copy: impl Fn(&mut T, &T)) -> bool {
        copy(self, other);
        true
    }

    #[inline]
    fn read_items(&mut self, bytes: &mut &[u8], read: impl Read<T>) -> bool {
        read(self, bytes)
    }
}

/// Only a map with the same keys is reused.
impl<K: Copy + Eq + DeserializeOwned, T> Container for BTreeMap<K, T> {
    type Item = T;

    const CLONES_IN_PLACE: bool = false;

    fn copy_items(&mut self, other: &Self, copy: impl Fn(&mut T, &T)) -> bool {
        let fits = self.keys().eq(other.keys());
        if fits {
            self.values_mut().zip(other.values()).for_each(|(old, new)| copy(old, new));
        }
        fits
    }

    fn read_items(&mut self, bytes: &mut &[u8], read: impl Read<T>) -> bool {
        take(bytes) == Ok(self.len())
            && self.iter_mut().all(|(&key, old)| take(bytes) == Ok(key) && read(old, bytes))
    }
}
