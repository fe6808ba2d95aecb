//! Keeps Poisson clocks up to date with their rates.

use super::sums::Stale;
use super::{Current, schedule, sums, varying};
use crate::dispenser::{Dispenser, Selector};
use crate::numeric::random::Random;
use crate::numeric::thinning::{Draws, Thinned};
use crate::program::constants::{Constants, each_handler};
use crate::program::declarations::reaches;
use crate::program::effects::Breach;
use crate::program::sight::{Sight, Subject};
use crate::program::{Clock, Fields, HandlerId, Program, Status, Trigger};
use crate::region::Region;
use crate::region::clocks::{ClockId, Clocks};
use crate::region::entities::checked_rate;
use crate::region::setup::Draw;
use crate::topology::pattern::Pattern;
use crate::topology::{
    EntityId,
    layout::{Edges, Place},
};

/// Says where a clock's edge ends, if the caller knows. See [`checked_rate`] for why it is a closure.
pub(super) trait End: FnOnce() -> Option<(EntityId, Place)> {}

impl<F: FnOnce() -> Option<(EntityId, Place)>> End for F {}

#[inline(always)]
pub(super) fn try_rate<M: Program>(
    region: &Region<M>,
    clock: ClockId,
    bound: f64,
    end: impl End,
) -> Result<f64, Breach> {
    let (world, states) = (&region.world, region.entities.states.as_slice());
    let ClockId { handler, id, place, .. } = clock;
    let subject = clock.subject::<M>().map(|edge| Subject { edge, end: end() });
    // In the bulk of a square lattice, loops over the neighbours unroll.
    if const { M::HAS_ONE_KIND && M::WATCHES }
        && subject.is_none()
        && let Some(edges) = world.layout.edges_in_bulk(id, place)
        && edges.ids.len() == 4
    {
        let pattern = Pattern::<4>::of(&edges);
        let (_, _, edges) = pattern.site(place.0, id.0.wrapping_sub(place.0));
        return checked_rate(handler, bound, move || {
            (&states[place.index()], Sight::with_edges(world, states, id, place, edges))
        });
    }
    let sight = Sight { subject, ..Sight::of(world, states, id, place) };
    checked_rate(handler, bound, move || (&states[place.index()], sight))
}

/// The rate at an attempt. In the bulk of a lattice, one that looks along an edge or beyond it finds
/// every site by one stencil.
#[inline(always)]
pub(super) fn attempted_rate<M: Program>(
    region: &Region<M>,
    clock: ClockId,
    end: impl End,
) -> Result<f64, Breach> {
    let (world, states) = (&region.world, region.entities.states.as_slice());
    let (ClockId { handler, id, place, .. }, bound) = (clock, region.clocks.bound(clock.handler));
    if const { M::WATCHES_EDGES || M::HAS_FAR_RATES }
        && let Some(stencil) = world.layout.bulk_stencil(id, place)
    {
        let offsets = stencil.offsets.as_slice();
        let edges = Edges { id_base: id.0, ids: offsets, place_base: place.0, places: offsets };
        let subject = clock.subject::<M>().map(|edge| Subject { edge, end: None });
        let sight = Sight {
            subject,
            bulk: Some(stencil),
            ..Sight::with_edges(world, states, id, place, edges)
        };
        return checked_rate(handler, bound, move || (&states[place.index()], sight));
    }
    try_rate(region, clock, bound, end)
}

/// The clock's rate, for callers that are not on the path of every event.
#[inline(never)]
pub(crate) fn rate_of<M: Program>(
    region: &Region<M>,
    clock: ClockId,
    bound: f64,
) -> Result<f64, Breach> {
    try_rate(region, clock, bound, || None)
}

/// The clock's rate. If that is a fault, it is reported and taken for zero.
#[inline(always)]
pub(super) fn rate<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    clock: ClockId,
    bound: f64,
    end: impl End,
) -> f64 {
    try_rate(region, clock, bound, end).unwrap_or_else(|breach| {
        event.fail(&mut region.outputs, clock.id, clock.handler, breach);
        0.0
    })
}

