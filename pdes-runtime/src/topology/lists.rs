//! The compressed lists in which a run keeps a general graph.

use super::EntityId;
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
    /// The lists, and where each of their edges stands in `ends`.
    pub(super) fn new(entities: u32, ends: &[(u32, u32)], delays: &[f64]) -> (Self, Vec<usize>) {
        let (offsets, order) = group(entities, ends.iter().map(|ends| ends.0));
        let lists = Self {
            offsets,
            targets: order.iter().map(|&k| ends[k].1).collect(),
            delays: order.iter().filter_map(|&k| delays.get(k).copied()).collect(),
            has_loops: ends.iter().any(|(from, to)| from == to),
            incoming: OnceLock::new(),
        };
        (lists, order)
    }

    #[inline(always)]
    pub(crate) fn edges(&self, id: EntityId) -> std::ops::Range<usize> {
        self.offsets[id.index()]..self.offsets[id.index() + 1]
    }

    /// The edges that end at `id`: where each starts, and its place among that entity's edges.
    #[inline]
    pub(crate) fn incoming(&self, id: EntityId) -> &[(EntityId, u32)] {
        let incoming = self.incoming.get_or_init(|| {
            let entities = self.offsets.len() as u32 - 1;
            let from = |id| (0..self.edges(id).len() as u32).map(move |edge| (id, edge));
            let all: Vec<_> = (0..entities).map(EntityId).flat_map(from).collect();
            let (offsets, order) = group(entities, self.targets.iter().copied());
            Incoming { offsets, edges: order.iter().map(|&k| all[k]).collect() }
        });
        &incoming.edges[incoming.offsets[id.index()]..incoming.offsets[id.index() + 1]]
    }
}

/// A stable counting sort: where each group starts, and the items' places in sorted order.
fn group(groups: u32, keys: impl Iterator<Item = u32> + Clone) -> (Vec<usize>, Vec<usize>) {
    let mut offsets = vec![0; groups as usize + 1];
    keys.clone().for_each(|key| offsets[key as usize + 1] += 1);
    (0..groups as usize).for_each(|k| offsets[k + 1] += offsets[k]);
    let (mut next, mut order) = (offsets.clone(), vec![0; offsets[groups as usize]]);
    for (place, key) in keys.enumerate() {
        order[next[key as usize]] = place;
        next[key as usize] += 1;
    }
    (offsets, order)
}
