//! A shortcut for the dispenser where one entity has a few clocks and nothing else. It makes the
//! same draws as the general path, with the rates in registers.

use super::clocks::Hand;
use super::execute::Call;
use super::setup::{Draw, Tracing};
use super::{Kernel, each_handler};
use crate::dispenser::{AnySelector, Stream, first_past};
use crate::program::{HandlerId, Program, Trigger};
use crate::queue::key::{Count, Key, Rank, Urgency};
use crate::topology::{EntityId, layout::Place};

const MOST_CLOCKS: usize = 24;
const ID: EntityId = EntityId(0);

fn hand(handler: HandlerId) -> Hand {
    Hand { handler, id: ID, place: Place(0), edge: 0 }
}

impl<M: Program> Kernel<M> {
    pub(super) const IS_PLAIN: bool = {
        let traits = Self::TRAITS;
        let is_small = M::KINDS.len() == 1 && M::KINDS[0].handlers.len() <= MOST_CLOCKS;
        let has_more = traits.messages
            || traits.timers
            || traits.change_handlers
            || traits.retires
            || traits.promises;
        is_small && traits.clocks && !traits.coupled && !has_more
    };

    /// Runs events until one is at or after `until`, or needs more than the usual.
    #[inline(never)]
    pub(super) fn dispense_alone(&mut self, until: f64) {
        let count = M::KINDS[0].handlers.len();
        let Some(dispenser) =
            self.dispenser.as_ref().filter(|dispenser| dispenser.stream.next.is_none())
        else {
            return;
        };
        let AnySelector::Linear(linear) = &dispenser.selector else { return };
        if self.setup.tracing != Tracing::Off {
            return;
        }
        // By handler here, and by slot in the selector.
        let (mut rates, mut bounds, mut sums) =
            ([0.0; MOST_CLOCKS], [0.0; MOST_CLOCKS], [0.0; MOST_CLOCKS]);
        for (index, lane) in self.agenda.slots.lanes[..count].iter().enumerate() {
            if let (Draw::Dispensed { bound }, false) =
                (self.setup.draws[index], lane.slots.is_empty())
            {
                (rates[index], bounds[index]) = (linear.rates[lane.slots.start], bound);
            }
        }
        let Stream { mut random, mut since, .. } = dispenser.stream.clone();
        let (mut events, mut usual, mut last) = (0, true, 0);
        while usual {
            let mut total = 0.0;
            for index in 0..count {
                total += rates[index];
                sums[index] = total;
            }
            let mut ahead = random.clone();
            let time = since + ahead.exponential(1.0) / total.abs();
            if time >= until || time == since {
                break;
            }
            last = first_past(&sums[..count], ahead.uniform() * total);
            (random, since, events) = (ahead, time, events + 1);
            each_handler!(0, |handler| if handler.index == last {
                usual = self.react(handler, time, &mut rates, &bounds);
            });
        }
        self.books.events += events;
        self.books.last_time = if events > 0 { since } else { self.books.last_time };
        if let Some(dispenser) = &mut self.dispenser {
            dispenser.stream = Stream { random, since, next: None };
        }
        if events > 0 && self.books.fault.is_none() {
            // This brings the selector up to date, and names a rate that is a fault.
            let turn =
                self.turn(self.alarm(hand(HandlerId { kind: 0, index: last }), since).key(), ID);
            self.restart_clocks(&turn, Place(0));
        }
    }

    /// False if the handler or a rate is at fault.
    #[inline(always)]
    fn react(
        &mut self,
        handler: HandlerId,
        now: f64,
        rates: &mut [f64; MOST_CLOCKS],
        bounds: &[f64; MOST_CLOCKS],
    ) -> bool {
        let declared = Self::declared(handler);
        let rank = Rank::new(Urgency::of(declared.priority), ID, Count::handler(handler.index, 0));
        let random = Key::root(now, rank).random(&self.seed, ID);
        let mut usual = self.fire_plainly(Call {
            handler,
            id: ID,
            place: Place(0),
            now,
            random,
            sender: ID,
            subject: None,
            edges: None,
        });
        each_handler!(0, |other| {
            if matches!(Self::declared(other).trigger, Trigger::Poisson(clock) if !clock.per_edge && clock.own.meets(declared.writes))
            {
                let rate = self.try_rate(hand(other)).unwrap_or(f64::NAN);
                usual &= (rate >= 0.0) & (rate <= bounds[other.index]);
                rates[other.index] = rate;
            }
        });
        usual
    }
}
