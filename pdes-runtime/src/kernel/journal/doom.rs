//! Finds the entries that a late event or a cancellation reaches.

use super::chains::Touch;
use super::{Deeds, Entry, Journal, Undo};
use crate::kernel::Kernel;
use crate::kernel::event::{Action, Event};
use crate::kernel::ordered::Source;
use crate::kernel::setup::Draw;
use crate::program::{HandlerId, Program};
use crate::queue::key::Key;
use crate::topology::EntityId;
use std::mem;

impl<M: Program> Kernel<M> {
    /// Undoes the later entries that wrote what the first event will read, and says whether there
    /// were any.
    #[inline(never)]
    pub(super) fn undo_before_running(
        &mut self,
        key: Key,
        entity: EntityId,
        source: Source,
    ) -> bool {
        self.index_around(&key, entity);
        let mut doomed = mem::take(&mut self.journal.doomed);
        self.doom_later(&key, entity, Touch::Own, &mut doomed);
        if let (Source::Step, Some(Event { action: Action::Mirror(changes), .. })) =
            (source, self.step.peek())
        {
            for &(id, _) in changes {
                self.doom_later(&key, id, Touch::Change, &mut doomed);
            }
        } else if Self::TRAITS.coupled && self.may_look(entity, source) {
            let is_later = |index: usize| key.before(&self.journal.entries[index].key);
            self.each_changed_neighbor(entity, is_later, |id| {
                self.doom_later(&key, id, Touch::Look, &mut doomed);
            });
        }
        self.undo_all(&key, doomed)
    }

    fn may_look(&mut self, entity: EntityId, source: Source) -> bool {
        let place = self.world.layout.place(entity);
        let kind = self.kind(place);
        let own = |index: u16| HandlerId { kind, index: index.into() };
        let handler = match (source, self.step.peek().map(|event| &event.action)) {
            (Source::Agenda, _) => self.agenda.peek(&self.world.layout).map(|it| own(it.handler)),
            // A guard may let in some other message.
            _ if Self::TRAITS.guards => None,
            (Source::Mail, _) => self.mail.peek().map(|letter| M::receiver(&letter.message)),
            (_, Some(Action::Message(message))) => Some(M::receiver(message)),
            (_, Some(Action::Immediate { handler } | Action::Change { handler, .. })) => {
                Some(own(*handler))
            }
            _ => None,
        };
        // The rate of a thinned attempt may read neighbours.
        let is_attempt = |handler| matches!(self.draw(handler), Draw::Thinned { .. });
        handler
            .is_none_or(|it| Self::declared(it).looks() || (Self::TRAITS.watches && is_attempt(it)))
    }

    /// Whom an event changes is known only afterwards. If a later entry saw them first, both are
    /// undone, and will run again in order.
    #[inline(never)]
    pub(super) fn undo_after_running(&mut self) {
        let index = self.journal.entries.end() - 1;
        let Entry { key, entity, deeds, .. } = self.journal.entries[index];
        // A mirror has said beforehand whom it changes, though not whose rates.
        let is_news =
            self.follows_rates() || self.world.layout.owns(self.world.layout.place(entity));
        if is_news && (deeds.include(Deeds::CHANGED) || deeds.include(Deeds::OVERWROTE)) {
            self.index_around(&key, entity);
            let mut doomed = mem::take(&mut self.journal.doomed);
            self.each_write(index, |id, touch| self.doom_later(&key, id, touch, &mut doomed));
            self.undo_all(&key, doomed);
        }
    }

    pub(super) fn undo_after(&mut self, key: &Key) {
        let (mut doomed, entries) = (mem::take(&mut self.journal.doomed), &self.journal.entries);
        doomed.extend(entries.numbers().filter(|&index| entries[index].key > *key));
        self.undo_all(key, doomed);
    }

    /// Undoes the events after `key` that looked at the entity.
    #[inline(always)]
    pub(super) fn undo_lookers(&mut self, key: &Key, seen: EntityId) {
        if key.before(&self.journal.high) {
            if !self.world.layout.shape.is_dense() {
                self.index_around(key, seen);
            }
            let mut doomed = mem::take(&mut self.journal.doomed);
            self.doom_lookers(seen, 0, |entry| key.before(&entry.key), &mut doomed);
            self.undo_all(key, doomed);
        }
    }

