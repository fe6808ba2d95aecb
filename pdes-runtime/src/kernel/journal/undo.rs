//! Finds the entries that a late event reaches, and undoes them.

use super::chains::Touch;
use super::{Address, Cancellation, Undo};
use crate::bytes::append;
use crate::kernel::Kernel;
use crate::kernel::event::{Action, Event, Letter};
use crate::kernel::packets::Packet;
use crate::program::{HandlerId, Program};
use crate::queue::key::Key;
use crate::topology::EntityId;

impl<M: Program> Kernel<M> {
    /// Undoes the later entries that wrote what the event is about to read.
    #[inline(never)]
    pub(super) fn undo_before_running(&mut self, event: &Event<M>) {
        self.index_entries();
        let Event { key, entity, action } = event;
        self.doom_later(key, *entity, Touch::Own);
        if let Action::Mirror(changes) = action {
            changes.iter().for_each(|(id, _)| self.doom_later(key, *id, Touch::Change));
        } else if Self::TRAITS.coupled && self.may_look(event) {
            let shape = self.world.layout.shape.clone();
            shape.each_neighbor(*entity, |id, _| self.doom_later(key, id, Touch::Look));
        }
        self.undo_doomed();
    }

    fn may_look(&self, event: &Event<M>) -> bool {
        let kind = self.kind(self.world.layout.place(event.entity));
        let handler = Self::declared(match &event.action {
            Action::Message(message) if !Self::TRAITS.guards => M::receiver(message),
            Action::Alarm { handler, .. }
            | Action::Immediate { handler }
            | Action::Change { handler, .. } => HandlerId { kind, index: usize::from(*handler) },
            _ => return true,
        });
        !handler.reads.is_empty() || !handler.joint.is_empty() || self.attempt_looks(event)
    }

    /// Whom an event changes is known only afterwards. If a later entry saw them first, both are
    /// undone, and will run again in order.
    #[inline(never)]
    pub(super) fn undo_after_running(&mut self) {
        if !Self::TRAITS.coupled {
            return;
        }
        self.index_entries();
        let entry = self.journal.entries.end() - 1;
        let key = self.journal.entries[entry].key;
        for number in self.journal.chains.links_of(entry) {
            let link = self.journal.chains.link(number);
            let journal = &mut self.journal;
            if link.touch != Touch::Look {
                journal.chains.search_back(link.entity, link.touch, |other| {
                    let is_live = other != entry && journal.entries[other].live;
                    let is_later = is_live && key < journal.entries[other].key;
                    journal.doomed.extend(is_later.then_some(other));
                    is_live && !is_later
                });
            }
        }
        self.undo_doomed();
    }

    #[inline]
    fn doom_later(&mut self, key: &Key, entity: EntityId, touch: Touch) {
        let journal = &mut self.journal;
        journal.chains.search_back(entity, touch, |index| {
            let entry = &journal.entries[index];
            let is_later = entry.live && key.before(&entry.key);
            journal.doomed.extend(is_later.then_some(index));
            entry.live && !is_later
        });
    }

    pub(super) fn undo_after(&mut self, key: &Key) {
        self.index_entries();
        let entries = &self.journal.entries;
        self.journal
            .doomed
            .extend((entries.start()..entries.end()).filter(|&index| entries[index].key > *key));
        self.undo_doomed();
    }

    /// Takes back an event that another region sent, whether or not it has run.
    pub(crate) fn cancel(&mut self, key: &Key, entity: EntityId) {
        if !self.journal.high.before(key) {
            self.index_entries();
            self.doom_event(entity, key.time(), |other| other == key);
            self.undo_doomed();
        }
        let is_letter = key.depth() == 0 && self.world.layout.owns(self.world.layout.place(entity));
        if is_letter {
            // Under lazy cancellation its successor may be here too, alike in all but priority.
            self.remove_letter(key.time(), entity, |letter| letter.key() == *key);
        } else {
            self.remove_from_step(key, entity);
        }
    }

    /// Dooms the event at `entity` and `time` that is `wanted`, if it has run.
    fn doom_event(&mut self, entity: EntityId, time: f64, wanted: impl Fn(&Key) -> bool) {
        let journal = &mut self.journal;
        journal.chains.search_back(entity, Touch::Own, |index| {
            let entry = &journal.entries[index];
            let found = entry.live
                && entry.entity == entity
                && entry.key.time() == time
                && wanted(&entry.key);
            journal.doomed.extend(found.then_some(index));
            entry.live && entry.key.time() < time
        });
    }

    fn remove_letter(&mut self, time: f64, target: EntityId, wanted: impl Fn(&Letter<M>) -> bool) {
        let found = self.mail.remove(time, |letter| letter.target == target && wanted(letter));
        assert!(found, "a message that is taken back is pending");
    }

    fn remove_from_step(&mut self, key: &Key, entity: EntityId) {
        let mut found = false;
        self.step.retain(|event| {
            event.entity != entity || event.key != *key || std::mem::replace(&mut found, true)
        });
        assert!(found, "an event that is taken back is pending");
    }

    /// Undoes the doomed entries and all that depend on them, latest first.
    fn undo_doomed(&mut self) {
        let mut undone = smallvec::SmallVec::<[usize; 32]>::new();
        while let Some(index) = self.journal.doomed.pop() {
            if std::mem::replace(&mut self.journal.entries[index].live, false) {
                undone.push(index);
                self.doom_dependents(index);
            }
        }
        self.books.rollbacks += u64::from(!undone.is_empty());
        undone.sort_unstable();
        undone.into_iter().rev().for_each(|index| self.undo_entry(index));
    }

