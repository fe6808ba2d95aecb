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
    pub(super) fn new(
        offsets: Vec<usize>,
        targets: Vec<u32>,
        delays: Vec<f64>,
        has_loops: bool,
    ) -> Self {
        Self { offsets, targets, delays, has_loops, incoming: OnceLock::new() }
    }

    #[inline(always)]
    pub(crate) fn edges(&self, id: EntityId) -> std::ops::Range<usize> {
        self.offsets[id.index()]..self.offsets[id.index() + 1]
    }

    /// How many edges lead from one block of numbers to another, given where each block starts and
    /// the last ends.
    pub(super) fn edges_between(&self, starts: &[u32]) -> usize {
        let leaving = |ends: &[u32]| {
            let (start, len) = (ends[0], ends[1] - ends[0]);
            let edges = self.offsets[start as usize]..self.offsets[ends[1] as usize];
            self.targets[edges].iter().filter(|to| to.wrapping_sub(start) >= len).count()
        };
        starts.windows(2).map(leaving).sum()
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
        let offsets = starts(entities, self.targets.iter().copied());
        let edges = deal(&offsets, (0..entities).map(EntityId).flat_map(from));
        Incoming { offsets, edges }
    }
}

#[inline(always)]
fn prefetch_ends(offsets: &[usize], id: EntityId) {
    prefetch(offsets, id.index());
    prefetch(offsets, id.index() + 1);
}

/// Where each group would start, and the last end, if items of these groups were in order.
pub(super) fn starts(groups: u32, items: impl Iterator<Item = u32>) -> Vec<usize> {
    let mut offsets = filled(0, groups as usize + 1);
    items.for_each(|group| offsets[group as usize + 1] += 1);
    (1..offsets.len()).for_each(|k| offsets[k] += offsets[k - 1]);
    offsets
}

/// Puts items in order of their groups, and otherwise as they were.
pub(super) fn deal<T: Copy>(starts: &[usize], items: impl Iterator<Item = (u32, T)>) -> Vec<T> {
    let mut items = items.peekable();
    let (Some(&(_, any)), Some(&len)) = (items.peek(), starts.last()) else { return Vec::new() };
    let (mut sorted, mut ends) = (filled(any, len), roomy(starts.len()));
    ends.extend_from_slice(starts);
    items.for_each(|(group, item)| {
        let end = &mut ends[group as usize];
        sorted[*end] = item;
        *end += 1;
    });
    sorted
}
