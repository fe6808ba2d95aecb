//! Events from the dispenser's one stream, with timers and messages merged in.

mod attempts;
mod well_mixed;

use super::Way;
use crate::dispenser::{Dispenser, FORESIGHT, Selector};
use crate::program::Program;
use crate::program::constants::Constants;
use crate::queue::key::Key;
use crate::region::clocks::ClockId;
use crate::region::event::{Current, handler, next, sums};
use crate::region::{Region, prefetch};
use crate::topology::{EntityId, shape::Shape};

#[derive(Default)]
pub(super) struct Dispensing {
    /// Guesses at the entities of the next events, for prefetching.
    coming: [Option<EntityId>; FORESIGHT - 2],
}

impl<M: Program> Way<M> for Dispensing {
    fn new(_: &Region<M>) -> Self {
        Self::default()
    }

    fn advance(&mut self, region: &mut Region<M>, limit: &Key, stop_at: u64) {
        let until = limit.time();
        while region.outputs.fault.is_none() && region.outputs.statistics.events < stop_at {
            if const { well_mixed::suits::<M>() } && well_mixed::applies(region) {
                well_mixed::run(region, until);
                if region.outputs.fault.is_some() {
                    return;
                }
            }
            if region.clocks.dispenser().is_some_and(Dispenser::is_attempting) {
                if attempts::run(region, until) {
                    continue;
                }
                return;
            }
            let arrival = region.clocks.next_arrival(&mut region.outputs.statistics.imprecise);
            let mut queued = None;
            if const { has_queued_events::<M>() } {
                queued = next::lead(region).filter(|&(time, _)| time <= arrival);
            }
            let time = queued.map_or(arrival, |(time, _)| time);
            let Some(dispenser) = region.clocks.dispenser_mut().filter(|_| time < until) else {
                return;
            };
            dispenser.stream.restart(time);
            match queued {
                Some((_, source)) if const { has_queued_events::<M>() } => {
                    next::run_first(region, source, |_, _, _| None);
                }
                _ => {
                    let slot = dispenser.selector.pick(&mut dispenser.stream.random);
                    fire(region, slot, time);
                    self.prefetch(region);
                    region.clocks.count_dispensed();
                }
            }
        }
    }
}

/// Whether any event comes from a queue, and must be merged with those that are dispensed.
const fn has_queued_events<M: Program>() -> bool {
    M::HAS_MESSAGES || M::HAS_TIMERS || M::HAS_VARYING_RATES || M::HAS_CHANGE_HANDLERS
}

#[inline(always)]
fn fire<M: Program>(region: &mut Region<M>, slot: u32, time: f64) {
    let (layout, slots) = (&region.world.layout, &region.clocks.queue.slots);
    let lane = slots.lane_of(slot);
    let (place, edge) = slots.locate(layout, lane, slot as usize);
    let mut clock = ClockId { handler: lane.handler, id: layout.id(place), place, edge };
    if M::SUMS_RATES && region.clocks.sums_rates() {
        // A stream of its own leaves the dispenser's draws where a guess expects them.
        let draw = region.clocks.dispenser().map_or(0.0, |it| it.stream.random.fork(0).uniform());
        let Some(chosen) = sums::choose(region, clock, draw) else { return };
        clock = chosen;
    }
    let event = &mut Current::new(&region.seed, clock.key::<M>(time), clock.id, clock.place);
    handler::run(region, event, clock.handler.index, clock.subject::<M>());
}

impl Dispensing {
    /// Prefetches for a coming event. The selector guesses it from totals that are an event old, so
    /// that it need not wait for the new ones.
    #[inline(always)]
    fn prefetch<M: Program>(&mut self, region: &mut Region<M>) {
        // An event takes three draws, the last two for its pick.
        const DRAWS: u64 = 3 * FORESIGHT as u64 - 2;
        if region.prefetcher.is_on()
            && let Some(dispenser) = region.clocks.dispenser_mut()
            && let Some(slot) = dispenser.selector.foresee(dispenser.stream.random.skipped(DRAWS))
        {
            let layout = &region.world.layout;
            let entity = region.clocks.queue.slots.event(layout, slot, 0.0).entity;
            prefetch::clock(region, slot, layout.place(entity));
            if M::WATCHES && matches!(layout.shape, Shape::Graph(_)) {
                self.prefetch_on_graph(region, entity);
            }
        }
    }

    #[inline(never)]
    fn prefetch_on_graph<M: Program>(&mut self, region: &mut Region<M>, furthest: EntityId) {
        while prefetch::next_watcher(region) {}
        self.coming.rotate_left(1);
        self.coming[FORESIGHT - 3] = Some(furthest);
        prefetch::on_graph(region, |_, after| self.coming[after]);
    }
}
