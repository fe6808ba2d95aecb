//! A general graph turned round: who has each entity as a neighbour.

use super::EntityId;
use super::lists::{Lists, deal, prefetch_ends, starts};
use crate::memory::prefetch_all;
use std::ops::Range;

/// An item for each edge, in order of where the edges end.
#[derive(Debug)]
pub(crate) struct Incoming<T> {
    offsets: Vec<usize>,
    items: Vec<T>,
}

impl<T: Copy> Incoming<T> {
    /// `item` is given where each edge starts, and its place among that entity's edges.
    pub(super) fn new(lists: &Lists, item: impl Fn(EntityId, u32) -> T + Copy) -> Self {
        let ends = |id| (0..).zip(&lists.targets[lists.edges(id)]);
        let from = |id| ends(id).map(move |(edge, &to)| (to, item(id, edge)));
        let mut offsets = starts(lists.entities(), lists.targets.iter().copied());
        let items = deal(&mut offsets, (0..lists.entities()).map(EntityId).flat_map(from));
        Self { offsets, items }
    }

    #[inline(always)]
    pub(super) fn of(&self, id: EntityId) -> &[T] {
        &self.items[self.offsets[id.index()]..self.offsets[id.index() + 1]]
    }
}

/// A model that is never told along which edge a change came needs half the memory.
#[derive(Clone, Copy)]
pub(crate) enum Reversed<'a> {
    Watchers(&'a Incoming<EntityId>),
    Edges(&'a Incoming<(EntityId, u32)>),
}

impl Reversed<'_> {
    #[inline(always)]
    fn offsets(&self) -> &[usize] {
        match self {
            Self::Watchers(incoming) => &incoming.offsets,
            Self::Edges(incoming) => &incoming.offsets,
        }
    }

    /// The numbers of the edges that end at `id`.
    #[inline(always)]
    pub(crate) fn numbers(self, id: EntityId) -> Range<usize> {
        self.offsets()[id.index()]..self.offsets()[id.index() + 1]
    }

    /// Where the edge of this number starts, and its place there, or 0 if that is not kept.
    #[inline(always)]
    pub(crate) fn edge(self, number: usize) -> (EntityId, u32) {
        match self {
            Self::Watchers(incoming) => (incoming.items[number], 0),
            Self::Edges(incoming) => incoming.items[number],
        }
    }

    #[inline(always)]
    pub(super) fn each_watcher(self, id: EntityId, mut visit: impl FnMut(EntityId)) {
        match self {
            Self::Watchers(incoming) => incoming.of(id).iter().for_each(|&from| visit(from)),
            Self::Edges(incoming) => incoming.of(id).iter().for_each(|&(from, _)| visit(from)),
        }
    }

    /// Prefetches what [`numbers`](Self::numbers) reads.
    #[inline(always)]
    pub(crate) fn prefetch_numbers(self, id: EntityId) {
        prefetch_ends(self.offsets(), id);
    }

    #[inline(always)]
    pub(crate) fn prefetch_edges(self, numbers: Range<usize>) {
        match self {
            Self::Watchers(incoming) => prefetch_all(&incoming.items[numbers]),
            Self::Edges(incoming) => prefetch_all(&incoming.items[numbers]),
        }
    }
}
