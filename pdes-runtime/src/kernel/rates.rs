//! Keeps Poisson clocks up to date with their rates.

use super::clocks::Hand;
use super::event::{Change, Turn};
use super::setup::Draw;
use super::{Kernel, each_handler, guard};
use crate::dispenser::Selector;
use crate::program::declarations::reaches;
use crate::program::effects::Breach;
use crate::program::others::Others;
use crate::program::sight::{Sight, Subject};
use crate::program::{Fields, HandlerId, Program, Status, Trigger};
use crate::topology::pattern::Pattern;
use crate::topology::{EntityId, layout::Place};

/// Says where a clock's edge ends, if the caller knows. It is a closure so that each caller has its
/// own copy of the rate: the compiler inlines code whose panics are caught only into a sole caller.
pub(super) trait End: FnOnce() -> Option<(EntityId, Place)> {}

impl<F: FnOnce() -> Option<(EntityId, Place)>> End for F {}

impl<M: Program> Kernel<M> {
    /// The clock's rate, or zero if that is a fault.
    #[inline(always)]
    pub(super) fn rate(&mut self, turn: &Turn, hand: Hand, bound: f64, end: impl End) -> f64 {
        match self.try_rate(hand, end) {
            Ok(rate) if (0.0..=bound).contains(&rate) => return rate,
            Ok(rate) => self.fail(turn, hand.id, hand.handler, Breach::Rate { rate, bound }),
            Err(panic) => self.fail(turn, hand.id, hand.handler, Breach::Panic(panic)),
        }
        0.0
    }

    #[inline(always)]
    pub(super) fn try_rate(
        &self,
        Hand { handler, id, place, edge }: Hand,
        end: impl End,
    ) -> Result<f64, String> {
        let subject = Self::per_edge(handler).then_some(Subject { edge, end: end() });
        // In the bulk of a square lattice, loops over the neighbours unroll.
        if const { M::KINDS.len() == 1 && Self::TRAITS.watches }
            && subject.is_none()
            && let Some(edges) = self.world.layout.edges_in_bulk(id, place)
            && edges.ids.len() == 4
        {
            return self.rate_in_bulk(handler, id, place, Pattern::<4>::of(&edges));
        }
        let sight = Sight {
            world: &self.world,
            id,
            place,
            others: Others::all(&self.states),
            subject,
            edges: None,
        };
        guard::catch(
            #[inline(always)]
            || M::rate(handler.index, &self.states[place.index()], &sight),
        )
    }

    #[inline(always)]
    fn rate_in_bulk(
        &self,
        handler: HandlerId,
        id: EntityId,
        place: Place,
        pattern: Pattern<4>,
    ) -> Result<f64, String> {
        let (world, states) = (&self.world, self.states.as_slice());
        guard::catch(
            #[inline(always)]
            move || {
                let (_, _, edges) = pattern.site(place.0, id.0.wrapping_sub(place.0));
                let sight = Sight::with_edges(world, states, id, place, edges);
                M::rate(handler.index, &states[place.index()], &sight)
            },
        )
    }

    /// Brings a clock up to date with its rate. A thinned one needs nothing.
    #[inline(always)]
    pub(super) fn refresh(&mut self, turn: &Turn, hand: Hand, end: impl End) {
        let (Draw::RejectionFree { bound } | Draw::Dispensed { bound }) = self.draw(hand.handler)
        else {
            return;
        };
        let rate = if self.status(hand.place) == Status::Active {
            self.rate(turn, hand, bound, end)
        } else {
            0.0
        };
        self.set_rate(turn, hand, rate);
    }

    #[inline(always)]
    pub(super) fn set_rate(&mut self, turn: &Turn, hand: Hand, rate: f64) {
        let alarm = self.alarm(hand, f64::INFINITY);
        if cfg!(feature = "dispenser")
            && let Some(dispenser) = &mut self.dispenser
        {
            return dispenser.selector.set(alarm.slot, rate);
        }
        if self.rates[alarm.slot as usize] != rate {
            self.renew(turn, hand, rate);
            self.rates[alarm.slot as usize] = rate;
        }
    }

    #[inline(never)]
    pub(super) fn refresh_apart(&mut self, turn: &Turn, hand: Hand) {
        self.refresh(turn, hand, || None);
    }

    /// Draws a clock's next time afresh, from a stream named by the event and the clock.
    #[inline(always)]
    fn renew(&mut self, turn: &Turn, hand: Hand, rate: f64) {
        let mut stream = self.alarm(hand, 0.0).stream(&turn.random);
        self.wind(hand, turn.key.time(), stream.exponential(1.0) / rate.abs());
    }

