//! A rectangle cut into equal sectors.

use super::{Motion, Vector};
use crate::numeric::{earlier, later};
use crate::{EntityId, Frame, Topology};
use std::ops::{Range, RangeInclusive};

/// A rectangle with a corner at the origin, cut into equal sectors that are the entities.
///
/// A sector is named by its place, as `cx.position()` gives it. A step to a neighbour is `[x, y]`,
/// or a neighbour's `direction()`. Positions are in the coordinates of the whole rectangle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sectors {
    size: Vector,
    counts: [u32; 2],
    sides: [f64; 2],
    periodic: bool,
}

/// When and where a point leaves its sector.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Exit {
    /// The time at which it reaches the side.
    pub time: f64,
    /// The step to the next sector, along one axis, for `cx.toward`.
    pub step: [i32; 2],
}

impl Sectors {
    /// A rectangle whose opposite edges are joined, in as many sectors as fit with no side under
    /// `least_side`. Along an axis shorter than that there is one.
    ///
    /// With under three sectors along an axis, one neighbour is met more than once, each time as
    /// another [image](Self::image); with one, it is the sector itself.
    pub fn periodic(size: impl Into<Vector>, least_side: f64) -> Self {
        Self { periodic: true, ..Self::open(size, least_side) }
    }

    /// The same with edges, beyond which the outermost sectors reach without end.
    ///
    /// A rectangle no higher than `least_side` is a single row, for motion along a line.
    pub fn open(size: impl Into<Vector>, least_side: f64) -> Self {
        let size = size.into();
        let counts = [size.x, size.y].map(|length| ((length / least_side) as u32).max(1));
        let sides = [size.x / f64::from(counts[0]), size.y / f64::from(counts[1])];
        Self { size, counts, sides, periodic: false }
    }

    /// The lattice of sectors, each a neighbour of the eight around it.
    pub fn topology(&self) -> Topology {
        let lattice = if self.periodic { Topology::torus } else { Topology::grid };
        lattice(self.counts).with_diagonals()
    }

    /// The width and height of the whole rectangle.
    #[inline]
    pub fn size(&self) -> Vector {
        self.size
    }

    /// Gives a snapshot the rectangle as its [`bounds`](Frame::bounds), one unit deep.
    pub fn bound(&self, frame: &mut Frame) {
        frame.bounds([self.size.x, self.size.y, 1.0], [self.periodic, self.periodic, false]);
    }

    /// How many columns and rows of sectors there are.
    #[inline]
    pub fn counts(&self) -> [u32; 2] {
        self.counts
    }

    /// The lower left and upper right corners of a sector.
    #[inline]
    pub fn corners(&self, place: [u32; 3]) -> [Vector; 2] {
        [0, 1].map(|up| Vector::new(self.line(0, place[0] + up), self.line(1, place[1] + up)))
    }

    /// The sector that holds a point, or else the nearest. [`wrap`](Self::wrap) the point first if
    /// it may be an image.
    #[inline]
    pub fn locate(&self, point: Vector) -> EntityId {
        let along =
            |axis: usize, at: f64| ((at / self.sides[axis]) as u32).min(self.counts[axis] - 1);
        EntityId(along(1, point.y).wrapping_mul(self.counts[0]).wrapping_add(along(0, point.x)))
    }

    /// Sorts objects by where they are: one list for each sector, in order of `EntityId`.
    pub fn distribute<T, List: Default + Extend<T>>(
        &self,
        objects: impl IntoIterator<Item = T>,
        position: impl Fn(&T) -> Vector,
    ) -> Vec<List> {
        let sectors = self.counts[0] as usize * self.counts[1] as usize;
        let mut lists: Vec<List> = std::iter::repeat_with(List::default).take(sectors).collect();
        for object in objects {
            lists[self.locate(position(&object)).index()].extend([object]);
        }
        lists
    }

    /// When a point leaves the sector at `place`, if it ever does; never before its reference time.
    ///
    /// Only the sides ahead of it count, so rounding cannot send it back the way it came. Through
    /// a corner it takes two steps at one time.
    #[inline]
    pub fn exit(&self, place: [u32; 3], motion: &Motion) -> Option<Exit> {
        let along = |axis: usize, at: f64, speed: f64| {
            let line = place[axis] + u32::from(speed > 0.0);
            let endless = !self.periodic && (line == 0 || line == self.counts[axis]);
            if endless || speed == 0.0 {
                f64::INFINITY
            } else {
                (self.line(axis, line) - at) / speed
            }
        };
        let Motion { position, velocity, time } = *motion;
        let (x, y) = (along(0, position.x, velocity.x), along(1, position.y, velocity.y));
        let sign = |speed: f64| if speed > 0.0 { 1 } else { -1 };
        let (wait, step) =
            if x <= y { (x, [sign(velocity.x), 0]) } else { (y, [0, sign(velocity.y)]) };
        (wait < f64::INFINITY).then(|| Exit { time: time + wait.max(0.0), step })
    }

