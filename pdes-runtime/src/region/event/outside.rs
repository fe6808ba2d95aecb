//! What changes a region without being an event: the start of a run or of an epoch, and edits from Rust.

use super::changes::{self, Change, Digests};
use super::{Current, effects, guards, rates};
use crate::numeric::thinning::Thinned;
use crate::program::constants::Constants;
use crate::program::traits::all_handlers;
use crate::program::{Fields, Handler, HandlerId, Program, Status, Trigger};
use crate::queue::key::{Count, Key, Rank, Urgency};
use crate::region::Region;
use crate::region::setup::Draw;
use crate::topology::{EntityId, layout::Place};

/// Stands for the current event. Its key comes before every event at `time`.
#[inline(always)]
pub(crate) fn event<M: Program>(
    region: &Region<M>,
    place: Place,
    time: f64,
    count: Count,
) -> Current<'static, M> {
    let id = region.world.layout.id(place);
    Current::new(&region.seed, Key::root(time, Rank::new(Urgency::OUTSIDE, id, count)), id, place)
}

/// Runs each entity's start handlers, and then starts its clocks.
pub(crate) fn start<M: Program>(region: &mut Region<M>) {
    if const { M::HAS_ONE_KIND && M::HAS_CLOCKS } && start_thinned_clocks(region) {
        return;
    }
    start_each(region, 0.0, |_| true);
}

/// Draws every clock afresh, and counts messages from the epoch's number.
pub(in crate::region) fn begin_epoch<M: Program>(region: &mut Region<M>, number: u64, now: f64) {
    let first = Count::sent_before_epoch(number);
    region.entities.columns.sent.iter_mut().for_each(|sent| *sent = first.max(*sent));
    if M::HAS_CLOCKS {
        // With no rate on record, a clock draws a time even if its rate is as it was.
        region.clocks.rates.fill(0.0);
        for place in region.world.layout.own() {
            rates::restart_clocks(region, &mut event(region, place, now, Count::FIRST_DRAW));
        }
    }
}

/// A start at any time, in which only the entities that `have_rates` start their clocks.
#[inline(always)]
pub(crate) fn start_each<M: Program>(
    region: &mut Region<M>,
    now: f64,
    have_rates: impl Fn(Place) -> bool,
) {
    for place in region.world.layout.own().filter(|&place| M::TRAITS.starts || have_rates(place)) {
        start_entity(region, place, now, have_rates(place));
        if region.outputs.fault.is_some() {
            break;
        }
    }
}

fn start_entity<M: Program>(region: &mut Region<M>, place: Place, now: f64, has_rates: bool) {
    let kind = region.entities.kind(place);
    for (index, declared) in M::KINDS[kind].handlers.iter().enumerate() {
        if const { M::TRAITS.starts }
            && matches!(declared.trigger, Trigger::Start)
            && region.entities.status(&region.world.layout, place) != Status::Finished
        {
            let handler = HandlerId { kind, index };
            let event = &mut event(region, place, now, Count::start(index));
            let Region { world, entities, effects, .. } = region;
            entities.call(world, event.call(handler), effects, |state, scope| {
                M::handle(index, state, scope);
            });
            if region.effects.breach.is_some() {
                effects::refuse(region, event, handler);
            } else {
                effects::apply(region, event, handler);
            }
        }
    }
    if M::HAS_CLOCKS && has_rates {
        rates::restart_clocks(region, &mut event(region, place, now, Count::FIRST_DRAW));
    }
}

/// Makes the same first draws with vectors, if all that starts is thinned clocks. Returns whether it did.
fn start_thinned_clocks<M: Program>(region: &mut Region<M>) -> bool {
    let Region { world, clocks, outputs, seed, .. } = region;
    let is_plain = |(handler, declared): (HandlerId, &Handler)| match declared.trigger {
        Trigger::Poisson(clock) => {
            !clock.per_edge && matches!(clocks.draw(handler), Draw::Thinned { .. })
        }
        trigger => !matches!(trigger, Trigger::Start),
    };
    if !all_handlers(M::KINDS).all(is_plain) {
        return false;
    }
    for (handler, _) in all_handlers(M::KINDS) {
        if let Draw::Thinned { bound } = clocks.draw(handler) {
            let clock = Thinned::new(seed, handler.index, 0, bound);
            let is_precise = clocks.queue.start_thinned(&world.layout, handler.index, &clock);
            outputs.statistics.imprecise |= !is_precise;
        }
    }
    true
}

/// Changes an owned entity, as an event that may have written anything would.
pub(crate) fn edit<M: Program>(
    region: &mut Region<M>,
    id: EntityId,
    time: f64,
    edits_before: u64,
    edit: impl FnOnce(&mut M::State),
) {
    let place = region.world.layout.place(id);
    let event = &mut event(region, place, time, Count::edit(edits_before));
    let shared = M::SHARED[region.entities.kind(place)];
    let state = &mut region.entities.states[place.index()];
    let digests = Digests::of::<M>(state, shared);
    edit(state);
    let fields = digests.changed::<M>(state);
    if fields.is_empty() {
        // A prediction may rest on private fields too.
        changes::trigger_own(region, event, Change { id, place, fields: Fields::ALL });
    } else {
        changes::spread(region, event, fields);
    }
    rates::refresh_entity(region, event, id, place, Fields::ALL);
    guards::retry(region, event, id, place);
    if let Some(dispenser) = region.clocks.dispenser_mut() {
        dispenser.restart(time);
    }
}
