//! Tests that a field or a message is read back as it was saved.
//!
//! Its digest shows only what serde sees. To find what serde leaves out, generated code calls
//! `are_alike` on `&&&Both`, and method lookup finds the best comparison that the type has.

use super::Tagged;
use crate::model::storage::NoMessage;

use crate::model::kinds::Data;
use crate::numeric::{digest::digest, random::mix};
use crate::program::{Threaded, TypeProbe};
use std::any::{TypeId, type_name};
use std::fmt::{self, Debug, Write};

/// A kind of entity, or the messages that one takes.
pub trait SavedParts {
    /// The name and the type of each field or message handler.
    fn probes() -> Vec<(&'static str, TypeProbe)>;
    /// Says what in it would not be read back as it is.
    fn check_parts(&self) -> Result<(), String>;
}

impl<T: SavedParts + Threaded<Itself = T>> SavedParts for Tagged<T> {
    fn probes() -> Vec<(&'static str, TypeProbe)> {
        T::probes()
    }

    #[inline]
    fn check_parts(&self) -> Result<(), String> {
        self.0.check_parts()
    }
}

impl SavedParts for NoMessage {
    fn probes() -> Vec<(&'static str, TypeProbe)> {
        Vec::new()
    }

    fn check_parts(&self) -> Result<(), String> {
        Ok(())
    }
}

/// Says how `value` would be changed by a checkpoint.
#[inline]
pub(super) fn check<T: Data>(
    value: &T,
    name: &str,
    are_alike: fn(&T, &T) -> bool,
) -> Result<(), String> {
    macro_rules! is_one_of {
        ($($type:ty),*) => { $(TypeId::of::<T>() == TypeId::of::<$type>())||* };
    }
    if is_one_of!(bool, u8, u16, u32, u64, usize, i8, i16, i32, i64, f32, f64) {
        return Ok(());
    }
    let lost = |how: &dyn fmt::Display| format!("in `{name}`, a `{}` {how}", type_name::<T>());
    let bytes = postcard::to_stdvec(value)
        .map_err(|cause| lost(&format_args!("cannot be written ({cause})")))?;
    match postcard::take_from_bytes::<T>(&bytes) {
        Ok((read, [])) if digest(&read) == digest(value) && are_alike(value, &read) => Ok(()),
        Ok(_) => Err(lost(&"is read back as another value; look for serde's `skip`")),
        Err(_) => Err(lost(
            &"cannot be read back; look for serde's `untagged`, `tag`, `flatten` or `skip_serializing_if`",
        )),
    }
}

/// A value, and what is read back of it.
pub struct Both<'a, T: ?Sized>(pub &'a T, pub &'a T);

/// The first choice.
pub trait AlikeIfEqual {
    /// Whether they are equal. One that holds a NaN is not even equal to itself.
    fn are_alike(&self) -> bool;
}

impl<T: PartialEq + ?Sized> AlikeIfEqual for &&Both<'_, T> {
    fn are_alike(&self) -> bool {
        self.0 == self.1 || self.0.ne(self.0)
    }
}

/// The second choice.
pub trait AlikeIfShownAlike {
    /// Whether `Debug` shows the same characters, in any order, as a hash map's may be.
    fn are_alike(&self) -> bool;
}

impl<T: Debug + ?Sized> AlikeIfShownAlike for &Both<'_, T> {
    fn are_alike(&self) -> bool {
        Characters::of(&self.0) == Characters::of(&self.1)
    }
}

/// The last choice.
pub trait AlikeAnyway {
    /// True.
    fn are_alike(&self) -> bool {
        true
    }
}

impl<T: ?Sized> AlikeAnyway for Both<'_, T> {}

/// A digest of the bytes of a text that ignores their order.
#[derive(PartialEq)]
struct Characters(u64);

impl Characters {
    fn of(value: &dyn Debug) -> Self {
        let mut characters = Self(0);
        let _ = write!(characters, "{value:?}");
        characters
    }
}

impl Write for Characters {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0 = text.bytes().fold(self.0, |sum, byte| sum.wrapping_add(mix(byte.into())));
        Ok(())
    }
}