#[inline(always)]
pub(super) fn draw_attempt(seed: &Random, clock: ClockId, bound: f64, now: f64) -> Draws {
    Thinned::new(seed, clock.handler.index, clock.edge, bound).attempt(clock.id.0, now)
}

/// The bound of a clock that follows its rate. A thinned one does not.
#[inline(always)]
fn followed_bound<M: Program>(clocks: &Clocks<M>, handler: HandlerId) -> Option<f64> {
    match clocks.draw(handler) {
        Draw::RejectionFree { bound } | Draw::Dispensed { bound } => Some(bound),
        Draw::None | Draw::Thinned { .. } | Draw::Varying => None,
    }
}

/// Brings a clock up to date with its rate.
#[inline(always)]
pub(super) fn refresh<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    clock: ClockId,
    end: impl End,
) {
    if M::HAS_VARYING_RATES && region.clocks.draw(clock.handler) == Draw::Varying {
        return varying::redraw(region, event, clock);
    }
    let Some(bound) = followed_bound(&region.clocks, clock.handler) else { return };
    let is_active = region.entities.status(&region.world.layout, clock.place) == Status::Active;
    let rate = if is_active { rate(region, event, clock, bound, end) } else { 0.0 };
    set_rate(region, event, clock, rate);
}

/// The same, out of line.
#[inline(never)]
pub(super) fn refresh_clock<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    clock: ClockId,
) {
    refresh(region, event, clock, || None);
}

#[inline(always)]
fn set_rate<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    clock: ClockId,
    rate: f64,
) {
    let mut due = region.clocks.event(&region.world.layout, clock, f64::INFINITY);
    if let Some(dispenser) = region.clocks.dispenser_mut() {
        dispenser.selector.set(due.slot, rate);
    } else if region.clocks.rates[due.slot as usize] != rate {
        // The new time comes from a stream that is named by the event and the clock.
        let wait = due.stream(&event.random).exponential(1.0) / rate.abs();
        due.time = schedule::after(&mut region.outputs, event, wait);
        schedule::set(&mut region.clocks, event, due);
        region.clocks.rates[due.slot as usize] = rate;
    }
}

/// Refreshes the entity's clocks whose rates read any of its `written` fields.
#[inline(always)]
pub(super) fn refresh_entity<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    id: EntityId,
    place: Place,
    written: Fields,
) {
    if M::HAS_CLOCKS && region.clocks.follows_rates() {
        refresh_readers(region, event, id, place, written);
    }
}

#[inline(never)]
fn refresh_readers<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    id: EntityId,
    place: Place,
    written: Fields,
) {
    let stale = refresh_each(region, event, id, place, |clock| clock.own.meets(written));
    if M::SUMS_RATES {
        sums::refresh_entity(region, event, (id, place), stale, written);
    }
}

/// Refreshes those of an entity's clocks whose declarations make them stale. Where rates are summed,
/// it only says which sums are.
#[inline(always)]
pub(crate) fn refresh_each<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    id: EntityId,
    place: Place,
    is_stale: impl Fn(Clock) -> bool,
) -> Stale {
    let mut stale = Stale::default();
    each_handler!(Clocks of region.entities.kind(place), |handler| {
        if matches!(M::declared(handler).trigger, Trigger::Poisson(clock) if is_stale(clock)) {
            if region.clocks.sums_rates() {
                stale.add::<M>(handler);
            } else {
                for edge in 0..Clocks::<M>::count(&region.world.layout, handler, id) {
                    refresh(region, event, ClockId { handler, id, place, edge }, || None);
                }
            }
        }
    });
    stale
}

