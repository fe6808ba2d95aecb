//! Events so far from the boundary that they run with no entry in the journal.
//!
//! A rollback that comes near them cannot be carried out. The region must then return to a savepoint.

use super::depths::{Depth, Depths};
use crate::queue::key::Key;
use crate::topology::layout::{Layout, Place};
use std::collections::VecDeque;
use std::ops::Range;

pub(super) struct UnsavedInterior {
    /// It is all that lies deeper than this.
    pub(super) edge: Depth,
    /// No other places are in it.
    places: Range<u32>,
    /// For each run of events that is not committed, the last key and the number with no entry.
    runs: VecDeque<(Key, usize)>,
    uncommitted: usize,
}

impl Default for UnsavedInterior {
    fn default() -> Self {
        Self { edge: Depth::ENDLESS, places: 0..0, runs: VecDeque::new(), uncommitted: 0 }
    }
}

impl UnsavedInterior {
    /// All must be committed.
    pub(super) fn start_below(&mut self, edge: Depth, depths: &mut Depths, layout: &Layout) {
        let is_empty = edge == Depth::ENDLESS;
        self.places =
            if is_empty { 0..0 } else { depths.measured(layout).span_beyond(edge, layout) };
        self.edge = edge;
    }

    #[inline(always)]
    pub(super) fn holds(&self, place: Place, depths: &Depths) -> bool {
        place.0.wrapping_sub(self.places.start) < self.places.end - self.places.start
            && depths.listed(place).is_none_or(|depth| depth > self.edge)
    }

    #[inline(always)]
    pub(super) fn uncommitted(&self) -> usize {
        self.uncommitted
    }

    #[inline]
    pub(super) fn add_run(&mut self, last: Key, events: usize) {
        if events > 0 {
            self.runs.push_back((last, events));
            self.uncommitted += events;
        }
    }

    pub(super) fn commit(&mut self, gvt: &Key) {
        while let Some((_, events)) = self.runs.pop_front_if(|(last, _)| last.before(gvt)) {
            self.uncommitted -= events;
        }
    }
}
