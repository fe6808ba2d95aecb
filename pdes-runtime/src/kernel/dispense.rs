//! Events from the dispenser's one stream, with timers and messages merged in.

use super::{Kernel, event::Turn};
use crate::dispenser::{Dispenser, FORESIGHT, Selector};
use crate::program::{HandlerId, Program};
use crate::topology::{EntityId, shape::Shape};

/// Guesses at the entities of the next events.
type Coming = [Option<EntityId>; FORESIGHT - 2];

impl<M: Program> Kernel<M> {
    /// The time of the stream's next arrival.
    #[inline(always)]
    pub(super) fn next_arrival(&mut self) -> f64 {
        let Some(dispenser) = &mut self.dispenser else { return f64::INFINITY };
        let (total, stream) = (dispenser.selector.total(), &mut dispenser.stream);
        if let Some(time) = stream.next {
            return time;
        }
        let mut time = stream.since + stream.random.exponential(1.0) / total.abs();
        if time == stream.since {
            time = time.next_up();
            self.books.imprecise = true;
        }
        *stream.next.insert(time)
    }

    pub(super) fn dispense(&mut self, until: f64) {
        let queued = Self::TRAITS.messages || Self::TRAITS.timers || Self::TRAITS.change_handlers;
        let (is_well_mixed, mut turn) = (self.is_well_mixed(), Turn::BLANK);
        let mut coming = Coming::default();
        while self.books.fault.is_none() {
            if is_well_mixed {
                self.dispense_well_mixed(until);
                if self.books.fault.is_some() {
                    return;
                }
            }
            let arrival = if Self::TRAITS.clocks { self.next_arrival() } else { f64::INFINITY };
            let first =
                if queued { self.lead().filter(|&(time, _)| time <= arrival) } else { None };
            let time = first.map_or(arrival, |(time, _)| time);
            let Some(dispenser) = self.dispenser.as_mut().filter(|_| time < until) else { return };
            // The stream has no memory, so it may start again from any event.
            (dispenser.stream.since, dispenser.stream.next) = (time, None);
            if let Some((_, source)) = first {
                self.run_first(source, &mut turn, |_, _, _, _| {});
            } else {
                let slot = dispenser.selector.pick(&mut dispenser.stream.random);
                self.fire(slot as usize, time);
                self.foresee(time, &mut coming);
            }
        }
    }

    /// Asks for the memory of a coming event. The totals are an event old, so it need not wait.
    #[inline(always)]
    fn foresee(&mut self, now: f64, coming: &mut Coming) {
        // An event takes three draws, the last two for its pick.
        const DRAWS: u64 = 3 * FORESIGHT as u64 - 2;
        if self.prefetches()
            && let Some(Dispenser { selector, stream, .. }) = &mut self.dispenser
            && let Some(slot) = selector.foresee(stream.random.skipped(DRAWS))
        {
            let entity = self.agenda.slots.alarm(&self.world.layout, slot as usize, now).entity;
            self.prefetch_around(slot as usize, self.world.layout.place(entity));
            if Self::TRAITS.watches && matches!(self.world.layout.shape, Shape::Graph(_)) {
                self.foresee_on_graph(entity, coming);
            }
        }
    }

    #[inline(never)]
    fn foresee_on_graph(&mut self, furthest: EntityId, coming: &mut Coming) {
        while self.prefetch_share() {}
        *coming = std::array::from_fn(|k| coming.get(k + 1).copied().unwrap_or(Some(furthest)));
        self.prefetch_on_graph(|_, after| coming[after]);
    }

    #[inline(always)]
    fn fire(&mut self, slot: usize, time: f64) {
        let alarm = self.agenda.slots.alarm(&self.world.layout, slot, time);
        let turn = self.turn(alarm.key(), alarm.entity);
        let handler = HandlerId { kind: self.kind(turn.place), index: alarm.handler.into() };
        let subject = Self::per_edge(handler).then_some(alarm.edge as usize);
        self.handle(&turn, handler, turn.random.clone(), subject);
    }
}
