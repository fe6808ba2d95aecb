//! Timers and Poisson clocks: setting them, and what happens when they are due.

use super::event::{Action, Event, Turn};
use super::execute::Call;
use super::journal::{Deeds, Undo};
use super::setup::Draw;
use super::{Kernel, Mode, each_handler};
use crate::numeric::thinning::{Attempt, Thinned};
use crate::program::{HandlerId, Program, Trigger};
use crate::queue::calendar::Timed;
use crate::queue::key::{Count, Key, Rank, Urgency};
use crate::queue::slots::Alarm;
use crate::topology::{EntityId, layout::Place};

/// One timer or clock of an owned entity.
#[derive(Clone, Copy)]
pub(super) struct Hand {
    pub(super) handler: HandlerId,
    pub(super) id: EntityId,
    pub(super) place: Place,
    /// Zero unless the handler has a clock for each edge.
    pub(super) edge: u32,
}

impl<M: Program> Kernel<M> {
    #[inline(always)]
    pub(super) fn per_edge(handler: HandlerId) -> bool {
        matches!(Self::declared(handler).trigger, Trigger::Poisson(clock) if clock.per_edge)
    }

    /// How many slots the handler has at this entity.
    #[inline(always)]
    pub(super) fn hands(&self, handler: HandlerId, id: EntityId) -> u32 {
        match Self::declared(handler).trigger {
            Trigger::Poisson(clock) if clock.per_edge => self.world.layout.shape.degree(id) as u32,
            Trigger::Poisson(_) | Trigger::Timer => 1,
            _ => 0,
        }
    }

    #[inline(always)]
    pub(super) fn alarm(&self, Hand { handler, id, place, edge }: Hand, time: f64) -> Alarm {
        let slots = &self.agenda.slots;
        let slot = slots.slot(
            &self.world.layout,
            &slots.lanes[Self::lane(handler)],
            Self::per_edge(handler),
            place,
            edge,
        );
        let urgency = Urgency::of(Self::declared(handler).priority);
        Alarm { time, slot, entity: id, edge, handler: handler.index as u16, urgency }
    }

    /// The key of the event when a timer or clock is due at `time`.
    #[inline(always)]
    pub(super) fn key_of(Hand { handler, id, edge, .. }: Hand, time: f64) -> Key {
        let urgency = Urgency::of(Self::declared(handler).priority);
        Key::root(time, Rank::new(urgency, id, Count::handler(handler.index, edge)))
    }

    /// Visits each of an entity's timers and clocks, with the time that the agenda has for it.
    #[inline(always)]
    pub(super) fn each_alarm(&self, place: Place, mut visit: impl FnMut(Hand, Alarm)) {
        let id = self.world.layout.id(place);
        each_handler!(self.kind(place), |handler| for edge in 0..self.hands(handler, id) {
            let hand = Hand { handler, id, place, edge };
            let alarm = self.alarm(hand, 0.0);
            let time = self.agenda.times.get(alarm.slot as usize).copied().unwrap_or(f64::INFINITY);
            visit(hand, Alarm { time, ..alarm });
        });
    }

    /// The earliest of an entity's timers and clocks.
    #[inline(always)]
    pub(super) fn first_alarm(&self, place: Place) -> Option<Alarm> {
        let mut first: Option<Alarm> = None;
        self.each_alarm(place, |_, alarm| {
            let is_set = alarm.time.to_bits() < f64::INFINITY.to_bits();
            if is_set && first.is_none_or(|first| alarm.order(&first).is_lt()) {
                first = Some(alarm);
            }
        });
        first
    }

    #[inline(always)]
    pub(super) fn set_alarm(&mut self, alarm: Alarm) {
        if Self::SWEEPS && self.mode == Mode::Sweep {
            return self.set_swept_time(alarm.slot as usize, alarm.time);
        }
        if self.journal.is_open() {
            let slot = alarm.slot as usize;
            let rate = self.rates.get(slot).copied().unwrap_or(0.0);
            self.journal.note(Undo::Alarm {
                slot: alarm.slot,
                time: self.agenda.times[slot],
                rate,
            });
        }
        self.agenda.set(alarm);
    }

    #[inline(always)]
    pub(super) fn own_hand(turn: &Turn, handler: HandlerId, edge: u32) -> Hand {
        Hand { handler, id: turn.id, place: turn.place, edge }
    }

