//! What follows a change to shared fields: ghosts, rates, change handlers and guards.

use super::sums::Stale;
use super::{Current, far_rates, ghosts, guards, rates, schedule, sums};
use crate::program::constants::{Constants, each_handler};
use crate::program::declarations::reaches;
use crate::program::traits::shared_by_any;
use crate::program::{Fields, HandlerId, Program, Trigger};
use crate::queue::key::{Count, Rank, Urgency};
use crate::region::clocks::ClockId;
use crate::region::pending::{Action, Changes, Triggered};
use crate::region::{PARALLEL, Region, prefetch};
use crate::topology::{EntityId, layout::Place};
use smallvec::SmallVec;

/// An entity whose shared fields an event has changed.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub(super) id: EntityId,
    pub(super) place: Place,
    pub(super) fields: Fields,
}

type Changed = SmallVec<[Change; 4]>;

/// The digests of some shared fields, by which a change to them is noticed.
pub(super) struct Digests {
    fields: Fields,
    digests: [u64; 64],
}

impl Digests {
    #[inline(always)]
    pub(super) fn of<M: Program>(state: &M::State, fields: Fields) -> Self {
        let mut digests = [0; 64];
        each_field::<M>(
            fields,
            #[inline(always)]
            |field| digests[field] = M::digest_field(state, field),
        );
        Self { fields, digests }
    }

    #[inline(always)]
    pub(super) fn changed<M: Program>(&self, state: &M::State) -> Fields {
        let mut changed = Fields::NONE;
        each_field::<M>(
            self.fields,
            #[inline(always)]
            |field| {
                let differs = self.digests[field] != M::digest_field(state, field);
                changed.0 |= u64::from(differs) << field;
            },
        );
        changed
    }
}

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

/// Whether anything needs to know of changes to this entity.
#[inline(always)]
pub(super) fn are_watched<M: Program>(region: &Region<M>, place: Place) -> bool {
    (M::IS_COUPLED || M::HAS_CHANGE_HANDLERS)
        && (region.observes_changes() || !region.world.layout.is_interior(place))
}

/// Lands an event's joint writes, and passes on those and the changes to its `own` entity.
#[inline]
pub(super) fn spread<M: Program>(region: &mut Region<M>, event: &mut Current<'_, M>, own: Fields) {
    let own = Change { id: event.id, place: event.place, fields: own };
    if M::HAS_JOINT_STEPS && !region.effects.joint.is_empty() {
        return spread_jointly(region, event, own);
    }
    update_ghosts(region, event, &[own]);
    notify(region, event, own.id, own.place, own.fields);
}

fn spread_jointly<M: Program>(region: &mut Region<M>, event: &mut Current<'_, M>, own: Change) {
    let mut changed = Changed::new();
    if !own.fields.is_empty() {
        changed.push(own);
    }
    while let Some((id, shared)) = region.effects.joint.pop() {
        overwrite(region, event, id, shared, &mut changed);
    }
    update_ghosts(region, event, &changed);
    notify_all(region, event, &changed);
}

#[inline(always)]
pub(super) fn update_ghosts<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    all: &[Change],
) {
    let layout = &region.world.layout;
    if PARALLEL && M::IS_COUPLED && all.iter().any(|change| !layout.is_interior(change.place)) {
        ghosts::send_updates(region, event, all.iter().map(|change| (change.id, change.place)));
    }
}

/// Lands what an event in another region did.
pub(super) fn take_update<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    mut changes: Changes<M>,
) {
    let mut changed = Changed::new();
    for (id, shared) in changes.drain(..) {
        if are_updates_inert(region) {
            // Nothing undoes this: a speculating executor keeps inert updates in its ghost history.
            ghosts::overwrite(region, id, shared);
        } else {
            overwrite(region, event, id, shared, &mut changed);
        }
    }
    region.pending.recycle(changes, &mut region.effects.spares);
    notify_all(region, event, &changed);
}

/// Whether ghost updates change only ghosts, and nothing reacts to those.
#[inline(always)]
pub(crate) fn are_updates_inert<M: Program>(region: &Region<M>) -> bool {
    !M::HAS_JOINT_STEPS && !region.observes_changes()
}

/// Swaps in new shared fields, and adds the entity to `changed` if they differ.
#[inline]
fn overwrite<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    id: EntityId,
    mut shared: M::Shared,
    changed: &mut Changed,
) {
    let place = region.world.layout.place(id);
    let all = M::SHARED[region.entities.kind(place)];
    let state = &mut region.entities.states[place.index()];
    let digests = Digests::of::<M>(state, all);
    M::swap_shared(state, &mut shared);
    let fields = digests.changed::<M>(state);
    let spare = match event.undo_log() {
        Some(log) => log.save_overwritten(id, shared),
        None => Some(shared),
    };
    if let Some(spare) = spare {
        region.effects.spares.keep(spare);
    }
    if !fields.is_empty() {
        changed.push(Change { id, place, fields });
    }
}

