//! Follows coming alarms through a graph's lists to the rates that they will change.

use super::{NEIGHBOR_BYTES, window::Window};
use crate::kernel::clocks::Hand;
use crate::kernel::{Kernel, each_handler};
use crate::memory::{prefetch, prefetch_all};
use crate::program::{Program, Trigger};
use crate::topology::{EntityId, layout::Place, lists::Lists, reversed::Reversed, shape::Shape};
use std::ops::Range;

/// How many of an entity's edges are asked for. The processor sees the rest coming.
const FIRST_EDGES: usize = 16;
/// States that take no more than this stay near at hand.
const CACHED_STATE_BYTES: usize = 1 << 20;

/// How far the asking has got on a graph.
#[derive(Default)]
pub(in crate::kernel) struct Ahead {
    /// The edges into the next two alarms whose watchers have yet to be asked for.
    watchers: [Range<usize>; 2],
    /// The entities of this alarm and the next, if all their watchers are asked for in time.
    current: Option<EntityId>,
    next: Option<EntityId>,
    /// The states within so many places of an alarm are asked for together.
    nearby: usize,
    /// Where there is one, it takes the place of following the edges.
    window: Option<Window>,
}

impl Ahead {
    pub(in crate::kernel) fn new<M: Program>(shape: &Shape, states: &[M::State]) -> Self {
        let Shape::Graph(lists) = shape else { return Self::default() };
        if Kernel::<M>::TRAITS.watches_edges {
            // The rate of an edge reads only its ends, which are asked for anyway.
            return Self { window: Window::new::<M>(lists), ..Self::default() };
        }
        if !Kernel::<M>::TRAITS.watches || size_of_val(states) <= CACHED_STATE_BYTES {
            return Self::default();
        }
        // Rates read the neighbours of the watchers, two edges away.
        let nearby = 2 * lists.reach();
        let is_tight = 2 * nearby * size_of::<M::State>() <= NEIGHBOR_BYTES;
        Self { nearby: if is_tight { nearby } else { 0 }, ..Self::default() }
    }
}

impl<M: Program> Kernel<M> {
    /// On a graph, an alarm reaches its watchers' rates through a chain of lists. Each of the next
    /// few alarms, `upcoming` so many after this one, is taken one link along it, here and in
    /// [`prefetch_share`](Self::prefetch_share).
    #[inline(always)]
    pub(in crate::kernel) fn prefetch_on_graph(
        &mut self,
        upcoming: impl Fn(&Self, usize) -> Option<EntityId>,
    ) {
        if !Self::TRAITS.watches || !self.prefetches() || !self.follows_rates() {
            return;
        }
        let (layout, slots) = (&self.world.layout, &self.agenda.slots);
        let Shape::Graph(lists) = &layout.shape else { return };
        let (upcoming, reversed) = (|after: usize| upcoming(self, after), Self::reversed(lists));
        if let Some(id) = upcoming(2).filter(|_| self.ahead.nearby > 0) {
            let (place, nearby) = (layout.place(id).index(), self.ahead.nearby);
            let end = self.states.len().min(place + nearby);
            prefetch_all(&self.states[place.saturating_sub(nearby)..end]);
        }
        let few = |id| {
            let all = reversed.numbers(id);
            all.start..all.end.min(all.start + FIRST_EDGES)
        };
        if let Some(id) = upcoming(4) {
            lists.prefetch_edges(id);
            reversed.prefetch_numbers(id);
            layout.prefetch_listing(layout.place(id));
            slots.prefetch_edges(layout, layout.place(id));
        }
        // A dispenser keeps its clocks in lists of its own.
        if Self::TRAITS.watches_edges
            && let Some(window) = self.ahead.window.filter(|_| self.dispenser.is_none())
        {
            if let Some(id) = upcoming(2) {
                reversed.prefetch_edges(few(id));
                self.prefetch_window(lists, id, window);
            }
            self.ahead.current = upcoming(0);
            return;
        }
        if let Some(id) = upcoming(3) {
            reversed.prefetch_edges(few(id));
            self.prefetch_rates(lists, id, layout.place(id), None);
        }
        let next = upcoming(1).filter(|&id| reversed.numbers(id).len() <= FIRST_EDGES);
        let watchers = [1, 2].map(|after| upcoming(after).map_or(0..0, few));
        self.ahead = Ahead { watchers, next, current: self.ahead.next, ..self.ahead };
    }

    /// Asks for the next watcher of each of the next two alarms, and says whether there was any.
    /// All at once they are more than the processor can fetch, so each goes with a rate's work.
    #[inline(always)]
    pub(in crate::kernel) fn prefetch_share(&mut self) -> bool {
        if !Self::TRAITS.watches {
            return false;
        }
        let [near, far] = self.ahead.watchers.each_mut().map(Iterator::next);
        let (layout, slots) = (&self.world.layout, &self.agenda.slots);
        let Shape::Graph(lists) = &layout.shape else { return false };
        if let Some((id, edge)) = near.map(|at| Self::reversed(lists).edge(at))
            && layout.owns_entity(id)
        {
            self.prefetch_rates(lists, id, layout.place(id), Some(edge));
        }
        if let Some((id, _)) = far.map(|at| Self::reversed(lists).edge(at)) {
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
    pub(in crate::kernel) fn prefetch_watchers(
        &self,
        changed: EntityId,
        watchers: &[(EntityId, Place, u32)],
    ) {
        let Shape::Graph(lists) = &self.world.layout.shape else { return };
        if self.ahead.current == Some(changed) {
            return;
        }
        for &(id, place, edge) in watchers {
            prefetch(&self.states, place.index());
            self.prefetch_rates(lists, id, place, Some(edge));
        }
    }

    /// The graph turned round, in the form that a change goes through.
    #[inline(always)]
    fn reversed(lists: &Lists) -> Reversed<'_> {
        if Self::TRAITS.watches_edges {
            Reversed::Edges(lists.edges_to())
        } else {
            Reversed::Watchers(lists.watchers())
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
                    // A change says where the watcher's edge ends.
                    if watching.is_none() {
                        prefetch(places, 0);
                        prefetch(&lists.targets, all.start);
                    }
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
