//! The model of the guide's first tutorial: the contact process.

use pdes_runtime::prelude::*;

/// Plants die, and seed the bare patches next to them.
#[derive(Model)]
#[model(entities(Patch), topology = Topology::torus([self.size; 2]), until = 20.0)]
pub struct Meadow {
    /// Patches along each side.
    #[param(default = 64, range = 1..)]
    size: u32,
    /// Seeds that a plant drops in its mean lifetime.
    #[param(default = 2.0, range = 0.0..)]
    seeds: f64,
}

/// Room for one plant.
#[derive(Entity)]
#[entity(model = Meadow)]
pub struct Patch {
    /// Whether a plant grows here.
    #[shared]
    #[init(true)]
    #[observe(mean, name = "cover")]
    pub green: bool,
}

#[handlers]
impl Patch {
    #[poisson(rate = 1.0, when = self.green, writes(green))]
    fn die(&mut self) {
        self.green = false;
    }

    #[rate(of = sprout, bound = model.seeds, reads(neighbors.green))]
    fn sprout_rate(&self, cx: &View<Self>) -> f64 {
        let parents = cx.neighbors().filter(|patch| patch.green).count();
        if self.green { 0.0 } else { cx.model().seeds * parents as f64 / 4.0 }
    }

    #[poisson(writes(green))]
    fn sprout(&mut self) {
        self.green = true;
    }
}
