//! What happens when a timer or a Poisson clock is due.

use super::trace::{Outcome, count};
use super::{Current, handler, rates, schedule, varying};
use crate::numeric::random::Random;
use crate::program::constants::Constants;
use crate::program::{HandlerId, Program, Trigger, effects::Breach};
use crate::queue::attempt::Attempt;
use crate::region::Region;
use crate::region::clocks::ClockId;
use crate::region::setup::Draw;
use crate::region::undo::Flags;

#[inline(never)]
pub(crate) fn fire<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    index: u16,
    edge: u32,
) {
    let clock = event.clock(region.entities.handler(event.place, index), edge);
    let draw = region.clocks.draw(clock.handler);
    if M::HAS_CLOCKS
        && let Draw::Thinned { bound } = draw
    {
        let (next, is_accepted) = attempt(region, event, clock, bound);
        schedule::set_clock(region, event, clock, next);
        if is_accepted {
            handler::run(region, event, index.into(), clock.subject::<M>());
        }
        return;
    }
    if M::HAS_VARYING_RATES && draw == Draw::Varying {
        return varying::fire(region, event, clock);
    }
    let stopped = region.clocks.event(&region.world.layout, clock, f64::INFINITY);
    schedule::set(&mut region.clocks, event, stopped);
    let is_poisson = M::HAS_CLOCKS && draw != Draw::None;
    if is_poisson {
        // With no rate on record, the next refresh draws a time whatever the handler does.
        region.clocks.rates[stopped.slot as usize] = 0.0;
    }
    handler::run(region, event, index.into(), clock.subject::<M>());
    if M::HAS_CLOCKS && is_poisson && !writes_what_its_rate_reads::<M>(clock.handler) {
        rates::refresh_clock(region, event, clock);
    }
}

#[inline(always)]
fn writes_what_its_rate_reads<M: Program>(handler: HandlerId) -> bool {
    let declared = M::declared(handler);
    matches!(declared.trigger, Trigger::Poisson(clock) if clock.own.meets(declared.writes))
}

/// Judges an attempt of a thinned clock, and counts it if it is rejected. Returns the time of the next
/// attempt, and whether this one is accepted.
#[inline(always)]
pub(crate) fn attempt<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    clock: ClockId,
    bound: f64,
) -> (f64, bool) {
    if M::WATCHES {
        event.flag(Flags::LOOKED);
    }
    let drawn = rates::draw_attempt(&region.seed, clock, bound, event.now());
    let next = schedule::after(&mut region.outputs, event, drawn.wait);
    let is_accepted = rates::rate(region, event, clock, bound, || None) > drawn.threshold;
    if !is_accepted {
        count(region, event, clock.handler, Outcome::Rejected);
    }
    (next, is_accepted)
}

/// `None` if the clock's rate rejects an attempt that was drawn ahead; else whether the rate is sound.
/// See [`checked_rate`](crate::region::entities::checked_rate) for why the threshold comes in a closure.
#[inline(always)]
pub(crate) fn judge<M: Program>(
    region: &Region<M>,
    clock: ClockId,
    threshold: impl FnOnce() -> f64,
) -> Option<Result<(), Breach>> {
    match rates::attempted_rate(region, clock, || None) {
        Ok(rate) if rate <= threshold() => None,
        rate => Some(rate.map(drop)),
    }
}

/// Runs the handler of an attempt that [`judge`] has not rejected.
#[inline(always)]
pub(crate) fn accept<M: Program>(
    region: &mut Region<M>,
    clock: ClockId,
    attempt: &Attempt,
    rate: Result<(), Breach>,
) {
    let (key, random) = (clock.key::<M>(attempt.time), Random::from_identity(attempt.stream));
    let event = &mut Current { key, id: clock.id, place: clock.place, random, undo: None };
    match rate {
        Ok(()) => handler::run(region, event, clock.handler.index, clock.subject::<M>()),
        Err(breach) => event.fail(&mut region.outputs, clock.id, clock.handler, breach),
    }
}

/// Fires a timer that was set at zero delay, unless it has been set again since.
pub(super) fn fire_in_step<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    handler: HandlerId,
) {
    let stopped = region.clocks.event(&region.world.layout, event.clock(handler, 0), f64::INFINITY);
    if region.clocks.queue.time(stopped.slot) == schedule::in_step_mark(&event.key) {
        schedule::set(&mut region.clocks, event, stopped);
        handler::run(region, event, handler.index, None);
    }
}
