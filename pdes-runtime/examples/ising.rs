//! A whole program: the Ising model, with every back end and the full command line.

use pdes_runtime::prelude::*;

/// The Ising model with Glauber dynamics.
#[derive(Model)]
#[model(entities(Site), topology = Topology::torus([self.size; 2]), speculation_safe)]
struct Ising {
    /// Sites along each side.
    #[param(default = 256, range = 1..)]
    size: u32,
    /// Temperature, as kT/J.
    #[param(default = 2.269, above = 0.0)]
    temperature: f64,
}

#[derive(Entity)]
#[entity(model = Ising)]
struct Site {
    #[shared]
    #[init(1)]
    #[observe(mean, name = "magnetization")]
    spin: i8,
}

#[handlers]
impl Site {
    #[rate(of = flip, bound = 1.0, reads(neighbors.spin))]
    fn flip_rate(&self, cx: &View<Self>) -> f64 {
        let field: i8 = cx.neighbors().map(|n| n.spin).sum();
        1.0 / (1.0 + (2.0 * f64::from(self.spin * field) / cx.model().temperature).exp())
    }

    #[poisson(writes(spin))]
    fn flip(&mut self) {
        self.spin = -self.spin;
    }
}

fn main() -> std::process::ExitCode {
    pdes_runtime::cli::run::<Ising>()
}
