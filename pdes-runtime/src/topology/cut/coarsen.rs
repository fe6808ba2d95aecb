//! Shrinks a graph by merging nodes in pairs.

use super::graph::{Graph, Link, NONE};

/// A smaller graph on the way to one of `goal` nodes, and the node that each was merged into.
/// There is none if too few nodes can merge.
pub(super) fn coarsen(graph: &Graph, goal: usize) -> Option<(Graph, Vec<u32>)> {
    let (mut coarse, mut merged_into) = halve(graph, goal)?;
    // Where merging removes few edges, each level would cost as much as the first: skip some.
    while coarse.link_count() * 3 > graph.link_count() * 2
        && coarse.len() > goal.max(graph.len() / 12)
        && let Some((coarser, next)) = halve(&coarse, goal)
    {
        merged_into.iter_mut().for_each(|node| *node = next[*node as usize]);
        coarse = coarser;
    }
    Some((coarse, merged_into))
}

fn halve(graph: &Graph, goal: usize) -> Option<(Graph, Vec<u32>)> {
    // Nodes much larger than the mean would leave no way to balance the parts.
    let largest = (graph.total_size() * 3).div_ceil(goal as u64 * 2);
    let mut matching = Matching { graph, largest, mates: vec![NONE; graph.len()], pairs: 0 };
    matching.along_heavy_edges();
    if matching.pairs * 3 < graph.len() {
        matching.around_hubs();
    }
    if matching.pairs * 20 < graph.len() {
        return None;
    }
    let groups = graph.nodes().zip(matching.mates).filter(|(node, mate)| node < mate);
    Some(graph.contract(&groups.map(<[u32; 2]>::from).collect::<Vec<_>>()))
}

struct Matching<'a> {
    graph: &'a Graph,
    largest: u64,
    mates: Vec<u32>,
    pairs: usize,
}

impl Matching<'_> {
    fn along_heavy_edges(&mut self) {
        for node in self.graph.nodes() {
            if !self.is_single(node) {
                continue;
            }
            // Weight squared over size keeps the merged nodes compact and alike.
            let rating = |link: &&Link| {
                let weight = u64::from(link.weight.min(1 << 20));
                ((weight * weight) << 20) / self.size(link.to)
            };
            let free = |link: &&Link| self.is_single(link.to) && self.fit(node, link.to);
            if let Some(link) = self.graph.links(node).iter().filter(free).max_by_key(rating) {
                self.join(node, link.to);
            }
        }
    }

    /// Pairs the leaves of a star, and isolated nodes, which no edge can match.
    fn around_hubs(&mut self) {
        let graph = self.graph;
        // The last node that is waiting at each hub, and at the end the last isolated one.
        let mut waiting = vec![NONE; graph.len() + 1];
        for node in graph.nodes() {
            if !self.is_single(node) {
                continue;
            }
            let hub = graph.links(node).iter().max_by_key(|link| link.weight);
            let waiting = &mut waiting[hub.map_or(graph.len(), |link| link.to as usize)];
            if *waiting != NONE && self.fit(node, *waiting) {
                self.join(node, std::mem::replace(waiting, NONE));
            } else if *waiting == NONE || self.size(node) < self.size(*waiting) {
                *waiting = node;
            }
        }
    }

    fn size(&self, node: u32) -> u64 {
        self.graph.sizes[node as usize].into()
    }

    fn is_single(&self, node: u32) -> bool {
        self.mates[node as usize] == NONE
    }

    fn fit(&self, a: u32, b: u32) -> bool {
        self.size(a) + self.size(b) <= self.largest
    }

    fn join(&mut self, a: u32, b: u32) {
        (self.mates[a as usize], self.mates[b as usize]) = (b, a);
        self.pairs += 1;
    }
}
