//! Entities' numbers that know their kind.

use crate::{Cell, EntityId};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::hash::{Hash, Hasher};
use std::{cmp::Ordering, fmt, marker::PhantomData};

/// An entity of kind `K`. It takes only the messages that `K` handles.
///
/// Get one from [`View::address`](crate::View::address),
/// [`View::address_of`](crate::View::address_of) or a neighbour.
pub struct Address<K>(EntityId, PhantomData<fn() -> K>);

impl<K> Address<K> {
    #[inline(always)]
    pub(crate) fn new(id: EntityId) -> Self {
        Self(id, PhantomData)
    }

    /// The entity's number.
    #[inline(always)]
    pub fn id(self) -> EntityId {
        self.0
    }
}

impl<K> From<Address<K>> for EntityId {
    #[inline(always)]
    fn from(address: Address<K>) -> Self {
        address.0
    }
}

impl<K> From<Address<K>> for Cell {
    fn from(address: Address<K>) -> Self {
        address.0.into()
    }
}

// Derives would require each of these traits of `K`.
impl<K> Clone for Address<K> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<K> Copy for Address<K> {}

impl<K> PartialEq for Address<K> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<K> Eq for Address<K> {}

impl<K> PartialOrd for Address<K> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<K> Ord for Address<K> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.cmp(&other.0)
    }
}

impl<K> Hash for Address<K> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.hash(hasher);
    }
}

impl<K> fmt::Debug for Address<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Address({})", self.0)
    }
}

impl<K> fmt::Display for Address<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<K> Serialize for Address<K> {
    #[inline(always)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

impl<'de, K> Deserialize<'de> for Address<K> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // The bytes are the number's alone, but the shape that a checkpoint records names the kind.
        let kind = std::any::type_name::<K>();
        deserializer.deserialize_newtype_struct(kind, Number).map(Self::new)
    }
}

struct Number;

impl<'de> serde::de::Visitor<'de> for Number {
    type Value = EntityId;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("the number of an entity")
    }

    #[inline(always)]
    fn visit_newtype_struct<D: Deserializer<'de>>(self, number: D) -> Result<EntityId, D::Error> {
        EntityId::deserialize(number)
    }
}
