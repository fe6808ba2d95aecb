//! A swelling disk.

use super::{Packing, container::Wall};
use pdes_runtime::motion::{Motion, Vector};
use pdes_runtime::prelude::*;

/// A disk of unit mass. As a message, it is news to the sector that holds it from now on.
#[derive(Clone, Copy, Data)]
pub struct Disk {
    /// Its path since it last changed course or sector.
    pub motion: Motion,
    /// Its diameter, as a multiple of an ordinary disk's.
    pub size: f64,
    pub(super) name: u32,
    /// How often it has changed course or sector. A prediction holds while its partner's count does.
    pub(super) changes: u32,
}

impl Disk {
    pub(super) fn new(name: u32, size: f64, motion: Motion) -> Self {
        Self { motion, size, name, changes: 0 }
    }

    pub(super) fn kick(&mut self, now: f64, impulse: Vector) {
        self.motion = self.motion.advanced(now);
        self.motion.velocity += impulse;
        self.changes = self.changes.wrapping_add(1);
    }

    /// When it touches a disk that is seen `image` away from where it is.
    #[inline]
    pub(super) fn meets(&self, other: &Self, image: Vector, model: &Packing) -> Option<f64> {
        let mean = (self.size + other.size) / 2.0;
        let (distance, growth) = (mean * model.first_diameter, mean * model.growth);
        self.motion.shifted(-image).growing_contact(&other.motion, distance, growth)
    }

    pub(super) fn meets_wall(&self, wall: &Wall, model: &Packing) -> Option<f64> {
        let (radius, growth) =
            (self.size * model.first_diameter / 2.0, self.size * model.growth / 2.0);
        self.motion.wall_contact(wall.outward, wall.offset, radius, growth)
    }
}

/// The impulse that parts two surfaces, which close at this speed and have this reduced mass.
///
/// Swelling would heat elastic disks without limit. These part as fast as they would in a gas at
/// kT = 1, which holds the temperature with no step that involves every disk.
pub(super) fn rebound(closing: f64, mass: f64, rng: &mut Random) -> f64 {
    mass * (closing + rng.exponential(2.0 / mass).sqrt())
}
