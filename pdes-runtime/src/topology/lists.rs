//! The compressed lists in which a run keeps a general graph.

use super::EntityId;
use crate::memory::{filled, prefetch, roomy};
use std::sync::OnceLock;

/// Each entity's outgoing edges, side by side.
#[derive(Debug)]
pub(crate) struct Lists {
    pub(crate) offsets: Vec<usize>,
    pub(crate) targets: Vec<u32>,
    /// Empty if all are zero.
    pub(crate) delays: Vec<f64>,
    pub(crate) has_loops: bool,
    incoming: OnceLock<Incoming>,
}

#[derive(Debug)]
struct Incoming {
    offsets: Vec<usize>,
    edges: Vec<(EntityId, u32)>,
}

impl Lists {
    /// The edges must be in order of where they start.
    pub(super) fn new(entities: u32, from: &[u32], to: &[u32], delays: Vec<f64>) -> Self {
        let (mut offsets, mut targets) = (roomy(entities as usize + 1), roomy(to.len()));
        targets.extend_from_slice(to);
        let mut passed = 0;
        for id in 0..=entities {
            passed += from[passed..].iter().take_while(|&&from| from < id).count();
            offsets.push(passed);
        }
        let has_loops = from.iter().zip(&targets).any(|(from, to)| from == to);
        Self { offsets, targets, delays, has_loops, incoming: OnceLock::new() }
    }

    #[inline(always)]
    pub(crate) fn edges(&self, id: EntityId) -> std::ops::Range<usize> {
        self.offsets[id.index()]..self.offsets[id.index() + 1]
    }

    /// The edges that end at `id`: where each starts, and its place among that entity's edges.
    #[inline]
    pub(crate) fn incoming(&self, id: EntityId) -> &[(EntityId, u32)] {
        &self.reversed().edges[self.incoming_edges(id)]
    }

    /// The numbers of those edges, for [`incoming_edge`](Self::incoming_edge).
    #[inline]
    pub(crate) fn incoming_edges(&self, id: EntityId) -> std::ops::Range<usize> {
        let offsets = &self.reversed().offsets;
        offsets[id.index()]..offsets[id.index() + 1]
    }

    #[inline]
    pub(crate) fn incoming_edge(&self, number: usize) -> (EntityId, u32) {
        self.reversed().edges[number]
    }

    #[inline]
    fn reversed(&self) -> &Incoming {
        self.incoming.get_or_init(|| self.reverse())
    }

    /// Asks for what [`edges`](Self::edges) reads.
    #[inline(always)]
    pub(crate) fn prefetch_edges(&self, id: EntityId) {
        prefetch_ends(&self.offsets, id);
    }

    /// Asks for where the entity's edges are, each way.
    #[inline(always)]
    pub(crate) fn prefetch_offsets(&self, id: EntityId) {
        self.prefetch_edges(id);
        if let Some(incoming) = self.incoming.get() {
            prefetch_ends(&incoming.offsets, id);
        }
    }

    fn reverse(&self) -> Incoming {
        let entities = self.offsets.len() as u32 - 1;
        let from = |id| (0..).zip(&self.targets[self.edges(id)]).map(move |(k, &to)| (to, (id, k)));
        let (offsets, edges) = group(entities, (0..entities).map(EntityId).flat_map(from));
        Incoming { offsets, edges }
    }
}

#[inline(always)]
fn prefetch_ends(offsets: &[usize], id: EntityId) {
    prefetch(offsets, id.index());
    prefetch(offsets, id.index() + 1);
}

/// A stable counting sort of items with their groups: where each group starts, and the items.
pub(super) fn group<T: Copy>(
    groups: u32,
    items: impl Iterator<Item = (u32, T)> + Clone,
) -> (Vec<usize>, Vec<T>) {
    // Each group's start is kept one entry late, and has become its end when all are in place.
    let mut offsets = filled(0, groups as usize + 2);
    items.clone().for_each(|(group, _)| offsets[group as usize + 2] += 1);
    (1..offsets.len()).for_each(|k| offsets[k] += offsets[k - 1]);
    let len = offsets.pop().unwrap_or_default();
    let mut sorted = items.clone().next().map_or_else(Vec::new, |(_, any)| filled(any, len));
    items.for_each(|(group, item)| {
        let next = &mut offsets[group as usize + 1];
        sorted[*next] = item;
        *next += 1;
    });
    (offsets, sorted)
}
