//! Events in strict order.

use super::Kernel;
use super::event::{Letter, Turn};
use crate::numeric::{after, earlier};
use crate::program::Program;
use crate::queue::key::Key;
use crate::topology::{EntityId, layout::Place};

/// The queue that holds an event.
#[derive(Clone, Copy)]
pub(super) enum Source {
    Mail,
    Agenda,
    Step,
}

/// The earliest pending event.
#[derive(Clone, Copy)]
pub(super) struct First {
    pub(super) key: Key,
    pub(super) entity: EntityId,
    pub(super) source: Source,
}

impl<M: Program> Kernel<M> {
    #[inline(never)]
    pub(super) fn first(&mut self) -> Option<First> {
        let letter = if Self::TRAITS.messages { self.mail.peek() } else { None };
        let mut first =
            letter.map(|it| First { key: it.key(), entity: it.target, source: Source::Mail });
        let leads = |key: &Key, first: &Option<First>| first.is_none_or(|it| key.before(&it.key));
        if (Self::TRAITS.timers || Self::TRAITS.clocks)
            && let Some(alarm) = self.agenda.peek(&self.world.layout)
            && leads(&alarm.key(), &first)
        {
            first = Some(First { key: alarm.key(), entity: alarm.entity, source: Source::Agenda });
        }
        if let Some(event) = self.step.peek()
            && leads(&event.key, &first)
        {
            first = Some(First { key: event.key, entity: event.entity, source: Source::Step });
        }
        first.filter(|first| !self.books.is_past_fault(&first.key))
    }

    /// The time and the queue of the [`first`](Self::first) event. Times alone nearly always decide.
    #[inline(always)]
    pub(super) fn lead(&mut self) -> Option<(f64, Source)> {
        let letter = if Self::TRAITS.messages { self.mail.peek() } else { None };
        let letter = letter.map_or(f64::INFINITY, |letter| letter.time);
        let is_timed = Self::TRAITS.timers || Self::TRAITS.clocks;
        let alarm = if is_timed { self.agenda.peek(&self.world.layout) } else { None };
        let alarm = alarm.map_or(f64::INFINITY, |alarm| alarm.time);
        if self.books.fault.is_none() {
            match self.step.peek().map(|event| event.key.time()) {
                Some(step) if step < letter && step < alarm => return Some((step, Source::Step)),
                Some(step) if step <= letter && step <= alarm => {}
                _ if letter < alarm => return Some((letter, Source::Mail)),
                _ if alarm < letter => return Some((alarm, Source::Agenda)),
                _ => {}
            }
        }
        self.first().map(|first| (first.key.time(), first.source))
    }

    /// Runs the event that has just been found first in `source`, and leaves its turn in `turn`.
    /// Each source has its own path, so that the event stays in registers.
    #[inline(always)]
    pub(super) fn run_first(
        &mut self,
        source: Source,
        turn: &mut Turn,
        before: impl FnOnce(&mut Self, Key, EntityId, Place),
    ) {
        match source {
            Source::Mail if Self::TRAITS.messages => {
                while self.prefetches()
                    && let Some(&Letter { target, .. }) = self.mail.announce(PREFETCH_AHEAD)
                {
                    self.prefetch(self.world.layout.place(target));
                }
                self.prefetch_heap(|it| Some(it.world.layout.place(it.mail.upcoming(2)?.target)));
                // The letter is read where it lies. A copy that was read would be moved in pieces,
                // and the handler's loads would stall on those.
                let letter = self.mail.upcoming(0).expect("a letter is first");
                self.begin(letter.key(), letter.target, turn, before);
                if let Some(letter) = self.mail.upcoming(0) {
                    self.journal.note_message(&letter.message, &mut self.effects.spare_messages);
                }
                let letter = self.mail.pop().expect("a letter is first");
                self.receive(turn, letter.message);
            }
            Source::Agenda if Self::TRAITS.timers || Self::TRAITS.clocks => {
                while self.prefetches()
                    && let Some(&alarm) = self.agenda.announce(PREFETCH_AHEAD)
                {
                    self.prefetch_around(
                        alarm.slot as usize,
                        self.world.layout.place(alarm.entity),
                    );
                }
                self.prefetch_on_graph(|it, after| Some(it.agenda.upcoming(after)?.entity));
                self.prefetch_heap(|it| Some(it.world.layout.place(it.agenda.upcoming(2)?.entity)));
                let alarm = self.agenda.pop().expect("an alarm is first");
                self.begin(alarm.key(), alarm.entity, turn, before);
                self.ring(turn, alarm.handler, alarm.edge);
                while self.prefetch_share() {}
            }
            _ => {
                let event = self.step.peek().expect("an event of a step is first");
                self.begin(event.key, event.entity, turn, before);
                self.run_from_step(turn);
            }
        }
    }

    #[inline(always)]
    fn begin(
        &mut self,
        key: Key,
        id: EntityId,
        turn: &mut Turn,
        before: impl FnOnce(&mut Self, Key, EntityId, Place),
    ) {
        let place = self.world.layout.place(id);
        *turn = self.turn_at(key, id, place);
        before(self, key, id, place);
    }

    pub(super) fn floor_key(&mut self) -> Key {
        self.first().map_or(Key::NEVER, |first| first.key)
    }

    /// Runs the events before `limit`, but none after an answer to a packet could come.
    /// It also stops once the count of events reaches `stop_at`.
    #[inline(never)]
    pub(super) fn run_in_order(&mut self, limit: &Key, stop_at: u64) {
        let mut turn = Turn::BLANK;
        while self.books.events < stop_at
            && let Some((time, source)) = self.lead()
        {
            let is_close = time >= limit.time() || time >= self.books.outbox.earliest.time();
            if is_close && !self.may_run_first(limit) {
                return;
            }
            self.run_first(source, &mut turn, |_, _, _, _| {});
        }
    }

    #[inline(never)]
    fn may_run_first(&mut self, limit: &Key) -> bool {
        let key = self.floor_key();
        key.before(limit) && !self.books.outbox.earliest.before(&key)
    }

    /// A limit that no packet from here will fall before, given the same of packets to here.
    pub(super) fn promise_given(&mut self, input: Key) -> Key {
        if !self.world.layout.has_rim {
            return Key::NEVER;
        }
        let (lookahead, immediate) = (self.setup.lookahead, Self::TRAITS.coupled);
        if immediate || (lookahead == 0.0 && !Self::TRAITS.promises) {
            return self.floor_key().next().min(input);
        }
        let now = self.time_bound().min(input.time());
        let mut earliest = after(now, lookahead);
        if Self::TRAITS.promises {
            let layout = &self.world.layout;
            let promises =
                self.rim.iter().map(|&place| self.columns.promises[layout.own_index(place)]);
            let ends = promises.map(|promise| promise.earliest_arrival(now));
            earliest = earliest.max(ends.fold(f64::INFINITY, |least, end| earlier(end, least)));
        }
        if earliest > now { Key::at(earliest) } else { self.floor_key().next().min(input) }
    }

    /// The time of the earliest pending event, or a little less. It sorts nothing.
    pub(super) fn time_bound(&mut self) -> f64 {
        if self.books.fault.is_some() || !self.step.is_empty() {
            return self.floor_key().time();
        }
        let timed = Self::TRAITS.timers || Self::TRAITS.clocks;
        self.mail.first_time().min(if timed { self.agenda.time_bound() } else { f64::INFINITY })
    }
}

/// How many events ahead memory is asked for.
const PREFETCH_AHEAD: usize = 4;
