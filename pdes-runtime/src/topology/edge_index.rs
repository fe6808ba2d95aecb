//! Finds the edge from one entity to another in constant time, however many edges the first has.

use super::{EntityId, lists::Lists};
use crate::memory::filled;
use crate::numeric::random::mix;
use std::ops::Range;

/// Up to so many edges are quicker to go through: they fill one cache line.
pub(super) const FEW_EDGES: usize = 16;
const VACANT: u32 = u32::MAX;

/// A hash table of its edges for each entity that has many, at most half full.
#[derive(Debug)]
pub(super) struct EdgeIndex {
    /// Where each entity's table starts.
    starts: Vec<usize>,
    cells: Vec<u32>,
}

impl EdgeIndex {
    pub(super) fn new(lists: &Lists) -> Self {
        let (ids, mut starts) = ((0..lists.entities()).map(EntityId), vec![0]);
        for degree in ids.clone().map(|id| lists.edges(id).len()) {
            starts.push(starts[starts.len() - 1] + if degree > FEW_EDGES { 2 * degree } else { 0 });
        }
        let mut index = Self { cells: filled(VACANT, starts[starts.len() - 1]), starts };
        for id in ids.filter(|&id| lists.edges(id).len() > FEW_EDGES) {
            let targets = &lists.targets[lists.edges(id)];
            for (edge, &target) in (0..).zip(targets) {
                let cell = index.probe(id, targets, target);
                index.cells[cell] = index.cells[cell].min(edge);
            }
        }
        index
    }

    /// The first of an entity's many `targets` that is `target`.
    #[inline]
    pub(super) fn find(&self, id: EntityId, targets: &[u32], target: u32) -> Option<usize> {
        let edge = self.cells[self.probe(id, targets, target)];
        (edge != VACANT).then_some(edge as usize)
    }

    /// The cell that holds the edge, or else the one that would.
    #[inline]
    fn probe(&self, id: EntityId, targets: &[u32], target: u32) -> usize {
        let Range { start, end } = self.starts[id.index()]..self.starts[id.index() + 1];
        let mut cell =
            start + ((u128::from(mix(target.into())) * (end - start) as u128) >> 64) as usize;
        while targets.get(self.cells[cell] as usize).is_some_and(|&other| other != target) {
            cell = if cell + 1 == end { start } else { cell + 1 };
        }
        cell
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn finds_what_a_scan_finds_among_repeated_and_missing_targets() {
        let (mut random, offsets) = (Random::new(5), vec![0, 3, 20, 20, 320]);
        let targets = (0..320).map(|_| random.below(200) as u32).collect();
        let lists = Lists::new(offsets, targets, Vec::new(), true);
        for id in (0..4).map(EntityId) {
            for target in 0..210 {
                let scanned = lists.targets[lists.edges(id)].iter().position(|&it| it == target);
                assert_eq!(lists.edge_to(id, EntityId(target)), scanned);
            }
        }
    }
}
