//! Where a graph's edges are short, the clocks on the edges into an entity lie about its own.
//! Asking for that window costs less than following each edge.

use crate::kernel::clocks::Hand;
use crate::kernel::{Kernel, each_handler};
use crate::memory::{prefetch, prefetch_about};
use crate::program::traits::all_handlers;
use crate::program::{Program, Trigger};
use crate::topology::{EntityId, lists::Lists};

/// Of a wider window, too little is used.
const WIDEST_BYTES: usize = 1024;

/// How far an alarm reaches to each side. It is the same for all, so that the processor can guess
/// where each loop ends.
#[derive(Clone, Copy)]
pub(super) struct Window {
    entities: usize,
    edges: usize,
}

impl Window {
    /// The window, if it is narrow, and only the rates of edges read neighbours.
    pub(super) fn new<M: Program>(lists: &Lists) -> Option<Self> {
        let mut watching =
            all_handlers(M::KINDS).filter_map(|(_, handler)| match handler.trigger {
                Trigger::Poisson(clock) if !clock.neighbors.is_empty() => Some(clock.per_edge),
                _ => None,
            });
        if !(watching.next()? && watching.all(|per_edge| per_edge)) {
            return None;
        }
        let entities = lists.reach();
        let degree = lists.targets.len() as f64 / f64::from(lists.entities());
        let edges = ((entities as f64 + 0.5) * degree).ceil() as usize;
        let edge_bytes = edges.saturating_mul(size_of::<M::Edge>().max(size_of::<f64>()));
        let state_bytes = entities.saturating_mul(size_of::<M::State>());
        (edge_bytes.max(state_bytes) <= WIDEST_BYTES / 2).then_some(Self { entities, edges })
    }
}

impl<M: Program> Kernel<M> {
    /// Asks for the window about an owned entity. Where its edges start must have been asked for.
    #[inline(always)]
    pub(super) fn prefetch_window(&self, lists: &Lists, id: EntityId, window: Window) {
        let (place, own) = (self.world.layout.place(id), lists.edges(id));
        let half = own.len() / 2;
        each_handler!(self.kind(place), |handler| {
            if let Trigger::Poisson(clock) = Self::declared(handler).trigger {
                let (edge, radius) =
                    if clock.per_edge { (half as u32, window.edges) } else { (0, 0) };
                let slot = self.alarm(Hand { handler, id, place, edge }, 0.0).slot as usize;
                prefetch_about(&self.rates, slot, radius);
                self.agenda.prefetch_about(slot, radius);
            }
        });
        prefetch_about(&self.states, place.index(), window.entities);
        prefetch_about(&self.world.edge_data, own.start + half, window.edges);
        prefetch(&lists.targets, own.start + half);
    }
}
