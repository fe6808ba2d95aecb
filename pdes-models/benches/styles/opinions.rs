//! An irregular graph, whose hubs have hundreds of neighbours.

use pdes_runtime::{generate, prelude::*};

/// Noisy voters on a scale-free network.
#[derive(Model)]
#[model(entities(Voter), topology = self.network.clone(), speculation_safe)]
pub struct Opinions {
    /// Voters.
    #[param(default = 10_000, range = 10..)]
    size: u32,
    #[table(generate::barabasi_albert(self.size, 3, 1)?.graph((), 0.0).into())]
    network: Topology,
}

#[derive(Entity)]
#[entity(model = Opinions)]
pub struct Voter {
    #[shared]
    #[init(rng.chance(0.5))]
    #[observe(mean, name = "support")]
    yes: bool,
}

#[handlers]
impl Voter {
    #[rate(of = follow, bound = 1.0, reads(neighbors.yes))]
    fn pressure(&self, cx: &View<Self>) -> f64 {
        cx.neighbors().filter(|other| other.yes != self.yes).count() as f64 / cx.degree() as f64
    }

    #[poisson(writes(yes))]
    fn follow(&mut self) {
        self.yes = !self.yes;
    }

    #[poisson(rate = 0.05, writes(yes))]
    fn waver(&mut self) {
        self.yes = !self.yes;
    }
}
