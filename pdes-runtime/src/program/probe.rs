//! Finds out how a type is saved, by watching what its `Deserialize` asks for.
//!
//! One look follows a route of parts from the type to one of the types within it, notes that type's
//! own form, and breaks off. Parts that come before the route's are given made-up values.

use crate::numeric::random::Random;
use serde::de::value::{Error, StrDeserializer, U32Deserializer};
use serde::de::{self, DeserializeSeed, Error as _, Visitor};
use std::any::type_name;

/// A made-up value is given up beyond this depth, which only a type that holds itself reaches.
const DEEPEST: usize = 24;

/// Reads one type from a [`Prober`].
pub type TypeProbe = fn(Prober<'_>);

/// The saved types of one kind of entity.
pub struct Probes {
    /// Each field's name and type.
    pub fields: Vec<(&'static str, TypeProbe)>,
    /// Each message handler's name, and the type of its message.
    pub messages: Vec<(&'static str, TypeProbe)>,
}

/// The outermost form of a type.
#[derive(Debug)]
pub(crate) struct Form {
    /// Such as "`u32`" or "the enum `Health`". Checkpoints store it, so its wording cannot change.
    pub(crate) label: String,
    /// The names of its fields, variants or items.
    pub(crate) parts: Vec<String>,
    /// Tells the type from every other in this program. A variant's contents are no type.
    pub(crate) identity: Option<String>,
}

/// The form at the end of `route`. A type may refuse the values that are made up on the way there,
/// so each `attempt` makes up others.
pub(crate) fn look(probe: TypeProbe, route: &[usize], attempt: u64) -> Option<Form> {
    let mut look = Look { found: None, attempt, random: Random::new(attempt) };
    probe(Prober { route: Some(route), depth: 0, is_type: true, look: &mut look });
    look.found
}

/// A type's name without its path or its parameters.
fn short(name: &str) -> &str {
    let path = name.split('<').next().unwrap_or_default();
    path.rsplit("::").next().unwrap_or_default()
}

struct Look {
    found: Option<Form>,
    attempt: u64,
    random: Random,
}

/// The deserializer of one look.
pub struct Prober<'a> {
    /// The rest of the route, or `None` where a value is to be made up.
    route: Option<&'a [usize]>,
    /// How deep it is within a made-up value.
    depth: usize,
    is_type: bool,
    look: &'a mut Look,
}

type Names = &'static [&'static str];

impl<'a> Prober<'a> {
    /// Ends the look if this is the end of the route. `V` tells the type from others.
    fn meet<V>(
        &mut self,
        label: &str,
        parts: impl IntoIterator<Item: ToString>,
    ) -> Result<(), Error> {
        match self.route {
            Some([]) => {
                let parts = parts.into_iter().map(|part| part.to_string()).collect();
                self.note(label, parts, type_name::<V>())
            }
            _ if self.depth > DEEPEST => Err(Error::custom("it is too deep")),
            _ => Ok(()),
        }
    }

    fn note(&mut self, label: &str, parts: Vec<String>, visitor: &str) -> Result<(), Error> {
        let identity = self.is_type.then(|| format!("{visitor} {label} {parts:?}"));
        self.look.found = Some(Form { label: label.to_owned(), parts, identity });
        Err(Error::custom("the look is over"))
    }

    fn leaf(&mut self, label: &str) -> Result<(), Error> {
        self.meet::<()>(label, 0..0)
    }

    /// The part that the route goes on to.
    fn next_part(&self) -> Option<usize> {
        self.route?.first().copied()
    }

    fn part(&mut self, index: usize) -> Prober<'_> {
        let route = self.route.and_then(|route| route.strip_prefix(&[index]));
        let depth = self.depth + usize::from(route.is_none());
        Prober { route, depth, is_type: true, look: self.look }
    }

    /// A made-up number below `bound`, which is `usual` at the first attempt.
    fn pick(&mut self, usual: usize, bound: usize) -> usize {
        if self.look.attempt == 0 { usual } else { self.look.random.below(bound.max(1)) }
    }

    /// A made-up list is empty, and one on the route has one entry.
    fn entries(self, parts_of_each: usize) -> Parts<'a> {
        let end = if self.route.is_some() { parts_of_each } else { 0 };
        self.parts(end)
    }

    fn parts(self, end: usize) -> Parts<'a> {
        Parts { whole: self, next: 0, end, key: None }
    }

    fn fields<'de, V: Visitor<'de>>(
        mut self,
        label: &str,
        names: Names,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.meet::<(V, V::Value)>(label, names)?;
        // A struct that takes its fields by name needs no values for the others.
        match self.next_part().filter(|_| self.look.attempt % 2 == 1) {
            Some(next) => visitor.visit_map(Parts {
                whole: self,
                next,
                end: next + 1,
                key: names.get(next).copied(),
            }),
            None => visitor.visit_seq(self.parts(names.len())),
        }
    }

    fn items<'de, V: Visitor<'de>>(
        mut self,
        label: &str,
        count: usize,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.meet::<(V, V::Value)>(label, 0..count)?;
        visitor.visit_seq(self.parts(count))
    }
}

macro_rules! numbers {
    ($($method:ident $visit:ident $type:ident)*) => {$(
        fn $method<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value, Error> {
            self.leaf(concat!("`", stringify!($type), "`"))?;
            visitor.$visit(self.pick(1, 2) as $type)
        }
    )*};
}