#[inline(never)]
fn notify_all<M: Program>(region: &mut Region<M>, event: &mut Current<'_, M>, all: &[Change]) {
    for &Change { id, place, fields } in all {
        if M::HAS_JOINT_STEPS && id != event.id && region.world.layout.owns(place) {
            rates::refresh_entity(region, event, id, place, fields);
            guards::retry(region, event, id, place);
        }
        notify(region, event, id, place, fields);
    }
}

/// Tells the rates and change handlers that watch an entity. The change comes in pieces, so that it
/// travels in registers.
#[inline(always)]
fn notify<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    id: EntityId,
    place: Place,
    fields: Fields,
) {
    if M::HAS_CHANGE_HANDLERS && region.world.layout.owns(place) {
        trigger_own(region, event, Change { id, place, fields });
    }
    let is_left_to_bonds =
        const { M::SUMS_RATES && !M::TRAITS.entity_rates_watch } && sums::has_bonds(region);
    if M::WATCHES
        && (M::HAS_CHANGE_HANDLERS || (region.clocks.follows_rates() && !is_left_to_bonds))
    {
        notify_neighbors(region, event, id, place, fields);
    }
    if M::HAS_FAR_RATES && region.clocks.follows_rates() {
        far_rates::refresh(region, event, id, place, fields);
    }
}

#[inline(never)]
fn notify_neighbors<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    changed: EntityId,
    at: Place,
    fields: Fields,
) {
    if const {
        M::HAS_ONE_KIND
            && !M::HAS_CHANGE_HANDLERS
            && !M::WATCHES_EDGES
            && !M::RETIRES
            && !M::HAS_VARYING_RATES
    } && rates::refresh_in_bulk(region, event, changed, at, fields)
    {
        return;
    }
    let (kind, layout) = (region.entities.kind(at), &region.world.layout);
    let mut watchers = std::mem::take(&mut region.effects.watchers);
    layout.list_owned_watchers(changed, M::WATCHES_EDGES, &mut watchers);
    for &(id, place, edge) in &watchers {
        prefetch::next_watcher(region);
        let mut stale = Stale::default();
        each_handler!(Watchers of region.entities.kind(place), |handler| {
            match M::declared(handler).trigger {
                Trigger::Poisson(clock)
                    if M::HAS_CLOCKS
                        && reaches(clock.neighbors, kind, fields)
                        && far_rates::reach(region, (handler, clock), id, place) == 1 =>
                {
                    if region.clocks.sums_rates() {
                        stale.add::<M>(handler);
                    } else if region.clocks.follows_rates() {
                        let clock = ClockId { handler, id, place, edge: if clock.per_edge { edge } else { 0 } };
                        rates::refresh(region, event, clock, || Some((changed, at)));
                    }
                }
                Trigger::Change { neighbors, .. } if M::HAS_CHANGE_HANDLERS && reaches(neighbors, kind, fields) => {
                    trigger(region, event, changed, id, handler, Some(edge));
                }
                _ => {}
            }
        });
        if M::SUMS_RATES && region.clocks.follows_rates() {
            if stale.own {
                sums::refresh_own(region, event, id, place);
            }
            if M::WATCHES_EDGES && stale.edges && !sums::has_bonds(region) {
                sums::refresh_edge(region, event, (id, place), edge, (changed, at));
            }
        }
    }
    region.effects.watchers = watchers;
}

/// Triggers the entity's change handlers that watch its own fields.
#[inline]
pub(super) fn trigger_own<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    Change { id, place, fields }: Change,
) {
    each_handler!(Watchers of region.entities.kind(place), |handler| {
        if matches!(M::declared(handler).trigger, Trigger::Change { own, .. } if own.meets(fields)) {
            trigger(region, event, id, id, handler, None);
        }
    });
}

#[inline]
fn trigger<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    changed: EntityId,
    watcher: EntityId,
    handler: HandlerId,
    edge: Option<u32>,
) {
    let urgency = Urgency::of(M::declared(handler).priority);
    let rank = Rank::new(urgency, changed, Count::handler(handler.index, watcher.0));
    let key = event.child(rank, edge);
    let action = Action::Triggered(Triggered::Change { handler: handler.index as u16, edge });
    schedule::in_step(&mut region.pending, event, key, watcher, action);
}