    /// Refreshes the entity's clocks whose rates read any of its `written` fields.
    #[inline(always)]
    pub(super) fn refresh_own(&mut self, turn: &Turn, id: EntityId, place: Place, written: Fields) {
        if !Self::TRAITS.clocks || !self.follows_rates() {
            return;
        }
        each_handler!(self.kind(place), |handler| {
            if matches!(Self::declared(handler).trigger, Trigger::Poisson(clock) if clock.own.meets(written))
            {
                for edge in 0..self.hands(handler, id) {
                    self.refresh(turn, Hand { handler, id, place, edge }, || None);
                }
            }
        });
    }

    /// Starts or stops all the entity's clocks, as its status says.
    #[inline]
    pub(super) fn restart_clocks(&mut self, turn: &Turn, place: Place) {
        let kind = self.kind(place);
        for handler in (0..M::KINDS[kind].handlers.len()).map(|index| HandlerId { kind, index }) {
            for edge in 0..self.hands(handler, turn.id) {
                let hand = Self::own_hand(turn, handler, edge);
                match self.draw(handler) {
                    Draw::None => {}
                    Draw::Thinned { bound } if self.status(place) == Status::Active => {
                        self.wind_thinned(hand, turn.key.time(), bound);
                    }
                    Draw::Thinned { .. } => self.set_alarm(self.alarm(hand, f64::INFINITY)),
                    _ => self.refresh_apart(turn, hand),
                }
            }
        }
    }

    /// Whether some clock must hear of changes, which a thinned one need not.
    #[inline(always)]
    pub(super) fn follows_rates(&self) -> bool {
        !self.rates.is_empty() || self.dispenser.is_some()
    }

    /// A quicker way to refresh the neighbours' rates in the bulk of a lattice with no diagonals.
    /// False if it does not apply; refreshing again what it has done is harmless.
    #[inline(always)]
    pub(super) fn refresh_in_bulk(&mut self, turn: &Turn, change: Change) -> bool {
        match self.world.layout.edges_in_bulk(change.id, change.place) {
            Some(edges) if edges.ids.len() == 4 => {
                self.refresh_around(turn, change, Pattern::<4>::of(&edges))
            }
            Some(edges) if edges.ids.len() == 2 => {
                self.refresh_around(turn, change, Pattern::<2>::of(&edges))
            }
            Some(edges) if edges.ids.len() == 6 => {
                self.refresh_around(turn, change, Pattern::<6>::of(&edges))
            }
            _ => false,
        }
    }

    #[inline(always)]
    fn refresh_around<const N: usize>(
        &mut self,
        turn: &Turn,
        change: Change,
        pattern: Pattern<N>,
    ) -> bool {
        let (id_shift, mut done) =
            (change.id.0.wrapping_sub(change.place.0), !Self::TRAITS.retires);
        let neighbor = |k: usize| {
            pattern.site(change.place.0.wrapping_add(pattern.site(0, 0).2.places[k]), id_shift)
        };
        for index in 0..M::KINDS[0].handlers.len() {
            let handler = HandlerId { kind: 0, index };
            let Trigger::Poisson(clock) = Self::declared(handler).trigger else { continue };
            let (Draw::RejectionFree { bound } | Draw::Dispensed { bound }) = self.draw(handler)
            else {
                continue;
            };
            done &= !clock.per_edge;
            if !done || !reaches(clock.neighbors, 0, change.fields) {
                continue;
            }
            let (world, states) = (&self.world, self.states.as_slice());
            let rates = guard::catch(move || {
                let mut rates = [0.0; N];
                for (k, rate) in rates.iter_mut().enumerate() {
                    let (id, place, edges) = neighbor(k);
                    let sight = Sight::with_edges(world, states, id, place, edges);
                    *rate = M::rate(index, &states[place.index()], &sight);
                }
                rates
            });
            let Some(rates) =
                rates.ok().filter(|rates| rates.iter().all(|rate| (0.0..=bound).contains(rate)))
            else {
                return false;
            };
            let hand =
                |k: usize| Hand { handler, id: neighbor(k).0, place: neighbor(k).1, edge: 0 };
            if cfg!(feature = "dispenser")
                && let Some(dispenser) = &mut self.dispenser
            {
                let (slots, layout) = (&self.agenda.slots, &self.world.layout);
                let lane = &slots.lanes[Self::lane(handler)];
                let slot = |k| slots.slot(layout, lane, false, hand(k).place, 0);
                dispenser.selector.set_each::<N>(|k| (slot(k), rates[k]));
                continue;
            }
            for (k, rate) in rates.into_iter().enumerate() {
                self.set_rate(turn, hand(k), rate);
            }
        }
        done
    }
}
