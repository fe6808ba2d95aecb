//! Disks that swell until they jam (Lubachevsky 2000, §2.2).

mod container;
mod disk;
mod sector;

pub use disk::Disk;
pub use sector::Sector;

use container::{Container, Shape};
use pdes_runtime::motion::{Motion, Sectors, Vector};
use pdes_runtime::{ensure_memory, prelude::*, rand_distr::StandardNormal};
use std::f64::consts::FRAC_PI_4;

/// Disks that swell until they jam: from random points, or as a crystal around a larger disk.
#[derive(Model)]
#[model(
    entities(Sector),
    topology = self.sectors.topology(),
    check = ensure_memory("parameter `count`", 600.0 * f64::from(self.count)),
    // At diameter 1 the disks would be a perfect crystal, so they have jammed by then.
    until = (1.01 - self.first_diameter) / self.growth,
    speculation_safe
)]
pub struct Packing {
    /// How many disks there are. A crystal takes the nearest number that fills a hexagon.
    #[param(default = 200, range = 2..=1_000_000_000)]
    count: u32,
    /// How fast the diameter grows, in units of the thermal speed.
    #[param(default = 0.01, range = 1e-6..=1.0)]
    growth: f64,
    /// Start as a crystal in a hexagon, with a central disk this many times as wide as the rest.
    #[param(range = 1.0..=3.0)]
    impurity: Option<f64>,
    /// What holds the disks if there is no impurity.
    #[param(default = Shape::Square)]
    shape: Shape,
    /// The disks have jammed once, somewhere, they move less than this between collisions.
    #[param(default = 1e-9, range = 1e-10..=1e-4)]
    resolution: f64,
    /// How many times longer than life a crystal's displacements are drawn; 0 draws its contacts.
    #[param(default = 10.0, range = 0.0..)]
    magnify: f64,
    #[table(match self.impurity {
        Some(_) => Container::hexagon(self.count),
        None => Container::square(self.count, self.shape),
    })]
    container: Container,
    // The paper's start: the crystal is loosened just enough to let the impurity in.
    #[table(self.impurity.map_or(0.0, |ratio| (1.999 / (1.0 + ratio)).min(0.95)))]
    first_diameter: f64,
    // No two disks touch from further apart than 2, the mean of 1 and the largest impurity.
    #[table(self.container.sectors(2.0))]
    sectors: Sectors,
    /// The share of the container that the disks cover.
    #[output(value = sample["bulk"] * FRAC_PI_4 * sample["diameter"].powi(2) / self.container.area)]
    packing: Derived,
}

impl Packing {
    /// The diameter of an ordinary disk, had it grown until `time`.
    fn diameter(&self, time: f64) -> f64 {
        self.first_diameter + self.growth * time
    }

    /// Each sector's disks, with Maxwell's velocities at kT = 1.
    fn scatter(&self, rng: &mut Random) -> Vec<Vec<Disk>> {
        let places = self.container.places(rng);
        let middle = places.len() as u32 / 2;
        let disks = (0..).zip(places).map(|(name, place)| {
            let size = self.impurity.filter(|_| name == middle).unwrap_or(1.0);
            let velocity = Vector::new(rng.sample(StandardNormal), rng.sample(StandardNormal));
            Disk::new(name, size, Motion::new(place, velocity, 0.0))
        });
        self.sectors.distribute(disks, |disk| disk.motion.position)
    }
}
