//! Numbers the timers and clocks of a region.

use super::calendar::Timed;
use super::key::{Count, Key, Rank, Urgency};
use crate::memory::prefetch;
use crate::numeric::random::Random;
use crate::program::HandlerId;
use crate::topology::layout::{Layout, Place};
use crate::topology::{EntityId, shape::Shape};
use std::ops::Range;

/// One timer or clock, and a time for it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Alarm {
    pub(crate) time: f64,
    pub(crate) slot: u32,
    pub(crate) entity: EntityId,
    pub(crate) edge: u32,
    pub(crate) handler: u16,
    pub(crate) urgency: Urgency,
}

impl Alarm {
    /// The generator from which an event draws this clock's next time.
    #[inline(always)]
    pub(crate) fn stream(&self, event: &Random) -> Random {
        event.fork(self.rank().label(self.entity))
    }

    #[inline(always)]
    pub(crate) fn key(&self) -> Key {
        Key::root(self.time, self.rank())
    }
}

impl Timed for Alarm {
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
    /// `handlers` gives each handler with its priority and, if it has slots, whether one for each edge.
    pub(crate) fn new(
        layout: &Layout,
        handlers: impl Iterator<Item = (HandlerId, i8, Option<bool>)>,
    ) -> Self {
        let (mut lanes, mut edge_starts, mut end) = (Vec::new(), Vec::new(), 0);
        for (handler, priority, per_edge) in handlers {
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

    /// Asks for where the slots of an owned entity's edges start.
    #[inline(always)]
    pub(crate) fn prefetch_edges(&self, layout: &Layout, place: Place) {
        prefetch(&self.edge_starts, layout.own_index(place));
    }

    /// In each lane, the slots of the owned entities with these indices.
    pub(crate) fn of_rows(
        &self,
        layout: &Layout,
        rows: Range<usize>,
    ) -> impl Iterator<Item = Range<usize>> {
        self.lanes.iter().map(move |lane| {
            let slot = |row| self.slot(layout, lane, lane.per_edge, layout.own_place(row), 0);
            if lane.slots.is_empty() {
                0..0
            } else {
                slot(rows.start) as usize..slot(rows.end) as usize
            }
        })
    }

    /// Whose slot this is.
    #[inline(always)]
    pub(crate) fn alarm(&self, layout: &Layout, slot: usize, time: f64) -> Alarm {
        let lane = &self.lanes[self.lanes.partition_point(|lane| lane.slots.end <= slot)];
        self.alarm_in(layout, lane, slot, time)
    }

    /// The same, given its lane.
    #[inline(always)]
    pub(crate) fn alarm_in(&self, layout: &Layout, lane: &Lane, slot: usize, time: f64) -> Alarm {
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
        Alarm {
            time,
            slot: slot as u32,
            entity: layout.id(place),
            edge,
            handler,
            urgency: lane.urgency,
        }
    }
}
