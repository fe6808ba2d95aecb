//! `Clone` and serde for generated structs and enums, from a list of their parts.

use crate::program::Threaded;
use serde::de::{self, DeserializeOwned, DeserializeSeed, Deserializer, Error as _, Visitor};
use serde::ser::{SerializeStruct, Serializer};
use serde::{Deserialize, Serialize};
use std::{fmt, marker::PhantomData};

/// What a serializer gives back.
pub type Written<S> = Result<<S as Serializer>::Ok, <S as Serializer>::Error>;

/// A struct whose fields are all [`Saved`](super::Saved).
pub trait Struct: Sized + Threaded<Itself = Self> {
    /// Its name.
    const NAME: &'static str;
    /// Those of its fields.
    const NAMES: &'static [&'static str];

    /// A clone.
    fn duplicate(&self) -> Self;
    /// Writes each field.
    fn write<W: SerializeStruct>(&self, to: &mut W) -> Result<(), W::Error>;
    /// Reads each field.
    fn read<'de, R: Reader<'de>>(from: &mut R) -> Result<Self, R::Error>;
}

/// An enum whose variants each hold one [`Saved`](super::Saved) value.
pub trait Enum: Sized + Threaded<Itself = Self> {
    /// The names of its variants.
    const NAMES: &'static [&'static str];

    /// A clone.
    fn duplicate(&self) -> Self;
    /// Writes the variant.
    fn write<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error>;
    /// Reads the variant at `index`, which is in range.
    fn read<'de, P: Payload<'de>>(index: usize, from: P) -> Result<Self, P::Error>;
}

/// What is kept beside a struct's fields.
pub trait Annex: crate::Data {
    /// Whether it is `()`, which is not saved.
    const IS_NOTHING: bool;

    /// Its value, if it is `()`.
    fn nothing() -> Self {
        unreachable!("it is something")
    }
}

impl Annex for () {
    const IS_NOTHING: bool = true;

    #[inline(always)]
    fn nothing() {}
}

/// The name under which an annex is saved, after the fields.
pub(crate) const TABLE: &str = "(processes)";

/// A [`Struct`] as [`Data`](crate::Data).
///
/// The field is a `T`. Named this way, it is not refused a second time for lacking `Send` or `Sync`.
pub struct Whole<T: Threaded, A = ()>(pub T::Itself, pub A);

/// An [`Enum`] as [`Data`](crate::Data).
pub struct Tagged<T: Threaded>(pub T::Itself);

/// The message type of a kind that handles none.
#[derive(Clone, Serialize, Deserialize)]
pub enum NoMessage {}

impl Threaded for NoMessage {
    type Itself = Self;
}

impl<T: Threaded> Threaded for Tagged<T> {
    type Itself = Self;
}

impl<T: Struct, A: Annex> Clone for Whole<T, A> {
    #[inline(always)]
    fn clone(&self) -> Self {
        Self(self.0.duplicate(), self.1.clone())
    }
}

impl<T: Enum> Clone for Tagged<T> {
    #[inline(always)]
    fn clone(&self) -> Self {
        Self(self.0.duplicate())
    }
}

impl<T: Struct, A: Annex> Serialize for Whole<T, A> {
    #[inline(always)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let count = T::NAMES.len() + usize::from(!A::IS_NOTHING);
        let mut fields = serializer.serialize_struct(T::NAME, count)?;
        self.0.write(&mut fields)?;
        if !A::IS_NOTHING {
            fields.serialize_field(TABLE, &self.1)?;
        }
        fields.end()
    }
}

impl<T: Enum> Serialize for Tagged<T> {
    #[inline(always)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.write(serializer)
    }
}

impl<'de, T: Struct, A: Annex> Deserialize<'de> for Whole<T, A> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if A::IS_NOTHING || deserializer.is_human_readable() {
            deserializer.deserialize_struct(T::NAME, T::NAMES, Fields(PhantomData))
        } else {
            deserializer.deserialize_tuple(T::NAMES.len() + 1, Fields(PhantomData))
        }
    }
}

