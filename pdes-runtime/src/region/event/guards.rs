//! Asks the guards which of an entity's waiting messages they accept.

use super::{Current, schedule};
use crate::program::constants::Constants;
use crate::program::{Program, effects::Breach, panics};
use crate::queue::key::{Count, Rank, Urgency};
use crate::region::Region;
use crate::region::columns::Waiting;
use crate::region::pending::{Action, Triggered};
use crate::topology::{EntityId, layout::Place};

/// The position of the accepted message of highest priority; of equals, the oldest.
pub(super) fn first_accepted<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    place: Place,
) -> Option<usize> {
    let Region { world, entities, outputs, .. } = region;
    let (state, mut best) = (&entities.states[place.index()], None::<(usize, i8)>);
    let waiting = &entities.columns.waiting[world.layout.own_index(place)];
    for (position, Waiting { message, .. }) in waiting.iter().enumerate() {
        let handler = M::receiver(message);
        let priority = M::declared(handler).priority;
        if best.is_some_and(|(_, highest)| priority <= highest) {
            continue;
        }
        match panics::catch(|| world.model.accepts(message, state)) {
            Ok(accepted) => best = accepted.then_some((position, priority)).or(best),
            Err(panic) => {
                event.fail(outputs, world.layout.id(place), handler, Breach::Panic(panic));
                return None;
            }
        }
    }
    best.map(|(position, _)| position)
}

/// Has the waiting messages looked at again, if the entity's new state lets one in.
#[inline(always)]
pub(super) fn retry<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    id: EntityId,
    place: Place,
) {
    if M::HAS_GUARDS && first_accepted(region, event, place).is_some() {
        let key = event.child(Rank::new(Urgency::of(0), id, Count::RETRY), None);
        schedule::in_step(&mut region.pending, event, key, id, Action::Triggered(Triggered::Retry));
    }
}
