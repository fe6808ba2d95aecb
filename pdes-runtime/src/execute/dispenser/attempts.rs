//! The attempts of a uniformized dispenser, with timers and messages merged in.

use super::has_queued_events;
use crate::program::constants::Constants;
use crate::program::{HandlerId, Program, Status, effects::Breach, panics};
use crate::queue::attempt::Attempt;
use crate::queue::key::Count;
use crate::region::event::{next, outside, rates, timers};
use crate::region::{Region, clocks::ClockId, prefetch};
use crate::topology::{EntityId, layout::Place};

/// So many attempts are looked at together. After one that is accepted, the rest are looked at again.
const WINDOW: usize = 8;

/// Runs a batch of attempts. False if it has stopped short, at `until` or at a fault.
#[inline(never)]
pub(super) fn run<M: Program>(region: &mut Region<M>, until: f64) -> bool {
    let mut batch = [Attempt::default(); Attempt::BATCH];
    let Some(dispenser) = region.clocks.dispenser() else { return false };
    let (batch, is_precise) = dispenser.draw_attempts(&mut batch);
    region.outputs.statistics.imprecise |= !is_precise && batch[0].time < until;
    prefetch::attempts(region, batch);
    let blank = ClockId {
        handler: HandlerId { kind: 0, index: 0 },
        id: EntityId(0),
        place: Place(0),
        edge: 0,
    };
    let mut clocks = [blank; Attempt::BATCH + WINDOW];
    for (clock, attempt) in clocks.iter_mut().zip(batch) {
        // A dispenser has one region, whose places are numbers.
        *clock = region.clocks.identify(&region.world.layout, attempt);
        clock.id = EntityId(clock.place.0);
    }
    let (mut tried, mut accepted) = (0, 0);
    while let Some(next) = batch.get(tried) {
        // The attempts before `end` see no change but that of one which is accepted.
        let mut end = until;
        while const { has_queued_events::<M>() }
            && let Some((time, source)) = next::lead(region).filter(|&(time, _)| time < until)
        {
            if time > next.time {
                end = time;
                break;
            }
            next::run_first(region, source, |_, _, _| None);
        }
        if next.time >= until || region.outputs.fault.is_some() {
            break;
        }
        let mut window = &batch[tried..batch.len().min(tried + WINDOW)];
        while let [earlier @ .., last] = window
            && last.time >= end
        {
            window = earlier;
        }
        let Some(own) = clocks[tried..].first_chunk() else { break };
        let found = first_accepted(region, window, own);
        tried += found.as_ref().map_or(window.len(), |(index, _)| index + 1);
        if let Some((index, rate)) = found {
            timers::accept(region, own[index], &window[index], rate);
            accepted += 1;
        }
    }
    let dispenser = region.clocks.dispenser_mut();
    let is_wasteful = dispenser.is_some_and(|it| it.pass_attempts(&batch[..tried], accepted));
    if is_wasteful && region.outputs.fault.is_none() {
        follow_rates(region, batch[tried - 1].time);
    }
    tried == batch.len()
}

/// The index of the first attempt that its rate accepts, or whose rate is at fault.
#[inline(always)]
fn first_accepted<M: Program>(
    region: &Region<M>,
    attempts: &[Attempt],
    clocks: &[ClockId; WINDOW],
) -> Option<(usize, Result<(), Breach>)> {
    let (entities, world) = (&region.entities, &region.world);
    let clock = |index: usize| {
        if const { M::HAS_ONE_KIND && M::KINDS[0].handlers.len() == 1 } {
            ClockId { handler: HandlerId { kind: 0, index: 0 }, ..clocks[index] }
        } else {
            clocks[index]
        }
    };
    // The processor could not guess which clocks are enabled, so they are found with no branch.
    let is_live = |ClockId { handler, place, .. }| {
        let state = &entities.states[place.index()];
        // If `when` panics, the rate panics too, and reports it.
        let is_enabled = || panics::catch(|| M::is_enabled(handler.index, state, &world.model));
        (M::HAS_ONE_KIND || entities.kind(place) == handler.kind)
            && entities.status(&world.layout, place) == Status::Active
            && is_enabled().unwrap_or(true)
    };
    let mut live = 0u32;
    for index in 0..WINDOW {
        live |= u32::from(is_live(clock(index))) << index;
    }
    live &= (1 << attempts.len()) - 1;
    while live != 0 {
        let index = live.trailing_zeros() as usize % WINDOW;
        if let Some(rate) = timers::judge(region, clock(index), || attempts[index].threshold) {
            return Some((index, rate));
        }
        live &= live - 1;
    }
    None
}

/// Fills the selector.
#[cold]
fn follow_rates<M: Program>(region: &mut Region<M>, time: f64) {
    region.clocks.follow_rates();
    for place in region.world.layout.own() {
        rates::restart_clocks(region, &mut outside::event(region, place, time, Count::FIRST_DRAW));
    }
}
