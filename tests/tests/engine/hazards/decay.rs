//! A model of Poisson clocks, each of which fires a set number of times.

use pdes_runtime::prelude::*;

/// A ring of atoms, one for each rate.
#[derive(Model)]
#[model(entities(Atom), topology = Topology::ring(self.rates.len() as u32))]
pub struct Decay {
    #[param]
    rates: Vec<f64>,
    #[param(default = 1.0)]
    bound: f64,
    #[param(default = 3)]
    shots: u32,
}

#[derive(Entity)]
#[entity(model = Decay)]
pub struct Atom {
    /// Stops the neighbours from firing.
    #[shared]
    pub shields: bool,
    #[init(model.rates[id.index()])]
    pub rate: f64,
    #[init(model.shots)]
    pub shots: u32,
    #[observe(sum)]
    pub fired: u32,
}

#[handlers]
impl Atom {
    #[rate(of = fire, bound = model.bound, reads(neighbors.shields))]
    fn fire_rate(&self, cx: &View<Self>) -> f64 {
        let is_live = self.fired < self.shots && !cx.neighbors().any(|neighbor| neighbor.shields);
        if is_live { self.rate } else { 0.0 }
    }

    #[poisson(writes(fired))]
    fn fire(&mut self) {
        self.fired += 1;
    }
}

pub fn fired(simulation: &Simulation<Decay>) -> Vec<u32> {
    simulation.entities().map(|(_, atom): (_, &Atom)| atom.fired).collect()
}
