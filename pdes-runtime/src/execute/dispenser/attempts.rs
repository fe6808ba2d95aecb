//! The attempts of a uniformized dispenser, with timers and messages merged in.

use crate::program::constants::Constants;
use crate::program::{Program, Status};
use crate::queue::attempt::Attempt;
use crate::queue::key::Count;
use crate::region::event::{next, outside, rates, timers};
use crate::region::{Region, prefetch};

/// Runs a batch of attempts. False if it has stopped short, at `until` or at a fault.
#[inline(never)]
pub(super) fn run<M: Program>(region: &mut Region<M>, until: f64) -> bool {
    let mut batch = [Attempt::default(); Attempt::BATCH];
    let Some(dispenser) = region.clocks.dispenser() else { return false };
    let (batch, is_precise) = dispenser.draw_attempts(&mut batch);
    region.outputs.statistics.imprecise |= !is_precise && batch[0].time < until;
    prefetch::attempts(region, batch);
    let (mut tried, mut accepted) = (0, 0);
    for attempt in batch {
        while const { M::HAS_MESSAGES || M::HAS_TIMERS || M::HAS_CHANGE_HANDLERS }
            && let Some((time, source)) = next::lead(region)
            && time <= attempt.time
            && time < until
        {
            next::run_first(region, source, |_, _, _| None);
        }
        if attempt.time >= until || region.outputs.fault.is_some() {
            break;
        }
        tried += 1;
        accepted += u32::from(judge(region, attempt));
    }
    let dispenser = region.clocks.dispenser_mut();
    let is_wasteful = dispenser.is_some_and(|it| it.pass_attempts(&batch[..tried], accepted));
    if is_wasteful && region.outputs.fault.is_none() {
        follow_rates(region, batch[tried - 1].time);
    }
    tried == batch.len()
}

/// Runs the clock's handler if its rate accepts the attempt, and says whether it did.
#[inline(always)]
fn judge<M: Program>(region: &mut Region<M>, attempt: &Attempt) -> bool {
    let (entities, layout) = (&region.entities, &region.world.layout);
    let clock = region.clocks.identify(layout, attempt);
    (M::HAS_ONE_KIND || entities.kind(clock.place) == clock.handler.kind)
        && entities.status(layout, clock.place) == Status::Active
        && timers::judge(region, clock, || attempt)
}

/// Fills the selector.
#[cold]
fn follow_rates<M: Program>(region: &mut Region<M>, time: f64) {
    region.clocks.follow_rates();
    for place in region.world.layout.own() {
        rates::restart_clocks(region, &mut outside::event(region, place, time, Count::FIRST_DRAW));
    }
}
