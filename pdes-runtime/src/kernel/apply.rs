//! Carries out what a handler has asked for.

use super::event::{Action, Event, Letter, Streak, Turn};
use super::journal::Undo;
use super::{Kernel, Mode};
use crate::program::effects::{Breach, Outgoing};
use crate::program::{HandlerId, Program, Status};
use crate::queue::calendar::Timed;
use crate::queue::key::Count;
use crate::topology::EntityId;

/// How many delays in a row an entity may have that are too short for the clock.
const SHRINKING_DELAYS: u32 = 100_000;

impl<M: Program> Kernel<M> {
    /// Carries out what a handler asked for, but for its joint writes and its status.
    #[inline(always)]
    pub(super) fn apply(&mut self, turn: &Turn, handler: HandlerId) {
        if Self::TRAITS.messages && !self.effects.messages.is_empty() {
            let sent = &mut self.columns.sent[self.world.layout.own_index(turn.place)];
            let first = std::mem::replace(sent, *sent + self.effects.messages.len() as u64);
            while let Some(outgoing) = self.effects.messages.pop() {
                self.route(
                    turn,
                    handler,
                    Count::message(first + self.effects.messages.len() as u64),
                    outgoing,
                );
            }
        }
        if Self::TRAITS.timers {
            for k in 0..self.effects.timers.len() {
                let (index, time) = self.effects.timers[k];
                self.set_timer(turn, HandlerId { kind: handler.kind, index }, time);
            }
            self.effects.timers.clear();
        }
        if Self::TRAITS.promises {
            let made = std::mem::take(&mut self.effects.promise);
            let promise = &mut self.columns.promises[self.world.layout.own_index(turn.place)];
            *promise = promise.renewed(made);
        }
        if !self.effects.terms.is_empty() {
            self.post_terms(turn.key.time());
        }
        if !M::RECORDS.is_empty() && !self.effects.records.is_empty() {
            self.log_records(turn);
        }
        if (Self::TRAITS.messages || Self::TRAITS.timers) && self.effects.nudged {
            self.lengthen_streak(turn, handler);
        }
    }

    #[inline(always)]
    fn route(
        &mut self,
        turn: &Turn,
        handler: HandlerId,
        count: Count,
        outgoing: Outgoing<M::Message>,
    ) {
        let Outgoing { time, target, message } = outgoing;
        let owned = self.world.layout.owns_entity(target);
        let within_strip = matches!(self.mode, Mode::Strip(end) if time < end);
        if time == turn.key.time() || !owned || within_strip {
            return self.route_specially(turn, handler, (time, count), target, message);
        }
        let letter = Letter { time, count, origin: turn.id, target, message };
        self.journal.note(Undo::Letter { time, count, target });
        self.mail.push(letter);
    }

    #[inline(never)]
    fn route_specially(
        &mut self,
        turn: &Turn,
        handler: HandlerId,
        (time, count): (f64, Count),
        target: EntityId,
        message: M::Message,
    ) {
        self.journal.note(Undo::Counted(count));
        let letter = Letter { time, count, origin: turn.id, target, message };
        let in_step = letter.time == turn.key.time() && self.mode != Mode::Starting;
        let key = if in_step { turn.child(letter.rank(), None) } else { letter.key() };
        if !self.world.layout.owns_entity(target) {
            if let Err(breach) = self.send_message(key, target, &letter.message) {
                self.fail(turn, turn.id, handler, breach);
            }
            self.effects.spare_messages.keep(letter.message);
        } else if in_step || (matches!(self.mode, Mode::Strip(_)) && target == turn.id) {
            if self.prefetches() && target != turn.id {
                self.prefetch(self.world.layout.place(target));
            }
            self.push_step(Event {
                key,
                entity: letter.target,
                action: Action::Message(letter.message),
            });
        } else {
            self.mail.push(letter);
        }
    }

    #[inline]
    pub(super) fn push_step(&mut self, event: Event<M>) {
        self.journal.note(Undo::Child { descent: event.key.descent(), target: event.entity });
        self.step.push(event);
    }

    /// Returns whether the status is a new one.
    #[inline]
    pub(super) fn set_status(&mut self, turn: &Turn, status: Status) -> bool {
        let index = self.world.layout.own_index(turn.place);
        let old = std::mem::replace(&mut self.columns.statuses[index], status);
        let is_new = old != status;
        if is_new {
            self.journal.note(Undo::Status(old));
        }
        if is_new && status == Status::Finished {
            self.cancel_timers(turn);
            while let Some(waiting) = self.columns.waiting.get_mut(index).and_then(Vec::pop) {
                let (left, spare) =
                    (self.columns.waiting[index].len(), &mut self.effects.spare_messages);
                self.journal.note_admitted(turn.place, left, &waiting, spare);
            }
        }
        is_new
    }

    #[cold]
    fn lengthen_streak(&mut self, turn: &Turn, handler: HandlerId) {
        self.effects.nudged = false;
        self.warn_of_precision();
        let (now, old) = (turn.key.time(), self.streaks.get(&turn.id).copied());
        self.journal.note(Undo::Streak(old));
        // Once time has moved by a part in a million, the delays are not shrinking without end.
        let streak = old
            .filter(|streak| now <= streak.since * (1.0 + 1e-6))
            .unwrap_or(Streak { since: now, length: 0 });
        self.streaks.insert(turn.id, Streak { length: streak.length.saturating_add(1), ..streak });
        if streak.length >= SHRINKING_DELAYS {
            self.fail(turn, turn.id, handler, Breach::Shrinking { limit: SHRINKING_DELAYS });
        }
    }
}
