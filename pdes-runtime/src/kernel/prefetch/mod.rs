//! Asks for the memory that coming events will touch, in a region that is too large for the cache.

mod footprint;
mod graph;
mod window;

pub(super) use footprint::Prefetching;
pub(super) use graph::Ahead;

use super::Kernel;
use crate::dispenser::Selector;
use crate::memory::{Block, prefetch};
use crate::program::{HandlerId, Program};
use crate::topology::layout::{Edges, Place};

/// Of neighbours that take more than this, a handler is likely to read only a small part.
const NEIGHBOR_BYTES: usize = 2048;

impl<M: Program> Kernel<M> {
    #[inline(always)]
    pub(super) fn prefetch(&self, place: Place) {
        prefetch(&self.states, place.index());
        self.journal.prefetch_depth(place);
        if Self::TRAITS.messages {
            self.columns.sent.prefetch(self.world.layout.own_index(place));
        }
        if Self::TRAITS.promises {
            self.columns.promises.prefetch(self.world.layout.own_index(place));
        }
        if Self::TRAITS.messages && Self::TRAITS.timers {
            // The first timer or clock, which a message may well set.
            self.agenda.prefetch(place.index());
        }
    }

    /// Asks for what an entity keeps on the heap. Its state must have been asked for a while ago.
    #[inline(always)]
    pub(super) fn prefetch_heap(&self, place: impl FnOnce(&Self) -> Option<Place>) {
        if std::mem::needs_drop::<M::State>()
            && self.prefetches()
            && let Some(state) = place(self).and_then(|place| self.states.get(place.index()))
        {
            M::blocks(state, &mut Block::prefetch_ends);
        }
    }

    /// Asks for what an alarm will touch: its own data and, on a lattice, that of the lines beside it.
    #[inline(always)]
    pub(super) fn prefetch_around(&self, slot: usize, place: Place) {
        self.prefetch(place);
        let Some(grid) = self.world.layout.lattice().filter(|_| Self::TRAITS.coupled) else {
            return self.prefetch_clock(slot);
        };
        if Self::TRAITS.watches && self.follows_rates() {
            // The two cover the slot between them.
            self.prefetch_clock(slot.saturating_sub(1));
            self.prefetch_clock(slot + 1);
        } else {
            self.prefetch_clock(slot);
        }
        let strides = [grid.sides[0] as usize, grid.sides[0] as usize * grid.sides[1] as usize];
        for step in strides[..grid.dimensions - 1]
            .iter()
            .flat_map(|&stride| [stride, stride.wrapping_neg()])
        {
            prefetch(&self.states, place.index().wrapping_add(step));
            if Self::TRAITS.watches && self.follows_rates() {
                prefetch(&self.states, place.index().wrapping_add(step).wrapping_add(step));
                self.prefetch_clock(slot.wrapping_add(step));
            }
        }
    }

    /// Asks for the states that a handler at this site can read.
    #[inline(always)]
    pub(super) fn prefetch_states(&self, handler: HandlerId, place: Place, edges: &Edges<'_>) {
        prefetch(&self.states, place.index());
        let bytes = edges.places.len() * size_of::<M::State>();
        if Self::declared(handler).looks() && bytes <= NEIGHBOR_BYTES {
            for offset in edges.places {
                prefetch(&self.states, edges.place_at(*offset).index());
            }
        }
    }

    #[inline(always)]
    fn prefetch_clock(&self, slot: usize) {
        match &self.dispenser {
            Some(dispenser) => dispenser.selector.prefetch(slot),
            None => {
                self.agenda.prefetch(slot);
                prefetch(&self.rates, slot);
            }
        }
    }
}
