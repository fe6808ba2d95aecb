//! Reverses one event.

use crate::program::constants::Constants;
use crate::program::{Program, Tracking};
use crate::queue::key::Key;
use crate::region::Region;
use crate::region::pending::{Action, Changes, Message};
use crate::region::undo::{Cancellation, Entry, Flags, Undo, UndoLog};
use crate::topology::EntityId;

/// Undoes an entry, and makes its event pending again. All that depend on it must have been undone.
pub(super) fn revert<M: Program>(
    region: &mut Region<M>,
    log: &mut UndoLog<M>,
    entry: usize,
    cancellation: Cancellation,
) {
    let Entry { key, entity, flags, .. } = log.journal.entries[entry];
    let statistics = &mut region.outputs.statistics;
    statistics.events -= u64::from(flags.include(Flags::COUNTED));
    statistics.undone += u64::from(flags.include(Flags::COUNTED));
    let place = region.world.layout.place(entity);
    let (row, mut changes) = (region.world.layout.own_index(place), Changes::<M>::new());
    for record in log.journal.records_of(entry).rev() {
        let Region { world, entities, pending, clocks, outbox, effects, .. } = region;
        let (layout, columns) = (&world.layout, &mut entities.columns);
        match log.journal.records[record] {
            Undo::Triggered(event) => pending.put(key, entity, Action::Triggered(event)),
            Undo::GhostUpdate if M::IS_COUPLED => {
                pending.put(key, entity, Action::GhostUpdate(std::mem::take(&mut changes)));
            }
            Undo::Overwritten { id, number } if M::IS_COUPLED => {
                let state = &mut entities.states[layout.place(id).index()];
                if !layout.owns(place) {
                    if changes.is_empty() {
                        changes = pending.blank_changes();
                    }
                    changes.insert(0, (id, effects.spares.copy(state)));
                }
                M::swap_shared(state, &mut log.overwritten[number]);
            }
            Undo::Status(status) => columns.statuses[row] = status,
            Undo::Promise(promise) => columns.promises[row] = promise,
            Undo::Clock { slot, time, rate } => {
                clocks.queue.restore(layout, slot, time);
                if let Some(now) = clocks.rates.get_mut(slot as usize) {
                    *now = rate;
                }
            }
            Undo::Message { time, count, target } if M::HAS_MESSAGES => {
                columns.sent[row] = columns.sent[row].min(count.sent_before());
                remove_message(region, time, target, &|it| {
                    (it.origin, it.count) == (entity, count)
                });
            }
            Undo::Counted(count) => columns.sent[row] = columns.sent[row].min(count.sent_before()),
            Undo::Child { descent, target } => {
                remove_from_step(region, &key.with_descent(descent), target);
            }
            Undo::Packet { to, span } => log.sent.cancel(cancellation, outbox, key, to, span),
            Undo::Arrived if M::HAS_GUARDS => {
                if let Some(newest) = columns.waiting[row].newest() {
                    effects.spare_messages.keep(columns.waiting[row].remove(newest).message);
                }
            }
            Undo::Admitted { number } if M::HAS_GUARDS => {
                let waiting = log.admitted[number].copy_with(&mut effects.spare_messages);
                columns.waiting[row].put_back(M::receiver(&waiting.message), waiting);
            }
            Undo::Streak(streak) => entities.streaks.set(entity, streak),
            _ => unreachable!("the model makes no such record"),
        }
    }
    let copies = &mut log.copies[entry];
    if let Some(saved) = copies.state.as_mut().filter(|_| flags.include(Flags::SAVED)) {
        let state = &mut region.entities.states[place.index()];
        if M::HOSTS { M::track(state, saved, Tracking::Undo) } else { std::mem::swap(state, saved) }
    }
    if M::HAS_MESSAGES
        && let Some(message) = copies.message.take_if(|_| flags.include(Flags::RECEIVED))
    {
        region.pending.put_message(key, entity, message);
    }
}

#[inline(never)]
pub(super) fn remove_message<M: Program>(
    region: &mut Region<M>,
    time: f64,
    target: EntityId,
    wanted: &dyn Fn(&Message<M>) -> bool,
) {
    let found = region.pending.messages.remove(time, |it| it.target == target && wanted(it));
    let message = found.expect("a message that is cancelled is pending");
    region.effects.spare_messages.keep(message.body);
}

pub(super) fn remove_from_step<M: Program>(region: &mut Region<M>, key: &Key, entity: EntityId) {
    match region.pending.remove(key, entity) {
        Action::GhostUpdate(changes) => region.pending.recycle(changes, &mut region.effects.spares),
        Action::Message(message) => region.effects.spare_messages.keep(message),
        Action::Triggered(_) => {}
    }
}
