//! SIR on a network: a Poisson clock for each edge, and a topology read from a file.

use pdes_runtime::{ensure_memory, input::Network, prelude::*};
use std::path::{Path, PathBuf};

/// An SIR epidemic that spreads from one node over a contact network.
#[derive(Model)]
#[model(entities(Person), topology = self.contacts.exposure.clone(), sampling = rejection_free)]
#[model(speculation_safe)]
pub struct Epidemic {
    /// The network: an edge list, CSV, Matrix Market or METIS file. Without it, a small world.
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
    /// The name of the node that is infected at time 0. Without it, the first in order of name.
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
    source: EntityId,
}

impl Contacts {
    fn new(nodes: u32, edges: Vec<(u32, u32)>, directed: bool, source: u32) -> Self {
        let back = edges.into_iter().map(|(from, to)| (to, from));
        let graph =
            if directed { Graph::directed(nodes, back) } else { Graph::undirected(nodes, back) };
        Self { exposure: graph.into(), source: EntityId(source) }
    }

    fn read(file: &Path, directed: bool, source: Option<&str>) -> Result<Self> {
        let network = Network::read(file)?;
        let source = source.map_or(Ok(0), |name| network.find(name));
        let source = source.map_err(|error| Error::parameter("source", error))?;
        Ok(Self::new(network.nodes(), network.simple_edges(directed), directed, source))
    }

    /// Watts and Strogatz's ring, with an edge to each of the next three nodes. Every run has the
    /// same one.
    fn small_world(
        nodes: u32,
        rewiring: f64,
        directed: bool,
        source: Option<&str>,
    ) -> Result<Self> {
        const BYTES_PER_NODE: f64 = 400.0;
        ensure_memory("parameter `nodes`", f64::from(nodes) * BYTES_PER_NODE)?;
        let name = source.unwrap_or("0").trim();
        let Some(source) = name.parse().ok().filter(|&node| node < nodes) else {
            let reason = format!("there is no node `{name}`; they are named 0 to {}", nodes - 1);
            return Err(Error::parameter("source", reason));
        };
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

#[derive(Clone, Copy, PartialEq, Data)]
enum Health {
    Susceptible,
    Infected,
    Recovered,
}

// ANCHOR: handlers
#[derive(Entity)]
#[entity(model = Epidemic)]
struct Person {
    #[shared]
    #[init(if id == model.contacts.source { Health::Infected } else { Health::Susceptible })]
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
