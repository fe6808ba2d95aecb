//! Runs one event: the handler, then what it asked for.

use super::event::{Action, Event, Turn, Waiting};
use super::journal::Deeds;
use super::{Kernel, guard};
use crate::numeric::{after, random::Random};
use crate::program::effects::{Breach, Effects, Promise};
use crate::program::others::Others;
use crate::program::sight::{Sight, Subject, World};
use crate::program::{HandlerId, Program, Scope, Status, Trigger};
use crate::queue::key::Key;
use crate::topology::EntityId;
use crate::topology::layout::{Edges, Place};

/// A step may be this much deeper than the model has entities.
const STEP_DEPTH: u32 = 10_000;
/// A region may have this many events waiting in one step, and 16 more for each entity.
const STEP_BREADTH: usize = 1_000_000;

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

    /// Runs the first event of the `step` queue.
    #[inline(never)]
    pub(super) fn run_from_step(&mut self, turn: &Turn) {
        let Some(Event { action, .. }) = self.step.pop() else { return };
        self.journal.note_action(&action, &mut self.effects.spare_messages);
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
                    handler.index,
                    turn.random.clone(),
                    edge.map(|edge| edge as usize),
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

    /// Runs a timer, Poisson or change handler.
    #[inline(never)]
    pub(super) fn run_handler(
        &mut self,
        turn: &Turn,
        index: usize,
        random: Random,
        subject: Option<usize>,
    ) {
        self.handle(turn, HandlerId { kind: self.kind(turn.place), index }, random, subject);
    }

    /// The same, inline.
    #[inline(always)]
    pub(super) fn handle(
        &mut self,
        turn: &Turn,
        handler: HandlerId,
        random: Random,
        subject: Option<usize>,
    ) {
        let call = Call { random, subject, ..Call::new(turn, handler) };
        self.run(turn, call, |state, scope| M::handle(handler.index, state, scope));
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
        if Self::TRAITS.coupled && declared.looks() {
            self.wind_reels(turn);
        }
        let watched = self.watched(turn.place, handler.kind, declared.writes);
        self.take_digests(turn.place, watched);
        if !self.call(call, body) {
            return self.fail_handler(turn, handler);
        }
        self.count(turn, handler, true);
        self.apply(turn, handler);
        let changed = self.changed(turn.place, watched);
        let unwatched = watched.is_empty() && declared.writes.meets(Self::SHARED[handler.kind]);
        if Self::TRAITS.coupled && (unwatched || !changed.is_empty()) {
            self.journal.note_deed(Deeds::CHANGED);
        }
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

    /// Calls a handler. False if it panicked or broke a limit.
    #[inline(always)]
    pub(super) fn call(
        &mut self,
        call: Call<'_>,
        body: impl FnOnce(&mut M::State, &mut Scope<'_, M>),
    ) -> bool {
        let mut silent_until = 0.0;
        if Self::TRAITS.promises {
            let promise = &mut self.columns.promises[self.world.layout.own_index(call.place)];
            silent_until = promise.silent_until.max(after(call.now, promise.delay));
            *promise = Promise { silent_until, delay: 0.0 };
        }
        let looks = Self::TRAITS.coupled || Self::TRAITS.starts_by_looking;
        let stand_in = (looks && self.world.layout.has_loops).then(|| {
            let state = &self.states[call.place.index()];
            let copy = self.stand_ins[call.handler.kind].get_or_insert_with(|| M::duplicate(state));
            M::copy(state, copy);
            &*copy
        });
        let (state, others) = Others::around(&mut self.states, call.place, stand_in);
        Actor { world: &self.world, state, others }.call(
            call,
            silent_until,
            &mut self.effects,
            body,
        )
    }
}

/// The entity that a handler runs on, among the others.
pub(super) struct Actor<'a, M: Program> {
    pub(super) world: &'a World<M>,
    pub(super) state: &'a mut M::State,
    pub(super) others: Others<'a, M::State>,
}

impl<M: Program> Actor<'_, M> {
    /// The one place where a handler is called.
    #[inline(always)]
    pub(super) fn call(
        self,
        Call { handler, id, place, now, random, sender, subject, edges }: Call<'_>,
        silent_until: f64,
        effects: &mut Effects<M>,
        body: impl FnOnce(&mut M::State, &mut Scope<'_, M>),
    ) -> bool {
        let Self { world, state, others } = self;
        let subject = subject.map(|edge| Subject { edge: edge as u32, end: None });
        let sight = Sight { world, id, place, others, subject, edges };
        let outcome = guard::catch(|| {
            let lookahead = sight.model().lookahead(handler);
            body(
                state,
                &mut Scope { sight, now, random, sender, lookahead, silent_until, effects },
            );
        });
        if let Err(panic) = outcome {
            effects.refuse(Breach::Panic(panic));
        }
        effects.breach.is_none()
    }
}
