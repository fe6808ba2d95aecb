//! SIR on a network: a Poisson clock for each edge, and a topology read from a file.

mod source;
mod timed;
mod weighted;

use pdes_runtime::{ModelType, ensure_memory, input::Network, prelude::*};
use source::Source;
use std::path::{Path, PathBuf};
pub use timed::TimedEpidemic;
pub use weighted::WeightedEpidemic;

/// The models that stand in for [`Epidemic`], each with the parameter that asks for it.
pub const FORMS: &[(&str, ModelType)] = &[
    ("contacts", ModelType::of::<TimedEpidemic>()),
    ("weighted", ModelType::of::<WeightedEpidemic>()),
];

/// An SIR epidemic that spreads from one node over a contact network.
#[derive(Model)]
#[model(entities(Person), topology = self.contacts.exposure.clone(), sampling = rejection_free)]
#[model(speculation_safe)]
pub struct Epidemic {
    /// The network: an edge list, or a Matrix Market, METIS, GML, GraphML or Pajek file.
    /// Without it, a small world.
    #[param]
    graph: Option<PathBuf>,
    /// Whether infection passes only from the first node of an edge to the second.
    #[param(default = false)]
    directed: bool,
    /// The rate of infection along each edge from an infected node.
    #[param(default = 0.5, range = 0.0..)]
    infection: f64,
    /// The rate at which an infected node recovers.
    #[param(default = 0.1, range = 0.0..)]
    recovery: f64,
    /// The name of the node that is infected at time 0, or `random`. Without it, the first in order
    /// of name.
    #[param]
    source: Option<String>,
    /// The nodes of the small world, which are named from 0.
    #[param(default = 10_000, range = 1..)]
    nodes: u32,
    /// The chance that an edge of the small world leads to a random node, not a near one.
    #[param(default = 0.01, range = 0.0..=1.0)]
    rewiring: f64,
    #[table(match (self.graph.as_deref(), self.source.as_deref()) {
        (Some(file), source) => Contacts::read(file, self.directed, source)?,
        (None, source) => Contacts::small_world(self.nodes, self.rewiring, self.directed, source)?,
    })]
    contacts: Contacts,
}

struct Contacts {
    /// A node's neighbours are those who can infect it.
    exposure: Topology,
    source: Source,
}

impl Contacts {
    fn new(nodes: u32, edges: Vec<(u32, u32)>, directed: bool, source: Source) -> Self {
        let back = edges.into_iter().map(|(from, to)| (to, from));
        let graph =
            if directed { Graph::directed(nodes, back) } else { Graph::undirected(nodes, back) };
        Self { exposure: graph.into(), source }
    }

    fn read(file: &Path, directed: bool, source: Option<&str>) -> Result<Self> {
        let network = Network::read(file)?;
        let source = Source::new(source, network.nodes(), |name| network.find(name))?;
        Ok(Self::new(network.nodes(), network.simple_edges(directed), directed, source))
    }

    /// Watts and Strogatz's ring, with an edge to each of the next three nodes. Every run has the
    /// same one. A rewired edge that would be a loop or a repeat is dropped.
    fn small_world(
        nodes: u32,
        rewiring: f64,
        directed: bool,
        source: Option<&str>,
    ) -> Result<Self> {
        const BYTES_PER_NODE: f64 = 400.0;
        ensure_memory("parameter `nodes`", f64::from(nodes) * BYTES_PER_NODE)?;
        let source = Source::new(source, nodes, |name| {
            let node = name.parse().ok().filter(|&node| node < nodes);
            node.ok_or_else(|| {
                format!("there is no node `{name}`; they are named 0 to {}", nodes - 1)
            })
        })?;
        let (mut rng, mut edges, mut others) = (Random::new(0), Vec::new(), Vec::new());
        for from in 0..nodes {
            for step in 1..=3 {
                let near = from.wrapping_add(step) % nodes;
                let to = if rng.chance(rewiring) { rng.random_range(0..nodes) } else { near };
                if to.checked_sub(from) == Some(step) {
                    edges.push((from, to));
                } else if to != from {
                    others.push(if directed || from < to { (from, to) } else { (to, from) });
                }
            }
        }
        // The ring is in order already, so the second sort only merges the others in.
        others.sort_unstable();
        edges.extend(others);
        edges.sort();
        edges.dedup();
        Ok(Self::new(nodes, edges, directed, source))
    }
}

/// Each edge but a loop, in each direction that infection can take, with its value. They are sorted
/// by ends and then by value, so the order of a file's lines does not matter.
fn sorted_arcs(network: &Network, directed: bool, values: &[f64]) -> Vec<((u32, u32), f64)> {
    let mut arcs = Vec::with_capacity(2 * values.len());
    for (edge, &(from, to)) in network.edges().iter().enumerate().filter(|(_, (a, b))| a != b) {
        arcs.push(((from, to), values[edge]));
        arcs.extend((!directed || network.is_two_way(edge)).then_some(((to, from), values[edge])));
    }
    arcs.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    arcs
}

#[derive(Clone, Copy, PartialEq, Data)]
enum Health {
    Susceptible,
    Infected,
    Recovered,
}

impl Health {
    fn at_start(is_source: bool) -> Self {
        if is_source { Self::Infected } else { Self::Susceptible }
    }
}

// ANCHOR: handlers
#[derive(Entity)]
#[entity(model = Epidemic, setup = model.contacts.source.pick(rng))]
struct Person {
    #[shared]
    #[init(Health::at_start(id == *setup))]
    health: Health,
}

#[handlers]
impl Person {
    #[rate(of = catch, per_edge, bound = model.infection, classes, reads(neighbors.health))]
    fn exposure(&self, cx: &View<Self>) -> f64 {
        let exposed = self.health == Health::Susceptible && cx.partner().health == Health::Infected;
        if exposed { cx.model().infection } else { 0.0 }
    }

    #[poisson(writes(health))]
    fn catch(&mut self) {
        self.health = Health::Infected;
    }

    #[poisson(rate = model.recovery, when = self.health == Health::Infected, writes(health))]
    fn recover(&mut self) {
        self.health = Health::Recovered;
    }

    /// Nodes that have not been infected.
    #[observe(sum)]
    fn susceptible(&self) -> bool {
        self.health == Health::Susceptible
    }

    /// Nodes that are infected now.
    #[observe(sum)]
    fn infected(&self) -> bool {
        self.health == Health::Infected
    }

    /// Nodes that have recovered, and are immune.
    #[observe(sum)]
    fn recovered(&self) -> bool {
        self.health == Health::Recovered
    }
}
// ANCHOR_END: handlers
