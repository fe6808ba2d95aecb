//! Runs one event: the handler, then what it asked for.

use super::books::{Fault, LogEntry, Logged, Traced};
use super::event::{Action, Event, Letter, Streak, Turn, Waiting, urgency};
use super::journal::Undo;
use super::setup::Tracing;
use super::{Kernel, Mode, guard};
use crate::numeric::{after, random::Random};
use crate::program::effects::{Breach, Outgoing, Promise};
use crate::program::sight::{Others, Sight};
use crate::program::traits::full_name;
use crate::program::{HandlerId, Program, Scope, Status, Trigger};
use crate::queue::calendar::Timed;
use crate::queue::key::{Count, Key, Rank, Urgency};
use crate::topology::EntityId;
use crate::topology::layout::{Edges, Place};

/// A step may be this much deeper than the model has entities.
const STEP_DEPTH: u32 = 10_000;
/// A region may have this many events waiting in one step, and 16 more for each entity.
const STEP_BREADTH: usize = 1_000_000;
/// How many delays in a row an entity may have that are too short for the clock.
const SHRINKING_DELAYS: u32 = 100_000;

/// A handler about to be called.
pub(super) struct Call<'a> {
    pub(super) handler: HandlerId,
    pub(super) id: EntityId,
    pub(super) place: Place,
    pub(super) now: f64,
    pub(super) random: Random,
    pub(super) sender: EntityId,
    pub(super) subject: Option<usize>,
    pub(super) edges: Option<Edges<'a>>,
}

impl Call<'_> {
    #[inline(always)]
    pub(super) fn new(turn: &Turn, handler: HandlerId) -> Self {
        let Turn { key, id, place, random } = turn;
        let (now, random) = (key.time(), random.clone());
        Self {
            handler,
            id: *id,
            place: *place,
            now,
            random,
            sender: *id,
            subject: None,
            edges: None,
        }
    }
}

impl<M: Program> Kernel<M> {
    #[inline(always)]
    pub(super) fn turn(&self, key: Key, id: EntityId) -> Turn {
        self.turn_at(key, id, self.world.layout.place(id))
    }

    #[inline(always)]
    pub(super) fn turn_at(&self, key: Key, id: EntityId, place: Place) -> Turn {
        Turn { key, id, place, random: key.random(&self.seed, id) }
    }

    #[inline(always)]
    pub(super) fn execute(&mut self, Event { key, entity, action }: Event<M>) {
        let turn = self.turn(key, entity);
        match action {
            Action::Message(message) if key.depth() == 0 => self.receive(&turn, message),
            Action::Alarm { handler, edge } => self.ring(&turn, handler, edge),
            action => self.execute_in_step(&turn, action),
        }
    }

    #[inline(never)]
    fn execute_in_step(&mut self, turn: &Turn, action: Action<M>) {
        if let Action::Mirror(changes) = action {
            return self.mirror(turn, changes);
        }
        let own = |index: u16| HandlerId { kind: self.kind(turn.place), index: index.into() };
        let handler = match &action {
            Action::Message(message) => M::receiver(message),
            Action::Immediate { handler } | Action::Change { handler, .. } => own(*handler),
            _ => return self.admit(turn, None),
        };
        let (entities, from) = (self.world.layout.entities(), turn.key.rank().origin());
        let limit = STEP_DEPTH.saturating_add(entities).min(Key::MAX_DEPTH);
        if turn.key.depth() > limit {
            return self.fail(turn, turn.id, handler, Breach::Loop { limit, from });
        }
        let limit = STEP_BREADTH + 16 * entities as usize;
        if self.step.len() > limit {
            return self.fail(turn, turn.id, handler, Breach::Avalanche { limit, from });
        }
        match action {
            Action::Message(message) => self.receive(turn, message),
            Action::Immediate { .. } => self.ring_immediate(turn, handler),
            Action::Change { edge, .. } if self.status(turn.place) == Status::Active => {
                self.run_handler(
                    turn,
                    Call { subject: edge.map(|edge| edge as usize), ..Call::new(turn, handler) },
                );
            }
            _ => {}
        }
    }

