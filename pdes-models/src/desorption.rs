//! Temperature-programmed desorption: a rate that varies in time, over many orders of magnitude.

use pdes_runtime::{math::exp, prelude::*};

/// Boltzmann's constant, in eV/K.
const BOLTZMANN: f64 = 8.617_333_262e-5;

/// Molecules leave a full square lattice as it is heated at a steady pace.
#[derive(Model)]
#[model(entities(Site), topology = Topology::torus([self.size; 2]), until = 40.0, speculation_safe)]
pub struct Desorption {
    /// Sites along each side.
    #[param(default = 128, range = 2..)]
    size: u32,
    /// The rate with no barrier, per second.
    #[param(default = 1e13, range = 0.0..)]
    prefactor: f64,
    /// The barrier of a lone molecule, in eV.
    #[param(default = 1.2, range = 0.0..)]
    barrier: f64,
    /// How much each neighbour lowers the barrier, in eV.
    #[param(default = 0.0)]
    repulsion: f64,
    /// The temperature at time 0, in K.
    #[param(default = 300.0, above = 0.0)]
    start: f64,
    /// How fast it rises, in K/s.
    #[param(default = 5.0, range = 0.0..)]
    heating: f64,
    /// The time in which the temperature rises by a fifteenth of its start.
    #[table((self.start / 15.0 / self.heating).min(1e12))]
    stretch: f64,
}

#[derive(Entity)]
#[entity(model = Desorption)]
struct Site {
    /// The share of the sites that hold a molecule.
    #[shared]
    #[init(true)]
    #[observe(mean, name = "coverage")]
    full: bool,
}

#[handlers]
impl Site {
    #[rate(of = desorb, monotone, stretch = model.stretch, reads(now, neighbors.full))]
    fn desorb_rate(&self, cx: &View<Self>) -> f64 {
        let model = cx.model();
        let neighbors = cx.neighbors().filter(|site| site.full).count() as f64;
        let temperature = model.start + model.heating * cx.now();
        let barrier = model.barrier - model.repulsion * neighbors;
        model.prefactor * exp(-barrier / (BOLTZMANN * temperature))
    }

    #[poisson(when = self.full, writes(full))]
    fn desorb(&mut self) {
        self.full = false;
    }

    #[draw]
    fn draw(&self, cx: &View<Self>, canvas: &mut Canvas) {
        let [x, y, _] = cx.position();
        canvas.cell(x, y, if self.full { Color::BLUE } else { Color::WHITE });
    }
}
