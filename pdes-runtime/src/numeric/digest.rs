//! A 64-bit digest of any serde value: how the kernel sees that a field has changed, and what
//! fingerprints are made of. It compares bits, so it tells `0.0` from `-0.0`.

use serde::ser::{self, Serialize};
use std::fmt::Error;

/// The digest of `value`.
#[inline(always)]
pub fn digest<T: Serialize + ?Sized>(value: &T) -> u64 {
    let mut digest = Digest(0x243f_6a88_85a3_08d3);
    // A value that refuses to serialize is reported where it is stored or sent.
    let _ = value.serialize(&mut digest);
    digest.0
}

struct Digest(u64);

impl Digest {
    /// Each step is a bijection of the word, so values that differ in one word never collide.
    #[inline(always)]
    fn word(&mut self, word: u64) -> Result<(), Error> {
        let product = (self.0 ^ word ^ word >> 32).wrapping_mul(0x9fb2_1c65_1e98_df25);
        self.0 = product ^ product >> 29;
        Ok(())
    }

    #[inline(always)]
    fn opened(&mut self, word: u64) -> Result<&mut Self, Error> {
        self.word(word).map(|()| self)
    }

    /// A list, a set or a map. The order of a hash table's items is no part of its value.
    #[inline(always)]
    fn collection<I: IntoIterator<Item: Serialize>>(&mut self, items: I) -> Result<(), Error> {
        let mut items = items.into_iter();
        let (least, most) = items.size_hint();
        self.word(if most == Some(least) { least as u64 } else { u64::MAX })?;
        if std::any::type_name::<I>().starts_with("&std::collections::hash") {
            return self.word(items.fold(0, |sum, item| digest(&item).wrapping_add(sum)));
        }
        items.try_for_each(|item| item.serialize(&mut *self))
    }
}

macro_rules! words {
    ($($method:ident($value:ident: $type:ty) => $word:expr;)*) => {$(
        #[inline(always)]
        fn $method(self, $value: $type) -> Result<(), Error> {
            self.word($word)
        }
    )*};
}

type Name = &'static str;

impl ser::Serializer for &mut Digest {
    type Ok = ();
    type Error = Error;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Self;
    type SerializeMap = Self;
    type SerializeStruct = Self;
    type SerializeStructVariant = Self;

    words! {
        serialize_bool(v: bool) => v.into();
        serialize_i8(v: i8) => v as u64;
        serialize_i16(v: i16) => v as u64;
        serialize_i32(v: i32) => v as u64;
        serialize_i64(v: i64) => v as u64;
        serialize_u8(v: u8) => v.into();
        serialize_u16(v: u16) => v.into();
        serialize_u32(v: u32) => v.into();
        serialize_u64(v: u64) => v;
        serialize_f32(v: f32) => v.to_bits().into();
        serialize_f64(v: f64) => v.to_bits();
        serialize_char(v: char) => v.into();
        serialize_unit_struct(_name: Name) => 0;
    }

    fn serialize_i128(self, v: i128) -> Result<(), Error> {
        self.serialize_u128(v as u128)
    }

    fn serialize_u128(self, v: u128) -> Result<(), Error> {
        self.opened(v as u64)?.word((v >> 64) as u64)
    }

    fn serialize_str(self, v: &str) -> Result<(), Error> {
        self.serialize_bytes(v.as_bytes())
    }

    fn serialize_bytes(self, v: &[u8]) -> Result<(), Error> {
        self.word(v.len() as u64)?;
        let word = |chunk: &[u8]| chunk.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
        v.chunks(8).try_for_each(|chunk| self.word(word(chunk)))
    }

    #[inline(always)]
    fn serialize_none(self) -> Result<(), Error> {
        self.word(0)
    }

    #[inline(always)]
    fn serialize_some<T: Serialize + ?Sized>(self, v: &T) -> Result<(), Error> {
        v.serialize(self.opened(1)?)
    }

    #[inline(always)]
    fn serialize_unit(self) -> Result<(), Error> {
        Ok(())
    }

    #[inline(always)]
    fn serialize_unit_variant(self, _: Name, index: u32, _: Name) -> Result<(), Error> {
        self.word(index.into())
    }

    #[inline(always)]
    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: Name, v: &T) -> Result<(), Error> {
        v.serialize(self)
    }

    #[inline(always)]
    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: Name,
        index: u32,
        _: Name,
        v: &T,
    ) -> Result<(), Error> {
        v.serialize(self.opened(index.into())?)
    }

    #[inline(always)]
    fn serialize_seq(self, len: Option<usize>) -> Result<Self, Error> {
        self.opened(len.map_or(u64::MAX, |len| len as u64))
    }

    #[inline(always)]
    fn serialize_tuple(self, _: usize) -> Result<Self, Error> {
        Ok(self)
    }

    #[inline(always)]
    fn serialize_tuple_struct(self, _: Name, _: usize) -> Result<Self, Error> {
        Ok(self)
    }

    #[inline(always)]
    fn serialize_tuple_variant(self, _: Name, i: u32, _: Name, _: usize) -> Result<Self, Error> {
        self.opened(i.into())
    }

    #[inline(always)]
    fn serialize_map(self, len: Option<usize>) -> Result<Self, Error> {
        self.serialize_seq(len)
    }

    #[inline(always)]
    fn serialize_struct(self, _: Name, _: usize) -> Result<Self, Error> {
        Ok(self)
    }

    #[inline(always)]
    fn serialize_struct_variant(self, _: Name, i: u32, _: Name, _: usize) -> Result<Self, Error> {
        self.opened(i.into())
    }

    #[inline(always)]
    fn collect_seq<I: IntoIterator<Item: Serialize>>(self, items: I) -> Result<(), Error> {
        self.collection(items)
    }

    #[inline(always)]
    fn collect_map<K: Serialize, V: Serialize, I>(self, entries: I) -> Result<(), Error>
    where
        I: IntoIterator<Item = (K, V)>,
    {
        self.collection(entries)
    }

    fn is_human_readable(&self) -> bool {
        false
    }
}

macro_rules! compounds {
    ($($compound:ident { $($method:ident($($name:ty)?)),+ })*) => {$(
        impl ser::$compound for &mut Digest {
            type Ok = ();
            type Error = Error;

            $(
                #[inline(always)]
                fn $method<T: Serialize + ?Sized>(&mut self, $(_: $name,)? v: &T) -> Result<(), Error> {
                    v.serialize(&mut **self)
                }
            )+

            #[inline(always)]
            fn end(self) -> Result<(), Error> {
                Ok(())
            }
        }
    )*};
}

compounds! {
    SerializeSeq { serialize_element() }
    SerializeTuple { serialize_element() }
    SerializeTupleStruct { serialize_field() }
    SerializeTupleVariant { serialize_field() }
    SerializeMap { serialize_key(), serialize_value() }
    SerializeStruct { serialize_field(Name) }
    SerializeStructVariant { serialize_field(Name) }
}
