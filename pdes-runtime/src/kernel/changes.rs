//! What follows a change to shared fields: ghosts, rates, change handlers and guards.

use super::clocks::Hand;
use super::event::{Action, Change, Changes, Event, Turn};
use super::{Kernel, Mode, each_handler};
use crate::program::declarations::reaches;
use crate::program::traits::shared_by_any;
use crate::program::{Fields, HandlerId, Program, Trigger};
use crate::queue::key::{Count, Rank, Urgency};
use crate::topology::{EntityId, layout::Place};
use smallvec::SmallVec;

type Changed = SmallVec<[Change; 4]>;

/// Visits the indices of some shared fields. The loop is over a constant, so it unrolls.
#[inline(always)]
fn each_field<M: Program>(fields: Fields, mut visit: impl FnMut(usize)) {
    let mut shared = const { shared_by_any(M::KINDS).0 };
    while shared != 0 {
        let field = shared.trailing_zeros() as usize;
        if fields.has(field) {
            visit(field);
        }
        shared &= shared - 1;
    }
}

impl<M: Program> Kernel<M> {
    /// Those of the `written` fields whose changes someone needs to know of.
    #[inline(always)]
    pub(super) fn watched(&self, place: Place, kind: usize, written: Fields) -> Fields {
        let matters = (Self::TRAITS.coupled || Self::TRAITS.change_handlers)
            && (self.compares || !self.world.layout.is_interior(place));
        if matters { Fields(written.0 & Self::SHARED[kind].0) } else { Fields::NONE }
    }

    #[inline(always)]
    pub(super) fn take_digests(&mut self, place: Place, fields: Fields) {
        each_field::<M>(
            fields,
            #[inline(always)]
            |field| self.digests[field] = M::digest_field(&self.states[place.index()], field),
        );
    }

    /// Which of `fields` differ from their digests.
    #[inline(always)]
    pub(super) fn changed(&self, place: Place, fields: Fields) -> Fields {
        let mut changed = Fields::NONE;
        each_field::<M>(
            fields,
            #[inline(always)]
            |field| {
                let differs =
                    self.digests[field] != M::digest_field(&self.states[place.index()], field);
                changed.0 |= u64::from(differs) << field;
            },
        );
        changed
    }

    /// Lands an event's joint writes, and passes on those and its `own` changes.
    #[inline]
    pub(super) fn spread(&mut self, turn: &Turn, own: Fields) {
        let own = Change { id: turn.id, place: turn.place, fields: own };
        if !Self::TRAITS.joint || self.effects.joint.is_empty() {
            self.publish(turn, &[own]);
            return self.notify(turn, own.id, own.place, own.fields);
        }
        let mut changed = Changed::new();
        changed.extend((!own.fields.is_empty()).then_some(own));
        while let Some((id, shared)) = self.effects.joint.pop() {
            changed.extend(self.overwrite(id, shared));
        }
        self.publish(turn, &changed);
        self.notify_all(turn, &changed);
    }

    /// Lands what an event in another region did.
    pub(super) fn mirror(&mut self, turn: &Turn, mut changes: Changes<M>) {
        if self.are_mirrors_inert() {
            return self.overwrite_ghosts(changes);
        }
        let changed: Changed =
            changes.drain(..).filter_map(|(id, shared)| self.overwrite(id, shared)).collect();
        self.keep_changes(changes);
        self.notify_all(turn, &changed);
    }

    /// Whether mirrors change only ghosts, and nothing watches those.
    #[inline(always)]
    pub(super) fn are_mirrors_inert(&self) -> bool {
        !self.compares && !Self::TRAITS.joint
    }

    /// Nothing undoes this: where a protocol speculates, inert mirrors go on a reel instead.
    #[inline(always)]
    fn overwrite_ghosts(&mut self, changes: Changes<M>) {
        for (id, shared) in changes {
            self.overwrite_ghost(self.world.layout.place(id), shared);
        }
    }

    #[inline(always)]
    pub(super) fn overwrite_ghost(&mut self, place: Place, mut shared: M::Shared) {
        M::swap_shared(&mut self.states[place.index()], &mut shared);
        self.effects.spares.keep(shared);
    }

