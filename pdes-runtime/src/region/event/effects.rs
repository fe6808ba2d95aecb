//! Carries out what a handler has asked for.

use super::{Current, ghosts, schedule};
use crate::program::constants::Constants;
use crate::program::effects::{Breach, Effects, Outgoing};
use crate::program::{HandlerId, Program, Status, Trigger};
use crate::queue::calendar::Timed;
use crate::queue::key::Count;
use crate::region::columns::Streak;
use crate::region::outputs::{LogEntry, Logged, Output};
use crate::region::pending::{Action, Message};
use crate::region::undo::Undo;
use crate::region::{PARALLEL, Region, prefetch};
use crate::topology::EntityId;

/// How many delays in a row an entity may have that are too short to move the time.
const SHRINKING_DELAYS: u32 = 100_000;

/// Reports the breach of the handler just called, and drops all that it asked for.
#[cold]
#[inline(never)]
pub(crate) fn refuse<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    handler: HandlerId,
) {
    let blank = Effects::new(region.setup.records);
    if let Some(breach) = std::mem::replace(&mut region.effects, blank).breach {
        event.fail(&mut region.outputs, event.id, handler, breach);
    }
}

/// Carries out everything but joint writes. Returns whether the entity's status has changed.
#[inline(always)]
pub(crate) fn apply<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    handler: HandlerId,
) -> bool {
    let row = region.world.layout.own_index(event.place);
    if M::HAS_MESSAGES && !region.effects.messages.is_empty() {
        let sent = &mut region.entities.columns.sent[row];
        let first = std::mem::replace(sent, *sent + region.effects.messages.len() as u64);
        while let Some(outgoing) = region.effects.messages.pop() {
            let count = Count::message(first + region.effects.messages.len() as u64);
            send(region, event, handler, count, outgoing);
        }
    }
    if M::HAS_TIMERS {
        for k in 0..region.effects.timers.len() {
            let (index, time) = region.effects.timers[k];
            schedule::set_timer(region, event, HandlerId { index, ..handler }, time);
        }
        region.effects.timers.clear();
    }
    if M::HAS_PROMISES {
        let promise = &mut region.entities.columns.promises[row];
        *promise = promise.renewed(std::mem::take(&mut region.effects.promise));
    }
    if !region.effects.terms.is_empty() {
        match event.undo_log() {
            Some(log) => log.journal.defer_terms(&mut region.effects.terms),
            None => region.outputs.post(&mut region.effects.terms, event.now()),
        }
    }
    if M::HAS_RECORDS && !region.effects.records.is_empty() {
        log_records(region, event);
    }
    if const { M::HAS_MESSAGES || M::HAS_TIMERS } && region.effects.nudged {
        lengthen_streak(region, event, handler);
    }
    M::RETIRES && update_status(region, event)
}

#[inline(always)]
fn send<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    handler: HandlerId,
    count: Count,
    Outgoing { time, target, message: body }: Outgoing<M::Message>,
) {
    let is_remote = PARALLEL && !region.world.layout.owns_entity(target);
    if time == event.now() || is_remote || time < region.pending.taken_before {
        // In pieces, so that the usual path need not build the message in memory.
        return send_specially(region, event, handler, (time, count), target, body);
    }
    event.note(Undo::Message { time, count, target });
    region.pending.messages.push(Message { time, count, origin: event.id, target, body });
}

#[inline(never)]
fn send_specially<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    handler: HandlerId,
    (time, count): (f64, Count),
    target: EntityId,
    body: M::Message,
) {
    event.note(Undo::Counted(count));
    let message = Message::<M> { time, count, origin: event.id, target, body };
    let is_in_step = event.is_in_step(time);
    let key = if is_in_step { event.child(message.rank(), None) } else { message.key() };
    if PARALLEL && !region.world.layout.owns_entity(target) {
        if let Err(breach) = ghosts::send_message(region, event, key, target, &message.body) {
            event.fail(&mut region.outputs, event.id, handler, breach);
        }
        region.effects.spare_messages.keep(message.body);
    } else if is_in_step || (target == event.id && time < region.pending.taken_before) {
        if region.prefetcher.is_on() && target != event.id {
            prefetch::entity(region, region.world.layout.place(target));
        }
        schedule::in_step(&mut region.pending, event, key, target, Action::Message(message.body));
    } else {
        region.pending.messages.push(message);
    }
}

#[cold]
fn log_records<M: Program>(region: &mut Region<M>, event: &mut Current<'_, M>) {
    for (index, cells) in std::mem::take(&mut region.effects.records) {
        let entry = LogEntry::Record { index, cells };
        let logged = Box::new(Logged { key: event.key, entity: event.id, entry });
        event.output(&mut region.outputs, Output::Logged(logged));
    }
}

/// Puts the entity to sleep or finishes it, if its handler said so. Any other event wakes it.
#[inline]
fn update_status<M: Program>(region: &mut Region<M>, event: &mut Current<'_, M>) -> bool {
    let status = &mut region.entities.columns.statuses[region.world.layout.own_index(event.place)];
    let old = *status;
    *status = match region.effects.status.take() {
        Some(asked) => asked,
        None if event.key.is_start() => old,
        None => Status::Active,
    };
    if *status == old {
        return false;
    }
    event.note(Undo::Status(old));
    if *status == Status::Finished {
        finish(region, event);
    }
    true
}

/// Drops a finished entity's timers and waiting messages.
#[cold]
fn finish<M: Program>(region: &mut Region<M>, event: &mut Current<'_, M>) {
    let (kind, place) = (region.entities.kind(event.place), event.place);
    for (index, handler) in M::KINDS[kind].handlers.iter().enumerate() {
        if M::HAS_TIMERS && matches!(handler.trigger, Trigger::Timer) {
            schedule::set_timer(region, event, HandlerId { kind, index }, f64::INFINITY);
        }
    }
    if M::HAS_GUARDS {
        let list = &mut region.entities.columns.waiting[region.world.layout.own_index(place)];
        while let Some(waiting) = list.newest().map(|newest| list.remove(newest)) {
            if let Some(log) = event.undo_log() {
                log.save_admitted(&waiting, &mut region.effects.spare_messages);
            }
        }
    }
}

#[cold]
fn lengthen_streak<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    handler: HandlerId,
) {
    region.effects.nudged = false;
    event.output(&mut region.outputs, Output::Imprecise);
    let (now, old) = (event.now(), region.entities.streaks.get(event.id));
    event.note(Undo::Streak(old));
    // Once time has moved by a part in a million, the delays are not shrinking without end.
    let streak = old
        .filter(|streak| now <= streak.since * (1.0 + 1e-6))
        .unwrap_or(Streak { since: now, length: 0 });
    let length = streak.length.saturating_add(1);
    region.entities.streaks.set(event.id, Some(Streak { length, ..streak }));
    if streak.length >= SHRINKING_DELAYS {
        let breach = Breach::Shrinking { limit: SHRINKING_DELAYS };
        event.fail(&mut region.outputs, event.id, handler, breach);
    }
}
