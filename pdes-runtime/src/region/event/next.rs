//! Finds the earliest event in a region's three queues, and runs it.

use super::{Current, changes, handler, messages, timers};
use crate::program::constants::Constants;
use crate::program::effects::Breach;
use crate::program::{HandlerId, Program, Status};
use crate::queue::calendar::Timed;
use crate::queue::key::Key;
use crate::region::pending::{Action, StepEvent, Triggered};
use crate::region::undo::{Undo, UndoLog};
use crate::region::{PARALLEL, Region, prefetch};
use crate::topology::{EntityId, layout::Place};

/// A step may be this much deeper than the model has entities.
const STEP_DEPTH: u32 = 10_000;
/// A region may have this many events waiting in one step, and 16 more for each entity.
const STEP_BREADTH: usize = 1_000_000;

/// The queue that holds an event.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Source {
    Messages,
    Clocks,
    Step,
}

/// The first event of a queue.
#[derive(Clone, Copy)]
pub(crate) struct Next {
    pub(crate) key: Key,
    /// Where it happens. That is in another region if it only updates ghosts.
    pub(crate) entity: EntityId,
    pub(crate) source: Source,
}

/// Merges the three queues, given the first time in each; an empty one has an infinite time. Times
/// nearly always decide. Where they tie, `key_in` gives the first key in a queue that is not empty.
#[inline(always)]
pub(crate) fn merge(
    [message, clock, step]: [f64; 3],
    key_in: impl FnMut(Source) -> Key,
) -> Option<(f64, Source)> {
    if step < message && step < clock {
        Some((step, Source::Step))
    } else if message < clock && message < step {
        Some((message, Source::Messages))
    } else if clock < message && clock < step {
        Some((clock, Source::Clocks))
    } else {
        break_tie([message, clock, step], key_in)
    }
}

#[inline(never)]
fn break_tie(times: [f64; 3], mut key_in: impl FnMut(Source) -> Key) -> Option<(f64, Source)> {
    let (mut first, mut source) = (Key::NEVER, None);
    for (time, queue) in times.into_iter().zip([Source::Messages, Source::Clocks, Source::Step]) {
        if time <= first.time() && time < f64::INFINITY {
            let key = key_in(queue);
            if key.before(&first) {
                (first, source) = (key, Some(queue));
            }
        }
    }
    source.map(|source| (first.time(), source))
}

/// The time and the queue of the earliest pending event, unless that lies beyond a fault.
#[inline(always)]
pub(crate) fn lead<M: Program>(region: &mut Region<M>) -> Option<(f64, Source)> {
    let mut times = [f64::INFINITY; 3];
    if M::HAS_MESSAGES
        && let Some(message) = region.pending.messages.peek()
    {
        times[0] = message.time;
    }
    if M::IS_TIMED
        && let Some(due) = region.clocks.queue.peek(&region.world.layout)
    {
        times[1] = due.time;
    }
    if M::HAS_STEPS
        && let Some(event) = region.pending.step.peek()
    {
        times[2] = event.key.time();
    }
    let (time, source) = merge(times, |source| front(region, source).key)?;
    if region.outputs.fault.is_some() && is_past_fault(region, source) {
        return None;
    }
    Some((time, source))
}

#[cold]
fn is_past_fault<M: Program>(region: &Region<M>, source: Source) -> bool {
    region.outputs.is_past_fault(&front(region, source).key)
}

/// The first event of a queue in which [`lead`] has just found one.
#[inline(always)]
fn front<M: Program>(region: &Region<M>, source: Source) -> Next {
    let found = match source {
        Source::Messages => region.pending.messages.upcoming(0).map(|it| (it.key(), it.target)),
        Source::Clocks => region.clocks.queue.upcoming(0).map(|it| (it.key(), it.entity)),
        Source::Step => region.pending.step.peek().map(|it| (it.key, it.entity)),
    };
    let (key, entity) = found.expect("the queue has a first event");
    Next { key, entity, source }
}

/// The earliest pending event.
#[inline(never)]
pub(crate) fn first<M: Program>(region: &mut Region<M>) -> Option<Next> {
    lead(region).map(|(_, source)| front(region, source))
}

pub(crate) fn first_key<M: Program>(region: &mut Region<M>) -> Key {
    first(region).map_or(Key::NEVER, |first| first.key)
}

/// The time of the earliest pending event, or a little less. It sorts nothing.
pub(crate) fn time_bound<M: Program>(region: &mut Region<M>) -> f64 {
    if region.outputs.fault.is_some() || !region.pending.step.is_empty() {
        return first_key(region).time();
    }
    let message =
        if M::HAS_MESSAGES { region.pending.messages.first_time() } else { f64::INFINITY };
    if M::IS_TIMED { message.min(region.clocks.queue.time_bound()) } else { message }
}

