//! What happens when a message arrives.

use super::trace::{Outcome, count};
use super::{Current, guards, handler};
use crate::program::constants::Constants;
use crate::program::{Program, Status, Trigger};
use crate::region::Region;
use crate::region::columns::Waiting;
use crate::region::undo::Undo;

#[inline(always)]
pub(crate) fn arrive<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    message: M::Message,
) {
    if region.entities.status(&region.world.layout, event.place) == Status::Finished {
        return;
    }
    let (trigger, sender) = (M::declared(M::receiver(&message)).trigger, event.key.rank().origin());
    if M::HAS_GUARDS && matches!(trigger, Trigger::Message { guarded: true, .. }) {
        wait(region, event, Waiting { sender, message });
    } else {
        handler::receive(region, event, sender, message);
    }
}

/// Adds a guarded message to the waiting list, and runs one of the list if a guard accepts any.
#[inline(never)]
fn wait<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    arrival: Waiting<M::Message>,
) {
    let handler = M::receiver(&arrival.message);
    event.note(Undo::Arrived);
    region.entities.columns.waiting[region.world.layout.own_index(event.place)].push(arrival);
    if !admit(region, event) {
        count(region, event, handler, Outcome::Rejected);
    }
}

/// Runs the first waiting message that its guard accepts. Returns whether there was one.
pub(super) fn admit<M: Program>(region: &mut Region<M>, event: &mut Current<'_, M>) -> bool {
    let Some(position) = guards::first_accepted(region, event, event.place) else { return false };
    let row = region.world.layout.own_index(event.place);
    let waiting = region.entities.columns.waiting[row].remove(position);
    if let Some(log) = event.undo_log() {
        log.save_admitted(position, &waiting, &mut region.effects.spare_messages);
    }
    handler::receive(region, event, waiting.sender, waiting.message);
    true
}
