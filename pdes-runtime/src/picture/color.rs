//! Colours.

use serde::{Deserialize, Serialize};
use std::fmt;

/// An opaque sRGB colour. It displays as `#rrggbb`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Color(pub(super) [u8; 3]);

impl Color {
    /// The colour of the background.
    pub const WHITE: Self = Self::rgb(255, 255, 255);
    /// Black.
    pub const BLACK: Self = Self::rgb(0, 0, 0);
    /// A light grey.
    pub const GRAY: Self = Self::rgb(190, 190, 190);
    /// Blue.
    pub const BLUE: Self = Self::rgb(0, 114, 178);
    /// Red.
    pub const RED: Self = Self::rgb(213, 62, 28);
    /// Green.
    pub const GREEN: Self = Self::rgb(0, 158, 115);
    /// Orange.
    pub const ORANGE: Self = Self::rgb(230, 159, 0);
    /// Purple.
    pub const PURPLE: Self = Self::rgb(150, 90, 170);

    /// The colour with these components.
    pub const fn rgb(red: u8, green: u8, blue: u8) -> Self {
        Self([red, green, blue])
    }

    /// One of eight distinct colours, for a category. Indices wrap round.
    pub const fn palette(index: usize) -> Self {
        const PALETTE: [Color; 8] = [
            Color::BLUE,
            Color::RED,
            Color::GREEN,
            Color::ORANGE,
            Color::PURPLE,
            Color::rgb(86, 180, 233),
            Color::rgb(120, 80, 50),
            Color::rgb(90, 90, 90),
        ];
        PALETTE[index % PALETTE.len()]
    }

    /// A colour for a quantity: dark violet at 0 and below, through teal, to yellow at 1 and above.
    pub fn ramp(fraction: f64) -> Self {
        const STOPS: [Color; 5] = [
            Color::rgb(68, 1, 84),
            Color::rgb(59, 82, 139),
            Color::rgb(33, 145, 140),
            Color::rgb(94, 201, 98),
            Color::rgb(253, 231, 37),
        ];
        let position = fraction.clamp(0.0, 1.0) * (STOPS.len() - 1) as f64;
        let below = (position as usize).min(STOPS.len() - 2);
        STOPS[below].mix(STOPS[below + 1], position - below as f64)
    }

    /// The colour a `fraction` of the way from this one to `other`.
    pub fn mix(self, other: Self, fraction: f64) -> Self {
        let fraction = if fraction.is_nan() { 0.0 } else { fraction.clamp(0.0, 1.0) };
        Self(std::array::from_fn(|channel| {
            let (from, to) = (f64::from(self.0[channel]), f64::from(other.0[channel]));
            (from + (to - from) * fraction).round() as u8
        }))
    }
}

impl fmt::Display for Color {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(f, "#{red:02x}{green:02x}{blue:02x}")
    }
}
