//! The builder of general graphs.

use super::{
    Flaw, Topology, counted,
    lists::{Lists, deal},
    origins::Origins,
    shape::Shape,
    wiring::Wiring,
};
use crate::capacity::ensure_memory_on_each_rank;
use crate::memory::{roomy, try_make_room};
use std::sync::Arc;

/// So many edges show how many more are likely to come.
const SAMPLE: usize = 1 << 14;
/// Room is made ahead for no more than so many times the edges so far.
const BOLDEST_GUESS: f64 = 1024.0;

/// A graph under construction, with data of type `E` and a delay on each edge.
///
/// An entity's neighbours are the ends of its outgoing edges, in the order they were added. An
/// edge's delay is added to every message sent along it, and counts as lookahead.
///
/// ```
/// use pdes_runtime::{Graph, Topology};
///
/// let mut network = Graph::new(3);
/// network.link(0, 1, 100.0, 0.002); // both ways, with a bandwidth and a delay
/// network.arc(1, 2, 10.0, 0.030); // one way
/// let topology: Topology<f64> = network.into();
/// ```
#[derive(Clone, Debug)]
pub struct Graph<E = ()> {
    entities: u32,
    from: Origins,
    to: Vec<u32>,
    data: Vec<E>,
    /// Empty until an edge has a delay.
    delays: Vec<f64>,
    has_loops: bool,
}

impl Graph {
    /// A graph with an edge each way for every pair.
    pub fn undirected(entities: u32, pairs: impl IntoIterator<Item = (u32, u32)>) -> Self {
        let mut graph = Self::new(entities);
        pairs.into_iter().for_each(|(a, b)| graph.link(a, b, (), 0.0));
        graph
    }

    /// A graph with an edge from the first of every pair to the second.
    pub fn directed(entities: u32, pairs: impl IntoIterator<Item = (u32, u32)>) -> Self {
        let mut graph = Self::new(entities);
        pairs.into_iter().for_each(|(from, to)| graph.arc(from, to, (), 0.0));
        graph
    }
}

impl<E: Clone> Graph<E> {
    /// A graph with no edges yet.
    pub fn new(entities: u32) -> Self {
        crate::memory::grow_heap_in_huge_pages();
        Self {
            entities,
            from: Origins::default(),
            to: Vec::new(),
            data: Vec::new(),
            delays: Vec::new(),
            has_loops: false,
        }
    }

    /// Adds an edge one way.
    #[inline]
    pub fn arc(&mut self, from: u32, to: u32, data: E, delay: f64) {
        if self.to.len() == self.to.capacity() && self.to.len() >= SAMPLE {
            self.make_room(from);
        }
        if delay != 0.0 || !self.delays.is_empty() {
            self.delays.resize(self.to.len(), 0.0);
            self.delays.push(delay);
        }
        self.has_loops |= from == to;
        self.from.push(from);
        self.to.push(to);
        self.data.push(data);
    }

    /// Adds an edge each way; just one if the ends are the same.
    pub fn link(&mut self, a: u32, b: u32, data: E, delay: f64) {
        if a != b {
            self.arc(a, b, data.clone(), delay);
        }
        self.arc(b, a, data, delay);
    }

    /// Edges mostly come entity by entity. Guessing their number from those so far lets the lists
    /// be written once, in the large pages where the run will use them.
    #[cold]
    fn make_room(&mut self, from: u32) {
        let left = f64::from(self.entities) / (f64::from(from) + 1.0);
        let growth = if matches!(self.from, Origins::Ordered(_)) { 1.05 * left } else { 2.0 };
        let edges = (self.to.len() as f64 * growth.clamp(1.25, BOLDEST_GUESS)) as usize;
        self.from.try_make_room(self.entities, edges);
        try_make_room(&mut self.to, edges);
        try_make_room(&mut self.data, edges);
    }

    fn check(&self) -> Result<(), Flaw> {
        let entities = counted(self.entities.into())?;
        if ensure_memory_on_each_rank("", 16.0 * f64::from(entities)).is_err() {
            return Err(Flaw::TooMany(entities.into()));
        }
        if let Some((from, edge)) = self.from.find(|from, edge| from.max(self.to[edge]) >= entities)
        {
            let to = self.to[edge];
            let reason = format!("the edge {from} → {to} leaves a graph of {entities} entities");
            return Err(Flaw::Malformed(reason));
        }
        let bad = self.delays.iter().position(|delay| !(0.0..f64::INFINITY).contains(delay));
        let Some((from, edge)) = bad.and_then(|bad| self.from.find(|_, edge| edge == bad)) else {
            return Ok(());
        };
        let (to, delay) = (self.to[edge], self.delays[edge]);
        Err(Flaw::Malformed(format!(
            "the edge {from} → {to} has delay {delay}, but a delay is finite and at least 0"
        )))
    }
}

