//! The Ising model: a Poisson clock at each site, whose rate reads the neighbours.

use pdes_runtime::{math::exp, prelude::*};

/// The Ising model on a periodic lattice, with J = 1 and one attempt per site per unit time.
#[derive(Model)]
#[model(entities(Site), topology = Topology::torus(vec![self.size; self.dimensions]))]
#[model(speculation_safe)]
pub struct Ising {
    /// Sites along each side.
    #[param(default = 256, range = 1..)]
    size: u32,
    /// Axes of the lattice.
    #[param(default = 2, range = 1..=3)]
    dimensions: usize,
    /// Temperature, as kT/J.
    #[param(default = 2.269, range = 0.0..)]
    temperature: f64,
    /// The external field, in units of J.
    #[param(default = 0.0)]
    field: f64,
    /// How the chance of a flip follows from its cost in energy.
    #[param(default = Dynamics::Glauber)]
    dynamics: Dynamics,
    /// The spins at time 0.
    #[param(default = Start::Up)]
    start: Start,
    /// The rate of a flip: by whether the spin is up, then by its neighbours' sum plus 6.
    #[table(flip_rates(self.dynamics, self.temperature, self.field, self.size))]
    rates: [[f64; 16]; 2],
}

#[derive(Clone, Copy, Choice)]
enum Dynamics {
    Glauber,
    Metropolis,
}

#[derive(Clone, Copy, PartialEq, Choice)]
enum Start {
    Up,
    Random,
}

fn flip_rates(dynamics: Dynamics, temperature: f64, field: f64, size: u32) -> [[f64; 16]; 2] {
    // On a side of 1 a spin's neighbours are itself, and a flip leaves those bonds as they are.
    let coupling = f64::from(size > 1);
    let rate = |spin: f64, around: f64| {
        let cost = 2.0 * spin * (coupling * around + field);
        let exponent = if cost == 0.0 { 0.0 } else { cost / temperature.abs() };
        match dynamics {
            Dynamics::Glauber => 1.0 / (1.0 + exp(exponent)),
            Dynamics::Metropolis => exp(-exponent).min(1.0),
        }
    };
    [-1.0, 1.0].map(|spin| std::array::from_fn(|index| rate(spin, index as f64 - 6.0)))
}

#[derive(Entity)]
#[entity(model = Ising)]
struct Site {
    /// The mean spin.
    #[shared]
    #[init(if model.start == Start::Up || rng.chance(0.5) { 1 } else { -1 })]
    #[observe(mean, name = "magnetization")]
    spin: i8,
}

#[handlers]
impl Site {
    #[rate(of = flip, bound = 1.0, classes, reads(neighbors.spin))]
    fn flip_rate(&self, cx: &View<Self>) -> f64 {
        let around: i8 = cx.neighbors().map(|neighbor| neighbor.spin).sum();
        cx.model().rates[usize::from(self.spin > 0)][(around + 6) as usize]
    }

    #[poisson(writes(spin))]
    fn flip(&mut self) {
        self.spin = -self.spin;
    }

    /// The energy per site.
    #[observe(mean, reads(neighbors.spin))]
    fn energy(&self, cx: &View<Self>) -> f64 {
        let around: i8 = cx.neighbors().map(|neighbor| neighbor.spin).sum();
        // Two sites share each bond.
        -f64::from(self.spin) * (f64::from(around) / 2.0 + cx.model().field)
    }

    /// Of a cube, one face.
    #[draw]
    fn draw(&self, cx: &View<Self>, canvas: &mut Canvas) {
        if let [x, y, 0] = cx.position() {
            canvas.cell(x, y, if self.spin > 0 { Color::ORANGE } else { Color::BLUE });
        }
    }
}
