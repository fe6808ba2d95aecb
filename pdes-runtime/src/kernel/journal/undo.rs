//! Finds the entries that a late event reaches, and undoes them.

use super::chains::Touch;
use super::{Address, Cancellation, Entry, Journal, Undo};
use crate::bytes::append;
use crate::kernel::Kernel;
use crate::kernel::event::{Action, Event, Letter};
use crate::kernel::ordered::Source;
use crate::kernel::packets::Packet;
use crate::program::{Handler, HandlerId, Program};
use crate::queue::key::Key;
use crate::topology::EntityId;

impl<M: Program> Journal<M> {
    /// Dooms the entries after `key` that conflict with such a touch.
    #[inline(always)]
    fn doom_later(&mut self, key: &Key, entity: EntityId, touch: Touch) {
        let Self { chains, entries, doomed, .. } = self;
        // Whatever ran before a change that stands is earlier than it, and so stands too.
        let mut first = 0;
        for &other in touch.conflicts() {
            for index in chains.entries(entity, other, first) {
                if key.before(&entries[index].key) {
                    doomed.push(index);
                } else if other != Touch::Look && entries[index].key.before(key) {
                    first = if other == Touch::Change { index } else { first };
                    break;
                }
            }
        }
    }
}

impl<M: Program> Kernel<M> {
    /// Undoes the later entries that wrote what the first event will read, and says whether there were any.
    #[inline(never)]
    pub(super) fn undo_before_running(
        &mut self,
        key: Key,
        entity: EntityId,
        source: Source,
    ) -> bool {
        self.index_entries();
        self.journal.doom_later(&key, entity, Touch::Own);
        if let (Source::Step, Some(Event { action: Action::Mirror(changes), .. })) =
            (source, self.step.peek())
        {
            changes.iter().for_each(|(id, _)| self.journal.doom_later(&key, *id, Touch::Change));
        } else if Self::TRAITS.coupled && self.may_look(entity, source) {
            self.world
                .layout
                .shape
                .each_neighbor(entity, |id, _| self.journal.doom_later(&key, id, Touch::Look));
        }
        let any = !self.journal.doomed.is_empty();
        self.undo_doomed();
        any
    }

    fn may_look(&mut self, entity: EntityId, source: Source) -> bool {
        let (place, kind) =
            (self.world.layout.place(entity), self.kind(self.world.layout.place(entity)));
        let own = |index: u16| HandlerId { kind, index: index.into() };
        let handler = match (source, self.step.peek().map(|event| &event.action)) {
            (Source::Agenda { handler, .. }, _) => Some(own(handler)),
            // A guard may let in some other message.
            _ if Self::TRAITS.guards => None,
            (Source::Mail, _) => self.mail.peek().map(|letter| M::receiver(&letter.message)),
            (_, Some(Action::Message(message))) => Some(M::receiver(message)),
            (_, Some(Action::Immediate { handler } | Action::Change { handler, .. })) => {
                Some(own(*handler))
            }
            _ => None,
        };
        let looks = |handler: &Handler| !handler.reads.is_empty() || !handler.joint.is_empty();
        handler.map(Self::declared).is_none_or(looks) || self.attempt_looks(place, source)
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
            match self.journal.chains.link(number) {
                (_, Touch::Look) => {}
                (entity, touch) => self.journal.doom_later(&key, entity, touch),
            }
        }
        self.undo_doomed();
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
            self.doom_event(entity, key, |other| other == key);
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

    /// Dooms the event at `entity` that has run and is `wanted`, looking back as far as `key`.
    fn doom_event(&mut self, entity: EntityId, key: &Key, wanted: impl Fn(&Key) -> bool) {
        let Journal { chains, entries, doomed, .. } = &mut self.journal;
        let mut since = chains
            .entries(entity, Touch::Own, 0)
            .take_while(|&index| !entries[index].key.before(key));
        doomed.extend(
            since.find(|&index| entries[index].entity == entity && wanted(&entries[index].key)),
        );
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
    #[inline(always)]
    fn undo_doomed(&mut self) {
        if !self.journal.doomed.is_empty() {
            self.roll_back();
        }
    }

    #[inline(never)]
    fn roll_back(&mut self) {
        let (mut undone, mut followed) = (std::mem::take(&mut self.journal.undone), 0);
        loop {
            // Each leaves the chains at once, so no search passes it again.
            while let Some(index) = self.journal.doomed.pop() {
                if std::mem::replace(&mut self.journal.entries[index].live, false) {
                    self.journal.chains.remove(index);
                    undone.push(index);
                }
            }
            let Some(&index) = undone.get(followed) else { break };
            self.doom_dependents(index);
            followed += 1;
        }
        self.books.rollbacks += u64::from(!undone.is_empty());
        undone.sort_unstable();
        undone.drain(..).rev().for_each(|index| self.undo_entry(index));
        self.journal.undone = undone;
    }

    fn doom_dependents(&mut self, index: usize) {
        let Journal { chains, doomed, .. } = &mut self.journal;
        for (entity, touch) in chains.links_of(index).map(|number| chains.link(number)) {
            doomed.extend(
                touch.conflicts().iter().flat_map(|&other| chains.entries(entity, other, index)),
            );
        }
        let Entry { key, entity: origin, marks, .. } = self.journal.entries[index];
        for at in marks.undo..self.journal.marks_at(index + 1).undo {
            match self.journal.undo[at] {
                Undo::Letter { time, count, target } if time <= self.journal.high.time() => {
                    let is_it = |key: &Key| {
                        (key.time(), key.depth(), key.rank().origin(), key.rank().count())
                            == (time, 0, origin, count)
                    };
                    self.doom_event(target, &Key::at(time), is_it);
                }
                Undo::Child { descent, target } => {
                    let child = key.with_descent(descent);
                    self.doom_event(target, &child, |key| *key == child);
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
        let is_lazy = self.journal.cancellation == Cancellation::Lazy;
        if !is_lazy || self.journal.held.insert(address, (cause, sent)).is_some() {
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