/// Starts or stops all the clocks of the event's entity, as its status says.
pub(crate) fn restart_clocks<M: Program>(region: &mut Region<M>, event: &mut Current<'_, M>) {
    let kind = region.entities.kind(event.place);
    if region.clocks.dispenser().is_some_and(Dispenser::is_attempting) {
        return;
    }
    if M::SUMS_RATES && region.clocks.sums_rates() {
        return sums::refresh_entity(
            region,
            event,
            (event.id, event.place),
            Stale::all::<M>(kind),
            Fields::NONE,
        );
    }
    let is_active = region.entities.status(&region.world.layout, event.place) == Status::Active;
    for handler in (0..M::KINDS[kind].handlers.len()).map(|index| HandlerId { kind, index }) {
        for edge in 0..Clocks::<M>::count(&region.world.layout, handler, event.id) {
            let clock = event.clock(handler, edge);
            match region.clocks.draw(handler) {
                Draw::None => {}
                Draw::Thinned { bound } => {
                    let mut time = f64::INFINITY;
                    if is_active {
                        let wait = draw_attempt(&region.seed, clock, bound, event.now()).wait;
                        time = schedule::after(&mut region.outputs, event, wait);
                    }
                    schedule::set_clock(region, event, clock, time);
                }
                _ => refresh_clock(region, event, clock),
            }
        }
    }
}

/// A quicker way to refresh the rates around a site that has `changed`, in the bulk of a lattice of
/// one kind. False if it does not apply; refreshing again what it has done is harmless.
#[inline(always)]
pub(super) fn refresh_in_bulk<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    id: EntityId,
    place: Place,
    changed: Fields,
) -> bool {
    let Some(edges) = region.world.layout.edges_in_bulk(id, place) else { return false };
    let site = (place, id.0.wrapping_sub(place.0));
    match edges.ids.len() {
        4 => refresh_around(Pattern::<4>::of(&edges), region, event, site, changed),
        2 => refresh_around(Pattern::<2>::of(&edges), region, event, site, changed),
        6 => refresh_around(Pattern::<6>::of(&edges), region, event, site, changed),
        _ => false,
    }
}

#[inline(always)]
fn refresh_around<M: Program, const N: usize>(
    pattern: Pattern<N>,
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    (place, id_shift): (Place, u32),
    changed: Fields,
) -> bool {
    let Edges { ids, places: steps, .. } = pattern.site(0, 0).2;
    let neighbor = |k: usize| {
        pattern.site(
            place.0.wrapping_add(steps[k]),
            id_shift.wrapping_add(ids[k]).wrapping_sub(steps[k]),
        )
    };
    for (index, declared) in M::KINDS[0].handlers.iter().enumerate() {
        let handler = HandlerId { kind: 0, index };
        let Trigger::Poisson(clock) = declared.trigger else { continue };
        let Some(bound) = followed_bound(&region.clocks, handler) else { continue };
        if !reaches(clock.neighbors, 0, changed) {
            continue;
        }
        // All the rates come first, so that their loads overlap.
        let (world, states, mut rates) = (&region.world, &*region.entities.states, [0.0; N]);
        for (k, rate) in rates.iter_mut().enumerate() {
            let (id, place, edges) = neighbor(k);
            let view =
                || (&states[place.index()], Sight::with_edges(world, states, id, place, edges));
            let is_valid = if M::SUMS_RATES && region.clocks.sums_rates() {
                sums::each_rate(&region.clocks, 0, false, view, |_, term| *rate += term).is_ok()
            } else {
                checked_rate(handler, bound, view).map(|checked| *rate = checked).is_ok()
            };
            if !is_valid {
                return false;
            }
        }
        let clock =
            |k: usize| ClockId { handler, id: neighbor(k).0, place: neighbor(k).1, edge: 0 };
        let mut slots = [0; N];
        for (k, slot) in slots.iter_mut().enumerate() {
            *slot = region.clocks.slot(&world.layout, clock(k));
        }
        match region.clocks.dispenser_mut() {
            Some(dispenser) => dispenser.selector.set_each::<N>(|k| (slots[k], rates[k])),
            None => (0..N).for_each(|k| set_rate(region, event, clock(k), rates[k])),
        }
        if region.clocks.sums_rates() {
            break;
        }
    }
    true
}
