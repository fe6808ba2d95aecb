//! Asks for the memory that coming events will touch, in a region that is too large for the cache.

use super::clocks::Hand;
use super::{Kernel, each_handler};
use crate::dispenser::Selector;
use crate::memory::{prefetch, prefetch_all};
use crate::program::{Program, Trigger};
use crate::topology::{EntityId, layout::Place, shape::Shape};

/// How many of an entity's edges are asked for. The processor sees the rest coming.
const FIRST_EDGES: usize = 16;

impl<M: Program> Kernel<M> {
    #[inline(always)]
    pub(super) fn prefetch(&self, place: Place) {
        prefetch(&self.states, place.index());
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

    /// On a graph, each watcher's rate would otherwise wait for its edges in turn.
    #[inline(always)]
    pub(super) fn prefetch_watchers(&self, watchers: &[(EntityId, Place, u32)]) {
        let Shape::Graph(lists) = &self.world.layout.shape else { return };
        for &(id, place, _) in watchers {
            each_handler!(self.kind(place), |handler| {
                if matches!(Self::declared(handler).trigger, Trigger::Poisson(it) if !it.per_edge) {
                    let all = lists.edges(id);
                    let first = all.start..all.end.min(all.start + FIRST_EDGES);
                    prefetch(&self.states, place.index());
                    prefetch_all(&lists.targets[first.clone()]);
                    prefetch_all(&self.world.edge_data[first]);
                    let hand = Hand { handler, id, place, edge: 0 };
                    self.prefetch_clock(self.alarm(hand, 0.0).slot as usize);
                }
            });
        }
    }
}
