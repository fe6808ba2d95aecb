//! Reverses one entry.

use super::{Deeds, Entry, Undo};
use crate::kernel::Kernel;
use crate::kernel::event::{Action, Changes, Event, Letter};
use crate::program::Program;
use crate::queue::key::Key;
use crate::topology::EntityId;

impl<M: Program> Kernel<M> {
    /// Every entry that depends on this one must have been undone already.
    pub(super) fn undo_entry(&mut self, index: usize) {
        let Entry { key, entity, deeds, .. } = self.journal.entries[index];
        self.books.events -= u64::from(deeds.include(Deeds::COUNTED));
        self.books.undone += u64::from(deeds.include(Deeds::COUNTED));
        self.journal.suspects.retain(|(owner, _)| *owner != index);
        let place = self.world.layout.place(entity);
        let (own, mut changes) = (self.world.layout.own_index(place), Changes::<M>::new());
        for at in self.journal.records(index).rev() {
            let (layout, stores) = (&self.world.layout, &mut self.journal.stores);
            let event = |action| Event { key, entity, action };
            match self.journal.undo[at] {
                Undo::Immediate { handler } => self.step.push(event(Action::Immediate { handler })),
                Undo::Change { handler, edge } => {
                    self.step.push(event(Action::Change { handler, edge }));
                }
                Undo::Retry => self.step.push(event(Action::Retry)),
                Undo::Mirror => self.step.push(event(Action::Mirror(std::mem::take(&mut changes)))),
                Undo::Overwritten { id, number } => {
                    let state = &mut self.states[layout.place(id).index()];
                    if !layout.owns(place) {
                        if changes.is_empty() {
                            changes = self.spare_changes.pop().unwrap_or_default();
                        }
                        changes.insert(0, (id, self.effects.spares.copy(state)));
                    }
                    M::swap_shared(state, &mut stores.shared[number]);
                }
                Undo::Counted(count) => {
                    self.columns.sent[own] = self.columns.sent[own].min(count.sent_before())
                }
                Undo::Status(status) => self.columns.statuses[own] = status,
                Undo::Promise(promise) => self.columns.promises[own] = promise,
                Undo::Alarm { slot, time, rate } => {
                    self.agenda.set(self.agenda.slots.alarm(layout, slot as usize, time));
                    self.rates.get_mut(slot as usize).into_iter().for_each(|now| *now = rate);
                }
                Undo::Letter { time, count, target } => {
                    self.columns.sent[own] = self.columns.sent[own].min(count.sent_before());
                    self.remove_letter(time, target, |it| (it.origin, it.count) == (entity, count));
                }
                Undo::Child { descent, target } => {
                    self.remove_from_step(&key.with_descent(descent), target);
                }
                Undo::Packet { to, clip } => self.take_back(key, to, clip),
                Undo::Arrived(place) => {
                    if let Some(waiting) = self.columns.waiting[layout.own_index(place)].pop() {
                        self.effects.spare_messages.keep(waiting.message);
                    }
                }
                Undo::Admitted { place, position, number } => {
                    let waiting =
                        stores.admitted[number].copy_with(&mut self.effects.spare_messages);
                    self.columns.waiting[layout.own_index(place)].insert(position, waiting);
                }
                Undo::Streak(Some(streak)) => drop(self.streaks.insert(entity, streak)),
                Undo::Streak(None) => drop(self.streaks.remove(&entity)),
            }
        }
        let Entry { state, message, .. } = &mut self.journal.entries[index];
        if let Some(saved) = state.as_mut().filter(|_| deeds.include(Deeds::SAVED)) {
            std::mem::swap(&mut self.states[place.index()], saved);
        }
        if let Some(message) = message.take_if(|_| deeds.include(Deeds::RECEIVED)) {
            self.put_message(key, entity, message);
        }
    }

    pub(super) fn remove_letter(
        &mut self,
        time: f64,
        target: EntityId,
        wanted: impl Fn(&Letter<M>) -> bool,
    ) {
        let found = self.mail.remove(time, |letter| letter.target == target && wanted(letter));
        let letter = found.expect("a message that is taken back is pending");
        self.effects.spare_messages.keep(letter.message);
    }

    pub(super) fn remove_from_step(&mut self, key: &Key, entity: EntityId) {
        let mut events = std::mem::take(&mut self.step).into_vec();
        let found = events.iter().position(|event| (event.entity, &event.key) == (entity, key));
        let event = events.swap_remove(found.expect("an event that is taken back is pending"));
        self.step = events.into();
        match event.action {
            Action::Mirror(changes) => self.keep_changes(changes),
            Action::Message(message) => self.effects.spare_messages.keep(message),
            _ => {}
        }
    }
}
