//! Values to bytes, and bytes as values.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// With `#[serde(with)]`, stores a `Vec<u8>` as one block, and not byte by byte.
pub(crate) fn serialize<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bytes(bytes)
}

pub(crate) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u8>, D::Error> {
    <&[u8]>::deserialize(deserializer).map(<[u8]>::to_vec)
}

/// Reads a value from the front of `bytes`, and moves them past it.
#[inline(always)]
pub(crate) fn take<'a, T: Deserialize<'a>>(bytes: &mut &'a [u8]) -> postcard::Result<T> {
    let value;
    (value, *bytes) = postcard::take_from_bytes(bytes)?;
    Ok(value)
}

/// Like [`take`], into the memory of an old value.
#[inline(always)]
pub(crate) fn take_over<'a, T: Deserialize<'a>>(
    bytes: &mut &'a [u8],
    old: &mut T,
) -> postcard::Result<()> {
    let mut deserializer = postcard::Deserializer::from_bytes(bytes);
    T::deserialize_in_place(&mut deserializer, old)?;
    *bytes = deserializer.finalize()?;
    Ok(())
}

/// Like [`take`] for a list, whose items it hands over one by one.
#[inline(always)]
pub(crate) fn take_each<'a, T: Deserialize<'a>>(
    bytes: &mut &'a [u8],
    mut visit: impl FnMut(T),
) -> postcard::Result<()> {
    for _ in 0..take::<usize>(bytes)? {
        visit(take(bytes)?);
    }
    Ok(())
}

/// Appends `value` to `bytes`, or leaves them as they were.
#[inline]
pub(crate) fn append(bytes: &mut Vec<u8>, value: &impl Serialize) -> postcard::Result<()> {
    struct Appender<'a>(&'a mut Vec<u8>);

    impl postcard::ser_flavors::Flavor for Appender<'_> {
        type Output = ();

        #[inline(always)]
        fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
            self.0.push(byte);
            Ok(())
        }

        #[inline(always)]
        fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
            self.0.extend_from_slice(bytes);
            Ok(())
        }

        fn finalize(self) -> postcard::Result<()> {
            Ok(())
        }
    }

    let start = bytes.len();
    postcard::serialize_with_flavor(value, Appender(bytes)).inspect_err(|_| bytes.truncate(start))
}
