//! The bytes of a packet: a head of plain numbers, and then a body by serde.

use crate::queue::key::{KEY_BYTES, Key, ROOT_BYTES};
use crate::topology::{EntityId, partition::RegionId};
use crate::{Error, ErrorKind, Result};
use serde::de::DeserializeOwned;

/// What a packet is, and so what its body holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tag {
    /// A message to the entity.
    Message,
    /// What an event at the entity did: a count, then so many entities with their shared fields.
    GhostUpdate,
    /// Nothing. It cancels one of the above.
    AntiMessage,
    /// Shared fields, which overwrite the entity's ghost at once. In a sweep, the key's time is
    /// that of its next attempt.
    GhostState,
}

impl Tag {
    const ALL: [Self; 4] = [Self::Message, Self::GhostUpdate, Self::AntiMessage, Self::GhostState];
}

/// Where a packet went, and the key and entity by which an anti-message names it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct PacketId {
    pub(crate) to: RegionId,
    pub(crate) key: Key,
    pub(crate) entity: EntityId,
}

impl PacketId {
    pub(crate) fn of(to: RegionId, mut packet: &[u8]) -> Self {
        let Head { key, entity, .. } = Head::take(&mut packet).expect("a packet has a head");
        Self { to, key, entity }
    }
}

/// Set in the first byte if the key is within a step, and so is written in full.
const DEEP: u8 = 4;
const START: usize = 5;

#[derive(Clone, Copy)]
pub(crate) struct Head {
    pub(crate) tag: Tag,
    pub(crate) key: Key,
    pub(crate) entity: EntityId,
}

impl Head {
    #[inline(always)]
    pub(crate) fn write(&self, bytes: &mut Vec<u8>) {
        if self.key.depth() == 0 {
            self.write_with_key::<ROOT_BYTES>(self.tag as u8, bytes);
        } else {
            self.write_with_key::<KEY_BYTES>(self.tag as u8 | DEEP, bytes);
        }
    }

    /// Fills the head in place: copying one that has just been written would stall the processor.
    #[inline(always)]
    fn write_with_key<const N: usize>(&self, first: u8, bytes: &mut Vec<u8>) {
        let start = bytes.len();
        bytes.extend(std::iter::repeat_n(first, START + N));
        let (entity, key) = bytes[start..][1..START + N].split_at_mut(START - 1);
        entity.copy_from_slice(&self.entity.0.to_le_bytes());
        self.key.write(key);
    }

    #[inline(always)]
    pub(crate) fn take(bytes: &mut &[u8]) -> Result<Self> {
        let [first, entity @ ..] = *take_chunk::<START>(bytes)?;
        let key = if first & DEEP == 0 {
            Key::from_bytes(take_chunk::<ROOT_BYTES>(bytes)?)
        } else {
            Key::from_bytes(take_chunk::<KEY_BYTES>(bytes)?)
        };
        let tag = Tag::ALL[usize::from(first % DEEP)];
        Ok(Self { tag, key, entity: EntityId(u32::from_le_bytes(entity)) })
    }
}

#[inline(always)]
fn take_chunk<'a, const N: usize>(bytes: &mut &'a [u8]) -> Result<&'a [u8; N]> {
    let cut_short = || garbled(postcard::Error::DeserializeUnexpectedEnd);
    let chunk;
    (chunk, *bytes) = bytes.split_first_chunk().ok_or_else(cut_short)?;
    Ok(chunk)
}

#[inline(always)]
pub(crate) fn take<T: DeserializeOwned>(bytes: &mut &[u8]) -> Result<T> {
    crate::bytes::take(bytes).map_err(garbled)
}

#[cold]
pub(crate) fn garbled(error: postcard::Error) -> Error {
    let cause = "a message or shared field does not deserialize as it was serialized";
    Error::new(ErrorKind::Worker, format!("{cause}: {error}"))
}
