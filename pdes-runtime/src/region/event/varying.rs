//! Clocks whose rates vary in time. Attempts arrive at a bound that is constant over each stretch of
//! time, and each is accepted in proportion to the rate at its own time.
//!
//! A clock keeps nothing but the time of its next attempt, since the stretch and the bound follow from
//! that and the state. To find that time it looks some stretches ahead. Where it gives up, or meets a
//! bound that is a fault, it waits for the start of that stretch, and draws again there.

use super::trace::{Outcome, count};
use super::{Current, handler, schedule};
use crate::program::effects::Breach;
use crate::program::sight::{Sight, Subject};
use crate::program::{Envelope, Program, Status, panics};
use crate::region::Region;
use crate::region::clocks::ClockId;
use crate::region::undo::Flags;

/// A change of state wastes the stretches looked at, and too few of them cost more events.
const STRETCHES_AHEAD: usize = 16;
/// Labels the stream of an attempt's verdict.
const VERDICT: u64 = 1 << 63 | 3;

/// Calls `ask` with the clock's entity and what that sees.
#[inline(always)]
fn ask<M: Program, T>(
    region: &Region<M>,
    clock: ClockId,
    ask: impl FnOnce(&M::State, &Sight<'_, M>) -> T,
) -> Result<T, Breach> {
    let (states, ClockId { id, place, .. }) = (region.entities.states.as_slice(), clock);
    let subject = clock.subject::<M>().map(|edge| Subject { edge, end: None });
    let sight = Sight { subject, ..Sight::of(&region.world, states, id, place) };
    panics::catch(|| ask(&states[place.index()], &sight)).map_err(Breach::Panic)
}

#[inline(never)]
fn envelope<M: Program>(region: &Region<M>, clock: ClockId, time: f64) -> Result<Envelope, Breach> {
    let it =
        ask(region, clock, |state, sight| M::envelope(clock.handler.index, state, sight, time))?;
    if (0.0..f64::INFINITY).contains(&it.bound) { Ok(it) } else { Err(Breach::Bound(it.bound)) }
}

/// Draws the time of the clock's next attempt, from a stream that is named by the event and the clock.
#[inline(never)]
pub(super) fn redraw<M: Program>(
    region: &mut Region<M>,
    event: &mut Current<'_, M>,
    clock: ClockId,
) {
    let mut due = region.clocks.event(&region.world.layout, clock, f64::INFINITY);
    if region.entities.status(&region.world.layout, clock.place) == Status::Active {
        match next_attempt(region, clock, event.now(), due.stream(&event.random).exponential(1.0)) {
            Ok(time) if time > event.now() => due.time = time,
            Ok(_) => due.time = schedule::after(&mut region.outputs, event, 0.0),
            Err(breach) => event.fail(&mut region.outputs, clock.id, clock.handler, breach),
        }
    }
    if region.clocks.queue.time(due.slot) != due.time {
        schedule::set(&mut region.clocks, event, due);
    }
}

/// The time at which the integral of the bound from `now` reaches `hazard`.
fn next_attempt<M: Program>(
    region: &Region<M>,
    clock: ClockId,
    now: f64,
    mut hazard: f64,
) -> Result<f64, Breach> {
    let mut from = now;
    for _ in 0..STRETCHES_AHEAD {
        let Envelope { stretch, bound } = match envelope(region, clock, from) {
            // The state may change before then, or the run end.
            Err(_) if from > now => break,
            envelope => envelope?,
        };
        let time = if bound > 0.0 { from + hazard / bound } else { f64::INFINITY };
        if time < stretch.to || stretch.to == f64::INFINITY {
            return Ok(time);
        }
        hazard = (hazard - bound * (stretch.to - from)).max(0.0);
        from = stretch.to;
    }
    Ok(from)
}

/// Judges the attempt that is due, and runs the handler if it is accepted.
#[inline(never)]
pub(super) fn fire<M: Program>(region: &mut Region<M>, event: &mut Current<'_, M>, clock: ClockId) {
    event.flag(Flags::LOOKED);
    schedule::set_clock(region, event, clock, f64::INFINITY);
    match is_accepted(region, event, clock) {
        Ok(true) => handler::run(region, event, clock.handler.index, clock.subject::<M>()),
        Ok(false) => count(region, event, clock.handler, Outcome::Rejected),
        Err(breach) => return event.fail(&mut region.outputs, clock.id, clock.handler, breach),
    }
    redraw(region, event, clock);
}

fn is_accepted<M: Program>(
    region: &Region<M>,
    event: &Current<'_, M>,
    clock: ClockId,
) -> Result<bool, Breach> {
    let (now, index) = (event.now(), clock.handler.index);
    let Envelope { stretch, bound } = envelope(region, clock, now)?;
    let rate = ask(region, clock, |state, sight| M::rate_at(index, state, sight, now))?;
    if !(0.0..=bound).contains(&rate) {
        return Err(Breach::Rate { rate, bound });
    }
    Ok(now > stretch.from && event.random.fork(VERDICT).uniform() * bound < rate)
}
