//! Allows a [`Burst`], and accounts for its events.

use super::Current;
use crate::output::ledger::Ledger;
use crate::process::RUNNER;
use crate::program::Program;
use crate::program::burst::Burst;
use crate::program::constants::Constants;
use crate::queue::calendar::Timed;
use crate::queue::key::Key;
use crate::queue::slots::ClockEvent;
use crate::region::Region;
use crate::region::setup::Tracing;
use crate::topology::layout::Place;

/// Lets the event that is `due`, among a few timers, go on to those before `until`, and to `budget`
/// events in all. The caller runs its handler next, and will not undo it.
#[inline(always)]
pub(crate) fn allow<M: Program>(
    region: &mut Region<M>,
    (due, place): (&ClockEvent, Place),
    until: f64,
    budget: u64,
) {
    let handler = region.entities.handler(place, due.handler);
    let is_runner = M::declared(handler).name == RUNNER;
    // A change to a shared field is an event of its own.
    let is_private = !M::declared(handler).writes.meets(M::SHARED[handler.kind]);
    if is_private && is_runner && region.setup.tracing == Tracing::Off {
        region.effects.burst = Some(Burst {
            until: until.min(region.clocks.queue.scan_others(due.slot)),
            budget: budget - 1,
            passed: 0,
            times: [due.time; 2],
            stream: region.seed.fork(due.rank().label(due.entity)),
            ledger: std::mem::replace(&mut region.outputs.ledger, Ledger(Vec::new())),
        });
    }
}

/// Follows every handler. If that has gone on to later events, `event` becomes the last of them.
#[inline(always)]
pub(super) fn end<M: Program>(region: &mut Region<M>, event: &mut Current<'_, M>) {
    let Some(Burst { passed, times: [before, now], ledger, .. }) = region.effects.burst.take()
    else {
        return;
    };
    region.outputs.ledger = ledger;
    if passed > 0 {
        let statistics = &mut region.outputs.statistics;
        statistics.events += passed;
        statistics.last_time = statistics.last_time.max(before);
        let key = Key::root(now, event.key.rank());
        *event = Current::new(&region.seed, key, event.id, event.place);
    }
}
