//! Numbers the timers and clocks of a region.

use super::calendar::Timed;
use super::key::{Count, Rank, Urgency};
use crate::memory::prefetch;
use crate::numeric::random::Random;
use crate::program::{Handler, HandlerId, Kind, Trigger, traits::all_handlers};
use crate::topology::layout::{Layout, Place};
use crate::topology::{EntityId, shape::Shape};
use std::ops::Range;

/// One timer or clock, and a time for it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ClockEvent {
    pub(crate) time: f64,
    pub(crate) slot: u32,
    pub(crate) entity: EntityId,
    pub(crate) edge: u32,
    pub(crate) handler: u16,
    pub(crate) urgency: Urgency,
}

impl ClockEvent {
    /// The generator from which an event draws this clock's next time.
    #[inline(always)]
    pub(crate) fn stream(&self, event: &Random) -> Random {
        event.fork(self.rank().label(self.entity))
    }
}

impl Timed for ClockEvent {
    #[inline(always)]
    fn time(&self) -> f64 {
        self.time
    }

    #[inline(always)]
    fn rank(&self) -> Rank {
        Rank::new(self.urgency, self.entity, Count::handler(self.handler.into(), self.edge))
    }
}

/// The slots of one handler: one for each held entity, or for each edge of an owned one.
#[derive(Clone, Debug)]
pub(crate) struct Lane {
    pub(crate) handler: HandlerId,
    pub(crate) urgency: Urgency,
    pub(crate) per_edge: bool,
    pub(crate) slots: Range<usize>,
}

pub(crate) struct Slots {
    pub(crate) lanes: Vec<Lane>,
    /// Where each owned entity's edges start; empty unless some lane needs it.
    edge_starts: Vec<u32>,
    /// The index of the entity that has each [`SIGNPOST`]th of those edges.
    signposts: Vec<u32>,
}

const SIGNPOST: usize = 16;

impl Slots {
    pub(crate) fn new(layout: &Layout, kinds: &'static [Kind]) -> Self {
        let (mut lanes, mut edge_starts, mut end) = (Vec::new(), Vec::new(), 0);
        for (handler, &Handler { trigger, priority, .. }) in all_handlers(kinds) {
            // Only timers and clocks have slots.
            let per_edge = match trigger {
                Trigger::Timer => Some(false),
                Trigger::Poisson(clock) => Some(clock.per_edge),
                _ => None,
            };
            if per_edge == Some(true) && edge_starts.is_empty() {
                edge_starts = Self::edge_starts(layout, &layout.shape);
            }
            let start = end;
            end += match per_edge {
                None => 0,
                Some(false) => layout.held().len(),
                Some(true) => edge_starts[layout.own().len()] as usize,
            };
            let per_edge = per_edge == Some(true);
            lanes.push(Lane {
                handler,
                urgency: Urgency::of(priority),
                per_edge,
                slots: start..end,
            });
        }
        let mut signposts = Vec::new();
        for (index, &end) in (0..).zip(edge_starts.iter().skip(1)) {
            signposts.resize((end as usize).div_ceil(SIGNPOST), index);
        }
        Self { lanes, edge_starts, signposts }
    }

    fn edge_starts(layout: &Layout, shape: &Shape) -> Vec<u32> {
        let ends = layout.own().scan(0, |end, place| {
            *end += shape.degree(layout.id(place)) as u32;
            Some(*end)
        });
        std::iter::once(0).chain(ends).collect()
    }

    pub(crate) fn len(&self) -> usize {
        self.lanes.last().map_or(0, |lane| lane.slots.end)
    }

    #[inline(always)]
    pub(crate) fn slot(
        &self,
        layout: &Layout,
        lane: &Lane,
        per_edge: bool,
        place: Place,
        edge: u32,
    ) -> u32 {
        let within =
            if per_edge { self.edge_starts[layout.own_index(place)] + edge } else { place.0 };
        lane.slots.start as u32 + within
    }

    /// Prefetches where the slots of an owned entity's edges start.
    #[inline(always)]
    pub(crate) fn prefetch_edges(&self, layout: &Layout, place: Place) {
        prefetch(&self.edge_starts, layout.own_index(place));
    }

    /// Whose slot this is.
    #[inline(always)]
    pub(crate) fn event(&self, layout: &Layout, slot: u32, time: f64) -> ClockEvent {
        let slot = slot as usize;
        let lane = &self.lanes[self.lanes.partition_point(|lane| lane.slots.end <= slot)];
        self.event_in(layout, lane, slot, time)
    }

    /// The same, given its lane.
    #[inline(always)]
    pub(crate) fn event_in(
        &self,
        layout: &Layout,
        lane: &Lane,
        slot: usize,
        time: f64,
    ) -> ClockEvent {
        let within = (slot - lane.slots.start) as u32;
        let (place, edge) = if lane.per_edge {
            let post = |k: usize| self.signposts.get(within as usize / SIGNPOST + k);
            let first = post(0).map_or(0, |&index| index as usize);
            let last = post(1).map_or(self.edge_starts.len() - 1, |&index| index as usize);
            let passed = self.edge_starts[first + 1..=last].partition_point(|&it| it <= within);
            let index = first + passed;
            (layout.own_place(index), within - self.edge_starts[index])
        } else {
            (Place(within), 0)
        };
        let handler = lane.handler.index as u16;
        ClockEvent {
            time,
            slot: slot as u32,
            entity: layout.id(place),
            edge,
            handler,
            urgency: lane.urgency,
        }
    }
}