    #[inline(never)]
    pub(super) fn receive(&mut self, turn: &Turn, message: M::Message) {
        if !Self::TRAITS.messages || self.status(turn.place) == Status::Finished {
            return;
        }
        let (handler, sender) = (M::receiver(&message), turn.key.rank().origin());
        if Self::TRAITS.guards
            && matches!(Self::declared(handler).trigger, Trigger::Message { guarded: true, .. })
        {
            return self.admit(turn, Some(Waiting { sender, message }));
        }
        self.run(turn, Call { sender, ..Call::new(turn, handler) }, |state, scope| {
            M::receive(message, state, scope)
        });
    }

    /// Runs the most urgent waiting message that its guard accepts; of equals, the oldest.
    #[inline(never)]
    fn admit(&mut self, turn: &Turn, arrival: Option<Waiting<M::Message>>) {
        if !Self::TRAITS.guards {
            return;
        }
        let index = self.world.layout.own_index(turn.place);
        let arrived = arrival.as_ref().map(|waiting| M::receiver(&waiting.message));
        if let Some(waiting) = arrival {
            self.journal.note(Undo::Arrived(turn.place));
            self.waiting[index].push(waiting);
        }
        if let Some(position) = self.first_accepted(turn, turn.place) {
            let waiting = self.waiting[index].remove(position);
            self.journal.note_admitted(turn.place, position, &waiting);
            let Waiting { sender, message } = waiting;
            let call = Call { sender, ..Call::new(turn, M::receiver(&message)) };
            self.run(turn, call, |state, scope| M::receive(message, state, scope));
        } else if let Some(handler) = arrived {
            self.count(turn, handler, false);
        }
    }

    fn first_accepted(&mut self, turn: &Turn, place: Place) -> Option<usize> {
        let (state, mut best) = (&self.states[place.index()], None::<(usize, i8)>);
        for (position, Waiting { message, .. }) in
            self.waiting[self.world.layout.own_index(place)].iter().enumerate()
        {
            let handler = M::receiver(message);
            let priority = Self::declared(handler).priority;
            if best.is_some_and(|(_, highest)| priority <= highest) {
                continue;
            }
            match guard::catch(|| self.world.model.accepts(message, state)) {
                Ok(accepted) => best = accepted.then_some((position, priority)).or(best),
                Err(panic) => {
                    self.fail(turn, self.world.layout.id(place), handler, Breach::Panic(panic));
                    return None;
                }
            }
        }
        best.map(|(position, _)| position)
    }

    /// Has the waiting messages looked at again, if the entity's new state lets one in.
    #[inline]
    pub(super) fn retry_waiting(&mut self, turn: &Turn, id: EntityId, place: Place) {
        if Self::TRAITS.guards && self.first_accepted(turn, place).is_some() {
            let key = turn.child(Rank::new(Urgency::of(0), id, Count::RETRY), None);
            self.push_step(Event { key, entity: id, action: Action::Retry });
        }
    }

    /// Runs a timer, Poisson or change handler.
    #[inline(never)]
    pub(super) fn run_handler(&mut self, turn: &Turn, call: Call<'_>) {
        let index = call.handler.index;
        self.run(turn, call, |state, scope| M::handle(index, state, scope));
    }