    /// Keeps the allocations of a mirror's list, and of what is left in it.
    #[inline(always)]
    pub(super) fn keep_changes(&mut self, mut changes: Changes<M>) {
        changes.drain(..).for_each(|(_, shared)| self.effects.spares.keep(shared));
        if changes.spilled() {
            self.spare_changes.push(changes);
        }
    }

    /// Swaps in new shared fields.
    #[inline]
    fn overwrite(&mut self, id: EntityId, mut shared: M::Shared) -> Option<Change> {
        let place = self.world.layout.place(id);
        let all = Self::SHARED[self.kind(place)];
        self.take_digests(place, all);
        M::swap_shared(&mut self.states[place.index()], &mut shared);
        if let Some(spare) = self.journal.note_overwritten(id, shared) {
            self.effects.spares.keep(spare);
        }
        let fields = self.changed(place, all);
        (!fields.is_empty()).then_some(Change { id, place, fields })
    }

    #[inline(always)]
    fn publish(&mut self, turn: &Turn, changed: &[Change]) {
        let on_rim = |change: &Change| !self.world.layout.is_interior(change.place);
        if Self::TRAITS.coupled && self.mode != Mode::Sweep && changed.iter().any(on_rim) {
            self.send_mirrors(turn, changed);
        }
    }

    #[inline(never)]
    fn notify_all(&mut self, turn: &Turn, changed: &[Change]) {
        for &change in changed {
            if change.id != turn.id && self.world.layout.owns(change.place) {
                self.refresh_own(turn, change.id, change.place, change.fields);
                self.retry_waiting(turn, change.id, change.place);
            }
            self.notify(turn, change.id, change.place, change.fields);
        }
    }

    /// The change comes in pieces so that it travels in registers.
    #[inline(never)]
    fn notify(&mut self, turn: &Turn, id: EntityId, place: Place, fields: Fields) {
        let change = Change { id, place, fields };
        let kind = self.kind(change.place);
        if Self::TRAITS.change_handlers && self.world.layout.owns(change.place) {
            self.trigger_own(turn, change);
        }
        if !Self::TRAITS.watches || !(Self::TRAITS.change_handlers || self.follows_rates()) {
            return;
        }
        if M::KINDS.len() == 1
            && !Self::TRAITS.change_handlers
            && self.refresh_in_bulk(turn, change)
        {
            return;
        }
        let mut watchers = std::mem::take(&mut self.watchers);
        let layout = &self.world.layout;
        let mut list = |id, edge| {
            let place = layout.place(id);
            if layout.owns(place) {
                watchers.push((id, place, edge));
            }
        };
        if Self::TRAITS.watches_edges {
            layout.shape.each_edge_to(change.id, list);
        } else {
            layout.shape.each_watcher(change.id, |id| list(id, 0));
        }
        if self.prefetches() && self.follows_rates() {
            self.prefetch_watchers(change.id, &watchers);
        }
        for (id, place, edge) in watchers.drain(..) {
            self.prefetch_share();
            each_handler!(self.kind(place), |handler| match Self::declared(handler).trigger {
                Trigger::Poisson(clock) if reaches(clock.neighbors, kind, change.fields) => {
                    let hand =
                        Hand { handler, id, place, edge: if clock.per_edge { edge } else { 0 } };
                    self.refresh(turn, hand, || Some((change.id, change.place)));
                }
                Trigger::Change { neighbors, .. } if reaches(neighbors, kind, change.fields) => {
                    self.trigger(turn, change.id, id, handler, Some(edge));
                }
                _ => {}
            });
        }
        self.watchers = watchers;
    }

    #[inline]
    pub(super) fn trigger_own(&mut self, turn: &Turn, change: Change) {
        each_handler!(self.kind(change.place), |handler| {
            if matches!(Self::declared(handler).trigger, Trigger::Change { own, .. } if own.meets(change.fields))
            {
                self.trigger(turn, change.id, change.id, handler, None);
            }
        });
    }

    #[inline]
    fn trigger(
        &mut self,
        turn: &Turn,
        changed: EntityId,
        entity: EntityId,
        handler: HandlerId,
        edge: Option<u32>,
    ) {
        let urgency = Urgency::of(Self::declared(handler).priority);
        let key =
            turn.child(Rank::new(urgency, changed, Count::handler(handler.index, entity.0)), edge);
        self.push_step(Event {
            key,
            entity,
            action: Action::Change { handler: handler.index as u16, edge },
        });
    }
}
