//! SIR with a rate of infection for each edge, in proportion to its weight.

use super::{Health, source::Source};
use pdes_runtime::{input::Network, prelude::*};
use std::path::{Path, PathBuf};

/// An SIR epidemic on a weighted network.
#[derive(Model)]
#[model(name = "epidemic", entities(Person), edge = f64, topology = self.ties.exposure.clone())]
#[model(sampling = rejection_free, speculation_safe)]
pub struct WeightedEpidemic {
    /// Whether the rate along each edge of `graph` is `infection` times its weight.
    #[param(default = false)]
    weighted: bool,
    #[param]
    graph: Option<PathBuf>,
    #[param(default = false)]
    directed: bool,
    #[param(default = 0.5, range = 0.0..)]
    infection: f64,
    #[param(default = 0.1, range = 0.0..)]
    recovery: f64,
    #[param]
    source: Option<String>,
    #[table(Ties::read(self.graph.as_deref(), self.directed, self.source.as_deref())?)]
    ties: Ties,
}

struct Ties {
    /// A node's neighbours are those who can infect it, and the edge holds the weight.
    exposure: Topology<f64>,
    heaviest: f64,
    source: Source,
}

impl Ties {
    fn read(file: Option<&Path>, directed: bool, source: Option<&str>) -> Result<Self> {
        let refuse = |reason: String| Error::parameter("weighted", reason);
        let file = file.ok_or_else(|| refuse("it needs a `graph` with weights".to_owned()))?;
        let network = Network::read(file)?;
        let weights = network.weights()?;
        let weights =
            weights.ok_or_else(|| refuse(format!("{} has no weights", file.display())))?;
        if let Some(edge) = weights.iter().position(|&weight| weight < 0.0) {
            let [from, to] = <[u32; 2]>::from(network.edges()[edge]).map(|end| network.name(end));
            let file = file.display();
            return Err(refuse(format!(
                "in {file}, the edge from `{from}` to `{to}` weighs less than 0"
            )));
        }
        let (mut graph, mut heaviest) = (Graph::new(network.nodes()), 0.0);
        for repeats in super::sorted_arcs(&network, directed, weights).chunk_by(|a, b| a.0 == b.0) {
            let ((from, to), weight) =
                (repeats[0].0, repeats.iter().map(|(_, weight)| weight).sum());
            graph.arc(to, from, weight, 0.0);
            heaviest = f64::max(heaviest, weight);
        }
        let source = Source::new(source, network.nodes(), |name| network.find(name))?;
        Ok(Self { exposure: graph.into(), heaviest, source })
    }
}

#[derive(Entity)]
#[entity(model = WeightedEpidemic, setup = model.ties.source.pick(rng))]
struct Person {
    #[shared]
    #[init(Health::at_start(id == *setup))]
    health: Health,
}

#[handlers]
impl Person {
    // ANCHOR: rate
    #[rate(of = catch, per_edge, bound = model.infection * model.ties.heaviest, reads(neighbors.health))]
    fn exposure(&self, cx: &View<Self>) -> f64 {
        match (self.health, cx.partner().health) {
            (Health::Susceptible, Health::Infected) => cx.model().infection * cx.partner().edge(),
            _ => 0.0,
        }
    }
    // ANCHOR_END: rate

    #[poisson(writes(health))]
    fn catch(&mut self) {
        self.health = Health::Infected;
    }

    #[poisson(rate = model.recovery, when = self.health == Health::Infected, writes(health))]
    fn recover(&mut self) {
        self.health = Health::Recovered;
    }

    #[observe(sum)]
    fn susceptible(&self) -> bool {
        self.health == Health::Susceptible
    }

    #[observe(sum)]
    fn infected(&self) -> bool {
        self.health == Health::Infected
    }

    #[observe(sum)]
    fn recovered(&self) -> bool {
        self.health == Health::Recovered
    }
}
