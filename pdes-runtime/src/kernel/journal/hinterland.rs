//! Events so far from the rim that they run with no entries.
//!
//! A search that comes near them spoils the region: it stops, and must return to a savepoint.

use super::Journal;
use super::depths::{Depth, Depths};
use crate::kernel::Kernel;
use crate::program::Program;
use crate::queue::key::Key;
use crate::topology::layout::Place;
use std::collections::VecDeque;
use std::ops::Range;

pub(super) struct Hinterland {
    /// It is all that lies deeper than this.
    edge: Depth,
    /// No other places are in it.
    places: Range<u32>,
    /// Of each stretch that is not committed, the last key and the number of events with no entry.
    stretches: VecDeque<(Key, usize)>,
    uncommitted: usize,
}

impl Default for Hinterland {
    fn default() -> Self {
        Self { edge: Depth::ENDLESS, places: 0..0, stretches: VecDeque::new(), uncommitted: 0 }
    }
}

impl Hinterland {
    #[inline(always)]
    pub(super) fn holds(&self, place: Place, depths: &Depths) -> bool {
        place.0.wrapping_sub(self.places.start) < self.places.end - self.places.start
            && depths.listed(place).is_none_or(|depth| depth > self.edge)
    }

    #[inline(always)]
    pub(super) fn reaches(&self, depth: Depth) -> bool {
        depth > self.edge
    }

    #[inline(always)]
    pub(super) fn uncommitted(&self) -> usize {
        self.uncommitted
    }

    #[inline(always)]
    pub(super) fn note_stretch(&mut self, last: Key, events: usize) {
        if events > 0 {
            self.stretches.push_back((last, events));
            self.uncommitted += events;
        }
    }

    #[inline]
    pub(super) fn commit(&mut self, floor: &Key) {
        while let Some((_, events)) = self.stretches.pop_front_if(|(last, _)| last.before(floor)) {
            self.uncommitted -= events;
        }
    }
}

impl<M: Program> Journal<M> {
    /// Asks for what says whether an event at this place needs an entry.
    #[inline(always)]
    pub(in crate::kernel) fn prefetch_depth(&self, place: Place) {
        self.depths.prefetch(place);
    }
}

impl<M: Program> Kernel<M> {
    /// From now on, saves only the events that are no deeper than `edge`. All must be committed.
    pub(in crate::kernel) fn save_as_deep_as(&mut self, edge: Depth) {
        let (journal, layout) = (&mut self.journal, &self.world.layout);
        let places = if edge == Depth::ENDLESS {
            0..0
        } else {
            journal.depths.measured(layout).span_beyond(edge, layout)
        };
        (journal.hinterland.edge, journal.hinterland.places) = (edge, places);
    }

    pub(in crate::kernel) fn saves_everything(&self) -> bool {
        self.journal.hinterland.edge == Depth::ENDLESS
    }

    pub(in crate::kernel) fn sound(&mut self) -> Sounding {
        let median = self.journal.depths.measured(&self.world.layout).median();
        // Even if nothing has come late yet, what does will soon spread by an edge.
        let least = Depth(self.search_radius() + 1);
        Sounding { median, searched: self.journal.band.take_deepest_search().max(least) }
    }
}

/// How deep a region is, and how much of that speculation has needed.
#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Sounding {
    /// Half of the entities lie at least this deep.
    pub(crate) median: Depth,
    /// The deepest that a search has gone since the last sounding.
    pub(crate) searched: Depth,
}
