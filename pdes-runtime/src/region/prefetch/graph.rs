//! On a graph, a clock's event reaches its watchers' rates through a chain of lists. Each of the next
//! few events is taken one link along that chain.

use super::{NEIGHBOR_BYTES, WITH_NEIGHBORS};
use crate::memory::{cache_bytes, prefetch, prefetch_all};
use crate::program::constants::{Constants, each_handler};
use crate::program::{Program, Trigger};
use crate::region::{Region, clocks::ClockId};
use crate::topology::{
    EntityId,
    layout::{Layout, Place},
    lists::Lists,
    reversed::Reversed,
    shape::Shape,
};
use std::ops::Range;

/// How many of an entity's edges are prefetched. The processor sees the rest coming.
const FIRST_EDGES: usize = 16;

/// How far the prefetching has got.
#[derive(Default)]
pub(super) struct Progress {
    /// The edges into the next two events' entities whose watchers have yet to be prefetched.
    watchers: [Range<usize>; 2],
    /// The states within so many places of an event are prefetched together.
    nearby: usize,
}

impl Progress {
    pub(super) fn new<M: Program>(shape: &Shape, states: &[M::State]) -> Self {
        let Shape::Graph(lists) = shape else { return Self::default() };
        // The rate of an edge reads only its ends, which are prefetched anyway.
        if M::WATCHES_EDGES
            || !M::WATCHES
            || size_of_val(states) as f64 <= WITH_NEIGHBORS * cache_bytes() as f64
        {
            return Self::default();
        }
        // Rates read the neighbours of the watchers, two edges away.
        let nearby = 2 * lists.reach();
        let is_tight = 2 * nearby * size_of::<M::State>() <= NEIGHBOR_BYTES;
        Self { nearby: if is_tight { nearby } else { 0 }, ..Self::default() }
    }
}

/// Prefetches for the events that are `upcoming` so many after this one. [`next_watcher`] does the rest.
#[inline(always)]
pub(crate) fn on_graph<M: Program>(
    region: &mut Region<M>,
    upcoming: impl Fn(&Region<M>, usize) -> Option<EntityId>,
) {
    if !(const { M::WATCHES && M::HAS_CLOCKS } && region.clocks.follows_rates()) {
        return;
    }
    let (layout, states) = (&region.world.layout, &region.entities.states);
    let Shape::Graph(lists) = &layout.shape else { return };
    let (upcoming, reversed) = (|after: usize| upcoming(region, after), reversed::<M>(lists));
    let progress = &region.prefetcher.graph;
    if let Some(id) = upcoming(2).filter(|_| progress.nearby > 0) {
        let (place, nearby) = (layout.place(id).index(), progress.nearby);
        prefetch_all(&states[place.saturating_sub(nearby)..states.len().min(place + nearby)]);
    }
    let few = |id| {
        let all = reversed.numbers(id);
        all.start..all.end.min(all.start + FIRST_EDGES)
    };
    if let Some(id) = upcoming(4) {
        lists.prefetch_edges(id);
        reversed.prefetch_numbers(id);
        layout.prefetch_listing(layout.place(id));
        region.clocks.queue.slots.prefetch_edges(layout, layout.place(id));
    }
    if let Some(id) = upcoming(3) {
        reversed.prefetch_edges(few(id));
        rates(region, lists, id, layout.place(id), None);
    }
    let watchers = [1, 2].map(|after| upcoming(after).map_or(0..0, few));
    region.prefetcher.graph.watchers = watchers;
}

/// Prefetches the edges of some entities, if they are listed.
#[inline(always)]
pub(super) fn edges(layout: &Layout, ids: impl Iterator<Item = EntityId> + Clone) {
    if let Shape::Graph(lists) = &layout.shape {
        ids.clone().for_each(|id| lists.prefetch_edges(id));
        for edges in ids.map(|id| lists.edges(id)) {
            prefetch(&lists.targets, edges.start);
            prefetch(&lists.targets, edges.end.min(edges.start + FIRST_EDGES).wrapping_sub(1));
        }
    }
}

/// Prefetches the next watcher of each of the next two events, and says whether there was any. All at
/// once they are more than the processor can fetch, so each goes with the work on one rate.
#[inline(always)]
pub(crate) fn next_watcher<M: Program>(region: &mut Region<M>) -> bool {
    #[inline(never)]
    fn follow<M: Program>(region: &mut Region<M>) {
        let [near, far] = region.prefetcher.graph.watchers.each_mut().map(Iterator::next);
        let layout = &region.world.layout;
        let Shape::Graph(lists) = &layout.shape else { return };
        if let Some((id, edge)) = near.map(|at| reversed::<M>(lists).edge(at))
            && layout.owns_entity(id)
        {
            rates(region, lists, id, layout.place(id), Some(edge));
        }
        if let Some((id, _)) = far.map(|at| reversed::<M>(lists).edge(at)) {
            lists.prefetch_edges(id);
            layout.prefetch_listing(layout.place(id));
            prefetch(&region.entities.states, layout.place(id).index());
            region.clocks.queue.slots.prefetch_edges(layout, layout.place(id));
        }
    }
    let [near, far] = &region.prefetcher.graph.watchers;
    if const { M::WATCHES && M::HAS_CLOCKS } && (near.start < near.end || far.start < far.end) {
        follow(region);
        return true;
    }
    false
}

/// The graph turned round, in the form that a change goes through.
#[inline(always)]
fn reversed<M: Program>(lists: &Lists) -> Reversed<'_> {
    if M::WATCHES_EDGES {
        Reversed::Edges(lists.edges_to())
    } else {
        Reversed::Watchers(lists.watchers())
    }
}

/// Prefetches the clocks of an owned entity, and what their rates read. Given the edge along which it
/// is `watching` a change, only for the clocks that see that.
#[inline]
fn rates<M: Program>(
    region: &Region<M>,
    lists: &Lists,
    id: EntityId,
    place: Place,
    watching: Option<u32>,
) {
    let (layout, edge_data) = (&region.world.layout, &region.world.edge_data);
    each_handler!(Clocks of region.entities.kind(place), |handler| {
        if let Trigger::Poisson(clock) = M::declared(handler).trigger
            && (watching.is_none() || !clock.neighbors.is_empty())
        {
            let edge = watching.filter(|_| clock.per_edge).unwrap_or(0);
            let slot = region.clocks.slot(layout, ClockId { handler, id, place, edge });
            super::slot(region, slot as usize);
            let (all, places) = (lists.edges(id), layout.listed_places(place));
            if clock.per_edge {
                // A change says where the watcher's edge ends.
                if watching.is_none() {
                    prefetch(places, 0);
                    prefetch(&lists.targets, all.start);
                }
                prefetch(edge_data, all.start + edge as usize);
            } else if !clock.neighbors.is_empty() {
                prefetch_all(first_few(places));
                prefetch_all(first_few(&lists.targets[all.clone()]));
                prefetch_all(first_few(&edge_data[all]));
            }
        }
    });
}

#[inline(always)]
fn first_few<T>(edges: &[T]) -> &[T] {
    &edges[..edges.len().min(FIRST_EDGES)]
}
