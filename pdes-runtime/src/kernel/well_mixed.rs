//! A shortcut for the dispenser where one entity has a few clocks and nothing else. It makes the
//! same draws as the general path, with less to do for each.

use super::event::Turn;
use super::execute::{Actor, Call};
use super::setup::{Draw, Tracing};
use super::{Kernel, each_handler, guard};
use crate::dispenser::{AnySelector, Dispenser, Method, Stream};
use crate::numeric::random::Random;
use crate::program::effects::Effects;
use crate::program::others::Others;
use crate::program::sight::{Sight, World};
use crate::program::traits::Traits;
use crate::program::{HandlerId, Program, Scope, Trigger};
use crate::queue::key::{Count, Key, Rank, Urgency};
use crate::topology::{EntityId, layout::Place};

const MOST_CLOCKS: usize = 24;
const ID: EntityId = EntityId(0);

impl<M: Program> Kernel<M> {
    const IS_PLAIN: bool = {
        let Traits {
            messages, timers, change_handlers, retires, promises, clocks, coupled, ..
        } = Self::TRAITS;
        let is_small = M::KINDS.len() == 1 && M::KINDS[0].handlers.len() <= MOST_CLOCKS;
        let has_more = messages || timers || change_handlers || retires || promises || coupled;
        is_small && clocks && !has_more
    };

    #[inline(always)]
    pub(super) fn is_well_mixed(&self) -> bool {
        Self::IS_PLAIN
            && self.world.layout.entities() == 1
            && self.setup.dispenser == Some(Method::Linear)
            && self.setup.tracing == Tracing::Off
            && (M::RECORDS.is_empty() || !self.setup.records)
    }

    /// Runs events until one is at or after `until`, or needs more than the usual.
    #[inline(never)]
    pub(super) fn dispense_well_mixed(&mut self, until: f64) {
        let count = M::KINDS[0].handlers.len();
        let Some(Dispenser { selector: AnySelector::Linear(linear), stream, .. }) = &self.dispenser
        else {
            return;
        };
        let Stream { random, mut since, next: None } = stream.clone() else { return };
        // Apart from one another and from the kernel, these can stay in registers.
        let (mut state, mut rates, mut bounds) =
            (M::duplicate(&self.states[0]), [0.0; MOST_CLOCKS], [0.0; MOST_CLOCKS]);
        for index in 0..count {
            if let Draw::Dispensed { bound } = self.setup.draws[index]
                && let Some(slot) = self.agenda.slots.lanes[index].slots.clone().next()
            {
                (rates[index], bounds[index]) = (linear.rates[slot], bound);
            }
        }
        let (world, effects) = (&self.world, &mut self.effects);
        let mut vessel =
            Vessel { world, effects, state: &mut state, rates: &mut rates, bounds: &bounds };
        let mut ahead = random.clone();
        let mut next = (ahead.exponential(1.0), ahead.uniform());
        let (mut events, mut last, mut sums) = (0, 0, [0.0; MOST_CLOCKS]);
        'events: loop {
            // Drawn an event early, so that none waits for them after a wrong guess of the clock.
            let (wait, pick) =
                std::mem::replace(&mut next, (ahead.exponential(1.0), ahead.uniform()));
            let mut total = -0.0;
            for (sum, rate) in sums[..count].iter_mut().zip(&*vessel.rates) {
                total += rate;
                *sum = total;
            }
            let (time, target) = (since + wait / total.abs(), pick * total);
            if time >= until || time <= since {
                break;
            }
            each_handler!(0, |handler| if target < sums[handler.index] {
                (since, events, last) = (time, events + 1, handler.index);
                if !vessel.react(handler, time, &self.seed) {
                    break 'events;
                }
                if !vessel.effects.terms.is_empty() {
                    std::hint::cold_path();
                    self.books.post(&mut vessel.effects.terms, time);
                }
                continue 'events;
            });
            // Rounding has put the target at the very end.
            break;
        }
        if events == 0 {
            return;
        }
        self.states[0] = state;
        self.books.events += events;
        self.books.last_time = since;
        if let Some(dispenser) = &mut self.dispenser {
            dispenser.stream = Stream { random: random.skipped(2 * events), since, next: None };
        }
        let handler = HandlerId { kind: 0, index: last };
        let turn = turn_of::<M>(handler, since, &self.seed);
        if self.effects.breach.is_some() {
            return self.fail_handler(&turn, handler);
        }
        self.post_terms(since);
        // This brings the selector up to date, and names a rate that is a fault.
        self.restart_clocks(&turn, Place(0));
    }
}

/// The lone entity, with its clocks.
struct Vessel<'a, M: Program> {
    world: &'a World<M>,
    state: &'a mut M::State,
    effects: &'a mut Effects<M>,
    /// By handler here, and by slot in the selector.
    rates: &'a mut [f64; MOST_CLOCKS],
    bounds: &'a [f64; MOST_CLOCKS],
}

impl<M: Program> Vessel<'_, M> {
    /// Runs a handler, and renews the rates that it affects. False if either is at fault.
    #[inline(always)]
    fn react(&mut self, handler: HandlerId, now: f64, seed: &Random) -> bool {
        let (world, declared) = (self.world, Kernel::<M>::declared(handler));
        let turn = turn_of::<M>(handler, now, seed);
        let actor = Actor { world, state: &mut *self.state, others: Others::all(&[]) };
        let body = |state: &mut _, scope: &mut Scope<'_, M>| M::handle(handler.index, state, scope);
        if !actor.call(Call::new(&turn, handler), 0.0, self.effects, body) {
            return false;
        }
        let (id, place, others) = (ID, Place(0), Others::all(&[]));
        let sight = Sight { world, id, place, others, subject: None, edges: None };
        each_handler!(0, |other| {
            if let Trigger::Poisson(clock) = Kernel::<M>::declared(other).trigger
                && !clock.per_edge
                && clock.own.meets(declared.writes)
            {
                match guard::catch(|| M::rate(other.index, self.state, &sight)) {
                    Ok(rate) if rate >= 0.0 && rate <= self.bounds[other.index] => {
                        self.rates[other.index] = rate;
                    }
                    _ => return false,
                }
            }
        });
        true
    }
}

#[inline(always)]
fn turn_of<M: Program>(handler: HandlerId, now: f64, seed: &Random) -> Turn {
    let urgency = Urgency::of(Kernel::<M>::declared(handler).priority);
    let key = Key::root(now, Rank::new(urgency, ID, Count::handler(handler.index, 0)));
    Turn { key, id: ID, place: Place(0), random: key.random(seed, ID) }
}