impl<E: Clone> From<Graph<E>> for Topology<E> {
    fn from(graph: Graph<E>) -> Self {
        if let Err(flaw) = graph.check() {
            return Self::wired(Wiring::new(Err(flaw), Vec::new()));
        }
        let Graph { entities, from, mut to, mut data, mut delays, has_loops } = graph;
        let (mut offsets, unordered) = from.finish(entities);
        if let Some(from) = unordered {
            let from = || from.iter().copied();
            to = deal(&mut offsets, from().zip(to));
            delays = deal(&mut offsets, from().zip(delays));
            if size_of::<E>() > 0 {
                let unsorted = std::mem::replace(&mut data, roomy(to.len()));
                data.extend(deal(&mut offsets, from().zip(&unsorted)).into_iter().cloned());
            }
        }
        to.shrink_to_fit();
        data.shrink_to_fit();
        let lists = Lists::new(offsets, to, delays, has_loops);
        Self::wired(Wiring::new(Ok(Shape::Graph(Arc::new(lists))), data))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{EntityId, Random};
    use rand::RngExt;

    #[test]
    fn each_entity_keeps_its_edges_in_order_however_a_large_graph_is_added() {
        const ENTITIES: u32 = 5000;
        const EDGES: u32 = 4 * SAMPLE as u32;
        let orders: [fn(u32) -> u32; 6] = [
            |edge| edge / 100 * 3,
            |edge| edge / 10 % ENTITIES,
            |edge| edge / EDGES.div_ceil(ENTITIES),
            |edge| edge.saturating_sub(EDGES - ENTITIES),
            |edge| edge.min(ENTITIES - 1),
            |edge| edge * 7 % ENTITIES,
        ];
        let mut random = Random::new(3);
        for origin in orders {
            let (mut graph, mut plain) = (Graph::new(ENTITIES), vec![vec![]; ENTITIES as usize]);
            let mut incoming = vec![vec![]; ENTITIES as usize];
            for edge in 0..EDGES {
                let (from, to) = (origin(edge), random.random_range(0..ENTITIES));
                let (own, delay) = (&mut plain[from as usize], f64::from(edge / 1000));
                graph.arc(from, to, edge.to_string(), delay);
                incoming[to as usize].push((EntityId(from), own.len() as u32));
                own.push((to, edge.to_string(), delay));
            }
            let topology = Topology::from(graph);
            let Wiring { shape: Ok(Shape::Graph(lists)), data, .. } = topology.wiring().clone()
            else {
                panic!("the graph is sound");
            };
            for id in (0..ENTITIES).map(EntityId) {
                let edge = |k: usize| (lists.targets[k], data[k].clone(), lists.delays[k]);
                assert_eq!(lists.edges(id).map(edge).collect::<Vec<_>>(), plain[id.index()]);
                incoming[id.index()].sort();
                assert_eq!(lists.edges_to().of(id), incoming[id.index()]);
                assert!(
                    lists.watchers().of(id).iter().eq(incoming[id.index()].iter().map(|it| &it.0))
                );
            }
        }
    }

    #[test]
    fn a_bad_edge_is_named_in_any_order() {
        let flaw = |edges: &[(u32, u32, f64)]| {
            let mut graph = Graph::new(9);
            edges.iter().for_each(|&(from, to, delay)| graph.arc(from, to, (), delay));
            let Err(Flaw::Malformed(reason)) = graph.check() else { panic!("it has a flaw") };
            reason
        };
        for first in [(0, 1, 0.0), (8, 1, 0.0)] {
            assert!(flaw(&[first, (4, 2, 0.0), (4, 9, 0.0)]).contains("4 → 9 leaves"));
            assert!(flaw(&[first, (9, 2, 0.0)]).contains("9 → 2 leaves"));
            assert!(flaw(&[first, (u32::MAX, 2, 0.0)]).contains("4294967295 → 2 leaves"));
            assert!(flaw(&[first, (3, 2, 1.0), (6, 5, -1.0)]).contains("6 → 5 has delay -1"));
        }
    }
}
