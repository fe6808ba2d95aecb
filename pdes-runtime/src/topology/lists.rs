//! The compressed lists in which a run keeps a general graph.

use super::edge_index::{EdgeIndex, FEW_EDGES};
use super::reversed::{Incoming, Reversed};
use super::{EntityId, Flaw};
use crate::memory::{filled, prefetch, roomy};
use crate::numeric::digest::digest;
use std::sync::OnceLock;

/// A few hubs put nearly every pair of entities within two edges, and those would not fit in memory.
const MOST_WIDE_EDGES: usize = 1 << 28;

/// Each entity's outgoing edges, side by side.
#[derive(Debug)]
pub(crate) struct Lists {
    pub(crate) offsets: Vec<usize>,
    pub(crate) targets: Vec<u32>,
    /// Empty if all are zero.
    pub(crate) delays: Vec<f64>,
    pub(crate) has_loops: bool,
    /// How many edges the graph has, listed here or not.
    pub(super) all_edges: usize,
    /// The digest of the whole graph, if only some entities' edges are listed.
    whole: Option<u64>,
    /// The same entities, with an edge to each that the model reaches, if that is more than the neighbours.
    wide: Option<Box<Self>>,
    watchers: OnceLock<Incoming<EntityId>>,
    edges_to: OnceLock<Incoming<(EntityId, u32)>>,
    index: OnceLock<EdgeIndex>,
}

impl Lists {
    pub(super) fn new(
        offsets: Vec<usize>,
        targets: Vec<u32>,
        delays: Vec<f64>,
        has_loops: bool,
    ) -> Self {
        let (watchers, edges_to, index) = Default::default();
        let (all_edges, whole, wide) = (targets.len(), None, None);
        Self {
            offsets,
            targets,
            delays,
            has_loops,
            all_edges,
            whole,
            wide,
            watchers,
            edges_to,
            index,
        }
    }

    /// The same graph with only the edges of the `kept` entities, which are in order.
    pub(super) fn narrowed(&self, kept: &[EntityId]) -> Self {
        let edges = || kept.iter().flat_map(|&id| self.edges(id));
        let origins = kept.iter().flat_map(|&id| self.edges(id).map(move |_| id.0));
        let offsets = starts(self.entities(), origins);
        let mut targets = roomy(offsets[offsets.len() - 1]);
        targets.extend(edges().map(|edge| self.targets[edge]));
        let delays = edges().filter_map(|edge| self.delays.get(edge).copied()).collect();
        Self {
            all_edges: self.all_edges,
            whole: Some(self.digest()),
            wide: self.wide.as_ref().map(|wide| Box::new(wide.narrowed(kept))),
            ..Self::new(offsets, targets, delays, self.has_loops)
        }
    }

    pub(crate) fn is_narrowed(&self) -> bool {
        self.whole.is_some()
    }

    /// Whether the model reaches beyond the neighbours, and so looks along the edges of ghosts.
    pub(crate) fn is_widened(&self) -> bool {
        self.wide.is_some()
    }

    pub(super) fn digest(&self) -> u64 {
        self.whole.unwrap_or_else(|| digest(&(&self.offsets, &self.targets, &self.delays)))
    }

    /// The same graph, for a model that reaches `hops` edges far.
    pub(super) fn reaching(&self, hops: u8) -> Result<Self, Flaw> {
        let (mut offsets, mut targets) = (vec![0], Vec::new());
        let mut reached_from = vec![u32::MAX; self.entities() as usize];
        for id in 0..self.entities() {
            reached_from[id as usize] = id;
            let mut front = vec![id];
            for _ in 0..hops {
                let ends = front.iter().flat_map(|&from| &self.targets[self.edges(EntityId(from))]);
                let is_new =
                    |&to: &u32| std::mem::replace(&mut reached_from[to as usize], id) != id;
                front = ends.copied().filter(is_new).collect();
                targets.extend(&front);
            }
            if targets.len() > MOST_WIDE_EDGES {
                return Err(Flaw::Malformed(format!(
                    "the model looks {hops} edges far, and over {MOST_WIDE_EDGES} pairs of entities are so near"
                )));
            }
            offsets.push(targets.len());
        }
        let wide = Some(Box::new(Self::new(offsets, targets, Vec::new(), false)));
        let Self { offsets, targets, delays, has_loops, .. } = self;
        Ok(Self { wide, ..Self::new(offsets.clone(), targets.clone(), delays.clone(), *has_loops) })
    }