    #[inline(always)]
    pub(super) fn set_timer(&mut self, turn: &Turn, handler: HandlerId, time: f64) {
        let mut alarm = self.alarm(Self::own_hand(turn, handler, 0), time);
        if time == turn.key.time() && self.mode != Mode::Starting {
            // The slot remembers the depth, so that setting it again makes this event void.
            let key = turn.child(alarm.rank(), None);
            alarm.time = -f64::from(key.depth());
            self.push_step(Event {
                key,
                entity: turn.id,
                action: Action::Immediate { handler: alarm.handler },
            });
        } else if self.agenda.times[alarm.slot as usize] == time {
            return;
        }
        self.set_alarm(alarm);
    }

    #[cold]
    pub(super) fn cancel_timers(&mut self, turn: &Turn) {
        let kind = self.kind(turn.place);
        for (index, handler) in M::KINDS[kind].handlers.iter().enumerate() {
            if matches!(handler.trigger, Trigger::Timer) {
                self.set_timer(turn, HandlerId { kind, index }, f64::INFINITY);
            }
        }
    }

    pub(super) fn ring_immediate(&mut self, turn: &Turn, handler: HandlerId) {
        let alarm = self.alarm(Self::own_hand(turn, handler, 0), f64::INFINITY);
        if self.agenda.times[alarm.slot as usize] == -f64::from(turn.key.depth()) {
            self.set_alarm(alarm);
            self.run_handler(turn, handler.index, turn.random.clone(), None);
        }
    }

    /// Runs a timer or clock that is due.
    #[inline(never)]
    pub(super) fn ring(&mut self, turn: &Turn, index: u16, edge: u32) {
        if !Self::TRAITS.timers && !Self::TRAITS.clocks {
            return;
        }
        let handler = HandlerId { kind: self.kind(turn.place), index: index.into() };
        let hand = Self::own_hand(turn, handler, edge);
        let (random, subject) =
            (turn.random.clone(), Self::per_edge(handler).then_some(edge as usize));
        let draw = if Self::TRAITS.clocks { self.draw(handler) } else { Draw::None };
        if let Draw::Thinned { bound } = draw {
            if Self::TRAITS.watches {
                self.journal.note_deed(Deeds::LOOKED);
                self.wind_reels(turn);
            }
            let threshold = self.wind_thinned(hand, turn.key.time(), bound);
            if self.rate(turn, hand, bound, || None) <= threshold {
                return self.count(turn, handler, false);
            }
            return self.run_handler(turn, handler.index, random, subject);
        }
        let alarm = self.alarm(hand, f64::INFINITY);
        self.set_alarm(alarm);
        if draw == Draw::None {
            return self.run_handler(turn, handler.index, random, subject);
        }
        // With no rate on record, the next refresh draws a time whatever the handler does.
        self.rates[alarm.slot as usize] = 0.0;
        self.run_handler(turn, handler.index, random, subject);
        if !matches!(Self::declared(handler).trigger, Trigger::Poisson(clock) if clock.own.meets(Self::declared(handler).writes))
        {
            self.refresh_apart(turn, hand);
        }
    }

    /// Runs a Poisson handler whose only effects are on its own state and on outputs. It leaves
    /// the counting, and the rates, to the caller.
    #[inline(always)]
    pub(super) fn fire_plainly(&mut self, call: Call<'_>) -> bool {
        let Call { handler, id, place, now, .. } = call;
        let ran = self.call(call, |state, scope| M::handle(handler.index, state, scope));
        if !ran || (!M::RECORDS.is_empty() && !self.effects.records.is_empty()) {
            self.conclude(Hand { handler, id, place, edge: 0 }, now);
        } else if !self.effects.terms.is_empty() {
            self.post_terms(now);
        }
        ran
    }

    #[cold]
    fn conclude(&mut self, hand: Hand, time: f64) {
        let turn = self.turn(Self::key_of(hand, time), hand.id);
        if self.effects.breach.is_some() {
            self.fail_handler(&turn, hand.handler);
        } else {
            self.apply(&turn, hand.handler);
        }
    }

    /// Sets a thinned clock to its first attempt after `now`. Returns the rate above which an
    /// attempt at `now` is accepted.
    #[inline(always)]
    pub(super) fn wind_thinned(&mut self, hand: Hand, now: f64, bound: f64) -> f64 {
        let clock = Thinned::new(&self.seed, hand.handler.index, hand.edge, bound);
        let Attempt { threshold, wait } = clock.attempt(hand.id.0, now);
        self.wind(hand, now, wait);
        threshold
    }

    /// Sets a clock `wait` after `now`.
    #[inline(always)]
    pub(super) fn wind(&mut self, hand: Hand, now: f64, wait: f64) {
        let mut time = now + wait;
        if time == now {
            time = now.next_up();
            self.warn_of_precision();
        }
        self.set_alarm(self.alarm(hand, time));
    }
}
