//! Asks for the memory that coming events will touch, in a region that is too large for the cache.

use super::clocks::Hand;
use super::{Kernel, each_handler};
use crate::dispenser::Selector;
use crate::memory::{Block, prefetch, prefetch_all};
use crate::program::{HandlerId, Program, Trigger, sight::World};
use crate::topology::layout::{Edges, Place};
use crate::topology::{EntityId, lists::Lists, shape::Shape};
use std::ops::Range;

/// How many of an entity's edges are asked for. The processor sees the rest coming.
const FIRST_EDGES: usize = 16;
/// Of neighbours that take more than this, a handler is likely to read only a small part.
const NEIGHBOR_BYTES: usize = 2048;
/// In a strip, asking pays for a region of more than so many bytes.
const CACHED_BYTES: usize = 96 << 10;
/// In strict order, finding the coming events costs more, and so pays only from here on.
const CACHED_ORDERED_BYTES: usize = 512 << 10;
/// The same where events read neighbours.
const CACHED_COUPLED_BYTES: usize = 1 << 20;
/// The same where rates are reached through a graph's lists.
const CACHED_GRAPH_BYTES: usize = 3 << 20;
/// Where only one entity in so many keeps something on the heap, few events reach it.
const RARE_HEAP: usize = 16;
/// A clock's time and its rate.
const SLOT_BYTES: usize = 16;

/// Where a region's events ask for memory early.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Prefetching {
    Never,
    InStrips,
    Always,
}

/// How far the asking has got on a graph.
#[derive(Default)]
pub(super) struct Ahead {
    /// The edges into the next two alarms whose watchers have yet to be asked for.
    watchers: [Range<usize>; 2],
    /// The entities of this alarm and the next, if all their watchers are asked for in time.
    current: Option<EntityId>,
    next: Option<EntityId>,
}

impl<M: Program> Kernel<M> {
    /// What pays for a region with these states, and so many timers and clocks.
    pub(super) fn prefetching(world: &World<M>, states: &[M::State], slots: usize) -> Prefetching {
        let edges = size_of_val(world.edge_data.as_slice()) / world.layout.owners.regions();
        let (mut bytes, mut blocks) = (size_of_val(states) + SLOT_BYTES * slots + edges, 0);
        for state in states {
            M::blocks(state, &mut |block| (bytes, blocks) = (bytes + block.bytes, blocks + 1));
        }
        let cached = match world.layout.shape {
            Shape::Graph(_) if Self::TRAITS.watches => CACHED_GRAPH_BYTES,
            _ if Self::TRAITS.coupled => CACHED_COUPLED_BYTES,
            _ => CACHED_ORDERED_BYTES,
        };
        if bytes <= CACHED_BYTES {
            Prefetching::Never
        } else if blocks * RARE_HEAP > states.len() || bytes > cached {
            // The processor cannot look ahead through a pointer, so a heap gains in any model.
            Prefetching::Always
        } else {
            Prefetching::InStrips
        }
    }

    #[inline(always)]
    pub(super) fn prefetches(&self) -> bool {
        self.prefetching == Prefetching::Always
    }

    #[inline(always)]
    pub(super) fn prefetches_in_strips(&self) -> bool {
        self.prefetching != Prefetching::Never
    }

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

