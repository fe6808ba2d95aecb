//! The Ising model with its Binder cumulant: the guide's worked study.

use pdes_runtime::{math::exp, prelude::*};

// ANCHOR: model
/// The Ising model on a square lattice, with Glauber dynamics.
#[derive(Model)]
#[model(entities(Site), topology = Topology::torus([self.size; 2]), speculation_safe)]
struct Magnet {
    /// Sites along each side.
    #[param(default = 16, range = 2..)]
    size: u32,
    /// Temperature, as kT/J.
    #[param(default = 2.269, above = 0.0)]
    temperature: f64,
    /// The rate of a flip, by how many of the four neighbours agree with the spin.
    #[table([-8.0, -4.0, 0.0, 4.0, 8.0].map(|cost| 1.0 / (1.0 + exp(cost / self.temperature))))]
    rates: [f64; 5],
    #[output(value = sample["m"].powi(2), averaged, hidden)]
    m2: Derived,
    #[output(value = sample["m"].powi(4), averaged, hidden)]
    m4: Derived,
    /// The Binder cumulant. It means something only as a steady estimate.
    #[output(value = 1.0 - sample["m4"] / (3.0 * sample["m2"].powi(2)))]
    binder: Derived,
}

#[derive(Entity)]
#[entity(model = Magnet)]
struct Site {
    #[shared]
    #[init(1)]
    #[observe(mean, name = "m", hidden)]
    spin: i8,
}
// ANCHOR_END: model

#[handlers]
impl Site {
    #[rate(of = flip, bound = 1.0, reads(neighbors.spin))]
    fn flip_rate(&self, cx: &View<Self>) -> f64 {
        cx.model().rates[cx.neighbors().filter(|other| other.spin == self.spin).count()]
    }

    #[poisson(writes(spin))]
    fn flip(&mut self) {
        self.spin = -self.spin;
    }
}

fn main() -> std::process::ExitCode {
    pdes_runtime::cli::run::<Magnet>()
}
