//! Everything that generated code does with a field or a message.

use super::compound::{Payload, Reader};
use crate::model::kinds::Data;
use crate::program::{Prober, SpareMessages};
use serde::de::DeserializeOwned;
use serde::ser::{Serialize, SerializeStruct, Serializer};

type Read<T> = fn(&mut T, &mut &[u8]) -> bool;

/// [`Data`], with its uses. They all go through this trait, so a type that lacks it is one error.
/// A supertrait would be refused apart from it, at each use.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be saved",
    label = "fields and messages are copied, checkpointed and sent between workers",
    note = "put `#[derive(Clone, Data)]` on your own type, or the bound `Data` on a type parameter; \
            any other must be `Clone`, `Send`, `Sync` and serde-serializable"
)]
pub trait Saved: Sized {
    /// See [`Checked`](crate::model::diagnostics::Checked).
    const CHECK: bool = true;

    /// `clone`.
    fn duplicate(&self) -> Self;
    /// `clone_from`.
    fn copy_from(&mut self, other: &Self);
    /// Keeps it for its memory.
    fn give_to(self, spare: &mut SpareMessages);
    /// A clone, made by `copy` over a spare one if there is any.
    fn copy_with(&self, spare: &mut SpareMessages, copy: fn(&mut Self, &Self) -> bool) -> Self;
    /// Reads one from the front of postcard `bytes`, by `read` over a spare one if there is any.
    fn take_with(bytes: &mut &[u8], spare: &mut SpareMessages, read: Read<Self>) -> Option<Self>;
    /// The digest of the value.
    fn digest(&self) -> u64;
    /// Shows the prober how it is read.
    fn probe(prober: Prober<'_>);
    /// Says how a checkpoint would change it. `name` is that of its field or its handler.
    fn check_saving(&self, name: &str, are_alike: fn(&Self, &Self) -> bool) -> Result<(), String>;
    /// Writes it as a field.
    fn write_field<W: SerializeStruct>(
        &self,
        to: &mut W,
        name: &'static str,
    ) -> Result<(), W::Error>;
    /// Reads it as a field.
    fn read_field<'de, R: Reader<'de>>(from: &mut R, name: &'static str) -> Result<Self, R::Error>;
    /// Writes it as the variant at `index` among `names`. A lone variant needs no tag.
    fn write_variant<S: Serializer>(
        &self,
        to: S,
        names: &[&'static str],
        index: usize,
    ) -> Result<S::Ok, S::Error>;
    /// Reads it as a variant.
    fn read_variant<'de, P: Payload<'de>>(from: P) -> Result<Self, P::Error>;
}

#[diagnostic::do_not_recommend]
impl<T: Data> Saved for T {
    #[inline(always)]
    fn duplicate(&self) -> Self {
        self.clone()
    }

    #[inline(always)]
    fn copy_from(&mut self, other: &Self) {
        self.clone_from(other);
    }

    #[inline(always)]
    fn give_to(self, spare: &mut SpareMessages) {
        spare.push(self);
    }

    #[inline(always)]
    fn copy_with(&self, spare: &mut SpareMessages, copy: fn(&mut Self, &Self) -> bool) -> Self {
        spare.pop(|old| copy(old, self)).unwrap_or_else(|| self.clone())
    }

    #[inline(always)]
    fn take_with(bytes: &mut &[u8], spare: &mut SpareMessages, read: Read<Self>) -> Option<Self> {
        let mut rest = *bytes;
        let reused = spare.pop(|old| read(old, &mut rest));
        reused.inspect(|_| *bytes = rest).or_else(|| crate::bytes::take(bytes).ok())
    }

    #[inline(always)]
    fn digest(&self) -> u64 {
        crate::numeric::digest::digest(self)
    }

    fn probe(prober: Prober<'_>) {
        let _ = T::deserialize(prober);
    }

    #[inline]
    fn check_saving(&self, name: &str, are_alike: fn(&Self, &Self) -> bool) -> Result<(), String> {
        super::survival::check(self, name, are_alike)
    }

    #[inline(always)]
    fn write_field<W: SerializeStruct>(
        &self,
        to: &mut W,
        name: &'static str,
    ) -> Result<(), W::Error> {
        to.serialize_field(name, self)
    }

    #[inline]
    fn read_field<'de, R: Reader<'de>>(from: &mut R, name: &'static str) -> Result<Self, R::Error> {
        from.field(name)
    }

    #[inline(always)]
    fn write_variant<S: Serializer>(
        &self,
        to: S,
        names: &[&'static str],
        index: usize,
    ) -> Result<S::Ok, S::Error> {
        match names {
            [_] => self.serialize(to),
            _ => to.serialize_newtype_variant("", index as u32, names[index], self),
        }
    }

    #[inline]
    fn read_variant<'de, P: Payload<'de>>(from: P) -> Result<Self, P::Error> {
        from.value()
    }
}

/// A field of a type with `#[derive(Data)]`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be saved",
    label = "each field of a `Data` type is saved with it",
    note = "put `#[derive(Clone, Data)]` on your own type; any other must be serde-serializable"
)]
pub trait SavedField {
    /// See [`Checked`](crate::model::diagnostics::Checked).
    const CHECK: bool = true;
}

#[diagnostic::do_not_recommend]
impl<T: Serialize + DeserializeOwned> SavedField for T {}
