//! Splits a graph into equal parts with few edges between them.
//!
//! The method is multilevel: merge nodes along heavy edges until the graph is small, split that,
//! and undo the merges one level at a time, improving the boundary at each. It uses no floats, no
//! hashing and no entropy, so every machine and every rank finds the same parts.

mod coarsen;
mod graph;
mod refine;
#[cfg(test)]
mod tests;

use graph::Graph;
use refine::{Bounds, Split};

/// How far, in thousandths, the size of a part may stray from the mean.
const TOLERANCE: u64 = 30;
/// The same for one bisection, as the errors of nested ones add up.
const BISECTION_TOLERANCE: u64 = 10;
/// Coarsening stops at this many nodes for each part.
const COARSEST: usize = 40;
/// The seeds from which a bisection is grown.
const SEEDS: usize = 8;

/// The part, below `parts`, of each node of a graph whose edges from node `i` go to
/// `targets[offsets[i]..offsets[i + 1]]`.
///
/// Direction and loops play no part, and a repeated edge counts each time. Each part is within 3%
/// of the mean size, or else within one node of it.
pub(crate) fn partition(offsets: &[usize], targets: &[u32], parts: usize) -> Vec<u32> {
    let nodes = offsets.len().saturating_sub(1);
    if parts <= 1 {
        return vec![0; nodes];
    }
    if nodes <= parts {
        return (0..nodes as u32).collect();
    }
    let (graph, place) = Graph::undirected(offsets, targets);
    let part = multilevel(&graph, &vec![1; parts], TOLERANCE);
    place.iter().map(|&node| part[node as usize]).collect()
}

/// Splits `graph` into parts whose sizes are in proportion to `shares`.
fn multilevel(graph: &Graph, shares: &[u64], tolerance: u64) -> Vec<u32> {
    let bounds = Bounds::new(graph, shares, tolerance);
    let coarsest = COARSEST * shares.len();
    let coarser = (graph.len() > coarsest).then(|| coarsen::coarsen(graph, coarsest)).flatten();
    let part = match coarser {
        Some((coarse, merged_into)) => {
            let part = multilevel(&coarse, shares, tolerance);
            merged_into.iter().map(|&node| part[node as usize]).collect()
        }
        None if shares.len() == 2 => return grow(graph, &bounds),
        None => bisect_recursively(graph, shares.len()),
    };
    Split::new(graph, &bounds, part).improved().1
}

/// The best of several bisections, each grown greedily from one node.
fn grow(graph: &Graph, bounds: &Bounds) -> Vec<u32> {
    let seeds = (0..graph.len()).step_by(graph.len().div_ceil(SEEDS).max(1));
    let grown = seeds.map(|seed| {
        let part = (0..graph.len()).map(|node| u32::from(node == seed)).collect();
        Split::new(graph, bounds, part).improved()
    });
    grown.min_by_key(|(cut, _)| *cut).map_or(Vec::new(), |(_, part)| part)
}

fn bisect_recursively(graph: &Graph, parts: usize) -> Vec<u32> {
    if parts == 1 {
        return vec![0; graph.len()];
    }
    let halves = [parts / 2, parts - parts / 2];
    let side = multilevel(graph, &halves.map(|half| half as u64), BISECTION_TOLERANCE);
    let mut part = vec![0; graph.len()];
    for (this, first) in [(0, 0), (1, halves[0] as u32)] {
        let members: Vec<u32> =
            (0..).zip(&side).filter(|(_, side)| **side == this).map(|(node, _)| node).collect();
        let inner = bisect_recursively(&graph.among(&members).0, halves[this as usize]);
        for (&node, inner) in members.iter().zip(inner) {
            part[node as usize] = first + inner;
        }
    }
    part
}
