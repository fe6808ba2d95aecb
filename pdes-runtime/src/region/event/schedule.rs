//! Puts an event's consequences in the queues, and notes how to take them out again.

use super::Current;
use crate::program::constants::Constants;
use crate::program::{HandlerId, Program};
use crate::queue::calendar::Timed;
use crate::queue::key::Key;
use crate::queue::slots::ClockEvent;
use crate::region::Region;
use crate::region::clocks::{ClockId, Clocks};
use crate::region::outputs::{Output, Outputs};
use crate::region::pending::{Action, Pending, Triggered};
use crate::region::undo::Undo;
use crate::topology::EntityId;

/// Adds an event to the current step.
#[inline]
pub(super) fn in_step<M: Program>(
    pending: &mut Pending<M>,
    event: &mut Current<'_, M>,
    key: Key,
    target: EntityId,
    action: Action<M>,
) {
    event.note(Undo::Child { descent: key.descent(), target });
    pending.put(key, target, action);
}

#[inline(always)]
pub(super) fn set<M: Program>(clocks: &mut Clocks<M>, event: &mut Current<'_, M>, due: ClockEvent) {
    if let Some(log) = event.undo_log() {
        let rate = clocks.rates.get(due.slot as usize).copied().unwrap_or(0.0);
        log.journal.note(Undo::Clock { slot: due.slot, time: clocks.queue.time(due.slot), rate });
    }
    clocks.queue.set(due);
}

/// Sets a timer or clock to `time`, which is infinite to stop it.
#[inline(always)]
pub(super) fn set_clock<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    clock: ClockId,
    time: f64,
) {
    let due = region.clocks.event(&region.world.layout, clock, time);
    set(&mut region.clocks, event, due);
}

/// The time `wait` after the event. A wait that is too short to move the time takes its least step.
#[inline(always)]
pub(super) fn after<M: Program>(
    outputs: &mut Outputs,
    event: &mut Current<'_, M>,
    wait: f64,
) -> f64 {
    let (now, time) = (event.now(), event.now() + wait);
    if time == now {
        event.output(outputs, Output::Imprecise);
        return now.next_up();
    }
    time
}

/// Sets one of the timers of the event's entity.
#[inline(always)]
pub(super) fn set_timer<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    handler: HandlerId,
    time: f64,
) {
    debug_assert!(M::HAS_TIMERS);
    let mut due = region.clocks.event(&region.world.layout, event.clock(handler, 0), time);
    if event.is_in_step(time) {
        let key = event.child(due.rank(), None);
        due.time = in_step_mark(&key);
        let action = Action::Triggered(Triggered::Timer { handler: due.handler });
        in_step(&mut region.pending, event, key, event.id, action);
    } else if region.clocks.queue.time(due.slot) == time {
        return;
    }
    set(&mut region.clocks, event, due);
}

/// What a timer's slot holds while it waits to fire at `key`, within a step. Setting the timer again
/// overwrites this, and so makes that event void.
#[inline(always)]
pub(super) fn in_step_mark(key: &Key) -> f64 {
    -f64::from(key.depth())
}
