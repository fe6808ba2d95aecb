//! Where a falling ball stops, and when a resting one is out of reach for good.

use pdes_runtime::prelude::*;
use std::f32::consts::FRAC_1_SQRT_2 as SLANT;

/// The centre of a ball of diameter 1, with `x` and `y` measured from the corner of a cell.
#[derive(Clone, Copy, Data)]
pub(super) struct Ball {
    pub(super) x: f32,
    pub(super) y: f32,
    pub(super) z: f64,
}

impl Ball {
    /// A ball dropped at random in the cell, which rests on the first of `others` that it touches.
    pub(super) fn dropped_on(others: &[Self], dimensions: usize, rng: &mut Random) -> Self {
        // With 22 bits, a place stays exact when it is shifted to the next cell.
        const PLACES: usize = 1 << 22;
        let mut place = || rng.below(PLACES) as f32 / PLACES as f32;
        let mut ball = Self { x: place(), y: if dimensions == 3 { place() } else { 0.0 }, z: 0.5 };
        for other in others {
            let [x, y] = ball.offset_of(other).map(f64::from);
            let room = 1.0 - (x * x + y * y);
            // A miss gives a height below the floor, which spares an unpredictable branch.
            let z = (other.z + room.abs().sqrt()).copysign(room);
            ball.z = if z > ball.z { z } else { ball.z };
        }
        ball
    }

    /// The ball of the cell one `step` away, in this cell's coordinates.
    pub(super) fn shifted(self, step: [i32; 3]) -> Self {
        Self { x: self.x + step[0] as f32, y: self.y + step[1] as f32, ..self }
    }

    /// Whether higher balls among `others` keep every falling ball from this one.
    ///
    /// Seen from above, a ball can be hit only within its *target*, the unit disk around it, and it
    /// stops a falling centre at most 1 above its own. So a ball more than 1 higher shields whatever
    /// their targets share. Each bit stands for one of eight radii of the target, or for the wedge
    /// from that radius to the next. The loop has no branch, so it compiles to vector instructions.
    pub(super) fn is_buried(&self, others: &[Self], dimensions: usize) -> bool {
        const EAST_AND_WEST: u32 = 0b1_0001;
        /// More than any rounding error, so that doubt keeps the ball.
        const MARGIN: f32 = 1e-6;
        let (mut radii, mut wedges) = (0, 0);
        for other in others {
            let [x, y] = self.offset_of(other);
            let squared = x * x + y * y + MARGIN;
            let shields_center = ((other.z - self.z) as f32 > 1.0) & (squared < 1.0);
            let least = if shields_center { squared / 2.0 } else { f32::INFINITY };
            let mut tips = 0;
            for (k, along) in [x, SLANT * (x + y), y, SLANT * (y - x)].into_iter().enumerate() {
                tips |= (u32::from(along > least) << k) | (u32::from(-along > least) << (k + 4));
            }
            // A target that holds the centre and the tips of two radii holds their wedge too.
            radii |= tips;
            wedges |= tips & ((tips >> 1) | (tips << 7));
        }
        if dimensions == 2 { radii & EAST_AND_WEST == EAST_AND_WEST } else { wedges == 0xff }
    }

    fn offset_of(&self, other: &Self) -> [f32; 2] {
        [other.x - self.x, other.y - self.y]
    }
}
