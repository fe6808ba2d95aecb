//! What happens when a message arrives.

use super::trace::{Outcome, count};
use super::{Current, guards, handler};
use crate::program::constants::Constants;
use crate::program::{Program, Status, Trigger};
use crate::region::Region;
use crate::region::undo::Undo;
use crate::region::waiting::Position;
use crate::topology::EntityId;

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
        wait(region, event, sender, message);
    } else {
        handler::receive(region, event, sender, message);
    }
}

/// Adds a guarded message to the waiting list, and runs one of the list if a guard accepts any.
#[inline(never)]
fn wait<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    sender: EntityId,
    message: M::Message,
) {
    let (handler, row) = (M::receiver(&message), region.world.layout.own_index(event.place));
    event.note(Undo::Arrived);
    let position = region.entities.columns.waiting[row].push(handler, sender, message);
    // Between steps the guards refuse all the others, or a second look would have let one in.
    let only = (event.key.depth() == 0).then_some(position);
    if !admit(region, event, only) {
        count(region, event, handler, Outcome::Rejected);
    }
}

/// Runs the first waiting message that its guard accepts. Returns whether there was one.
pub(super) fn admit<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    only: Option<Position>,
) -> bool {
    let Some(position) = guards::first_accepted(region, event, event.place, only) else {
        return false;
    };
    let row = region.world.layout.own_index(event.place);
    let waiting = region.entities.columns.waiting[row].remove(position);
    if let Some(log) = event.undo_log() {
        log.save_admitted(&waiting, &mut region.effects.spare_messages);
    }
    handler::receive(region, event, waiting.sender, waiting.message);
    true
}
