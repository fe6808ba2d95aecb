//! Types whose own `clone_from` and `deserialize_in_place` do all that can be done, and tuples.

use super::{Refill, Reusable};
use crate::model::kinds::Address;
use crate::{EntityId, motion::Roster};
use serde::de::DeserializeOwned;

macro_rules! whole {
    ($($type:ty),*) => {$(impl Reusable for $type {})*};
}

whole!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize, f32, f64);
whole!((), bool, char, String, EntityId);

impl<K> Reusable for Address<K> {}

impl<T, const USUAL: usize> Reusable for Roster<T, USUAL> {}

macro_rules! tuples {
    ($(($($part:ident $at:tt),*))*) => {$(
        impl<$($part: Reusable + Clone + DeserializeOwned),*> Reusable for ($($part,)*) {
            #[inline]
            fn copy_parts(&mut self, other: &Self) -> bool {
                $(Refill(&mut self.$at).copy_over(&other.$at))&&*
            }

            #[inline]
            fn read_parts(&mut self, bytes: &mut &[u8]) -> bool {
                $(Refill(&mut self.$at).read_over(bytes))&&*
            }
        }
    )*};
}

tuples!((A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3));
