//! What follows a change to shared fields: ghosts, rates, change handlers and guards.

use super::clocks::Hand;
use super::event::{Action, Changes, Event, Turn};
use super::setup::Draw;
use super::{Kernel, Mode, each_handler, guard};
use crate::program::declarations::reaches;
use crate::program::sight::{Others, Sight};
use crate::program::traits::shared_by_any;
use crate::program::{Fields, HandlerId, Program, Trigger};
use crate::queue::key::{Count, Rank, Urgency};
use crate::topology::pattern::Pattern;
use crate::topology::{EntityId, layout::Place};
use smallvec::SmallVec;

/// An entity whose shared fields an event has changed.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub(super) id: EntityId,
    pub(super) place: Place,
    fields: Fields,
}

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
        if changes.spilled() {
            self.spare_changes.push(changes);
        }
        self.notify_all(turn, &changed);
    }

    /// Whether mirrors change only ghosts, and nothing watches those.
    #[inline(always)]
    pub(super) fn are_mirrors_inert(&self) -> bool {
        !self.compares && !Self::TRAITS.joint
    }

    #[inline(always)]
    pub(super) fn overwrite_ghosts(&mut self, changes: Changes<M>) {
        for (id, mut shared) in changes {
            M::swap_shared(&mut self.states[self.world.layout.place(id).index()], &mut shared);
            self.journal.note_overwritten(id, shared);
        }
    }

    /// Swaps in new shared fields.
    #[inline]
    fn overwrite(&mut self, id: EntityId, mut shared: M::Shared) -> Option<Change> {
        let place = self.world.layout.place(id);
        let all = Self::SHARED[self.kind(place)];
        self.take_digests(place, all);
        M::swap_shared(&mut self.states[place.index()], &mut shared);
        self.journal.note_overwritten(id, shared);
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
        layout.shape.each_watcher(change.id, |id, edge| {
            let place = layout.place(id);
            if layout.owns(place) {
                watchers.push((id, place, edge));
            }
        });
        for (id, place, edge) in watchers.drain(..) {
            each_handler!(self.kind(place), |handler| match Self::declared(handler).trigger {
                Trigger::Poisson(clock) if reaches(clock.neighbors, kind, change.fields) => {
                    self.refresh(
                        turn,
                        Hand { handler, id, place, edge: if clock.per_edge { edge } else { 0 } },
                    );
                }
                Trigger::Change { neighbors, .. } if reaches(neighbors, kind, change.fields) => {
                    self.trigger(turn, change.id, id, handler, Some(edge));
                }
                _ => {}
            });
        }
        self.watchers = watchers;
    }

    /// A quicker way to refresh the neighbours' rates in the bulk of a square or cubic lattice.
    /// False if it does not apply; refreshing again what it has done is harmless.
    #[inline(always)]
    fn refresh_in_bulk(&mut self, turn: &Turn, change: Change) -> bool {
        match self.world.layout.edges_in_bulk(change.id, change.place) {
            Some(edges) if edges.ids.len() == 4 => {
                self.refresh_around(turn, change, Pattern::<4>::of(&edges))
            }
            Some(edges) if edges.ids.len() == 6 => {
                self.refresh_around(turn, change, Pattern::<6>::of(&edges))
            }
            _ => false,
        }
    }

    #[inline(always)]
    fn refresh_around<const N: usize>(
        &mut self,
        turn: &Turn,
        change: Change,
        pattern: Pattern<N>,
    ) -> bool {
        let (id_shift, mut done) =
            (change.id.0.wrapping_sub(change.place.0), !Self::TRAITS.retires);
        let neighbor = |k: usize| {
            pattern.site(change.place.0.wrapping_add(pattern.site(0, 0).2.places[k]), id_shift)
        };
        for index in 0..M::KINDS[0].handlers.len() {
            let handler = HandlerId { kind: 0, index };
            let Trigger::Poisson(clock) = Self::declared(handler).trigger else { continue };
            let (Draw::RejectionFree { bound } | Draw::Dispensed { bound }) = self.draw(handler)
            else {
                continue;
            };
            done &= !clock.per_edge;
            if !done || !reaches(clock.neighbors, 0, change.fields) {
                continue;
            }
            let (world, states) = (&self.world, self.states.as_slice());
            let rates = guard::catch(move || {
                let mut rates = [0.0; N];
                for (k, rate) in rates.iter_mut().enumerate() {
                    let (id, place, edges) = neighbor(k);
                    let sight = Sight {
                        world,
                        id,
                        place,
                        others: Others::all(states),
                        subject: None,
                        edges: Some(edges),
                    };
                    *rate = M::rate(index, &states[place.index()], &sight);
                }
                rates
            });
            let Some(rates) =
                rates.ok().filter(|rates| rates.iter().all(|rate| (0.0..=bound).contains(rate)))
            else {
                return false;
            };
            for (k, rate) in rates.into_iter().enumerate() {
                let (id, place, _) = neighbor(k);

                self.set_rate(turn, Hand { handler, id, place, edge: 0 }, rate);
            }
        }
        done
    }

    /// Whether some clock must hear of changes, which a thinned one need not.
    #[inline(always)]
    pub(super) fn follows_rates(&self) -> bool {
        !self.rates.is_empty() || self.dispenser.is_some()
    }

    #[inline]
    fn trigger_own(&mut self, turn: &Turn, change: Change) {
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
