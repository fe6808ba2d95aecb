//! Where the disks start, and how fast.

use super::{Disk, Disks};
use pdes_runtime::motion::{Motion, Vector};
use pdes_runtime::{prelude::*, rand_distr::StandardNormal};
use std::f64::consts::{FRAC_PI_4, PI};

/// The side of a square of which so many disks cover the share `packing`.
pub(super) fn side(disks: f64, packing: f64) -> f64 {
    (disks * FRAC_PI_4 / packing).sqrt()
}

/// Rows of sites in a periodic square, every other one shifted by half a site.
pub(super) struct Lattice {
    pub(super) side: f64,
    columns: u32,
    rows: u32,
}

impl Lattice {
    /// The roomiest lattice with a site for each of `count` disks.
    pub(super) fn fit(count: u32, packing: f64) -> Result<Self> {
        let side = side(count.into(), packing);
        let with = |columns| Self { side, columns, rows: count.div_ceil(2 * columns) * 2 };
        let roomier = |a: Self, b: Self| if b.spacing() > a.spacing() { b } else { a };
        let best = (2..=count.isqrt() + 1).map(with).fold(with(1), roomier);
        if best.spacing() > 1.0 {
            return Ok(best);
        }
        let most = packing * best.spacing().powi(2);
        let (most, densest) = ((most * 1e4).floor() / 1e4, PI / 12f64.sqrt());
        let reason = format!(
            "{count} disks cannot fit: their start in a periodic square allows up to {most}, \
             and no packing passes {densest:.4}"
        );
        Err(Error::parameter("packing", reason))
    }

    /// The least distance between two sites.
    fn spacing(&self) -> f64 {
        let (across, up) = (self.side / f64::from(self.columns), self.side / f64::from(self.rows));
        Vector::new(across / 2.0, up).length().min(across).min(2.0 * up)
    }

    /// Where disk `name` of `count` starts. The spare sites are spread evenly.
    fn site(&self, name: u32, count: u32) -> Vector {
        let (columns, rows) = (u64::from(self.columns), u64::from(self.rows));
        let site = u64::from(name) * (columns * rows) / u64::from(count);
        let (column, row) = ((site % columns) as f64, site / columns);
        let x = (column + 0.25 + 0.5 * (row % 2) as f64) / columns as f64;
        Vector::new(x, (row as f64 + 0.5) / rows as f64) * self.side
    }
}

impl Disks {
    /// Each sector's disks, with Maxwell's velocities, no total momentum and kT exactly 1.
    pub(super) fn scatter(&self, rng: &mut Random) -> Vec<Vec<Disk>> {
        let count = f64::from(self.count);
        let mut draw = || Vector::new(rng.sample(StandardNormal), rng.sample(StandardNormal));
        let velocities: Vec<Vector> = (0..self.count).map(|_| draw()).collect();
        let drift = velocities.iter().copied().sum::<Vector>() / count;
        let energy: f64 = velocities.iter().map(|&v| (v - drift).squared() / 2.0).sum();
        let disks = (0..).zip(velocities).map(|(name, velocity)| {
            let velocity = (velocity - drift) * (count / energy).sqrt();
            Disk::new(name, Motion::new(self.lattice.site(name, self.count), velocity, 0.0))
        });
        self.sectors.distribute(disks, |disk| disk.motion.position)
    }
}
