//! A graph as plain data.

use super::attributes::{Attribute, Attributes};
use super::names::Names;
use crate::capacity::ensure_memory_on_each_rank;
use crate::input::cells::Separator;
use crate::input::message::{in_file, quoted};
use crate::input::text::Text;
use crate::{Error, ErrorKind, Graph, Result};

/// The nodes and edges in a file.
///
/// Nodes are numbered from 0 in the order of their names, numbers before words, so neither the
/// format of the file nor the order of its lines changes the numbering.
#[derive(Clone, Debug)]
pub struct Network {
    pub(super) file: String,
    pub(super) names: Names,
    /// Where labels name the nodes: their ids, and the node of each.
    pub(super) ids: Option<(Names, Vec<u32>)>,
    pub(super) edges: Vec<(u32, u32)>,
    pub(super) weights: Result<Option<Vec<f64>>>,
    pub(super) direction: Direction,
    pub(super) node_attributes: Attributes,
    pub(super) edge_attributes: Attributes,
    /// It tells which decimal mark is usual.
    pub(super) separator: Separator,
}

/// Which edges the file says go both ways.
#[derive(Clone, Debug)]
pub(super) enum Direction {
    OneWay,
    TwoWay,
    /// Whether each edge does.
    Mixed(Vec<bool>),
}

impl Direction {
    pub fn of_all(two_way: bool) -> Self {
        if two_way { Self::TwoWay } else { Self::OneWay }
    }

    pub fn of_each(two_way: Vec<bool>) -> Self {
        match (two_way.contains(&true), two_way.contains(&false)) {
            (true, true) => Self::Mixed(two_way),
            (some, _) => Self::of_all(some),
        }
    }
}

impl Network {
    /// A graph of one-way edges, with no weights or attributes.
    pub(super) fn new(text: &Text, names: Names, edges: Vec<(u32, u32)>) -> Self {
        Self {
            file: text.name().to_owned(),
            names,
            ids: None,
            edges,
            weights: Ok(None),
            direction: Direction::OneWay,
            node_attributes: Attributes::default(),
            edge_attributes: Attributes::default(),
            separator: Separator::Spaces,
        }
    }

    /// A graph with no edges yet whose nodes are named from 1, if the sizes that the header on
    /// `line` claims are possible. They allocate nothing.
    pub(super) fn claimed(text: &Text, line: usize, nodes: u64, edges: f64) -> Result<Self> {
        /// The least that a run needs for each.
        const NODE_BYTES: f64 = 32.0;
        const EDGE_BYTES: f64 = 16.0;
        let cause = format!("{}:{line}: a graph of {nodes} nodes and {edges} edges", text.name());
        ensure_memory_on_each_rank(&cause, nodes as f64 * NODE_BYTES + edges * EDGE_BYTES)?;
        let nodes = u32::try_from(nodes).map_err(|_| {
            Error::new(ErrorKind::TooLarge, format!("{cause}: the limit is {} nodes", u32::MAX))
        })?;
        if nodes == 0 {
            return Err(text.error(line, "the header says that there are no nodes"));
        }
        Ok(Self::new(text, Names::FromOne(nodes), Vec::new()))
    }

    /// The number of nodes.
    pub fn nodes(&self) -> u32 {
        self.names.len()
    }

    /// The edges in the order of the file, loops and repeats included.
    ///
    /// A METIS file lists each edge at both ends; here it stands once.
    pub fn edges(&self) -> &[(u32, u32)] {
        &self.edges
    }

    /// The weight of each of the [`edges`](Self::edges), if the file has weights.
    ///
    /// A missing or ambiguous weight is an error only here, as many models need none.
    pub fn weights(&self) -> Result<Option<&[f64]>> {
        self.weights.as_ref().map(Option::as_deref).map_err(Error::clone)
    }

    /// Whether the file says that each edge goes both ways.
    pub fn is_symmetric(&self) -> bool {
        matches!(self.direction, Direction::TwoWay)
    }

    /// Whether the file says that this one of the [`edges`](Self::edges) goes both ways.
    pub fn is_two_way(&self, edge: usize) -> bool {
        match &self.direction {
            Direction::Mixed(two_way) => two_way[edge],
            _ => self.is_symmetric(),
        }
    }

