//! What regions tell one another. Packets are bytes, so threads and ranks take the same path.

use super::event::{Action, Change, Event, Letter, Turn};
use super::journal::Address;
use super::wire::{Head, Tag, garbled, take};
use super::{Kernel, Mode};
use crate::Result;
use crate::bytes::append;
use crate::program::effects::Breach;
use crate::program::{HandlerId, Program, spares::Spares};
use crate::queue::key::Key;
use crate::topology::{EntityId, layout::Place, partition::RegionId};
use smallvec::SmallVec;

type Holders = SmallVec<[RegionId; 8]>;

impl<M: Program> Kernel<M> {
    #[inline(always)]
    pub(super) fn send_message(
        &mut self,
        key: Key,
        target: EntityId,
        message: &M::Message,
    ) -> Result<(), Breach> {
        let (to, head) =
            (self.world.layout.owners.of(target), Head { tag: Tag::Message, key, entity: target });
        self.send(to, head, |bytes, _, _| append(bytes, message))
    }

    /// Tells every other region what the event did to the entities that it holds.
    #[inline(never)]
    pub(super) fn send_mirrors(&mut self, turn: &Turn, changed: &[Change]) {
        let mut holders = Holders::new();
        if let [change] = changed {
            for &to in self.holders(change.id, &mut holders) {
                self.send_mirror(turn, to, [change].into_iter());
            }
            return;
        }
        let mut held = SmallVec::<[(RegionId, &Change); 8]>::new();
        for change in changed {
            held.extend(self.holders(change.id, &mut holders).iter().map(|&to| (to, change)));
        }
        held.sort_unstable_by_key(|&(to, change)| (to, change.id));
        for group in held.chunk_by(|a, b| a.0 == b.0) {
            self.send_mirror(turn, group[0].0, group.iter().map(|&(_, change)| change));
        }
    }

    /// The other regions that hold the entity. The list is the caller's, as moving a fresh one stalls.
    #[inline(always)]
    fn holders<'a>(&self, id: EntityId, holders: &'a mut Holders) -> &'a [RegionId] {
        holders.clear();
        self.world.layout.each_holder(id, |region| {
            if !holders.contains(&region) {
                holders.push(region);
            }
        });
        holders
    }

    #[inline(always)]
    fn send_mirror<'a>(
        &mut self,
        turn: &Turn,
        to: RegionId,
        mut changed: impl ExactSizeIterator<Item = &'a Change>,
    ) {
        let head = Head { tag: Tag::Mirror, key: turn.key, entity: turn.id };
        let sent = self.send(to, head, |bytes, states, spares| {
            append(bytes, &changed.len())?;
            changed.try_for_each(|it| {
                append(bytes, &it.id)?;
                spares.append(bytes, &states[it.place.index()])
            })
        });
        if let Err(breach) = sent {
            self.fail(turn, turn.id, HandlerId { kind: self.kind(turn.place), index: 0 }, breach);
        }
    }

    #[inline(always)]
    fn send(
        &mut self,
        to: RegionId,
        head: Head,
        body: impl FnOnce(&mut Vec<u8>, &[M::State], &mut Spares<M>) -> postcard::Result<()>,
    ) -> Result<(), Breach> {
        let outbox = &mut self.books.outbox.bytes[to.index()];
        let start = outbox.len();
        head.write(outbox);
        if let Err(error) = body(outbox, &self.states, &mut self.effects.spares) {
            outbox.truncate(start);
            return Err(Breach::Unsendable(error.to_string()));
        }
        if !self.journal.is_open() || self.note_packet(to, start) {
            self.books.outbox.note(&head.key);
        }
        Ok(())
    }

    pub(super) fn send_cancel(&mut self, Address { to, key, entity }: Address) {
        Head { tag: Tag::Cancel, key, entity }.write(&mut self.books.outbox.bytes[to.index()]);
        self.books.outbox.note(&key);
        self.books.cancellations += 1;
    }

    /// Overwrites the entity's ghosts.
    #[inline]
    pub(super) fn send_rim(&mut self, place: Place, next: f64) {
        let entity = self.world.layout.id(place);
        let shared = self.effects.spares.copy(&self.states[place.index()]);
        for to in self.holders(entity, &mut Holders::new()) {
            let outbox = &mut self.books.outbox;
            outbox.packets += 1;
            Head { tag: Tag::Rim, key: Key::at(next), entity }.write(&mut outbox.bytes[to.index()]);
            let sent = append(&mut outbox.bytes[to.index()], &shared);
            sent.unwrap_or_else(|error| panic!("entity {entity} cannot be serialized: {error}"));
        }
        self.effects.spares.keep(shared);
    }

    /// Passes over a message or a mirror, and returns its head.
    pub(super) fn skip_packet(&mut self, bytes: &mut &[u8]) -> Result<Head> {
        let head = Head::take(bytes)?;
        match head.tag {
            Tag::Message => {
                let message: M::Message =
                    self.effects.spare_messages.take(bytes).map_err(garbled)?;
                self.effects.spare_messages.keep(message);
            }
            Tag::Mirror => {
                self.take_changes(bytes, |this, _, shared| this.effects.spares.keep(shared))?
            }
            Tag::Cancel | Tag::Rim => unreachable!("events in strict order send nothing else"),
        }
        Ok(head)
    }

    /// Takes in packets from another region.
    pub(super) fn take_packets(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            let Head { tag, key, entity } = Head::take(&mut bytes)?;
            match tag {
                Tag::Message => {
                    let message = self.effects.spare_messages.take(&mut bytes).map_err(garbled)?;
                    self.put_message(key, entity, message);
                }
                Tag::Mirror if self.reels_mirrors() => {
                    self.take_changes(&mut bytes, |this, id, shared| {
                        this.add_frame(key, id, shared)
                    })?;
                }
                Tag::Mirror => {
                    let mut changes = self.spare_changes.pop().unwrap_or_default();
                    self.take_changes(&mut bytes, |_, id, shared| changes.push((id, shared)))?;
                    self.step.push(Event { key, entity, action: Action::Mirror(changes) });
                }
                Tag::Cancel => self.cancel(key, entity),
                Tag::Rim => {
                    let place = self.world.layout.place(entity);
                    let shared = self.effects.spares.take(&mut bytes).map_err(garbled)?;
                    self.overwrite_ghost(place, shared);
                    if self.mode == Mode::Sweep {
                        self.set_ghost_time(place, key.time());
                    }
                }
            }
        }
        Ok(())
    }

    /// Reads the body of a mirror.
    #[inline(always)]
    fn take_changes(
        &mut self,
        bytes: &mut &[u8],
        mut visit: impl FnMut(&mut Self, EntityId, M::Shared),
    ) -> Result<()> {
        for _ in 0..take::<usize>(bytes)? {
            let (id, shared) = (take(bytes)?, self.effects.spares.take(bytes).map_err(garbled)?);
            visit(self, id, shared);
        }
        Ok(())
    }

    /// Puts a message in the queue that its key belongs to.
    #[inline(always)]
    pub(super) fn put_message(&mut self, key: Key, entity: EntityId, message: M::Message) {
        if key.depth() == 0 {
            self.mail.push(Letter::with_key(&key, entity, message));
        } else {
            self.step.push(Event { key, entity, action: Action::Message(message) });
        }
    }
}
