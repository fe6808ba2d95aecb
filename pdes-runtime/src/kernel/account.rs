//! Enters an event's outputs and faults in the books, or in the journal if it may yet be undone.

use super::Kernel;
use super::books::{Fault, LogEntry, Logged, Traced};
use super::event::{Turn, urgency};
use super::journal::{Deeds, Output};
use super::setup::Tracing;
use crate::program::effects::{Breach, Effects, Outgoing};
use crate::program::traits::full_name;
use crate::program::{HandlerId, Program};
use crate::queue::key::{Count, Key, Rank};
use crate::topology::EntityId;

impl<M: Program> Kernel<M> {
    #[inline]
    pub(super) fn post_terms(&mut self, now: f64) {
        if !self.journal.is_open() {
            return self.books.post(&mut self.effects.terms, now);
        }
        for (output, value) in self.effects.terms.drain(..) {
            self.journal.defer(Output::Term { output, value });
        }
    }

    #[cold]
    pub(super) fn log_records(&mut self, turn: &Turn) {
        for (index, cells) in std::mem::take(&mut self.effects.records) {
            self.log(turn, LogEntry::Record { index, cells });
        }
    }

    fn log(&mut self, turn: &Turn, entry: LogEntry) {
        let logged = Logged { key: turn.key, entity: turn.id, entry };
        if self.journal.is_open() {
            self.journal.defer(Output::Logged(Box::new(logged)));
        } else {
            self.books.log.push(logged);
        }
    }

    /// Counts the event. If its handler `ran`, the effects must not have been applied yet.
    #[inline(always)]
    pub(super) fn count(&mut self, turn: &Turn, handler: HandlerId, ran: bool) {
        self.books.events += 1;
        if self.journal.is_open() {
            self.journal.note_deed(Deeds::COUNTED);
        } else if turn.key.time() > self.books.last_time {
            self.books.last_time = turn.key.time();
        }
        if self.setup.tracing != Tracing::Off {
            self.trace(turn, handler, ran);
        }
    }

    #[cold]
    #[inline(never)]
    fn trace(&mut self, turn: &Turn, handler: HandlerId, ran: bool) {
        let mut state = Vec::new();
        if self.setup.tracing == Tracing::States {
            let json = &mut serde_json::Serializer::new(&mut state);
            // A state that JSON cannot hold, such as a map with tuples as keys, shows as its digest.
            if M::store(&self.states[turn.place.index()], json).is_err() {
                state = format!("\"digest {:016x}\"", self.digest_state(turn.place)).into_bytes();
            }
        }
        let first =
            self.columns.sent.get(self.world.layout.own_index(turn.place)).copied().unwrap_or(0);
        let sent = (first..).zip(&self.effects.messages).map(
            |(count, Outgoing { time, target, message })| {
                let rank = Rank::new(urgency::<M>(message), turn.id, Count::message(count));
                let key = if *time == turn.key.time() {
                    turn.child(rank, None)
                } else {
                    Key::root(*time, rank)
                };
                (*target, key.random(&self.seed, *target).identity())
            },
        );
        let watched = self.watched(turn.place, handler.kind, Self::declared(handler).writes);
        let own = (ran && !self.changed(turn.place, watched).is_empty()).then_some(turn.id);
        let promise = self.columns.promises.get(self.world.layout.own_index(turn.place));
        let promise = promise.copied().unwrap_or_default();
        let traced = Traced {
            handler,
            ran,
            identity: turn.random.identity(),
            state: String::from_utf8_lossy(&state).into_owned(),
            changed: own.into_iter().chain(self.effects.joint.iter().map(|(id, _)| *id)).collect(),
            sent: sent.collect(),
            promise: if ran { promise.renewed(self.effects.promise) } else { promise },
        };
        self.log(turn, LogEntry::Event(traced));
    }

    #[cold]
    pub(super) fn warn_of_precision(&mut self) {
        if self.journal.is_open() {
            self.journal.defer(Output::Imprecise);
        } else {
            self.books.imprecise = true;
        }
    }

    /// Reports the breach of the handler just called, and drops all that it asked for.
    #[cold]
    #[inline(never)]
    pub(super) fn fail_handler(&mut self, turn: &Turn, handler: HandlerId) {
        let blank = Effects::new(self.setup.records);
        if let Some(breach) = std::mem::replace(&mut self.effects, blank).breach {
            self.fail(turn, turn.id, handler, breach);
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn fail(
        &mut self,
        turn: &Turn,
        entity: EntityId,
        handler: HandlerId,
        breach: Breach,
    ) {
        let (name, time) = (full_name(M::KINDS, handler), turn.key.time());
        let message = format!("entity {entity}, handler `{name}`, time {time:?}: {breach}");
        let fault = Fault { key: turn.key, entity, message };
        if self.journal.is_open() {
            self.journal.suspect(fault);
        } else {
            self.books.keep_earliest(fault);
        }
    }
}
