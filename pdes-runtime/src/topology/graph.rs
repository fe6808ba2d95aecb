//! The builder of general graphs.

use super::{
    Flaw, Topology, counted,
    lists::{Lists, group},
    shape::Shape,
};
use crate::ensure_memory;
use crate::memory::{grow_heap_in_huge_pages, shared};
use std::sync::Arc;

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
    from: Vec<u32>,
    to: Vec<u32>,
    data: Vec<E>,
    /// Empty until an edge has a delay.
    delays: Vec<f64>,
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
        grow_heap_in_huge_pages();
        Self { entities, from: Vec::new(), to: Vec::new(), data: Vec::new(), delays: Vec::new() }
    }

    /// Adds an edge one way.
    #[inline]
    pub fn arc(&mut self, from: u32, to: u32, data: E, delay: f64) {
        if delay != 0.0 || !self.delays.is_empty() {
            self.delays.resize(self.to.len(), 0.0);
            self.delays.push(delay);
        }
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

    /// Puts the edges in order of where they start, and otherwise as they were.
    fn sort(&mut self) {
        fn reorder<T: Clone>(items: &mut Vec<T>, order: &[usize]) {
            *items = order.iter().filter_map(|&k| items.get(k).cloned()).collect();
        }
        if !self.from.is_sorted() {
            let (_, order) = group(self.entities, self.from.iter().copied().zip(0..));
            reorder(&mut self.from, &order);
            reorder(&mut self.to, &order);
            reorder(&mut self.data, &order);
            reorder(&mut self.delays, &order);
        }
    }

    fn check(&self) -> Result<(), Flaw> {
        let entities = counted(self.entities.into())?;
        if ensure_memory("", 16.0 * f64::from(entities)).is_err() {
            return Err(Flaw::TooMany(entities.into()));
        }
        let ends = || self.from.iter().zip(&self.to);
        if let Some((from, to)) = ends().find(|&(a, b)| *a.max(b) >= entities) {
            let reason = format!("the edge {from} → {to} leaves a graph of {entities} entities");
            return Err(Flaw::Malformed(reason));
        }
        let bad = |(_, delay): &(_, &f64)| !(0.0..f64::INFINITY).contains(*delay);
        match ends().zip(&self.delays).find(bad) {
            None => Ok(()),
            Some(((from, to), delay)) => Err(Flaw::Malformed(format!(
                "the edge {from} → {to} has delay {delay}, but a delay is finite and at least 0"
            ))),
        }
    }
}

impl<E: Clone> From<Graph<E>> for Topology<E> {
    fn from(mut graph: Graph<E>) -> Self {
        if let Err(flaw) = graph.check() {
            return Self { shape: Err(flaw), data: Arc::new([]), partition: None };
        }
        graph.sort();
        let lists = Lists::new(graph.entities, &graph.from, &graph.to, graph.delays);
        Self { shape: Ok(Shape::Graph(Arc::new(lists))), data: shared(graph.data), partition: None }
    }
}