    /// Runs a handler, and everything that follows from it at once.
    #[inline(always)]
    pub(super) fn run(
        &mut self,
        turn: &Turn,
        call: Call<'_>,
        body: impl FnOnce(&mut M::State, &mut Scope<'_, M>),
    ) {
        let handler = call.handler;
        let declared = Self::declared(handler);
        self.save(turn.place, declared);
        let watched = self.watched(handler.kind, declared.writes);
        self.take_digests(turn.place, watched);
        if !self.call(call, body) {
            return self.fail_handler(turn, handler);
        }
        self.count(turn, handler, true);
        self.apply(turn, handler);
        let changed = self.changed(turn.place, watched);
        let status = if Self::TRAITS.retires { self.effects.status.take() } else { None };
        let restarted =
            Self::TRAITS.retires && self.set_status(turn, status.unwrap_or(Status::Active));
        if !changed.is_empty() || (Self::TRAITS.joint && !self.effects.joint.is_empty()) {
            self.spread(turn, changed);
        }
        if restarted {
            self.restart_clocks(turn, turn.place);
        } else {
            self.refresh_own(turn, turn.id, turn.place, declared.writes);
        }
        self.retry_waiting(turn, turn.id, turn.place);
    }

    /// The one place where a handler is called. False if it panicked or broke a limit.
    #[inline(always)]
    pub(super) fn call(
        &mut self,
        call: Call<'_>,
        body: impl FnOnce(&mut M::State, &mut Scope<'_, M>),
    ) -> bool {
        let Call { handler, id, place, now, random, sender, subject, edges } = call;
        let mut silent_until = 0.0;
        if Self::TRAITS.promises {
            let promise = &mut self.promises[self.world.layout.own_index(place)];
            silent_until = promise.silent_until.max(after(now, promise.delay));
            *promise = Promise { silent_until, delay: 0.0 };
        }
        let looks = Self::TRAITS.coupled || Self::TRAITS.starts_by_looking;
        let stand_in = (looks && self.world.layout.has_loops)
            .then(|| M::duplicate(&self.states[place.index()]));
        let (state, others) = Others::around(&mut self.states, place, stand_in.as_ref());
        let sight = Sight { world: &self.world, id, place, others, subject, edges };
        let effects = &mut self.effects;
        let outcome = guard::catch(|| {
            let lookahead = sight.model().lookahead(handler);
            body(
                state,
                &mut Scope { sight, now, random, sender, lookahead, silent_until, effects },
            );
        });
        if let Err(panic) = outcome {
            self.effects.refuse(Breach::Panic(panic));
        }
        self.effects.breach.is_none()
    }

    /// Carries out what a handler asked for, but for its joint writes and its status.
    #[inline(always)]
    pub(super) fn apply(&mut self, turn: &Turn, handler: HandlerId) {
        if Self::TRAITS.messages && !self.effects.messages.is_empty() {
            let sent = &mut self.sent[self.world.layout.own_index(turn.place)];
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
            let promise = &mut self.promises[self.world.layout.own_index(turn.place)];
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
        let owned = self.world.layout.owns(self.world.layout.place(target));
        let within_strip = matches!(self.mode, Mode::Strip(end) if time < end && target == turn.id);
        if time == turn.key.time() || !owned || within_strip {
            return self.route_specially(turn, handler, (time, count), target, message);
        }
        self.journal.note(Undo::Letter { time, count, target });
        self.mail.push(Letter { time, count, origin: turn.id, target, message });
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
        let letter = Letter { time, count, origin: turn.id, target, message };
        let in_step = letter.time == turn.key.time() && self.mode != Mode::Starting;
        let key = if in_step { turn.child(letter.rank(), None) } else { letter.key() };
        if !self.world.layout.owns(self.world.layout.place(target)) {
            if let Err(breach) = self.send_letter(key, letter) {
                self.fail(turn, turn.id, handler, breach);
            }
        } else if self.mode != Mode::Starting {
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
        let is_new = std::mem::replace(&mut self.statuses[index], status) != status;
        if is_new && status == Status::Finished {
            self.cancel_timers(turn);
            while let Some(waiting) = self.waiting.get_mut(index).and_then(Vec::pop) {
                self.journal.note_admitted(turn.place, self.waiting[index].len(), &waiting);
            }
        }
        is_new
    }

    #[inline]
    pub(super) fn post_terms(&mut self, now: f64) {
        for &(output, value) in &self.effects.terms {
            if self.journal.is_open() {
                self.journal.note(Undo::Term { output, value });
            } else {
                self.books.ledger.post(output, value, now);
            }
        }
        self.effects.terms.clear();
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
            self.journal.note(Undo::Logged(Box::new(logged)));
        } else {
            self.books.log.push(logged);
        }
    }

    /// Counts the event. If its handler `ran`, the effects must not have been applied yet.
    #[inline(always)]
    pub(super) fn count(&mut self, turn: &Turn, handler: HandlerId, ran: bool) {
        self.books.events += 1;
        if self.journal.is_open() {
            self.journal.count();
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
        let first = self.sent.get(self.world.layout.own_index(turn.place)).copied().unwrap_or(0);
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
        let watched = self.watched(handler.kind, Self::declared(handler).writes);
        let own = (ran && !self.changed(turn.place, watched).is_empty()).then_some(turn.id);
        let promise = self.promises.get(self.world.layout.own_index(turn.place));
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

    #[cold]
    pub(super) fn warn_of_precision(&mut self) {
        self.journal.note(Undo::Imprecise);
        self.books.imprecise |= !self.journal.is_open();
    }

    /// Reports the breach of the handler just called, and drops all that it asked for.
    #[cold]
    #[inline(never)]
    pub(super) fn fail_handler(&mut self, turn: &Turn, handler: HandlerId) {
        let blank = crate::program::effects::Effects::new(self.setup.records);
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
