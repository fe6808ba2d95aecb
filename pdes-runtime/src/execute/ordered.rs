//! Events in strict order.

use super::Way;
use super::listed::{self, Listed};
use crate::program::Program;
use crate::program::constants::Constants;
use crate::queue::calendar::Timed;
use crate::queue::key::Key;
use crate::region::Region;
use crate::region::event::{Current, bursts, next, timers};

pub(super) struct Ordered {
    listed: Option<Listed>,
}

impl<M: Program> Way<M> for Ordered {
    fn new(region: &Region<M>) -> Self {
        Self { listed: if const { listed::suits(M::KINDS) } { Listed::new(region) } else { None } }
    }

    fn advance(&mut self, region: &mut Region<M>, limit: &Key, stop_at: u64) {
        let is_done = const { listed::suits(M::KINDS) }
            && *limit == Key::at(limit.time())
            && self.listed.as_mut().is_some_and(|it| it.run(region, limit.time(), stop_at));
        if !is_done {
            run(region, limit, stop_at);
        }
    }
}

/// Runs the events before `limit`, but none after an answer to a packet could come. It also stops
/// once the count of events reaches `stop_at`.
#[inline(never)]
pub(super) fn run<M: Program>(region: &mut Region<M>, limit: &Key, stop_at: u64) {
    loop {
        if const { M::IS_TIMED && (!M::HAS_MESSAGES || M::HAS_BURSTS) && !M::IS_COUPLED }
            && region.clocks.queue.is_scanned()
        {
            run_few(region, limit.time(), stop_at);
        }
        let has_budget = region.outputs.statistics.events < stop_at;
        let Some((time, source)) = (if has_budget { next::lead(region) } else { None }) else {
            return;
        };
        let is_close = time >= limit.time() || time >= region.outbox.earliest().time();
        if is_close && !may_run_first(region, limit) {
            return;
        }
        next::run_first(region, source, |_, _, _| None);
    }
}

/// Runs a few timers and clocks while nothing else is pending. Each event waits for the last one's
/// draws, so the merging of queues would add to the time of every one.
#[inline(never)]
fn run_few<M: Program>(region: &mut Region<M>, until: f64, stop_at: u64) {
    while region.outputs.statistics.events < stop_at
        && region.outputs.fault.is_none()
        && region.pending.step.is_empty()
        && region.clocks.queue.is_scanned()
        && let until = if M::HAS_MESSAGES { before_messages(region, until) } else { until }
        && let Some(due) = region.clocks.queue.scan().filter(|due| due.time < until)
    {
        let place = region.world.layout.place(due.entity);
        if M::HAS_BURSTS {
            let budget = stop_at - region.outputs.statistics.events;
            bursts::allow(region, (&due, place), until, budget);
        }
        let event = &mut Current::new(&region.seed, due.key(), due.entity, place);
        timers::fire(region, event, due.handler, due.edge);
    }
}

/// The time of the first message, or of the first answer to a packet, if that is before `until`.
#[inline(always)]
fn before_messages<M: Program>(region: &mut Region<M>, until: f64) -> f64 {
    let first = region.pending.messages.peek().map_or(until, |message| message.time.min(until));
    first.min(region.outbox.earliest().time())
}

#[inline(never)]
fn may_run_first<M: Program>(region: &mut Region<M>, limit: &Key) -> bool {
    let key = next::first_key(region);
    key.before(limit) && !region.outbox.earliest().before(&key)
}
