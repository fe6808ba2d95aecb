//! Turns any serde value into the columns of a frame's last row.

use super::Frame;
use serde::ser::{self, Serialize};
use std::fmt::{Display, Error, Write as _};

type Name = &'static str;
type Done = Result<(), Error>;

/// Writes under the name in the frame's cursor, which it extends for each part of a value.
pub(super) struct Flatten<'a> {
    frame: &'a mut Frame,
    /// The only fields that it takes, each of which must give a value.
    marked: Option<&'a [&'a str]>,
    /// The parts of a tuple so far.
    parts: usize,
}

/// Passes over the items of something that has no fixed columns.
pub(super) struct Skip;

impl<'a> Flatten<'a> {
    pub(super) fn all(frame: &'a mut Frame) -> Self {
        Self::only(frame, None)
    }

    pub(super) fn only(frame: &'a mut Frame, marked: Option<&'a [&'a str]>) -> Self {
        Self { frame, marked, parts: 0 }
    }

    /// Takes as much of the value as fits.
    pub(super) fn optional(self, value: &(impl Serialize + ?Sized)) {
        // A value that refuses to serialize gives no columns.
        let _ = value.serialize(self);
    }

    /// The same, but it notes a value of which nothing fits.
    pub(super) fn required(self, value: &(impl Serialize + ?Sized)) {
        let given = self.frame.cursor.given;
        Flatten::all(self.frame).optional(value);
        let cursor = &mut self.frame.cursor;
        if cursor.given == given {
            cursor.unfit.get_or_insert_with(|| cursor.name.clone());
        }
    }

    fn part(&mut self, label: impl Display, value: &(impl Serialize + ?Sized)) -> Done {
        let name = &mut self.frame.cursor.name;
        let length = name.len();
        write!(name, "{}{label}", if length == 0 { "" } else { "_" })?;
        let inner = Flatten::all(self.frame);
        if self.marked.is_some() {
            inner.required(value)
        } else {
            inner.optional(value)
        }
        self.frame.cursor.name.truncate(length);
        Ok(())
    }

    fn put(self, value: f64, is_whole: bool) -> Done {
        self.frame.put(value, is_whole);
        Ok(())
    }
}

macro_rules! methods {
    ($($method:ident($this:ident $(, $argument:tt: $type:ty)*) -> $result:ty = $body:expr;)*) => {$(
        fn $method($this $(, $argument: $type)*) -> Result<$result, Error> {
            $body
        }
    )*};
}

impl ser::Serializer for Flatten<'_> {
    type Ok = ();
    type Error = Error;
    type SerializeSeq = Skip;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Skip;
    type SerializeMap = Skip;
    type SerializeStruct = Self;
    type SerializeStructVariant = Skip;

    methods! {
        serialize_bool(self, v: bool) -> () = self.put(v.into(), true);
        serialize_i8(self, v: i8) -> () = self.put(v.into(), true);
        serialize_i16(self, v: i16) -> () = self.put(v.into(), true);
        serialize_i32(self, v: i32) -> () = self.put(v.into(), true);
        serialize_i64(self, v: i64) -> () = self.put(v as f64, true);
        serialize_i128(self, v: i128) -> () = self.put(v as f64, true);
        serialize_u8(self, v: u8) -> () = self.put(v.into(), true);
        serialize_u16(self, v: u16) -> () = self.put(v.into(), true);
        serialize_u32(self, v: u32) -> () = self.put(v.into(), true);
        serialize_u64(self, v: u64) -> () = self.put(v as f64, true);
        serialize_u128(self, v: u128) -> () = self.put(v as f64, true);
        serialize_f32(self, v: f32) -> () = self.put(v.into(), false);
        serialize_f64(self, v: f64) -> () = self.put(v, false);
        serialize_char(self, v: char) -> () = self.serialize_u32(v.into());
        serialize_none(self) -> () = self.put(f64::NAN, true);
        serialize_str(self, _: &str) -> () = Ok(());
        serialize_bytes(self, _: &[u8]) -> () = Ok(());
        serialize_unit(self) -> () = Ok(());
        serialize_unit_struct(self, _: Name) -> () = Ok(());
        serialize_seq(self, _: Option<usize>) -> Skip = Ok(Skip);
        serialize_map(self, _: Option<usize>) -> Skip = Ok(Skip);
        serialize_tuple(self, _: usize) -> Self = Ok(self);
        serialize_tuple_struct(self, _: Name, _: usize) -> Self = Ok(self);
        serialize_struct(self, _: Name, _: usize) -> Self = Ok(self);
        serialize_unit_variant(self, _: Name, index: u32, _: Name) -> () = self.serialize_u32(index);
        serialize_tuple_variant(self, _: Name, index: u32, _: Name, _: usize) -> Skip =
            self.serialize_u32(index).map(|()| Skip);
        serialize_struct_variant(self, _: Name, index: u32, _: Name, _: usize) -> Skip =
            self.serialize_u32(index).map(|()| Skip);
    }

    fn serialize_some<T: Serialize + ?Sized>(self, v: &T) -> Done {
        v.serialize(self)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: Name, v: &T) -> Done {
        v.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: Name,
        index: u32,
        _: Name,
        v: &T,
    ) -> Done {
        if !self.frame.cursor.name.is_empty() {
            return self.serialize_u32(index);
        }
        // This is the enum of the model's kinds.
        Flatten::all(self.frame).part("kind", &index)?;
        v.serialize(self)
    }

    fn is_human_readable(&self) -> bool {
        false
    }
}

macro_rules! compounds {
    ($($compound:ident for $type:ty {
        $($method:ident($this:ident $(, $key:tt: $name:ty)?; $value:tt) = $body:expr;)+
    })*) => {$(
        impl ser::$compound for $type {
            type Ok = ();
            type Error = Error;

            $(fn $method<T: Serialize + ?Sized>(&mut $this, $($key: $name,)? $value: &T) -> Done {
                $body
            })+

            fn end(self) -> Done {
                Ok(())
            }
        }
    )*};
}

compounds! {
    SerializeTuple for Flatten<'_> {
        serialize_element(self; v) = {
            self.parts += 1;
            self.part(self.parts - 1, v)
        };
    }
    SerializeTupleStruct for Flatten<'_> {
        serialize_field(self; v) = ser::SerializeTuple::serialize_element(self, v);
    }
    SerializeStruct for Flatten<'_> {
        serialize_field(self, name: Name; v) =
            if self.marked.is_none_or(|marked| marked.contains(&name)) { self.part(name, v) } else { Ok(()) };
    }
    SerializeSeq for Skip { serialize_element(self; _) = Ok(()); }
    SerializeTupleVariant for Skip { serialize_field(self; _) = Ok(()); }
    SerializeStructVariant for Skip { serialize_field(self, _: Name; _) = Ok(()); }
    SerializeMap for Skip { serialize_key(self; _) = Ok(()); serialize_value(self; _) = Ok(()); }
}