/// The handler that the event at the front of `source` is for. A ghost update has none, and a second
/// look at waiting messages has none yet.
#[inline(always)]
pub(crate) fn handler_of<M: Program>(
    region: &Region<M>,
    source: Source,
    place: Place,
) -> Option<HandlerId> {
    let own = |index| region.entities.handler(place, index);
    match source {
        Source::Messages => region.pending.messages.upcoming(0).map(|it| M::receiver(&it.body)),
        Source::Clocks => region.clocks.queue.upcoming(0).map(|it| own(it.handler)),
        Source::Step => match region.pending.step.peek()?.action {
            Action::Message(ref message) => Some(M::receiver(message)),
            Action::Triggered(Triggered::Timer { handler } | Triggered::Change { handler, .. }) => {
                Some(own(handler))
            }
            Action::Triggered(Triggered::Retry) | Action::GhostUpdate(_) => None,
        },
    }
}

/// Runs the event that [`lead`] has just found in `source`. `prepare` sees it first, and gives the log
/// in which to save it, if any. Each queue has its own path, so that the event stays in registers.
/// Returns its key, which a caller that copied it beforehand would have to wait for.
#[inline(always)]
pub(crate) fn run_first<'a, M: Program>(
    region: &mut Region<M>,
    source: Source,
    prepare: impl FnOnce(&mut Region<M>, Next, Place) -> Option<&'a mut UndoLog<M>>,
) -> Key {
    match source {
        Source::Messages if M::HAS_MESSAGES => {
            prefetch::for_messages(region);
            let event = &mut begin(region, Source::Messages, prepare);
            // The message is read where it lies. A copy that had been read would be moved in pieces,
            // and the handler's loads would stall on those.
            if let Some(log) = event.undo_log()
                && let Some(message) = region.pending.messages.upcoming(0)
            {
                log.save_message(&message.body, &mut region.effects.spare_messages);
            }
            let message = region.pending.messages.pop().expect("a message is first");
            messages::arrive(region, event, message.body);
            event.key
        }
        Source::Clocks if M::IS_TIMED => {
            prefetch::for_clocks(region);
            let event = &mut begin(region, Source::Clocks, prepare);
            let due = region.clocks.queue.pop().expect("a clock is first");
            timers::fire(region, event, due.handler, due.edge);
            while prefetch::next_watcher(region) {}
            event.key
        }
        _ if M::HAS_STEPS => {
            let event = &mut begin(region, Source::Step, prepare);
            run_from_step(region, event);
            event.key
        }
        _ => unreachable!("the model has no such events"),
    }
}

#[inline(always)]
fn begin<'a, M: Program>(
    region: &mut Region<M>,
    source: Source,
    prepare: impl FnOnce(&mut Region<M>, Next, Place) -> Option<&'a mut UndoLog<M>>,
) -> Current<'a, M> {
    let next = front(region, source);
    let place = region.world.layout.place(next.entity);
    let undo = prepare(region, next, place);
    Current { undo, ..Current::new(&region.seed, next.key, next.entity, place) }
}

/// Runs `event`, which is the first of the `step` queue.
#[inline(never)]
pub(crate) fn run_from_step<M: Program>(region: &mut Region<M>, event: &mut Current<'_, M>) {
    let Some(StepEvent { action, .. }) = region.pending.step.pop() else { return };
    match action {
        Action::Message(message) if M::HAS_MESSAGES => {
            if let Some(log) = event.undo_log() {
                log.save_message(&message, &mut region.effects.spare_messages);
            }
            if is_within_limits(region, event, M::receiver(&message)) {
                messages::arrive(region, event, message);
            }
        }
        Action::Triggered(triggered) => {
            event.note(Undo::Triggered(triggered));
            run_triggered(region, event, triggered);
        }
        Action::GhostUpdate(changes) if const { PARALLEL && M::IS_COUPLED } => {
            event.note(Undo::GhostUpdate);
            changes::take_update(region, event, changes);
        }
        _ => unreachable!("the model has no such events"),
    }
}

#[inline(always)]
fn run_triggered<M: Program>(region: &mut Region<M>, event: &mut Current<'_, M>, what: Triggered) {
    match what {
        Triggered::Timer { handler } if M::HAS_TIMERS => {
            let handler = region.entities.handler(event.place, handler);
            if is_within_limits(region, event, handler) {
                timers::fire_in_step(region, event, handler);
            }
        }
        Triggered::Change { handler, edge } if M::HAS_CHANGE_HANDLERS => {
            let handler = region.entities.handler(event.place, handler);
            if is_within_limits(region, event, handler)
                && region.entities.status(&region.world.layout, event.place) == Status::Active
            {
                handler::run(region, event, handler.index, edge);
            }
        }
        Triggered::Retry if M::HAS_GUARDS => drop(messages::admit(region, event, None)),
        _ => unreachable!("the model has no such events"),
    }
}

/// Whether the step may go on. One that is too deep or too broad is a loop of zero delays, and a fault.
#[inline(always)]
fn is_within_limits<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    handler: HandlerId,
) -> bool {
    let (entities, from) = (region.world.layout.entities(), event.key.rank().origin());
    let deepest = STEP_DEPTH.saturating_add(entities).min(Key::MAX_DEPTH);
    let broadest = STEP_BREADTH + 16 * entities as usize;
    let breach = if event.key.depth() > deepest {
        Breach::Loop { limit: deepest, from }
    } else if region.pending.step.len() > broadest {
        Breach::Avalanche { limit: broadest, from }
    } else {
        return true;
    };
    event.fail(&mut region.outputs, event.id, handler, breach);
    false
}
