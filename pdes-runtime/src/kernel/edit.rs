//! Reads and edits entities from outside, between runs.

use super::Kernel;
use super::event::Change;
use crate::program::{Fields, Program};
use crate::queue::key::Count;
use crate::topology::EntityId;

impl<M: Program> Kernel<M> {
    /// Changes an owned entity from outside, as an event that may have written anything would.
    pub(crate) fn edit(
        &mut self,
        id: EntityId,
        time: f64,
        edits_before: u64,
        edit: impl FnOnce(&mut M::State),
    ) {
        let place = self.world.layout.place(id);
        let turn = self.outside_turn(place, time, Count::edit(edits_before));
        let shared = Self::SHARED[self.kind(place)];
        self.take_digests(place, shared);
        edit(&mut self.states[place.index()]);
        let change = Change { id, place, fields: self.changed(place, shared) };
        if change.fields.is_empty() {
            // A prediction may rest on private fields too.
            self.trigger_own(&turn, Change { fields: Fields::ALL, ..change });
        } else {
            self.spread(&turn, change.fields);
        }
        self.refresh_own(&turn, id, place, Fields::ALL);
        self.retry_waiting(&turn, id, place);
        if let Some(dispenser) = &mut self.dispenser {
            (dispenser.stream.since, dispenser.stream.next) = (time, None);
        }
    }

    pub(crate) fn state(&self, id: EntityId) -> &M::State {
        &self.states[self.world.layout.place(id).index()]
    }
}
