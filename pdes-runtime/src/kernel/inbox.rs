//! Messages that wait until a guard lets them in.

use super::event::{Action, Event, Turn, Waiting};
use super::execute::Call;
use super::journal::Undo;
use super::{Kernel, guard};
use crate::program::{Program, effects::Breach};
use crate::queue::key::{Count, Rank, Urgency};
use crate::topology::{EntityId, layout::Place};

impl<M: Program> Kernel<M> {
    /// Runs the most urgent waiting message that its guard accepts; of equals, the oldest.
    #[inline(never)]
    pub(super) fn admit(&mut self, turn: &Turn, arrival: Option<Waiting<M::Message>>) {
        if !Self::TRAITS.guards {
            return;
        }
        let index = self.world.layout.own_index(turn.place);
        let arrived = arrival.as_ref().map(|waiting| M::receiver(&waiting.message));
        if let Some(waiting) = arrival {
            self.journal.note(Undo::Arrived(turn.place));
            self.columns.waiting[index].push(waiting);
        }
        if let Some(position) = self.first_accepted(turn, turn.place) {
            let waiting = self.columns.waiting[index].remove(position);
            let spare = &mut self.effects.spare_messages;
            self.journal.note_admitted(turn.place, position, &waiting, spare);
            let Waiting { sender, message } = waiting;
            let call = Call { sender, ..Call::new(turn, M::receiver(&message)) };
            self.run(turn, call, |state, scope| M::receive(message, state, scope));
        } else if let Some(handler) = arrived {
            self.count(turn, handler, false);
        }
    }

    fn first_accepted(&mut self, turn: &Turn, place: Place) -> Option<usize> {
        let (state, mut best) = (&self.states[place.index()], None::<(usize, i8)>);
        for (position, Waiting { message, .. }) in
            self.columns.waiting[self.world.layout.own_index(place)].iter().enumerate()
        {
            let handler = M::receiver(message);
            let priority = Self::declared(handler).priority;
            if best.is_some_and(|(_, highest)| priority <= highest) {
                continue;
            }
            match guard::catch(|| self.world.model.accepts(message, state)) {
                Ok(accepted) => best = accepted.then_some((position, priority)).or(best),
                Err(panic) => {
                    self.fail(turn, self.world.layout.id(place), handler, Breach::Panic(panic));
                    return None;
                }
            }
        }
        best.map(|(position, _)| position)
    }

    /// Has the waiting messages looked at again, if the entity's new state lets one in.
    #[inline]
    pub(super) fn retry_waiting(&mut self, turn: &Turn, id: EntityId, place: Place) {
        if Self::TRAITS.guards && self.first_accepted(turn, place).is_some() {
            let key = turn.child(Rank::new(Urgency::of(0), id, Count::RETRY), None);
            self.push_step(Event { key, entity: id, action: Action::Retry });
        }
    }
}
