//! Prefetches the memory that coming events will touch, in a region that is too large for the cache.
//! Nothing here changes a history.

mod graph;

pub(crate) use graph::{next_watcher, on_graph};

use super::{Region, event::next::Source};
use crate::dispenser::Selector;
use crate::memory::{Block, cache_bytes, prefetch};
use crate::program::constants::Constants;
use crate::program::{HandlerId, Program, sight::World};
use crate::queue::attempt::Attempt;
use crate::topology::layout::{Edges, Place};
use crate::topology::shape::Shape;

// How many times the cache a region must take for prefetching to pay, as measured on the bundled models.
const IN_STRIPS: f64 = 3.0 / 16.0;
/// In strict order it costs more to find the coming events.
const IN_ORDER: f64 = 1.0;
const WITH_NEIGHBORS: f64 = 2.0;
const THROUGH_LISTS: f64 = 6.0;

/// Where only one entity in so many keeps something on the heap, few events reach it.
const RARE_HEAP: usize = 16;
/// A clock's time and its rate.
const SLOT_BYTES: usize = 16;
/// Of neighbours that take more than this, a handler is likely to read only a small part.
const NEIGHBOR_BYTES: usize = 2048;
/// In strict order, how many events ahead memory is prefetched.
const AHEAD: usize = 4;

pub(crate) struct Prefetcher {
    is_on: bool,
    /// Whether the states alone stay in the cache.
    states_fit: bool,
    is_on_in_strips: bool,
    graph: graph::Progress,
}

impl Prefetcher {
    /// For a region with these states, and so many timers and clocks.
    pub(super) fn new<M: Program>(world: &World<M>, states: &[M::State], slots: usize) -> Self {
        let edges = size_of_val(world.edge_data.as_slice()) / world.layout.owners.regions();
        let (mut bytes, mut blocks) = (size_of_val(states) + SLOT_BYTES * slots + edges, 0);
        for state in states {
            M::blocks(state, &mut |block| (bytes, blocks) = (bytes + block.bytes, blocks + 1));
        }
        let caches = bytes as f64 / cache_bytes() as f64;
        let needed = match world.layout.shape {
            // The processor cannot look ahead through a pointer, so a heap gains in any model.
            _ if blocks * RARE_HEAP > states.len() => IN_STRIPS,
            Shape::Graph(_) if M::WATCHES => THROUGH_LISTS,
            _ if M::IS_COUPLED => WITH_NEIGHBORS,
            _ => IN_ORDER,
        };
        let graph = graph::Progress::new::<M>(&world.layout.shape, states);
        let states_fit = size_of_val(states) < cache_bytes() / 4;
        Self { is_on: caches > needed, states_fit, is_on_in_strips: caches > IN_STRIPS, graph }
    }

    #[inline(always)]
    pub(crate) fn is_on(&self) -> bool {
        self.is_on
    }

    #[inline(always)]
    pub(crate) fn is_on_in_strips(&self) -> bool {
        self.is_on_in_strips
    }
}

/// Prefetches for the messages that follow the first.
#[inline(always)]
pub(super) fn for_messages<M: Program>(region: &mut Region<M>) {
    if region.prefetcher.is_on {
        while let Some(target) = region.pending.messages.announce(AHEAD).map(|it| it.target) {
            entity(region, region.world.layout.place(target));
        }
        heap(region, || {
            Some(region.world.layout.place(region.pending.messages.upcoming(2)?.target))
        });
    }
}

/// Prefetches for the timers and clocks that follow the first.
#[inline(always)]
pub(super) fn for_clocks<M: Program>(region: &mut Region<M>) {
    if region.prefetcher.is_on {
        while let Some(&due) = region.clocks.queue.announce(AHEAD) {
            clock(region, due.slot, region.world.layout.place(due.entity));
        }
        on_graph(region, |region, after| Some(region.clocks.queue.upcoming(after)?.entity));
        heap(region, || Some(region.world.layout.place(region.clocks.queue.upcoming(2)?.entity)));
    }
}

/// Where an event that comes soon in this queue will be, in a region that prefetches.
#[inline(always)]
pub(crate) fn upcoming<M: Program>(region: &Region<M>, source: Source) -> Option<Place> {
    let id = match source {
        _ if !region.prefetcher.is_on => return None,
        Source::Messages => region.pending.messages.upcoming(AHEAD)?.target,
        Source::Clocks => region.clocks.queue.upcoming(AHEAD)?.entity,
        Source::Step => return None,
    };
    Some(region.world.layout.place(id))
}

/// Prefetches what any event at the entity touches.
#[inline(always)]
pub(crate) fn entity<M: Program>(region: &Region<M>, place: Place) {
    let (columns, row) = (&region.entities.columns, region.world.layout.own_index(place));
    prefetch(&region.entities.states, place.index());
    if M::HAS_MESSAGES {
        columns.sent.prefetch(row);
    }
    if M::HAS_PROMISES {
        columns.promises.prefetch(row);
    }
    if M::HAS_MESSAGES && M::HAS_TIMERS {
        // The first timer or clock, which a message may well set.
        region.clocks.queue.prefetch(place.index());
    }
}

