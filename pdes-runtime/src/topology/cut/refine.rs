//! Moves nodes between parts, best gain first, to balance the parts and then to cut less.

use super::graph::Graph;
use std::collections::BinaryHeap;

/// The most passes over the boundary at one level.
const PASSES: usize = 6;
/// A neighbour's move does not rate again a node with more links than this.
const HUB: usize = 128;

/// The least and the greatest size of each part.
pub(super) struct Bounds(Vec<(u64, u64)>);

impl Bounds {
    pub fn new(graph: &Graph, shares: &[u64], thousandths: u64) -> Self {
        let (total, all) = (graph.total_size(), shares.iter().sum::<u64>());
        // Merged nodes cannot meet the bounds exactly; a finer level will.
        let grain = u64::from(graph.sizes.iter().max().map_or(0, |size| size / 2));
        let bounds = shares.iter().map(|share| {
            let (floor, ceiling) = (total * share / all, (total * share).div_ceil(all));
            let slack = (floor * thousandths / 1000).max(grain);
            (ceiling.saturating_sub(slack).min(floor), (floor + slack).max(ceiling))
        });
        Self(bounds.collect())
    }
}

/// Which moves a pass makes.
#[derive(Clone, Copy, PartialEq)]
enum Goal {
    /// Out of parts that are too large.
    Drain,
    /// Into parts that are too small.
    Fill,
    /// Any across the boundary, even at a loss, going back at the end to the best state seen
    /// (Fiduccia and Mattheyses).
    Cut,
}

/// A graph in parts.
pub(super) struct Split<'a> {
    graph: &'a Graph,
    bounds: &'a [(u64, u64)],
    part: Vec<u32>,
    loads: Vec<u64>,
    /// Scratch: the weight of one node's links into each part, and the parts that have any.
    pull: Vec<i64>,
    touched: Vec<u32>,
    /// Every part before this one has all that the current goal lets it take.
    needy: usize,
}

impl<'a> Split<'a> {
    pub fn new(graph: &'a Graph, Bounds(bounds): &'a Bounds, part: Vec<u32>) -> Self {
        let mut loads = vec![0; bounds.len()];
        for (&part, &size) in part.iter().zip(&graph.sizes) {
            loads[part as usize] += u64::from(size);
        }
        let pull = vec![0; bounds.len()];
        Self { graph, bounds, part, loads, pull, touched: Vec::new(), needy: 0 }
    }

    /// The weight of the cut and the part of each node, once balanced and refined.
    pub fn improved(mut self) -> (i64, Vec<u32>) {
        for goal in [Goal::Drain, Goal::Fill] {
            // A pass drops a node that cannot move just then, so another may find more.
            while self.is_unmet(goal) && self.pass(goal).1 > 0 {}
        }
        let mut cut = self.graph.nodes().map(|node| self.crossing(node)).sum::<i64>() / 2;
        for _ in 0..PASSES {
            let (gain, _) = self.pass(Goal::Cut);
            cut -= gain;
            if gain * 200 <= cut {
                break;
            }
        }
        (cut, self.part)
    }

    fn is_unmet(&self, goal: Goal) -> bool {
        let mut parts = self.loads.iter().zip(self.bounds);
        parts.any(
            |(load, (least, most))| if goal == Goal::Fill { load < least } else { load > most },
        )
    }

    fn crossing(&self, node: u32) -> i64 {
        let own = self.part[node as usize];
        let links = self.graph.links(node).iter();
        links.filter(|link| self.part[link.to as usize] != own).map(|l| i64::from(l.weight)).sum()
    }

    /// Moves each node at most once. Gives the fall in the cut, and the moves that were kept.
    fn pass(&mut self, goal: Goal) -> (i64, usize) {
        let graph = self.graph;
        self.needy = 0;
        // Among equal gains the latest goes first, so that a run of moves stays in one place.
        let mut queue: BinaryHeap<(i64, usize, u32)> = BinaryHeap::new();
        for node in graph.nodes() {
            if goal != Goal::Cut || self.crossing(node) > 0 {
                queue.extend(self.best_move(node, goal).map(|(gain, _)| (gain, 0, node)));
            }
        }
        let patience = (queue.len() / 4).clamp(30, 2000);
        // Rating neighbours again costs the square of the degree, so a budget keeps a pass linear.
        let mut budget = 2 * graph.link_count() + 20_000;
        let mut moved = vec![false; graph.len()];
        let mut history = Vec::new();
        let (mut gained, mut best, mut kept) = (0, 0, 0);
        while let Some((expected, stamp, node)) = queue.pop() {
            if moved[node as usize] {
                continue;
            }
            let Some((gain, to)) = self.best_move(node, goal) else { continue };
            if gain < expected {
                queue.push((gain, stamp, node));
                continue;
            }
            moved[node as usize] = true;
            history.push((node, self.part[node as usize]));
            self.assign(node, to);
            gained += gain;
            if gained > best || goal != Goal::Cut {
                (best, kept) = (gained, history.len());
            } else if history.len() - kept > patience {
                break;
            }
            for link in graph.links(node) {
                let (other, degree) = (link.to, graph.links(link.to).len());
                if !moved[other as usize]
                    && self.part[other as usize] != to
                    && degree <= HUB.min(budget)
                {
                    budget -= degree;
                    let rated = self.best_move(other, goal);
                    queue.extend(rated.map(|(gain, _)| (gain, history.len(), other)));
                }
            }
        }
        for &(node, from) in &history[kept..] {
            self.assign(node, from);
        }
        (best, kept)
    }

    /// The fall in the cut and the part, for the best move of `node` that `goal` allows.
    fn best_move(&mut self, node: u32, goal: Goal) -> Option<(i64, u32)> {
        let (from, size) = (self.part[node as usize], u64::from(self.graph.sizes[node as usize]));
        let (load, (least, most)) = (self.loads[from as usize], self.bounds[from as usize]);
        if load < least + size || (goal == Goal::Drain && load <= most) {
            return None;
        }
        for link in self.graph.links(node) {
            let part = self.part[link.to as usize];
            if self.pull[part as usize] == 0 {
                self.touched.push(part);
            }
            self.pull[part as usize] += i64::from(link.weight);
        }
        let wants = |part: usize| {
            let (least, most) = self.bounds[part];
            self.loads[part] < if goal == Goal::Fill { least } else { most }
        };
        // Balance comes first, even if it takes a part that the node does not touch.
        let parts = self.loads.len();
        let far = (goal != Goal::Cut).then(|| (self.needy..parts).find(|&part| wants(part)));
        self.needy = far.map_or(0, |part| part.unwrap_or(parts));
        let room = |part: usize| self.bounds[part].1.checked_sub(self.loads[part] + size);
        let best = (self.touched.iter().map(|&part| part as usize).chain(far.flatten()))
            .filter(|&part| part != from as usize && wants(part))
            .filter_map(|part| Some((self.pull[part], room(part)?, part as u32)))
            .max();
        let best = best.map(|(pull, _, part)| (pull - self.pull[from as usize], part));
        for part in self.touched.drain(..) {
            self.pull[part as usize] = 0;
        }
        best
    }

    fn assign(&mut self, node: u32, to: u32) {
        let size = u64::from(self.graph.sizes[node as usize]);
        self.loads[self.part[node as usize] as usize] -= size;
        self.loads[to as usize] += size;
        self.part[node as usize] = to;
    }
}
