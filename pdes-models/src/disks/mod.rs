//! Hard disks in a periodic square (Marín 1997, §5; Lubachevsky 2000, §3.2 and §3.5).

mod sector;
mod start;

pub use sector::{Disk, Sector};

use pdes_runtime::motion::Sectors;
use pdes_runtime::{ensure_memory, prelude::*};
use start::{Lattice, side};

/// Hard disks of unit diameter and mass, at kT = 1 in a periodic square.
#[derive(Model)]
#[model(
    entities(Sector),
    topology = self.sectors.topology(),
    check = ensure_memory("parameter `count`", 400.0 * f64::from(self.count)),
    until = 50.0,
    speculation_safe
)]
pub struct Disks {
    /// How many disks there are.
    #[param(default = 4096, range = 2..=1_000_000_000)]
    count: u32,
    /// The share of the square that they cover.
    #[param(default = 0.5, range = 1e-9..)]
    packing: f64,
    /// How much each disk knows of its future.
    #[param(default = Scheduling::Lazy)]
    scheduling: Scheduling,
    /// Disks in a sector, on average. It changes the speed of a run, not the physics.
    #[param(default = 4.0, range = 1.0..)]
    occupancy: f64,
    #[table(Lattice::fit(self.count, self.packing)?)]
    lattice: Lattice,
    // Disks that touch must be in sectors that touch, so none is narrower than a disk.
    #[table(Sectors::periodic([self.lattice.side; 2], side(self.occupancy, self.packing).max(1.0)))]
    sectors: Sectors,
    /// PA/NkT over the run, by the virial theorem.
    #[output(value = self.compressibility(sample))]
    compressibility: Derived,
}

/// Which predictions a disk keeps.
#[derive(Clone, Copy, PartialEq, Choice)]
enum Scheduling {
    /// Only the earliest. If that partner is deflected first, the disk looks around again.
    Lazy,
    /// Every collision that it may have in its sector, so the next best is always ready.
    Anticipatory,
}

impl Disks {
    fn compressibility(&self, sample: &Sample) -> f64 {
        // In two dimensions the kinetic energy is NkT.
        let action = sample["kinetic_energy"] * f64::from(self.count) * sample.time();
        if action > 0.0 { 1.0 + sample["impulse"] / (2.0 * action) } else { 1.0 }
    }
}