impl<'de, T: Enum> Deserialize<'de> for Tagged<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match T::NAMES {
            [_] => T::read(0, Untagged(deserializer)).map(Self),
            names => deserializer.deserialize_enum("", names, Variants(PhantomData)).map(Self),
        }
    }
}

/// The fields of a struct, in the order that they were written.
pub trait Reader<'de> {
    /// The format's error.
    type Error: de::Error;

    /// The next field, which has this name.
    fn field<T: DeserializeOwned>(&mut self, name: &'static str) -> Result<T, Self::Error>;
}

struct Unnamed<A>(A);
struct Named<A>(A);

impl<'de, A: de::SeqAccess<'de>> Reader<'de> for Unnamed<A> {
    type Error = A::Error;

    #[inline]
    fn field<T: DeserializeOwned>(&mut self, name: &'static str) -> Result<T, A::Error> {
        self.0.next_element()?.ok_or_else(|| A::Error::missing_field(name))
    }
}

impl<'de, A: de::MapAccess<'de>> Reader<'de> for Named<A> {
    type Error = A::Error;

    fn field<T: DeserializeOwned>(&mut self, name: &'static str) -> Result<T, A::Error> {
        match self.0.next_key::<String>()? {
            Some(key) if key == name => self.0.next_value(),
            _ => Err(A::Error::missing_field(name)),
        }
    }
}

struct Fields<T, X>(PhantomData<(T, X)>);

impl<T: Struct, X: Annex> Fields<T, X> {
    #[inline]
    fn read<'de, R: Reader<'de>>(mut from: R) -> Result<Whole<T, X>, R::Error> {
        let fields = T::read(&mut from)?;
        Ok(Whole(fields, if X::IS_NOTHING { X::nothing() } else { from.field(TABLE)? }))
    }
}

impl<'de, T: Struct, X: Annex> Visitor<'de> for Fields<T, X> {
    type Value = Whole<T, X>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the fields of `{}`", T::NAME)
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, fields: A) -> Result<Self::Value, A::Error> {
        Self::read(Unnamed(fields))
    }

    fn visit_map<A: de::MapAccess<'de>>(self, fields: A) -> Result<Self::Value, A::Error> {
        Self::read(Named(fields))
    }
}

/// The value in a variant.
pub trait Payload<'de> {
    /// The format's error.
    type Error: de::Error;

    /// Reads it.
    fn value<T: DeserializeOwned>(self) -> Result<T, Self::Error>;
}

struct Untagged<D>(D);
struct AfterTag<A>(A);

impl<'de, D: Deserializer<'de>> Payload<'de> for Untagged<D> {
    type Error = D::Error;

    #[inline]
    fn value<T: DeserializeOwned>(self) -> Result<T, D::Error> {
        T::deserialize(self.0)
    }
}

impl<'de, A: de::VariantAccess<'de>> Payload<'de> for AfterTag<A> {
    type Error = A::Error;

    #[inline]
    fn value<T: DeserializeOwned>(self) -> Result<T, A::Error> {
        self.0.newtype_variant()
    }
}

struct Variants<T>(PhantomData<T>);

impl<'de, T: Enum> Visitor<'de> for Variants<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Tag(T::NAMES).expecting(f)
    }

    fn visit_enum<A: de::EnumAccess<'de>>(self, access: A) -> Result<T, A::Error> {
        let (index, payload) = access.variant_seed(Tag(T::NAMES))?;
        T::read(index, AfterTag(payload))
    }
}

/// Reads a variant's number or name, as its index among these names.
struct Tag(&'static [&'static str]);

impl<'de> DeserializeSeed<'de> for Tag {
    type Value = usize;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<usize, D::Error> {
        deserializer.deserialize_identifier(self)
    }
}

impl Visitor<'_> for Tag {
    type Value = usize;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "one of {}", self.0.join(", "))
    }

    fn visit_u64<E: de::Error>(self, index: u64) -> Result<usize, E> {
        let known = usize::try_from(index).ok().filter(|&index| index < self.0.len());
        known.ok_or_else(|| E::invalid_value(de::Unexpected::Unsigned(index), &self))
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<usize, E> {
        let known = self.0.iter().position(|known| *known == name);
        known.ok_or_else(|| E::unknown_variant(name, self.0))
    }
}