    /// Takes back an event that another region sent, whether or not it has run.
    #[inline(never)]
    pub(in crate::kernel) fn cancel(&mut self, key: Key, entity: EntityId) {
        let (key, is_own) = (&key, self.world.layout.owns(self.world.layout.place(entity)));
        if self.reels_mirrors() && !is_own {
            return self.remove_frame(key, entity);
        }
        if !self.journal.high.before(key) {
            self.index_around(key, entity);
            let mut doomed = mem::take(&mut self.journal.doomed);
            doomed.extend(self.journal.find(entity, key, |other| other == key));
            self.undo_all(key, doomed);
        }
        if self.books.is_spoilt {
            return;
        }
        if key.depth() == 0 && is_own {
            // Under lazy cancellation its successor may be here too, alike in all but priority.
            self.remove_letter(key.time(), entity, |letter| letter.key() == *key);
        } else {
            self.remove_from_step(key, entity);
        }
    }

    /// Dooms the entries after `key` that conflict with such a touch.
    #[inline(always)]
    fn doom_later(&self, key: &Key, entity: EntityId, touch: Touch, doomed: &mut Vec<usize>) {
        let entries = &self.journal.entries;
        // Whatever ran before a change that stands is earlier than it, and so stands too.
        let mut first = 0;
        for &other in touch.conflicts() {
            self.each_toucher(entity, other, first, |index| {
                if key.before(&entries[index].key) {
                    doomed.push(index);
                } else if entries[index].key.before(key) {
                    first = if other == Touch::Change { index } else { first };
                    return false;
                }
                true
            });
        }
        if touch == Touch::Change {
            self.doom_lookers(entity, first, |entry| key.before(&entry.key), doomed);
        }
    }

    /// Undoes the doomed entries and all that depend on them, none of which is before `cause`.
    /// Returns whether there were any.
    #[inline(always)]
    fn undo_all(&mut self, cause: &Key, mut doomed: Vec<usize>) -> bool {
        let any = !doomed.is_empty();
        if any {
            self.roll_back(cause, &mut doomed);
        }
        self.journal.doomed = doomed;
        any
    }

    #[inline(never)]
    fn roll_back(&mut self, cause: &Key, doomed: &mut Vec<usize>) {
        let (mut undone, mut followed) = (mem::take(&mut self.journal.undone), 0);
        loop {
            // Each leaves its trail and its chains at once, so no search passes it again.
            for index in doomed.drain(..) {
                if mem::replace(&mut self.journal.entries[index].live, false) {
                    self.journal.leave_trail(index);
                    self.journal.chains.remove(index);
                    undone.push(index);
                }
            }
            let Some(&index) = undone.get(followed) else { break };
            self.index_around(cause, self.journal.entries[index].entity);
            self.doom_successors(index, doomed);
            self.doom_offspring(index, doomed);
            followed += 1;
        }
        self.books.rollbacks += u64::from(!undone.is_empty());
        if self.books.is_spoilt {
            // What depends on these cannot all be found, so no undoing would be sound.
            return;
        }
        undone.sort_unstable();
        undone.drain(..).rev().for_each(|index| self.undo_entry(index));
        self.journal.undone = undone;
    }

    /// Dooms the entries that ran after this one and conflict with it.
    fn doom_successors(&self, index: usize, doomed: &mut Vec<usize>) {
        let Entry { entity, deeds, .. } = self.journal.entries[index];
        let mut follow = |id, touch: Touch| {
            for &other in touch.conflicts() {
                self.each_toucher(id, other, index, |later| {
                    doomed.push(later);
                    true
                });
            }
            if touch == Touch::Change {
                self.doom_lookers(id, index, |_| true, doomed);
            }
        };
        self.each_write(index, &mut follow);
        if deeds.include(Deeds::LOOKED) {
            self.each_changed_neighbor(
                entity,
                |later| later >= index,
                |id| follow(id, Touch::Look),
            );
        }
    }

    /// Dooms the events that this entry sent or triggered, if they have run.
    fn doom_offspring(&self, index: usize, doomed: &mut Vec<usize>) {
        let journal = &self.journal;
        let Entry { key, entity: origin, .. } = journal.entries[index];
        doomed.extend(journal.records(index).filter_map(|at| match journal.undo[at] {
            Undo::Letter { time, count, target } if time <= journal.high.time() => {
                let is_it = |key: &Key| {
                    (key.time(), key.depth(), key.rank().origin(), key.rank().count())
                        == (time, 0, origin, count)
                };
                journal.find(target, &Key::at(time), is_it)
            }
            Undo::Child { descent, target } => {
                let child = key.with_descent(descent);
                journal.find(target, &child, |key| *key == child)
            }
            _ => None,
        }));
    }
}

impl<M: Program> Journal<M> {
    /// The live entry at `entity` that is `wanted`, looking back as far as `key`.
    fn find(&self, entity: EntityId, key: &Key, wanted: impl Fn(&Key) -> bool) -> Option<usize> {
        let key_of = |index: usize| &self.entries[index].key;
        let mut recent = self.trail(entity, 0).take_while(|&index| !key_of(index).before(key));
        recent.find(|&index| wanted(key_of(index)))
    }
}
