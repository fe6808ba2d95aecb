//! Rates that read beyond the neighbours.

use super::{Current, rates};
use crate::program::constants::{Constants, each_handler};
use crate::program::declarations::reaches;
use crate::program::{Clock, Fields, HandlerId, Program, Sight, Trigger, panics};
use crate::region::Region;
use crate::region::clocks::{ClockId, Clocks};
use crate::topology::{EntityId, layout::Place};

/// How many edges far an entity's clock can see now. Most sites around a change often see less far
/// than their kind declares.
#[inline(always)]
pub(super) fn reach<M: Program>(
    region: &Region<M>,
    (handler, clock): (HandlerId, Clock),
    id: EntityId,
    place: Place,
) -> u8 {
    if !M::HAS_FAR_RATES || clock.reach == 1 {
        return 1;
    }
    let (world, states) = (&region.world, region.entities.states.as_slice());
    let sight = Sight::of(world, states, id, place);
    let state = &states[place.index()];
    let reach = || {
        if M::is_enabled(handler.index, state, &world.model) {
            M::rate_reach(handler.index, state, &sight)
        } else {
            0
        }
    };
    // The rate panics too, and reports it.
    panics::catch(reach).unwrap_or(u8::MAX)
}

/// Refreshes every clock that sees beyond its neighbours, and may have read these `fields` of an entity.
#[inline(never)]
pub(super) fn refresh<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    changed: EntityId,
    at: Place,
    fields: Fields,
) {
    let (kind, layout) = (region.entities.kind(at), &region.world.layout);
    let mut watchers = std::mem::take(&mut region.effects.watchers);
    layout.list_owned_watchers(changed, false, &mut watchers);
    if layout.has_loops && layout.owns(at) {
        // An entity is not within its own reach, but may be its own neighbour.
        watchers.push((changed, at, 0));
    }
    for &(id, place, _) in &watchers {
        each_handler!(Clocks of region.entities.kind(place), |handler| {
            if let Trigger::Poisson(clock) = M::declared(handler).trigger
                && reaches(clock.neighbors, kind, fields)
                && reach(region, (handler, clock), id, place) > 1
            {
                for edge in 0..Clocks::<M>::count(&region.world.layout, handler, id) {
                    rates::refresh(region, event, ClockId { handler, id, place, edge }, || None);
                }
            }
        });
    }
    region.effects.watchers = watchers;
}
