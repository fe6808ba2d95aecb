//! A point in uniform motion, and when it meets things.

use super::Vector;
use crate::{Frame, Object};
use serde::{Deserialize, Serialize};
use std::hint::select_unpredictable;
use std::ops::RangeInclusive;

/// A point that moves in a straight line from a reference time on.
///
/// Predictions are absolute times. They depend on the motions alone, not on when they are asked
/// for, and are never before the reference time of either. They may be before `cx.now()`, if only
/// by rounding, so set a timer at `time.max(cx.now())`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Motion {
    /// Where it is at `time`.
    pub position: Vector,
    /// How far it goes in a unit of time.
    pub velocity: Vector,
    /// The reference time.
    pub time: f64,
}

impl Motion {
    /// A point that is at `position` at `time`.
    #[inline]
    pub fn new(position: impl Into<Vector>, velocity: impl Into<Vector>, time: f64) -> Self {
        Self { position: position.into(), velocity: velocity.into(), time }
    }

    /// Where it is at `time`.
    #[inline]
    pub fn at(&self, time: f64) -> Vector {
        self.position + self.velocity * (time - self.time)
    }

    /// Adds it to a snapshot as an object, with its place at `time` and its velocity.
    pub fn snapshot<'a>(&self, time: f64, frame: &'a mut Frame) -> Object<'a> {
        let Vector { x, y } = self.at(time);
        frame.object(x, y, 0.0).with("velocity", self.velocity)
    }

    /// The same line, with `time` as its reference time.
    #[inline]
    #[must_use]
    pub fn advanced(&self, time: f64) -> Self {
        Self { position: self.at(time), time, ..*self }
    }

    /// The parallel line `offset` away, such as an [image](super::Sectors::image).
    #[inline]
    #[must_use]
    pub fn shifted(&self, offset: Vector) -> Self {
        Self { position: self.position + offset, ..*self }
    }

    /// Its motion as seen from `other`, from the later of their reference times.
    #[inline]
    #[must_use]
    pub fn relative_to(&self, other: &Self) -> Self {
        let time = if self.time > other.time { self.time } else { other.time };
        let position = self.at(time) - other.at(time);
        Self { position, velocity: self.velocity - other.velocity, time }
    }

    /// When the two close to `distance`, as hard disks with that sum of radii collide.
    ///
    /// A pair that moves apart never does. One that rounding has left too close and still closing
    /// does at once, so an overlap cannot grow.
    #[inline]
    pub fn contact(&self, other: &Self, distance: f64) -> Option<f64> {
        self.growing_contact(other, distance, 0.0)
    }

    /// Like [`contact`](Self::contact), where the distance at time `t` is `distance + growth * t`.
    #[inline]
    pub fn growing_contact(&self, other: &Self, distance: f64, growth: f64) -> Option<f64> {
        let Self { position, velocity, time } = self.relative_to(other);
        let reach = if growth == 0.0 { distance } else { distance + growth * time };
        // They touch where a·t² + 2b·t + c falls through zero.
        let a = velocity.squared() - growth * growth;
        let b = position.dot(velocity) - if growth == 0.0 { 0.0 } else { reach * growth };
        let c = position.squared() - reach * reach;
        let discriminant = b * b - a * c;
        // Each form of the root adds terms of one sign, so neither loses digits.
        if growth != 0.0 && a < 0.0 && b >= 0.0 {
            return Some(time - (b + discriminant.max(0.0).sqrt()) / a);
        }
        // A branch on whether the pair hits would be mispredicted, so the root is always taken.
        let wait = c / (discriminant.sqrt() - b);
        let time = time + if wait > 0.0 { wait } else { 0.0 };
        select_unpredictable((b < 0.0) & (discriminant >= 0.0), Some(time), None)
    }

    /// The times at which the two are within `range`, as for objects that pass through each other.
    ///
    /// The span has no end if they keep their distance.
    #[inline]
    pub fn within(&self, other: &Self, range: f64) -> Option<RangeInclusive<f64>> {
        let Self { position, velocity, time } = self.relative_to(other);
        let (a, b) = (velocity.squared(), position.dot(velocity));
        let c = position.squared() - range * range;
        if a == 0.0 {
            return (c <= 0.0).then_some(time..=f64::INFINITY);
        }
        // b² − a·c, in a form that keeps its digits when the two are far apart.
        let miss = position.cross(velocity);
        let discriminant = a * range * range - miss * miss;
        if c > 0.0 && (b >= 0.0 || discriminant < 0.0) {
            return None;
        }
        let root = discriminant.max(0.0).sqrt();
        let enters = if c > 0.0 { c / (root - b) } else { 0.0 };
        Some(time + enters..=time + ((root - b) / a).max(enters))
    }

    /// When a disk of radius `radius + growth * t` around it touches a straight wall.
    ///
    /// The wall is the points `p` with `p.dot(outward) == offset`, for a unit vector `outward`.
    #[inline]
    pub fn wall_contact(
        &self,
        outward: Vector,
        offset: f64,
        radius: f64,
        growth: f64,
    ) -> Option<f64> {
        let closing = self.velocity.dot(outward) + growth;
        let gap = offset - self.position.dot(outward) - (radius + growth * self.time);
        (closing > 0.0).then(|| self.time + (gap / closing).max(0.0))
    }
}