/// Prefetches what an entity keeps on the heap. Its state must have been prefetched a while ago.
#[inline(always)]
pub(crate) fn heap<M: Program>(region: &Region<M>, place: impl FnOnce() -> Option<Place>) {
    if M::HAS_HEAP_STATE
        && region.prefetcher.is_on
        && let Some(state) = place().and_then(|place| region.entities.states.get(place.index()))
    {
        M::blocks(state, &mut Block::prefetch_ends);
    }
}

/// Prefetches what a timer or clock touches: its own data and, on a lattice, that of the lines beside it.
#[inline(always)]
pub(crate) fn clock<M: Program>(region: &Region<M>, slot: u32, place: Place) {
    let (slot, states) = (slot as usize, &region.entities.states);
    entity(region, place);
    let Some(steps) = steps_between_lines(region) else {
        return self::slot(region, slot);
    };
    if region.clocks.sums_rates() {
        return shared_slots(region, place, steps);
    }
    let redraws_neighbors = M::WATCHES && region.clocks.follows_rates();
    if redraws_neighbors {
        // The two cover the slot between them.
        self::slot(region, slot.saturating_sub(1));
        self::slot(region, slot + 1);
    } else {
        self::slot(region, slot);
    }
    for step in steps {
        prefetch(states, place.index().wrapping_add(step));
        if redraws_neighbors {
            prefetch(states, place.index().wrapping_add(step).wrapping_add(step));
            self::slot(region, slot.wrapping_add(step));
        }
    }
}

/// Prefetches the selector's entries that an event at this site of a lattice will set, and their states.
#[inline(always)]
fn shared_slots<M: Program>(region: &Region<M>, place: Place, steps: impl Iterator<Item = usize>) {
    let (layout, slots) = (&region.world.layout, &region.clocks.queue.slots);
    // The neighbours within a line share its cache lines.
    for step in std::iter::once(0).chain(steps) {
        let place = Place(place.0.wrapping_add(step as u32));
        if !layout.owns(place) {
            continue;
        }
        prefetch(&region.entities.states, place.index());
        slot(region, slots.shared_slot(layout, place, None) as usize);
        if const { M::TRAITS.edge_clocks } {
            slot(region, slots.shared_slot(layout, place, Some(0)) as usize);
        }
    }
}

/// Prefetches what a batch of attempts will read.
#[inline(always)]
pub(crate) fn attempts<M: Program>(region: &Region<M>, batch: &[Attempt]) {
    let (layout, states) = (&region.world.layout, &region.entities.states);
    // Attempts keep nothing by slot, so on a lattice only the states can miss the cache.
    if !region.prefetcher.is_on || (layout.lattice().is_some() && region.prefetcher.states_fit) {
        return;
    }
    let clocks = batch.iter().map(|attempt| region.clocks.identify(layout, attempt));
    clocks.clone().for_each(|clock| prefetch(states, clock.place.index()));
    if let Some(steps) = steps_between_lines(region) {
        for step in steps {
            clocks
                .clone()
                .for_each(|clock| prefetch(states, clock.place.index().wrapping_add(step)));
        }
    } else if M::IS_COUPLED {
        graph::edges(layout, clocks.map(|clock| clock.id));
    }
}

/// On a lattice whose sites look at their neighbours, how far away the adjacent lines are held.
#[inline(always)]
fn steps_between_lines<M: Program>(
    region: &Region<M>,
) -> Option<impl Iterator<Item = usize> + use<M>> {
    let grid = region.world.layout.lattice().filter(|_| M::IS_COUPLED)?;
    let [line, layer] = grid.strides();
    let steps = [line, line.wrapping_neg(), layer, layer.wrapping_neg()];
    Some((0..2 * (grid.dimensions - 1)).map(move |k| steps[k]))
}

/// Prefetches the states that a handler at this site of a lattice can read.
#[inline(always)]
pub(crate) fn site<M: Program>(
    region: &Region<M>,
    handler: HandlerId,
    place: Place,
    edges: &Edges<'_>,
) {
    prefetch(&region.entities.states, place.index());
    if M::declared(handler).looks() && edges.places.len() * size_of::<M::State>() <= NEIGHBOR_BYTES
    {
        for offset in edges.places {
            prefetch(&region.entities.states, edges.place_at(*offset).index());
        }
    }
}

#[inline(always)]
fn slot<M: Program>(Region { clocks, .. }: &Region<M>, slot: usize) {
    match clocks.dispenser() {
        Some(dispenser) => dispenser.selector.prefetch(slot),
        None => {
            clocks.queue.prefetch(slot);
            prefetch(&clocks.rates, slot);
        }
    }
}
