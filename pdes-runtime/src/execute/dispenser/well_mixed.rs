//! A shortcut for one entity that has a few clocks. It makes the same draws as the general path, and
//! keeps the state and the rates in registers. Timers and rates that vary in time are left to that path.

use crate::dispenser::{AnySelector, Dispenser, Method, Stream};
use crate::numeric::random::Random;
use crate::program::constants::{Constants, each_handler};
use crate::program::effects::Effects;
use crate::program::others::Others;
use crate::program::sight::{Sight, World};
use crate::program::traits::Traits;
use crate::program::{Clock, HandlerId, Program, Trigger};
use crate::region::Region;
use crate::region::clocks::ClockId;
use crate::region::entities::checked_rate;
use crate::region::event::{Current, handler, next, rates};
use crate::region::setup::{Draw, Tracing};
use crate::topology::{EntityId, layout::Place};

const MOST_CLOCKS: usize = 24;
/// How many events must be expected before the next timer or attempt, to repay copying the state.
const LEAST_EVENTS: f64 = 4.0;

/// Whether a model's declarations allow the shortcut.
pub(super) const fn suits<M: Program>() -> bool {
    let kinds = M::KINDS;
    let Traits { messages, timers, change_handlers, retires, promises, coupled, varies, .. } =
        Traits::of(kinds);
    let is_small = M::HAS_CLOCKS && kinds.len() == 1 && kinds[0].handlers.len() <= MOST_CLOCKS;
    let copies_heap_often = (timers || varies) && M::HAS_HEAP_STATE;
    is_small
        && !(messages || copies_heap_often || change_handlers || retires || promises || coupled)
}

/// Whether its run does too.
#[inline(always)]
pub(super) fn applies<M: Program>(Region { world, setup, .. }: &Region<M>) -> bool {
    world.layout.entities() == 1
        && setup.dispenser == Some(Method::Linear)
        && setup.tracing == Tracing::Off
        && !(M::HAS_RECORDS && setup.records)
}

fn clock(handler: HandlerId) -> ClockId {
    ClockId { handler, id: EntityId(0), place: Place(0), edge: 0 }
}

#[inline(always)]
fn event<M: Program>(seed: &Random, handler: HandlerId, now: f64) -> Current<'static, M> {
    Current::new(seed, clock(handler).key::<M>(now), EntityId(0), Place(0))
}

/// Runs events until one is at or after `until`, or needs more than the usual.
#[inline(never)]
pub(super) fn run<M: Program>(region: &mut Region<M>, until: f64) {
    let is_queued = const { M::HAS_TIMERS || M::HAS_VARYING_RATES };
    let queued = is_queued.then(|| next::lead(region)).flatten().map(|(time, _)| time);
    let until = queued.map_or(until, |time| time.min(until));
    let Region { world, entities, clocks, outputs, effects, seed, .. } = region;
    let count = M::KINDS[0].handlers.len();
    let Some(Dispenser { selector: AnySelector::Linear(linear), stream, .. }) = clocks.dispenser()
    else {
        return;
    };
    let Stream { random, mut since, next: None } = stream.clone() else { return };
    if queued.is_some() && linear.rates.iter().sum::<f64>() * (until - since) < LEAST_EVENTS {
        return;
    }
    // Apart from one another and from the region, these can stay in registers.
    let (mut state, mut rates, mut bounds) =
        (M::duplicate(&entities.states[0]), [0.0; MOST_CLOCKS], [0.0; MOST_CLOCKS]);
    for (index, lane) in clocks.queue.slots.lanes.iter().enumerate().take(count) {
        if let Draw::Dispensed { bound } = clocks.draw(lane.handler)
            && let Some(slot) = lane.slots.clone().next()
        {
            (rates[index], bounds[index]) = (linear.rates[slot], bound);
        }
    }
    let mut vessel =
        Vessel { world, effects, state: &mut state, rates: &mut rates, bounds: &bounds };
    let mut ahead = random.clone();
    let mut next = (ahead.exponential(1.0), ahead.uniform());
    let (mut events, mut last, mut sums) = (0, 0, [0.0; MOST_CLOCKS]);
    'events: loop {
        // Drawn an event early, so that nothing waits for them after a mispredicted choice of clock.
        let (wait, pick) = std::mem::replace(&mut next, (ahead.exponential(1.0), ahead.uniform()));
        let mut total = -0.0;
        for (sum, rate) in sums[..count].iter_mut().zip(&*vessel.rates) {
            total += rate;
            *sum = total;
        }
        let (time, target) = (since + wait / total.abs(), pick * total);
        if time >= until || time <= since {
            break;
        }
        each_handler!(Clocks of 0, |handler| if target < sums[handler.index] {
            (since, events, last) = (time, events + 1, handler.index);
            if !vessel.react(handler, time, seed) {
                break 'events;
            }
            if !vessel.effects.terms.is_empty() {
                std::hint::cold_path();
                outputs.post(&mut vessel.effects.terms, time);
            }
            continue 'events;
        });
        // Rounding has put the target at the very end.
        break;
    }
    if events == 0 {
        return;
    }
    entities.states[0] = state;
    outputs.statistics.events += events;
    outputs.statistics.last_time = since;
    if let Some(dispenser) = clocks.dispenser_mut() {
        dispenser.stream = Stream::new(random.skipped(2 * events), since);
    }
    let last = HandlerId { kind: 0, index: last };
    handler::conclude(region, clock(last), since);
    if region.outputs.fault.is_none() {
        // This brings the selector up to date, and names a rate that is a fault.
        let is_stale = |clock: Clock| !clock.varies || clock.own.meets(M::declared(last).writes);
        let event = &mut event(&region.seed, last, since);
        rates::refresh_each(region, event, EntityId(0), Place(0), is_stale);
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
    /// Runs a handler, and evaluates the rates that it affects. False if either is at fault, or if a timer
    /// or an attempt has to be set.
    #[inline(always)]
    fn react(&mut self, handler: HandlerId, now: f64, seed: &Random) -> bool {
        let (world, others) = (self.world, Others::all(&[]));
        let call = event::<M>(seed, handler, now).call(handler);
        call.on(world, self.state, others, 0.0, self.effects, |state, scope| {
            M::handle(handler.index, state, scope);
        });
        if self.effects.breach.is_some() || (M::HAS_TIMERS && !self.effects.timers.is_empty()) {
            return false;
        }
        let sight = Sight {
            world,
            id: EntityId(0),
            place: Place(0),
            others,
            subject: None,
            edges: None,
            bulk: None,
        };
        each_handler!(Clocks of 0, |other| {
            if let Trigger::Poisson(clock) = M::declared(other).trigger
                && !clock.per_edge
                && clock.own.meets(M::declared(handler).writes)
            {
                if clock.varies {
                    return false;
                }
                match checked_rate(other, self.bounds[other.index], || (&*self.state, sight)) {
                    Ok(rate) => self.rates[other.index] = rate,
                    Err(_) => return false,
                }
            }
        });
        true
    }
}