macro_rules! leaves {
    ($($method:ident $label:literal $visit:ident($($value:expr)?))*) => {$(
        fn $method<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value, Error> {
            self.leaf($label)?;
            visitor.$visit($($value)?)
        }
    )*};
}

impl<'de> de::Deserializer<'de> for Prober<'_> {
    type Error = Error;

    numbers! {
        deserialize_u8 visit_u8 u8  deserialize_u16 visit_u16 u16  deserialize_u32 visit_u32 u32
        deserialize_u64 visit_u64 u64  deserialize_u128 visit_u128 u128
        deserialize_i8 visit_i8 i8  deserialize_i16 visit_i16 i16  deserialize_i32 visit_i32 i32
        deserialize_i64 visit_i64 i64  deserialize_i128 visit_i128 i128
        deserialize_f32 visit_f32 f32  deserialize_f64 visit_f64 f64
    }

    leaves! {
        deserialize_bool "`bool`" visit_bool(false)
        deserialize_char "`char`" visit_char('a')
        deserialize_str "text" visit_str("a")
        deserialize_string "text" visit_str("a")
        deserialize_bytes "bytes" visit_bytes(&[])
        deserialize_byte_buf "bytes" visit_bytes(&[])
        deserialize_unit "`()`" visit_unit()
        deserialize_any "a value that describes itself" visit_unit()
        deserialize_identifier "a value that describes itself" visit_unit()
        deserialize_ignored_any "a value that describes itself" visit_unit()
    }

    fn deserialize_option<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value, Error> {
        self.meet::<(V, V::Value)>("an `Option`", ["Some"])?;
        if self.route.is_some() { visitor.visit_some(self.part(0)) } else { visitor.visit_none() }
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        mut self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.leaf(&struct_label(name))?;
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        mut self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.meet::<(V, V::Value)>(&struct_label(name), 0..1)?;
        visitor.visit_newtype_struct(self.part(0))
    }

    fn deserialize_seq<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value, Error> {
        // A list that is read as one of these loses its order.
        let label = match short(type_name::<V::Value>()) {
            "BTreeSet" | "HashSet" => "a set",
            "BinaryHeap" => "a heap",
            _ => "a list",
        };
        self.meet::<(V, V::Value)>(label, ["item"])?;
        visitor.visit_seq(self.entries(1))
    }

    fn deserialize_tuple<V: Visitor<'de>>(
        mut self,
        count: usize,
        visitor: V,
    ) -> Result<V::Value, Error> {
        if count == 0 || !type_name::<V::Value>().starts_with('[') {
            return self.items("a tuple", count, visitor);
        }
        self.meet::<(V, V::Value)>(&format!("an array of {count}"), ["item"])?;
        visitor.visit_seq(self.parts(count))
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        count: usize,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.items(&struct_label(name), count, visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value, Error> {
        self.meet::<(V, V::Value)>("a map", ["key", "value"])?;
        visitor.visit_map(self.entries(2))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: Names,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.fields(&struct_label(name), fields, visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        mut self,
        name: &'static str,
        variants: Names,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.meet::<(V, V::Value)>(&format!("the enum `{name}`"), variants)?;
        let index = self.next_part().unwrap_or_else(|| self.pick(0, variants.len()));
        visitor
            .visit_enum(Variant { index, contents: Prober { is_type: false, ..self.part(index) } })
    }

    fn is_human_readable(&self) -> bool {
        false
    }
}

fn struct_label(name: &str) -> String {
    format!("the struct `{}`", short(name))
}

/// The parts of a value from `next` up to `end`, as a sequence or as a map.
struct Parts<'a> {
    whole: Prober<'a>,
    next: usize,
    end: usize,
    /// A field's name. Without one, keys are parts too.
    key: Option<&'static str>,
}

impl<'de> de::SeqAccess<'de> for Parts<'_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        (self.next < self.end).then(|| de::MapAccess::next_value_seed(self, seed)).transpose()
    }
}

impl<'de> de::MapAccess<'de> for Parts<'_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        match self.key.take() {
            Some(name) => seed.deserialize(StrDeserializer::new(name)).map(Some),
            None => de::SeqAccess::next_element_seed(self, seed),
        }
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Error> {
        self.next += 1;
        seed.deserialize(self.whole.part(self.next - 1))
    }
}

struct Variant<'a> {
    index: usize,
    contents: Prober<'a>,
}

impl<'de> de::EnumAccess<'de> for Variant<'_> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self), Error> {
        Ok((seed.deserialize(U32Deserializer::new(self.index as u32))?, self))
    }
}

impl<'de> de::VariantAccess<'de> for Variant<'_> {
    type Error = Error;

    fn unit_variant(mut self) -> Result<(), Error> {
        self.contents.leaf("a variant with no data")
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Error> {
        seed.deserialize(Prober { is_type: true, ..self.contents })
    }

    fn tuple_variant<V: Visitor<'de>>(self, count: usize, visitor: V) -> Result<V::Value, Error> {
        self.contents.items("a tuple", count, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: Names, visitor: V) -> Result<V::Value, Error> {
        self.contents.fields("a variant with fields", fields, visitor)
    }
}