    fn doom_dependents(&mut self, index: usize) {
        let journal = &mut self.journal;
        for number in journal.chains.links_of(index) {
            journal.chains.search_forward(number, |later| {
                let is_live = journal.entries[later].live;
                journal.doomed.extend(is_live.then_some(later));
                is_live
            });
        }
        let (key, origin) = (journal.entries[index].key, journal.entries[index].entity);
        for at in journal.entries[index].marks.undo..journal.marks_at(index + 1).undo {
            match self.journal.undo[at] {
                Undo::Letter { time, count, target } if time <= self.journal.high.time() => {
                    self.doom_event(target, time, |key| {
                        key.depth() == 0
                            && (key.rank().origin(), key.rank().count()) == (origin, count)
                    });
                }
                Undo::Child { descent, target } => {
                    self.doom_event(target, key.time(), |other| *other == key.with_descent(descent))
                }
                _ => {}
            }
        }
    }

    fn undo_entry(&mut self, index: usize) {
        let entry = &mut self.journal.entries[index];
        let (key, entity, start, mut action) =
            (entry.key, entry.entity, entry.marks.undo, entry.action.take());
        self.books.events -= u64::from(entry.counted);
        self.books.undone += u64::from(entry.counted);
        self.journal.suspects.retain(|(owner, _)| *owner != index);
        if let Some(Action::Mirror(changes)) = &mut action {
            for (id, shared) in changes {
                *shared = M::shared(&self.states[self.world.layout.place(*id).index()]);
            }
        }
        let own = self.world.layout.own_index(self.world.layout.place(entity));
        let mut marks = self.journal.marks_at(index + 1);
        for at in (start..marks.undo).rev() {
            match self.journal.undo[at] {
                Undo::State(place) => {
                    marks.states -= 1;
                    std::mem::swap(
                        &mut self.states[place.index()],
                        &mut self.journal.states[marks.states],
                    );
                }
                Undo::Standing { sent, status } => {
                    self.sent.get_mut(own).into_iter().for_each(|now| *now = sent);
                    self.statuses.get_mut(own).into_iter().for_each(|now| *now = status);
                }
                Undo::Promise(promise) => self.promises[own] = promise,
                Undo::Alarm { slot, time, rate } => {
                    self.agenda.set(self.agenda.slots.alarm(
                        &self.world.layout,
                        slot as usize,
                        time,
                    ));
                    self.rates.get_mut(slot as usize).into_iter().for_each(|now| *now = rate);
                }
                Undo::Letter { time, count, target } => {
                    self.remove_letter(time, target, |it| (it.origin, it.count) == (entity, count))
                }
                Undo::Child { descent, target } => {
                    self.remove_from_step(&key.with_descent(descent), target)
                }
                Undo::Packet => {
                    marks.packets -= 1;
                    self.take_back(key, marks.packets);
                }
                Undo::Arrived(place) => {
                    drop(self.waiting[self.world.layout.own_index(place)].pop())
                }
                Undo::Admitted { place, position } => {
                    marks.admitted -= 1;
                    let waiting = self.journal.admitted[marks.admitted].clone();
                    self.waiting[self.world.layout.own_index(place)].insert(position, waiting);
                }
                Undo::Streak(Some(streak)) => drop(self.streaks.insert(entity, streak)),
                Undo::Streak(None) => drop(self.streaks.remove(&entity)),
                Undo::Term { .. }
                | Undo::Logged(_)
                | Undo::Imprecise
                | Undo::Changed(_)
                | Undo::Rated(_) => {}
            }
        }
        match action {
            Some(Action::Message(message)) if key.depth() == 0 => {
                let (time, rank) = (key.time(), key.rank());
                self.mail.push(Letter {
                    time,
                    count: rank.count(),
                    origin: rank.origin(),
                    target: entity,
                    message,
                });
            }
            Some(action) => self.step.push(Event { key, entity, action }),
            None => {}
        }
    }

    fn take_back(&mut self, cause: Key, number: usize) {
        let sent = std::mem::take(&mut self.journal.packets[number]);
        let Some(address) = sent.address else { return };
        if self.journal.cancellation == Cancellation::Aggressive {
            self.send_cancel(address);
        } else if self.journal.held.insert(address, (cause, sent)).is_some() {
            self.send_cancel(address);
        }
    }

    /// Cancels the held packets whose causes have had their chance to send them again.
    pub(super) fn release_held(&mut self) {
        let floor = self.floor_key();
        let mut held = std::mem::take(&mut self.journal.held);
        held.extract_if(|_, (cause, _)| *cause < floor)
            .for_each(|(address, _)| self.send_cancel(address));
        self.journal.held = held;
    }

    pub(super) fn send_cancel(&mut self, (to, key, entity): Address) {
        let sent =
            append(&mut self.books.outbox.bytes[to.index()], &Packet::<M>::Cancel { key, entity });
        sent.expect("keys always serialize");
        self.books.outbox.note(&key);
        self.books.cancellations += 1;
    }

    /// The least key at which this region may yet do or cancel anything.
    pub(crate) fn speculative_floor(&mut self) -> Key {
        let floor = self.floor_key();
        self.journal.held.values().fold(floor, |floor, (cause, _)| floor.min(*cause))
    }
}