    /// On a graph, an alarm reaches its watchers' rates through a chain of lists. Each of the next
    /// few alarms, `upcoming` so many after this one, is taken one link along it, here and in
    /// [`prefetch_share`](Self::prefetch_share).
    #[inline(always)]
    pub(super) fn prefetch_on_graph(
        &mut self,
        upcoming: impl Fn(&Self, usize) -> Option<EntityId>,
    ) {
        if !Self::TRAITS.watches || !self.prefetches() || !self.follows_rates() {
            return;
        }
        let (layout, slots) = (&self.world.layout, &self.agenda.slots);
        let Shape::Graph(lists) = &layout.shape else { return };
        let upcoming = |after: usize| upcoming(self, after);
        if let Some(id) = upcoming(4) {
            lists.prefetch_offsets(id);
            layout.prefetch_listing(layout.place(id));
            slots.prefetch_edges(layout, layout.place(id));
        }
        if let Some(id) = upcoming(3) {
            prefetch_all(first_few(lists.incoming(id)));
            self.prefetch_rates(lists, id, layout.place(id), None);
        }
        let edges = |after| upcoming(after).map_or(0..0, |id| lists.incoming_edges(id));
        let few = |edges: Range<usize>| edges.start..edges.end.min(edges.start + FIRST_EDGES);
        let next = upcoming(1).filter(|&id| lists.incoming_edges(id).len() <= FIRST_EDGES);
        let watchers = [few(edges(1)), few(edges(2))];
        self.ahead = Ahead { watchers, next, current: self.ahead.next };
    }

    /// Asks for the next watcher of each of the next two alarms, and says whether there was any.
    /// All at once they are more than the processor can fetch, so each goes with a rate's work.
    #[inline(always)]
    pub(super) fn prefetch_share(&mut self) -> bool {
        if !Self::TRAITS.watches {
            return false;
        }
        let [near, far] = self.ahead.watchers.each_mut().map(Iterator::next);
        let (layout, slots) = (&self.world.layout, &self.agenda.slots);
        let Shape::Graph(lists) = &layout.shape else { return false };
        if let Some((id, edge)) = near.map(|at| lists.incoming_edge(at))
            && layout.owns_entity(id)
        {
            self.prefetch_rates(lists, id, layout.place(id), Some(edge));
        }
        if let Some((id, _)) = far.map(|at| lists.incoming_edge(at)) {
            lists.prefetch_edges(id);
            layout.prefetch_listing(layout.place(id));
            prefetch(&self.states, layout.place(id).index());
            slots.prefetch_edges(layout, layout.place(id));
        }
        near.or(far).is_some()
    }

    /// On a graph, each watcher's rate would otherwise wait for its edges in turn. Not every change
    /// comes from an alarm that was seen coming.
    #[inline(always)]
    pub(super) fn prefetch_watchers(&self, changed: EntityId, watchers: &[(EntityId, Place, u32)]) {
        let Shape::Graph(lists) = &self.world.layout.shape else { return };
        if self.ahead.current == Some(changed) {
            return;
        }
        for &(id, place, edge) in watchers {
            prefetch(&self.states, place.index());
            self.prefetch_rates(lists, id, place, Some(edge));
        }
    }

    /// Asks for the clocks of an owned entity and what their rates read. Given the edge along which
    /// it watches a change, only for the clocks that see it.
    #[inline(always)]
    fn prefetch_rates(&self, lists: &Lists, id: EntityId, place: Place, watching: Option<u32>) {
        each_handler!(self.kind(place), |handler| {
            if let Trigger::Poisson(clock) = Self::declared(handler).trigger
                && (watching.is_none() || !clock.neighbors.is_empty())
            {
                let edge = watching.filter(|_| clock.per_edge).unwrap_or(0);
                self.prefetch_clock(
                    self.alarm(Hand { handler, id, place, edge }, 0.0).slot as usize,
                );
                let (all, places) = (lists.edges(id), self.world.layout.listed_places(place));
                if clock.per_edge {
                    prefetch(places, edge as usize);
                    prefetch(&lists.targets, all.start + edge as usize);
                    prefetch(&self.world.edge_data, all.start + edge as usize);
                } else if !clock.neighbors.is_empty() {
                    prefetch_all(first_few(places));
                    prefetch_all(first_few(&lists.targets[all.clone()]));
                    prefetch_all(first_few(&self.world.edge_data[all]));
                }
            }
        });
    }
}

#[inline(always)]
fn first_few<T>(edges: &[T]) -> &[T] {
    &edges[..edges.len().min(FIRST_EDGES)]
}
