//! What regions tell one another. Packets are bytes, so threads and ranks take the same path.

use super::changes::Change;
use super::event::{Action, Changes, Event, Letter, Turn};
use super::{Kernel, Mode};
use crate::bytes::append;
use crate::program::effects::Breach;
use crate::program::{HandlerId, Program};
use crate::queue::key::{Count, Key};
use crate::topology::{EntityId, layout::Place, partition::RegionId};
use crate::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub(super) enum Packet<M: Program> {
    /// A message within a step.
    Child {
        key: Key,
        target: EntityId,
        message: M::Message,
    },
    Mirror {
        key: Key,
        entity: EntityId,
        changes: Changes<M>,
    },
    /// Takes back a letter, or one of the above.
    Cancel {
        key: Key,
        entity: EntityId,
    },
    /// Overwrites a ghost at once. In a sweep, `next` is the time of its next attempt.
    Rim {
        id: EntityId,
        shared: M::Shared,
        next: f64,
    },
}

/// Letters are most of the traffic, so they are no [`Packet`]: this byte starts a head of plain
/// numbers, which the message follows.
const LETTER: u8 = 0x7f;
const HEAD: usize = 25;

#[inline(always)]
fn field<const N: usize>(head: &[u8; HEAD], start: usize) -> [u8; N] {
    std::array::from_fn(|k| head[start + k])
}

#[cold]
fn garbled(error: postcard::Error) -> Error {
    let cause = "a message or shared field does not deserialize as it was serialized";
    Error::new(ErrorKind::Worker, format!("{cause}: {error}"))
}

impl<M: Program> Kernel<M> {
    #[inline(always)]
    pub(super) fn send_letter(&mut self, key: Key, letter: Letter<M>) -> Result<(), Breach> {
        let Letter { time, count, origin, target, message } = letter;
        let to = self.world.layout.owners.of(target);
        if key.depth() > 0 {
            return self.send(to, key, target, &[], &Packet::<M>::Child { key, target, message });
        }
        let mut head = [LETTER; HEAD];
        head[1..9].copy_from_slice(&time.to_le_bytes());
        head[9..17].copy_from_slice(&count.to_bytes());
        head[17..21].copy_from_slice(&origin.0.to_le_bytes());
        head[21..].copy_from_slice(&target.0.to_le_bytes());
        self.send(to, key, target, &head, &message)
    }

    /// Tells every other region what the event did to the entities that it holds.
    #[inline(never)]
    pub(super) fn send_mirrors(&mut self, turn: &Turn, changed: &[Change]) {
        let mut held = SmallVec::<[(RegionId, EntityId, Place); 8]>::new();
        for &Change { id, place, .. } in changed {
            self.world.layout.each_holder(id, |region| {
                if !held.contains(&(region, id, place)) {
                    held.push((region, id, place));
                }
            });
        }
        held.sort_unstable();
        for group in held.chunk_by(|a, b| a.0 == b.0) {
            let changes =
                group.iter().map(|&(_, id, place)| (id, M::shared(&self.states[place.index()])));
            let packet =
                Packet::<M>::Mirror { key: turn.key, entity: turn.id, changes: changes.collect() };
            if let Err(breach) = self.send(group[0].0, turn.key, turn.id, &[], &packet) {
                self.fail(
                    turn,
                    turn.id,
                    HandlerId { kind: self.kind(turn.place), index: 0 },
                    breach,
                );
            }
        }
    }

    #[inline(always)]
    fn send(
        &mut self,
        to: RegionId,
        key: Key,
        entity: EntityId,
        head: &[u8],
        body: &impl Serialize,
    ) -> Result<(), Breach> {
        let outbox = &mut self.books.outbox.bytes[to.index()];
        let start = outbox.len();
        outbox.extend_from_slice(head);
        if let Err(error) = append(outbox, body) {
            outbox.truncate(start);
            return Err(Breach::Unsendable(error.to_string()));
        }
        if !self.journal.is_open() || self.note_packet(to, key, entity, start) {
            self.books.outbox.note(&key);
        }
        Ok(())
    }

    /// Overwrites the entity's ghosts.
    #[inline]
    pub(super) fn send_rim(&mut self, place: Place, next: f64) {
        let id = self.world.layout.id(place);
        let packet = Packet::<M>::Rim { id, shared: M::shared(&self.states[place.index()]), next };
        let mut told = SmallVec::<[RegionId; 4]>::new();
        self.world.layout.each_holder(id, |region| {
            if !told.contains(&region) {
                told.push(region);
                self.books.outbox.packets += 1;
                let sent = append(&mut self.books.outbox.bytes[region.index()], &packet);
                sent.unwrap_or_else(|error| panic!("entity {id} cannot be serialized: {error}"));
            }
        });
    }

    /// Reads the first packet if it is a letter.
    #[inline(always)]
    fn take_letter(bytes: &[u8]) -> Result<Option<(Letter<M>, &[u8])>> {
        let Some((head @ [LETTER, ..], body)) = bytes.split_first_chunk::<HEAD>() else {
            return Ok(None);
        };
        let (message, rest) = postcard::take_from_bytes(body).map_err(garbled)?;
        let letter = Letter {
            time: f64::from_le_bytes(field(head, 1)),
            count: Count::from_bytes(field(head, 9)),
            origin: EntityId(u32::from_le_bytes(field(head, 17))),
            target: EntityId(u32::from_le_bytes(field(head, 21))),
            message,
        };
        Ok(Some((letter, rest)))
    }

    #[inline(never)]
    fn take_packet(bytes: &[u8]) -> Result<(Packet<M>, &[u8])> {
        postcard::take_from_bytes(bytes).map_err(garbled)
    }

    /// The key and entity by which the first packet would be cancelled, and the bytes after it.
    pub(super) fn address_of(bytes: &[u8]) -> Result<((Key, EntityId), &[u8])> {
        if let Some((letter, rest)) = Self::take_letter(bytes)? {
            return Ok(((letter.key(), letter.target), rest));
        }
        match Self::take_packet(bytes)? {
            (
                Packet::Child { key, target: entity, .. } | Packet::Mirror { key, entity, .. },
                rest,
            ) => Ok(((key, entity), rest)),
            _ => unreachable!("events in strict order send nothing else"),
        }
    }

    /// Takes in packets from another region.
    pub(super) fn take_packets(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            if let Some((letter, rest)) = Self::take_letter(bytes)? {
                self.mail.push(letter);
                bytes = rest;
                continue;
            }
            let packet;
            (packet, bytes) = Self::take_packet(bytes)?;
            match packet {
                Packet::Child { key, target, message } => {
                    self.step.push(Event { key, entity: target, action: Action::Message(message) });
                }
                Packet::Mirror { key, entity, changes } => {
                    self.step.push(Event { key, entity, action: Action::Mirror(changes) });
                }
                Packet::Cancel { key, entity } => self.cancel(&key, entity),
                Packet::Rim { id, mut shared, next } => {
                    let place = self.world.layout.place(id);
                    M::swap_shared(&mut self.states[place.index()], &mut shared);
                    if self.mode == Mode::Sweep {
                        self.set_ghost_time(place, next);
                    }
                }
            }
        }
        Ok(())
    }
}