    /// The graph whose edges lead to all that an event can read or write.
    #[inline(always)]
    pub(crate) fn wide(&self) -> &Self {
        self.wide.as_deref().unwrap_or(self)
    }

    #[inline]
    pub(crate) fn entities(&self) -> u32 {
        self.offsets.len() as u32 - 1
    }

    #[inline(always)]
    pub(crate) fn edges(&self, id: EntityId) -> std::ops::Range<usize> {
        self.offsets[id.index()]..self.offsets[id.index() + 1]
    }

    /// The first of an entity's edges that leads to `target`.
    #[inline]
    pub(crate) fn edge_to(&self, id: EntityId, EntityId(target): EntityId) -> Option<usize> {
        let targets = &self.targets[self.edges(id)];
        if targets.len() <= FEW_EDGES {
            return targets.iter().position(|&other| other == target);
        }
        self.index.get_or_init(|| EdgeIndex::new(self)).find(id, targets, target)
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

    /// The edges that end at each entity: where each starts, and its place among that entity's.
    #[inline]
    pub(crate) fn edges_to(&self) -> &Incoming<(EntityId, u32)> {
        self.edges_to.get_or_init(|| Incoming::new(self, |from, edge| (from, edge)))
    }

    /// Where those edges start.
    #[inline]
    pub(crate) fn watchers(&self) -> &Incoming<EntityId> {
        self.watchers.get_or_init(|| Incoming::new(self, |from, _| from))
    }

    /// Whichever of the two costs less to have.
    #[inline]
    pub(super) fn reversed(&self) -> Reversed<'_> {
        self.edges_to.get().map_or_else(|| Reversed::Watchers(self.watchers()), Reversed::Edges)
    }

    /// How far apart in number the ends of most edges are.
    pub(crate) fn reach(&self) -> usize {
        const SAMPLE: usize = 256;
        let entities = self.entities() as usize;
        let distances = |id: u32| {
            let some = self.targets[self.edges(EntityId(id))].iter().take(8);
            some.map(move |to| to.abs_diff(id))
        };
        let sample = (0..self.entities()).step_by(entities.div_ceil(SAMPLE).max(1));
        let mut all: Vec<_> = sample.flat_map(distances).collect();
        all.sort_unstable();
        all.get(all.len() * 9 / 10).map_or(0, |&most| most as usize)
    }

    /// Prefetches what [`edges`](Self::edges) reads.
    #[inline(always)]
    pub(crate) fn prefetch_edges(&self, id: EntityId) {
        prefetch_ends(&self.offsets, id);
    }
}

#[inline(always)]
pub(super) fn prefetch_ends(offsets: &[usize], id: EntityId) {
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

/// Puts items in order of their groups, and otherwise as they were. The `starts` serve as cursors,
/// and are put back.
pub(super) fn deal<T: Copy>(starts: &mut [usize], items: impl Iterator<Item = (u32, T)>) -> Vec<T> {
    let mut items = items.peekable();
    let (Some(&(_, any)), Some(&len)) = (items.peek(), starts.last()) else { return Vec::new() };
    let mut sorted = filled(any, len);
    items.for_each(|(group, item)| {
        let end = &mut starts[group as usize];
        sorted[*end] = item;
        *end += 1;
    });
    starts.rotate_right(1);
    starts[0] = 0;
    sorted
}
