//! Asks the guards which of an entity's waiting messages they accept.

use super::{Current, schedule};
use crate::program::constants::Constants;
use crate::program::{Program, effects::Breach, panics};
use crate::queue::key::{Count, Rank, Urgency};
use crate::region::Region;
use crate::region::pending::{Action, Triggered};
use crate::region::waiting::{Next, Position};
use crate::topology::{EntityId, layout::Place};

/// The position of the accepted message of highest priority; of equals, the oldest. The caller may
/// know that `only` one can be accepted.
pub(super) fn first_accepted<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    place: Place,
    only: Option<Position>,
) -> Option<Position> {
    let Region { world, entities, outputs, .. } = region;
    let (state, mut best) = (&entities.states[place.index()], None::<(Position, i8)>);
    let list = &entities.columns.waiting[world.layout.own_index(place)];
    let mut ask = |position, message: &M::Message| {
        let handler = M::receiver(message);
        let declared = M::declared(handler);
        if best.is_some_and(|(_, highest)| declared.priority <= highest) {
            return Next::Handler;
        }
        match panics::catch(|| world.model.accepts(message, state)) {
            Ok(true) => best = Some((position, declared.priority)),
            Ok(false) if declared.guard_ignores_message => {}
            Ok(false) => return Next::Message,
            Err(panic) => {
                event.fail(outputs, world.layout.id(place), handler, Breach::Panic(panic));
                best = None;
                return Next::Stop;
            }
        }
        Next::Handler
    };
    match only {
        Some(position) => drop(ask(position, &list.get(position).message)),
        None => list.search(|position, waiting| ask(position, &waiting.message)),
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
    if M::HAS_GUARDS && first_accepted(region, event, place, None).is_some() {
        let key = event.child(Rank::new(Urgency::of(0), id, Count::RETRY), None);
        schedule::in_step(&mut region.pending, event, key, id, Action::Triggered(Triggered::Retry));
    }
}
