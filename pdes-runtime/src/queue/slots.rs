//! Numbers the timers and clocks of a region.

use super::calendar::Timed;
use super::edge_numbers::EdgeNumbers;
use super::key::{Count, Rank, Urgency};
use crate::numeric::random::Random;
use crate::program::traits::{Traits, all_handlers};
use crate::program::{Handler, HandlerId, Kind, Trigger};
use crate::topology::EntityId;
use crate::topology::layout::{Layout, Place};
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
    /// How many slots there are up to the end of each lane.
    ends: Vec<u32>,
    /// Where clocks share slots, the first of those for entities and the first of those for edges.
    shared: [u32; 2],
    edges: EdgeNumbers,
}

impl Slots {
    /// If `clocks_share`, each entity has one slot for all its Poisson clocks, and so has each edge.
    pub(crate) fn new(layout: &Layout, kinds: &'static [Kind], clocks_share: bool) -> Self {
        let edges = if Traits::of(kinds).edge_clocks {
            EdgeNumbers::new(layout)
        } else {
            EdgeNumbers::none()
        };
        let (mut lanes, mut ends, mut shared, mut end) = (Vec::new(), Vec::new(), [None; 2], 0);
        for (handler, &Handler { trigger, priority, .. }) in all_handlers(kinds) {
            // Only timers and clocks have slots.
            let per_edge = match trigger {
                Trigger::Timer => Some(false),
                Trigger::Poisson(clock) => Some(clock.per_edge),
                _ => None,
            };
            let len = match per_edge {
                None => 0,
                Some(false) => layout.held().len(),
                Some(true) => edges.start(layout.own().len()) as usize,
            };
            let per_edge = per_edge == Some(true);
            let mut start = end;
            if clocks_share && matches!(trigger, Trigger::Poisson(_)) {
                start = *shared[usize::from(per_edge)].get_or_insert(end);
            }
            end = end.max(start + len);
            ends.push(end as u32);
            lanes.push(Lane {
                handler,
                urgency: Urgency::of(priority),
                per_edge,
                slots: start..start + len,
            });
        }
        Self { lanes, ends, shared: shared.map(|first| first.unwrap_or(0) as u32), edges }
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.last().map_or(0, |&end| end as usize)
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
            if per_edge { self.edges.start(layout.own_index(place)) + edge } else { place.0 };
        lane.slots.start as u32 + within
    }

    /// The slot that the clocks of an entity, or of one of its edges, share.
    #[inline(always)]
    pub(crate) fn shared_slot(&self, layout: &Layout, place: Place, edge: Option<u32>) -> u32 {
        match edge {
            Some(edge) => self.shared[1] + self.edges.start(layout.own_index(place)) + edge,
            None => self.shared[0] + place.0,
        }
    }

    /// Prefetches where the slots of an owned entity's edges start.
    #[inline(always)]
    pub(crate) fn prefetch_edges(&self, layout: &Layout, place: Place) {
        self.edges.prefetch_start(layout.own_index(place));
    }

    /// Whose slot this is.
    #[inline(always)]
    pub(crate) fn event(&self, layout: &Layout, slot: u32, time: f64) -> ClockEvent {
        self.event_in(layout, self.lane_of(slot), slot as usize, time)
    }

    /// The first lane that has the slot.
    #[inline(always)]
    pub(crate) fn lane_of(&self, slot: u32) -> &Lane {
        &self.lanes[self.ends.partition_point(|&end| end <= slot)]
    }

    /// Whose slot this is, given its lane.
    #[inline(always)]
    pub(crate) fn event_in(
        &self,
        layout: &Layout,
        lane: &Lane,
        slot: usize,
        time: f64,
    ) -> ClockEvent {
        let (place, edge) = self.locate(layout, lane, slot);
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

    /// The entity and the edge of a slot in this lane.
    #[inline(always)]
    pub(crate) fn locate(&self, layout: &Layout, lane: &Lane, slot: usize) -> (Place, u32) {
        let within = (slot - lane.slots.start) as u32;
        if lane.per_edge {
            let (index, edge) = self.edges.locate(within);
            (layout.own_place(index), edge)
        } else {
            (Place(within), 0)
        }
    }
}
