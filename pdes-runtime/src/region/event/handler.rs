//! Runs a handler, and everything that follows from it at once.

use super::changes::{self, Change, Digests};
use super::trace::{Outcome, count};
use super::{Current, bursts, effects, guards, rates};
use crate::program::constants::Constants;
use crate::program::{Fields, HandlerId, Program, Scope};
use crate::region::Region;
use crate::region::clocks::ClockId;
use crate::region::entities::Call;
use crate::region::undo::Flags;
use crate::topology::EntityId;

/// Runs a timer, Poisson or change handler.
#[inline(never)]
pub(crate) fn run<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    index: usize,
    subject: Option<u32>,
) {
    let handler = HandlerId { kind: region.entities.kind(event.place), index };
    let call = Call { subject, ..event.call(handler) };
    run_fully(region, event, call, |state, scope| M::handle(index, state, scope));
}

/// Runs the handler of a message.
#[inline(never)]
pub(super) fn receive<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    sender: EntityId,
    message: M::Message,
) {
    let call = Call { sender, ..event.call(M::receiver(&message)) };
    run_fully(region, event, call, |state, scope| M::receive(message, state, scope));
}

/// Runs a Poisson handler in a model where nothing reacts to changes, and tells no ghost of them.
pub(crate) fn run_unwatched<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    handler: HandlerId,
) {
    let call = event.call(handler);
    run_locally(region, event, call, |state, scope| M::handle(handler.index, state, scope));
}

/// What a handler has done to its entity.
struct Done {
    /// The shared fields that have new values, of those that anything watches.
    changed: Fields,
    has_new_status: bool,
}

#[inline(always)]
fn run_fully<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    call: Call<'_>,
    body: impl FnOnce(&mut M::State, &mut Scope<'_, M>),
) {
    let (id, place, writes) = (event.id, event.place, M::declared(call.handler).writes);
    let done = run_locally(region, event, call, body);
    let spares_neighbors = const { M::HAS_LONE_WATCHER && M::HAS_JOINT_STEPS }
        && std::mem::take(&mut region.effects.spares_neighbors);
    let Some(Done { changed, has_new_status }) = done else { return };
    if spares_neighbors {
        changes::update_ghosts(region, event, &[Change { id, place, fields: changed }]);
    } else if const { M::IS_COUPLED || M::HAS_CHANGE_HANDLERS }
        && (!changed.is_empty() || (M::HAS_JOINT_STEPS && !region.effects.joint.is_empty()))
    {
        changes::spread(region, event, changed);
    }
    if const { M::HAS_CLOCKS && M::RETIRES } && has_new_status {
        rates::restart_clocks(region, event);
    } else {
        rates::refresh_entity(region, event, id, place, writes);
    }
    guards::retry(region, event, id, place);
}

/// Calls the handler, counts the event and carries out its effects. `None` after a fault.
#[inline(always)]
fn run_locally<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    call: Call<'_>,
    body: impl FnOnce(&mut M::State, &mut Scope<'_, M>),
) -> Option<Done> {
    let (handler, place) = (call.handler, event.place);
    let declared = M::declared(handler);
    if let Some(log) = event.undo_log() {
        log.save_entity(&mut region.entities, &region.world.layout, place, declared);
    }
    let shared = Fields(declared.writes.0 & M::SHARED[handler.kind].0);
    let watched = if changes::are_watched(region, place) { shared } else { Fields::NONE };
    let digests = Digests::of::<M>(&region.entities.states[place.index()], watched);
    // Found once, the edges serve every look at a neighbour.
    let edges =
        (M::IS_COUPLED && declared.looks()).then(|| region.world.layout.edges(event.id, place));
    region.entities.call(&region.world, Call { edges, ..call }, &mut region.effects, body);
    if M::HAS_BURSTS {
        bursts::end(region, event);
    }
    if M::HOSTS
        && let Some(log) = event.undo_log()
    {
        log.save_table(&mut region.entities.states[place.index()]);
    }
    if region.effects.breach.is_some() {
        effects::refuse(region, event, handler);
        return None;
    }
    let changed = digests.changed::<M>(&region.entities.states[place.index()]);
    if M::IS_COUPLED && !(if watched.is_empty() { shared } else { changed }).is_empty() {
        event.flag(Flags::CHANGED);
    }
    count(region, event, handler, Outcome::Ran(changed));
    Some(Done { changed, has_new_status: effects::apply(region, event, handler) })
}

/// Follows a handler that an executor has called and counted itself, for a clock that fired at `now`.
/// Such a handler can only add to outputs, set timers, or fail.
#[inline(always)]
pub(crate) fn conclude<M: Program>(region: &mut Region<M>, clock: ClockId, now: f64) {
    let effects = &mut region.effects;
    if effects.breach.is_some()
        || (M::HAS_RECORDS && !effects.records.is_empty())
        || (M::HAS_TIMERS && !effects.timers.is_empty())
    {
        conclude_as_event(region, clock, now);
    } else if !effects.terms.is_empty() {
        region.outputs.post(&mut effects.terms, now);
    }
}

#[cold]
fn conclude_as_event<M: Program>(region: &mut Region<M>, clock: ClockId, now: f64) {
    let event = &mut Current::new(&region.seed, clock.key::<M>(now), clock.id, clock.place);
    if region.effects.breach.is_some() {
        effects::refuse(region, event, clock.handler);
    } else {
        effects::apply(region, event, clock.handler);
    }
}
