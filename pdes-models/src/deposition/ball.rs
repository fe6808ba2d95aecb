//! Where a falling ball stops, and when a resting one is out of reach for good.

use pdes_runtime::prelude::*;
use std::f64::consts::FRAC_1_SQRT_2 as SLANT;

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
            let [x, y] = ball.offset_of(other);
            let room = 1.0 - (x * x + y * y);
            let z = if room > 0.0 { other.z + room.sqrt() } else { 0.0 };
            ball.z = if z > ball.z { z } else { ball.z };
        }
        ball
    }

    /// The ball of the cell one `step` away, in this cell's coordinates.
    pub(super) fn shifted(self, step: [i32; 3]) -> Self {
        Self { x: self.x + step[0] as f32, y: self.y + step[1] as f32, ..self }
    }

    fn offset_of(&self, other: &Self) -> [f64; 2] {
        [f64::from(other.x - self.x), f64::from(other.y - self.y)]
    }
}

/// The compass directions in which higher balls shield a ball, one bit each.
///
/// Seen from above, a ball can be hit only within its *target*, the unit disk around it, and stops
/// a falling centre at most 1 above its own. So a ball at least 1 higher shields whatever their
/// targets share.
pub(super) struct Shelter {
    /// The radii of the target that are shielded.
    radii: u8,
    /// The wedges from each of those radii to the next.
    wedges: u8,
}

impl Shelter {
    const EAST_AND_WEST: u8 = 0b1_0001;

    pub(super) fn of(ball: &Ball, others: &[Ball]) -> Self {
        let mut shelter = Self { radii: 0, wedges: 0 };
        for other in others {
            let [x, y] = ball.offset_of(other);
            let squared = x * x + y * y;
            if (other.z >= ball.z + 1.0) & (squared < 1.0) {
                // A target that holds the centre and the tips of two radii holds the wedge too.
                let mut radii = 0_u8;
                for (k, along) in [x, SLANT * (x + y), y, SLANT * (y - x)].into_iter().enumerate() {
                    radii |= u8::from(2.0 * along > squared) << k;
                    radii |= u8::from(-2.0 * along > squared) << (k + 4);
                }
                shelter.radii |= radii;
                shelter.wedges |= radii & radii.rotate_right(1);
            }
        }
        shelter
    }

    /// Whether nothing can ever hit the ball again.
    pub(super) fn is_whole(&self, dimensions: usize) -> bool {
        match dimensions {
            2 => self.radii & Self::EAST_AND_WEST == Self::EAST_AND_WEST,
            _ => self.wedges == u8::MAX,
        }
    }
}