    /// The times, from its reference time on, at which a point is in the sector one `step` from
    /// `place`, with that sector widened by `margin` on every side.
    ///
    /// The point is as seen from `place`. A sector that holds a copy of each object for this span
    /// knows all that come within `margin` of its own, and need not read its neighbours.
    #[inline]
    pub fn near<const AXES: usize>(
        &self,
        place: [u32; 3],
        step: [i32; AXES],
        motion: &Motion,
        margin: f64,
    ) -> Option<RangeInclusive<f64>> {
        let Motion { position, velocity, time } = *motion;
        let (mut enters, mut leaves) = (0.0_f64, f64::INFINITY);
        let parts = [(position.x, velocity.x), (position.y, velocity.y)];
        for (axis, (at, speed)) in parts.into_iter().enumerate() {
            let first = f64::from(place[axis]) + f64::from(step.get(axis).copied().unwrap_or(0));
            let [low, high] = [(first, -1.0), (first + 1.0, 1.0)].map(|(line, outward)| {
                let endless =
                    !self.periodic && (line == 0.0 || line == f64::from(self.counts[axis]));
                let reach = if endless { f64::INFINITY } else { margin };
                line * self.sides[axis] + outward * reach - at
            });
            if speed != 0.0 {
                let (a, b) = (low / speed, high / speed);
                (enters, leaves) = (later(earlier(a, b), enters), earlier(later(a, b), leaves));
            } else if low > 0.0 || high < 0.0 {
                return None;
            }
        }
        (enters <= leaves).then_some(time + enters..=time + leaves)
    }

    /// What to add to a position in the sector one `step` from `place`, to see it from `place`.
    ///
    /// It is zero except across the wrap. Subtract it from an object that moves to that sector.
    #[inline]
    pub fn image<const AXES: usize>(&self, place: [u32; 3], step: [i32; AXES]) -> Vector {
        let along = |axis: usize, length: f64| match step.get(axis) {
            Some(-1) if self.periodic && place[axis] == 0 => -length,
            Some(1) if self.periodic && place[axis] + 1 == self.counts[axis] => length,
            _ => 0.0,
        };
        Vector::new(along(0, self.size.x), along(1, self.size.y))
    }

    /// The neighbours of `place` that a point comes within `distance` of, between two times.
    ///
    /// Each is its edge, for `cx.neighbor`, and its [image](Self::image). The list may hold a
    /// corner that the point only passes by, and is usually much shorter than all eight.
    #[inline]
    pub fn within_reach(
        &self,
        place: [u32; 3],
        motion: &Motion,
        times: Range<f64>,
        distance: f64,
    ) -> impl Iterator<Item = (usize, Vector)> + use<> {
        let [low, high] = self.corners(place);
        let (from, to) = (motion.at(times.start), motion.at(times.end));
        // A point at rest for ever ends at NaN, which fails both tests, as it should.
        let near = |from: f64, to: f64, low: f64, high: f64| {
            let (low, high) = (low + distance, high - distance);
            [(from <= low) | (to <= low), (from >= high) | (to >= high)]
        };
        let inner = |axis: usize| {
            [place[axis] > 0, place[axis] + 1 < self.counts[axis]].map(|has| has | self.periodic)
        };
        let edges = block(inner(0), inner(1));
        let mut left =
            edges & block(near(from.x, to.x, low.x, high.x), near(from.y, to.y, low.y, high.y));
        let (below, above) = (self.image(place, [-1, -1]), self.image(place, [1, 1]));
        let (xs, ys) = ([below.x, 0.0, above.x], [below.y, 0.0, above.y]);
        std::iter::from_fn(move || {
            let bit = (left != 0).then(|| left.trailing_zeros() as usize)?;
            left &= left - 1;
            let edge = (edges & ((1 << bit) - 1)).count_ones() as usize;
            Some((edge, Vector::new(xs[bit % 3], ys[bit / 3])))
        })
    }

    /// The image of a point that lies in the rectangle. With edges, the point itself.
    #[inline]
    pub fn wrap(&self, point: Vector) -> Vector {
        self.reduce(point, libm::floor)
    }

    /// The shortest displacement from one point to the other, or to an image of it.
    #[inline]
    pub fn separation(&self, from: Vector, to: Vector) -> Vector {
        self.reduce(to - from, libm::round)
    }

    #[inline]
    fn reduce(&self, vector: Vector, whole: impl Fn(f64) -> f64) -> Vector {
        if !self.periodic {
            return vector;
        }
        let along = |at: f64, length: f64| at - length * whole(at / length);
        Vector::new(along(vector.x, self.size.x), along(vector.y, self.size.y))
    }

    /// Where the boundary numbered `index` crosses an axis.
    #[inline]
    fn line(&self, axis: usize, index: u32) -> f64 {
        f64::from(index) * self.sides[axis]
    }
}

/// The three-by-three block as bits in edge order, less its centre and the sides that are off.
#[inline]
fn block([left, right]: [bool; 2], [down, up]: [bool; 2]) -> u32 {
    let row = u32::from(left) | 0b010 | u32::from(right) << 2;
    (row * (u32::from(down) | 0b1000 | u32::from(up) << 6)) & !0b1_0000
}
