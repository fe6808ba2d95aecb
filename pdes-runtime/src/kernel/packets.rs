//! What regions tell one another. Packets are bytes, so threads and ranks take the same path.

use super::changes::Change;
use super::event::{Action, Changes, Event, Letter, Turn};
use super::{Kernel, Mode};
use crate::bytes::append;
use crate::program::effects::Breach;
use crate::program::{HandlerId, Program};
use crate::queue::key::Key;
use crate::topology::{EntityId, layout::Place, partition::RegionId};
use crate::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub(super) enum Packet<M: Program> {
    Letter(Letter<M>),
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
    /// Takes back one of the above.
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

impl<M: Program> Kernel<M> {
    pub(super) fn send_letter(&mut self, key: Key, letter: Letter<M>) -> Result<(), Breach> {
        let target = letter.target;
        let packet = match key.depth() {
            0 => Packet::Letter(letter),
            _ => Packet::Child { key, target, message: letter.message },
        };
        self.send(self.world.layout.owners.of(target), key, target, &packet)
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
                Packet::Mirror { key: turn.key, entity: turn.id, changes: changes.collect() };
            if let Err(breach) = self.send(group[0].0, turn.key, turn.id, &packet) {
                self.fail(
                    turn,
                    turn.id,
                    HandlerId { kind: self.kind(turn.place), index: 0 },
                    breach,
                );
            }
        }
    }

    #[inline]
    fn send(
        &mut self,
        to: RegionId,
        key: Key,
        entity: EntityId,
        packet: &Packet<M>,
    ) -> Result<(), Breach> {
        let start = self.books.outbox.bytes[to.index()].len();
        let sent = append(&mut self.books.outbox.bytes[to.index()], packet);
        sent.map_err(|error| Breach::Unsendable(error.to_string()))?;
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
                let sent = append(&mut self.books.outbox.bytes[region.index()], &packet);
                sent.unwrap_or_else(|error| panic!("entity {id} cannot be serialized: {error}"));
            }
        });
    }

    /// Takes in packets from another region.
    pub(super) fn take_packets(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            let packet;
            (packet, bytes) = postcard::take_from_bytes::<Packet<M>>(bytes).map_err(|error| {
                let cause = "a message or shared field does not deserialize as it was serialized";
                Error::new(ErrorKind::Worker, format!("{cause}: {error}"))
            })?;
            match packet {
                Packet::Letter(letter) => self.mail.push(letter),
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
