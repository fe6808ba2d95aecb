//! Counts events, and describes them for a trace.

use super::Current;
use crate::numeric::digest::digest;
use crate::program::effects::Outgoing;
use crate::program::{Fields, HandlerId, Program};
use crate::queue::key::{Count, Key, Rank};
use crate::region::Region;
use crate::region::image::Stored;
use crate::region::outputs::{LogEntry, Logged, Output, Traced};
use crate::region::pending::urgency;
use crate::region::setup::Tracing;
use crate::region::undo::Flags;

/// What came of an event.
#[derive(Clone, Copy)]
pub(super) enum Outcome {
    /// Its handler ran, and changed these shared fields. Its effects are yet to be carried out.
    Ran(Fields),
    /// It was a rejected attempt, or a message that a guard left waiting.
    Rejected,
}

#[inline(always)]
pub(super) fn count<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    handler: HandlerId,
    outcome: Outcome,
) {
    let (statistics, now) = (&mut region.outputs.statistics, event.now());
    statistics.events += 1;
    if let Some(log) = event.undo_log() {
        log.journal.flag(Flags::COUNTED);
    } else if now > statistics.last_time {
        statistics.last_time = now;
    }
    if region.setup.tracing != Tracing::Off {
        trace(region, event, handler, outcome);
    }
}

#[cold]
#[inline(never)]
fn trace<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    handler: HandlerId,
    outcome: Outcome,
) {
    let Region { world, entities, effects, seed, .. } = &*region;
    let (row, mut state) = (world.layout.own_index(event.place), String::new());
    if region.setup.tracing == Tracing::States {
        state = as_json::<M>(&entities.states[event.place.index()]);
    }
    let mut sent = Vec::new();
    let first = entities.columns.sent.get(row).copied().unwrap_or(0);
    for (count, &Outgoing { time, target, ref message }) in (first..).zip(&effects.messages) {
        let rank = Rank::new(urgency::<M>(message), event.id, Count::message(count));
        let key = if time == event.now() { event.child(rank, None) } else { Key::root(time, rank) };
        sent.push((target, key.random(seed, target).identity()));
    }
    let mut changed = Vec::new();
    let mut promise = entities.columns.promises.get(row).copied().unwrap_or_default();
    if let Outcome::Ran(fields) = outcome {
        changed.extend((!fields.is_empty()).then_some(event.id));
        effects.joint.iter().for_each(|(id, _)| changed.push(*id));
        promise = promise.renewed(effects.promise);
    }
    let (ran, identity) = (matches!(outcome, Outcome::Ran(_)), event.random.identity());
    let entry = LogEntry::Event(Traced { handler, ran, identity, state, changed, sent, promise });
    let logged = Box::new(Logged { key: event.key, entity: event.id, entry });
    event.output(&mut region.outputs, Output::Logged(logged));
}

/// A state that JSON cannot hold, such as a map with tuples as keys, shows as its digest.
pub(in crate::region) fn as_json<M: Program>(state: &M::State) -> String {
    let stored = Stored::<M>(state);
    serde_json::to_string(&stored)
        .unwrap_or_else(|_| format!("\"digest {:016x}\"", digest(&stored)))
}
