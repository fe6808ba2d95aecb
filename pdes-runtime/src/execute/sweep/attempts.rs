//! The time of each entity's next attempt, whichever of its clocks that belongs to.

use super::vector::{DueSites, Extent, Finder};
use crate::memory::filled;
use crate::numeric::{earlier, earliest, random::Random, thinning::Thinned};
use crate::program::HandlerId;
use crate::queue::clock_queue::ClockQueue;
use crate::region::setup::Draw;
use crate::topology::layout::{Layout, Place};
use std::ops::Range;

/// One handler's clock, at every entity.
#[derive(Clone)]
pub(super) struct SweptClock {
    pub(super) handler: HandlerId,
    pub(super) draws: Thinned,
    /// The slot of the entity at place 0. The others' follow it.
    pub(super) first_slot: usize,
}

#[derive(Default)]
pub(super) struct Attempts {
    pub(super) clocks: Vec<SweptClock>,
    /// By place, the earliest of an entity's clocks. It is empty if there is only one clock, whose
    /// slots then serve.
    merged: Vec<f64>,
    /// It has a copy of the times that are being swept, if the region uses vectors.
    pub(super) finder: Finder,
    uses_vectors: bool,
}

impl Attempts {
    /// Takes the times out of the queue's order, so that they can be raised in place.
    pub(super) fn begin(
        &mut self,
        queue: &mut ClockQueue,
        layout: &Layout,
        draws: &[Draw],
        seed: &Random,
    ) {
        queue.forget_front();
        self.clocks.clear();
        for (lane, draw) in queue.slots.lanes.iter().zip(draws) {
            if let &Draw::Thinned { bound } = draw {
                let (handler, first_slot) = (lane.handler, lane.slots.start);
                let draws = Thinned::new(seed, handler.index, 0, bound);
                self.clocks.push(SweptClock { handler, draws, first_slot });
            }
        }
        if self.clocks.len() > 1 {
            if self.merged.len() != layout.held().len() {
                self.merged = filled(0.0, layout.held().len());
            }
            for place in layout.own() {
                self.merged[place.index()] = self.earliest_clock(queue, place).1;
            }
        }
        self.uses_vectors = false;
        // No ghost's time is known until its owner tells it.
        self.set_ghosts(queue, layout, 0.0);
    }

    pub(super) fn use_vectors(&mut self, queue: &ClockQueue, layout: &Layout, extent: Extent) {
        let own = &self.next(queue)[layout.own_place(0).index()..][..layout.own().len()];
        let origin = earliest(&own[..own.len().min(DueSites::SITES)]);
        self.finder.reset(extent, origin, self.clocks.iter().map(|it| it.draws.bound).sum());
        self.uses_vectors = true;
    }

    /// By place, each entity's next attempt.
    #[inline(always)]
    pub(super) fn next<'a>(&'a self, queue: &'a ClockQueue) -> &'a [f64] {
        if self.merged.is_empty() {
            &queue.times[self.clocks[0].first_slot..]
        } else {
            &self.merged
        }
    }

    /// The same, with the finder that has a copy of them.
    #[inline(always)]
    pub(super) fn next_mut<'a>(
        &'a mut self,
        queue: &'a mut ClockQueue,
    ) -> (&'a mut [f64], &'a mut Finder) {
        let only = &mut queue.times[self.clocks[0].first_slot..];
        (if self.merged.is_empty() { only } else { &mut self.merged }, &mut self.finder)
    }

    /// The index of an owned entity's earliest clock, and its time. Of equals it is the first.
    #[inline(always)]
    pub(super) fn earliest_clock(&self, queue: &ClockQueue, place: Place) -> (usize, f64) {
        let times = self.clocks.iter().map(|clock| queue.times[clock.first_slot + place.index()]);
        times
            .enumerate()
            .fold((0, f64::INFINITY), |first, it| if it.1 < first.1 { it } else { first })
    }

    pub(super) fn set_ghosts(&mut self, queue: &mut ClockQueue, layout: &Layout, time: f64) {
        let (next, own) = (self.next_mut(queue).0, layout.own_range());
        next[..own.start as usize].fill(time);
        next[own.end as usize..layout.held().len()].fill(time);
    }

    #[inline]
    pub(super) fn set_next(&mut self, queue: &mut ClockQueue, place: Place, time: f64) {
        self.next_mut(queue).0[place.index()] = time;
        if self.uses_vectors {
            self.finder.note(place, time);
        }
    }

    /// Sets one of an owned entity's clocks.
    #[inline]
    pub(super) fn set_clock(
        &mut self,
        queue: &mut ClockQueue,
        clock: usize,
        place: Place,
        time: f64,
    ) {
        queue.times[self.clocks[clock].first_slot + place.index()] = time;
        self.set_next(queue, place, self.earliest_clock(queue, place).1);
    }

    /// Has the finder take next only those due sites of a `band` whose attempts are at these `times`.
    pub(super) fn choose(&mut self, band: Range<usize>, times: &[f64]) {
        self.finder.choose(&self.merged[band], times);
    }

    /// Hears that the `due` sites of the band from `first` on have moved one of their clocks.
    #[inline(never)]
    pub(super) fn merge(&mut self, queue: &ClockQueue, first: Place, due: &DueSites) {
        let Self { clocks, merged, finder, .. } = self;
        if merged.is_empty() {
            return;
        }
        let (merged, times) = (&mut merged[first.index()..], &queue.times[first.index()..]);
        finder.note_band(due, |offset| {
            let each = clocks.iter().map(|clock| times[clock.first_slot + offset]);
            merged[offset] = each.fold(f64::INFINITY, earlier);
            merged[offset]
        });
    }
}
