//! Strict order with no queue, for a model that has only thinned clocks. The times of their attempts
//! do not depend on the state, so those of a whole window are listed and sorted at once.

mod window;

use crate::numeric::{earliest, vectors::Path};
use crate::program::traits::Traits;
use crate::program::{Kind, Program};
use crate::queue::attempt::Attempt;
use crate::region::event::timers;
use crate::region::setup::Tracing;
use crate::region::{Region, prefetch};
use window::{Clocks, PART, ROW, Window};

/// A window has an attempt for each so many slots. Longer ones scan less often, and take more memory.
const SLOTS_AN_ATTEMPT: f64 = 12.0;
/// A span with fewer attempts than this for each slot does not repay a scan of them all.
const LEAST_SHARE: f64 = 1.0 / 64.0;

/// Whether a model's declarations allow it.
pub(super) const fn suits(kinds: &[Kind]) -> bool {
    let Traits { clocks, messages, timers, change_handlers, retires, .. } = Traits::of(kinds);
    clocks && !(messages || timers || change_handlers || retires)
}

pub(super) struct Listed {
    /// The sum of the bounds of all the slots.
    pace: f64,
    window: Window,
    path: Path,
}

impl Listed {
    /// `None` if the run does not allow it, or has too few entities to fill a row of draws.
    pub(super) fn new<M: Program>(Region { world, clocks, setup, .. }: &Region<M>) -> Option<Self> {
        let lanes = clocks.queue.slots.lanes.iter().zip(&setup.draws);
        let pace: f64 = lanes.map(|(lane, draw)| lane.slots.len() as f64 * draw.bound()).sum();
        let applies = world.layout.own().len() == world.layout.entities() as usize
            && world.layout.own().len() >= ROW
            && !clocks.follows_rates()
            && clocks.dispenser().is_none()
            && setup.tracing == Tracing::Off
            && pace.is_normal();
        applies.then(|| Self { pace, window: Window::default(), path: Path::default() })
    }

    /// Runs the attempts before `until`, or stops after the window in which the count of events reaches
    /// `stop_at`. False if the queue had better run them.
    #[inline(never)]
    pub(super) fn run<M: Program>(
        &mut self,
        region: &mut Region<M>,
        until: f64,
        stop_at: u64,
    ) -> bool {
        let (queue, events) = (&mut region.clocks.queue, region.outputs.statistics.events);
        let (slots, mut start) = (queue.slots.len() as f64, queue.time_bound());
        let expected = (stop_at.saturating_sub(events) as f64).min((until - start) * self.pace);
        if start >= until || expected < (slots * LEAST_SHARE).max(ROW as f64) {
            return false;
        }
        queue.forget_front();
        let size = (slots / SLOTS_AN_ATTEMPT).max(PART).min(expected);
        while start < until
            && region.outputs.fault.is_none()
            && region.outputs.statistics.events < stop_at
        {
            let end = (start + size / self.pace).max(start.next_up()).min(until);
            let (parts, before) =
                (self.window.open(start..end, size), region.outputs.statistics.events);
            self.list(region);
            for part in 0..parts {
                let attempts =
                    self.window.sorted(&region.world.layout, &region.clocks.queue.slots, part);
                run_in_turn(region, attempts);
            }
            let is_empty = region.outputs.statistics.events == before;
            start = if is_empty { earliest(&region.clocks.queue.times) } else { end };
        }
        region.clocks.queue.raise_bound(start);
        true
    }

    fn list<M: Program>(
        &mut self,
        Region { world, clocks, outputs, seed, setup, .. }: &mut Region<M>,
    ) {
        let (layout, slots) = (&world.layout, &clocks.queue.slots);
        for (lane, draw) in setup.draws.iter().enumerate() {
            let own = Clocks { layout, slots, seed, lane, bound: draw.bound() };
            self.window.list(self.path, own, &mut clocks.queue.times);
        }
        outputs.statistics.imprecise |= self.window.is_imprecise;
    }
}

#[inline(never)]
fn run_in_turn<M: Program>(region: &mut Region<M>, attempts: &[Attempt]) {
    for batch in attempts.chunks(Attempt::BATCH) {
        prefetch::attempts(region, batch);
        for attempt in batch {
            if region.outputs.fault.is_some() {
                return;
            }
            let clock = region.clocks.identify(&region.world.layout, attempt);
            if let Some(rate) = timers::judge(region, clock, || attempt.threshold) {
                timers::accept(region, clock, attempt, rate);
            } else {
                let statistics = &mut region.outputs.statistics;
                (statistics.events, statistics.last_time) = (statistics.events + 1, attempt.time);
            }
        }
    }
}
