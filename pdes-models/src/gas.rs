//! A lattice gas on six lattices: a hop whose rate sees the surroundings of both its ends.

// ANCHOR: model
use pdes_runtime::{math::exp, prelude::*};

/// The lattices, with 4, 6, 3, 6, 8 and 12 nearest neighbours.
#[derive(Clone, Copy, Choice)]
enum Structure {
    Square,
    Triangular,
    Honeycomb,
    Cubic,
    Bcc,
    Fcc,
}

/// Particles that attract their nearest neighbours hop about a lattice, by Metropolis's rule.
#[derive(Model)]
#[model(entities(Site), topology = self.crystal.0.clone(), speculation_safe)]
pub struct Gas {
    /// The lattice.
    #[param(default = Structure::Square)]
    lattice: Structure,
    /// Cells along each side: conventional ones in three dimensions, and primitive ones in two.
    #[param(default = 32, range = 2..)]
    size: u32,
    /// The chance that a site starts with a particle.
    #[param(default = 0.5, range = 0.0..=1.0)]
    density: f64,
    /// The temperature, in units of the attraction between two neighbours.
    #[param(default = 1.0, above = 0.0, range = ..=f64::INFINITY)]
    temperature: f64,
    /// The sites, and how many neighbours each has.
    #[table(crystal(self.lattice, self.size))]
    crystal: (Topology, f64),
    /// The rate of a hop to one site, by the number of bonds that it costs.
    #[table(std::array::from_fn(|lost| exp(-(lost as f64) / self.temperature) / self.crystal.1))]
    rates: [f64; 13],
    /// Hops so far.
    #[output]
    hops: Tally,
    /// How many sites there are.
    #[output(value = self.crystal.0.entities())]
    sites: Derived,
}

fn crystal(structure: Structure, size: u32) -> (Topology, f64) {
    match structure {
        Structure::Square => (Lattice::square().cells([size; 2]), 4.0),
        Structure::Triangular => (Lattice::triangular().cells([size; 2]), 6.0),
        Structure::Honeycomb => (Lattice::honeycomb().cells([size; 2]), 3.0),
        Structure::Cubic => (Lattice::cubic().cells([size; 3]), 6.0),
        Structure::Bcc => (Lattice::bcc().cells([size; 3]), 8.0),
        Structure::Fcc => (Lattice::fcc().cells([size; 3]), 12.0),
    }
}

#[derive(Entity)]
#[entity(model = Gas)]
struct Site {
    /// The share of the sites that hold a particle.
    #[shared]
    #[init(rng.chance(model.density))]
    #[observe(mean, name = "filled")]
    full: bool,
}

#[handlers]
impl Site {
    // ANCHOR: hop
    #[rate(of = hop, per_edge, lateral, classes, bound = model.rates[0], reads(neighbors.full))]
    fn hop_rate(&self, cx: &View<Self>) -> f64 {
        if cx.partner().full {
            return 0.0;
        }
        let here = cx.neighbors().filter(|site| site.full).count();
        let there = cx.around(cx.partner()).filter(|site| site.full).count();
        cx.model().rates[here.saturating_sub(there)]
    }

    #[poisson(when = self.full, writes(full, neighbors.full))]
    fn hop(&mut self, cx: &mut Context<Self>) {
        self.full = false;
        *cx.joint(cx.partner()).full = true;
        cx.count(cx.model().hops);
    }
    // ANCHOR_END: hop

    /// Bonds with a particle at both ends, for each site.
    #[observe(mean, reads(neighbors.full))]
    fn bonds(&self, cx: &View<Self>) -> f64 {
        cx.neighbors().filter(|site| self.full && site.full).count() as f64 / 2.0
    }

    /// In three dimensions, the lowest plane.
    #[draw]
    fn draw(&self, cx: &View<Self>, canvas: &mut Canvas) {
        if let [x, y, 0.0] = cx.location() {
            let (radius, color) = if self.full { (0.5, Color::BLUE) } else { (0.15, Color::GRAY) };
            canvas.disc([x, y], radius, color);
        }
    }
}
// ANCHOR_END: model
