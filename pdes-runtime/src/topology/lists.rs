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
    /// The edges must be in order of where they start.
    pub(super) fn new(entities: u32, from: &[u32], targets: Vec<u32>, delays: Vec<f64>) -> Self {
        let mut offsets = Vec::with_capacity(entities as usize + 1);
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
pub(super) fn group(
    groups: u32,
    keys: impl Iterator<Item = u32> + Clone,
) -> (Vec<usize>, Vec<usize>) {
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
