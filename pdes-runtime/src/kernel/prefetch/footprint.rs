//! Whether a region is so large that asking for memory pays.

use crate::kernel::Kernel;
use crate::program::{Program, sight::World};
use crate::topology::shape::Shape;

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
pub(in crate::kernel) enum Prefetching {
    Never,
    InStrips,
    Always,
}

impl<M: Program> Kernel<M> {
    /// What pays for a region with these states, and so many timers and clocks.
    pub(in crate::kernel) fn prefetching(
        world: &World<M>,
        states: &[M::State],
        slots: usize,
    ) -> Prefetching {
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
    pub(in crate::kernel) fn prefetches(&self) -> bool {
        self.prefetching == Prefetching::Always
    }

    #[inline(always)]
    pub(in crate::kernel) fn prefetches_in_strips(&self) -> bool {
        self.prefetching != Prefetching::Never
    }
}