    /// The edges in sorted order, without loops or repeats.
    ///
    /// If `directed`, a [two-way](Self::is_two_way) edge stands in both directions.
    /// If not, each edge stands once, with its lower end first.
    pub fn simple_edges(&self, directed: bool) -> Vec<(u32, u32)> {
        let mut edges = Vec::with_capacity(self.edges.len());
        for (edge, &(a, b)) in self.edges.iter().enumerate().filter(|(_, (a, b))| a != b) {
            edges.push(if directed { (a, b) } else { (a.min(b), a.max(b)) });
            edges.extend((directed && self.is_two_way(edge)).then_some((b, a)));
        }
        edges.sort_unstable_by_key(|&(from, to)| u64::from(from) << 32 | u64::from(to));
        edges.dedup();
        edges
    }

    /// The name of a node in the file.
    ///
    /// # Panics
    /// If `node` is not below [`nodes`](Self::nodes).
    pub fn name(&self, node: u32) -> String {
        assert!(node < self.nodes(), "there is no node {node}");
        self.names.name(node)
    }

    /// The node with this name, or else with this id or label. The error suggests a similar name.
    pub fn find(&self, name: &str) -> Result<u32> {
        let name = name.trim();
        let by_id =
            || self.ids.as_ref().and_then(|(ids, nodes)| Some(nodes[ids.find(name)? as usize]));
        if let Some(node) = self.names.find(name).or_else(by_id) {
            return Ok(node);
        }
        let labels = self.node_attributes.get("label").into_iter().flat_map(Attribute::values);
        let mut nodes = labels.filter(|&(.., label)| label == name).map(|(node, ..)| node as u32);
        let cause = match (nodes.next(), nodes.next()) {
            (Some(node), None) => return Ok(node),
            (Some(one), Some(other)) => {
                let [label, one, other] = [name, &self.name(one), &self.name(other)].map(quoted);
                format!(
                    "several nodes have the label {label}; give an id, such as {one} or {other}"
                )
            }
            (None, _) => format!("there is no node {}; {}", quoted(name), self.names.advice(name)),
        };
        Err(in_file(&self.file, cause))
    }

    /// The names of the nodes' attributes, in order.
    pub fn node_attributes(&self) -> impl Iterator<Item = &str> {
        self.node_attributes.names()
    }

    /// The names of the edges' attributes, in order.
    pub fn edge_attributes(&self) -> impl Iterator<Item = &str> {
        self.edge_attributes.names()
    }

    /// Each node's value of an attribute, if it has one. It is an error that no node has one.
    pub fn node_texts(&self, attribute: &str) -> Result<Vec<Option<&str>>> {
        let attribute = self.node_attributes.require(&self.file, "nodes", attribute)?;
        Ok(attribute.texts(self.nodes() as usize))
    }

    /// Like [`node_texts`](Self::node_texts), as numbers. Any other value is refused with its line.
    pub fn node_numbers(&self, attribute: &str) -> Result<Vec<Option<f64>>> {
        let attribute = self.node_attributes.require(&self.file, "nodes", attribute)?;
        attribute.numbers(&self.file, self.nodes() as usize, self.separator)
    }

    /// Like [`node_texts`](Self::node_texts), for each of the [`edges`](Self::edges).
    pub fn edge_texts(&self, attribute: &str) -> Result<Vec<Option<&str>>> {
        Ok(self.edge_attributes.require(&self.file, "edges", attribute)?.texts(self.edges.len()))
    }

    /// Like [`node_numbers`](Self::node_numbers), for each of the [`edges`](Self::edges).
    pub fn edge_numbers(&self, attribute: &str) -> Result<Vec<Option<f64>>> {
        let attribute = self.edge_attributes.require(&self.file, "edges", attribute)?;
        attribute.numbers(&self.file, self.edges.len(), self.separator)
    }

    /// A model's graph, with loops and parallel edges. `describe` gives the data and the delay for
    /// the number of each of the [`edges`](Self::edges).
    ///
    /// If `directed`, only the [two-way](Self::is_two_way) edges go both ways; if not, all do.
    pub fn graph<E: Clone>(
        &self,
        directed: bool,
        mut describe: impl FnMut(usize) -> (E, f64),
    ) -> Graph<E> {
        let mut graph = Graph::new(self.nodes());
        for (edge, &(from, to)) in self.edges.iter().enumerate() {
            let (data, delay) = describe(edge);
            match directed && !self.is_two_way(edge) {
                true => graph.arc(from, to, data, delay),
                false => graph.link(from, to, data, delay),
            }
        }
        graph
    }
}

/// The node that `word` names, in a file that numbers its `nodes` from 1.
pub(super) fn numbered(word: &str, nodes: u32) -> Result<u32, String> {
    match crate::input::number::digits(word) {
        Some(node) if (1..=u64::from(nodes)).contains(&node) => Ok(node as u32 - 1),
        _ => Err(format!("{} is not a node; the header numbers them 1 to {nodes}", quoted(word))),
    }
}
