//! What holds the disks. It is as large as their perfect crystal would be at diameter 1.

use pdes_runtime::motion::{Sectors, Vector};
use pdes_runtime::prelude::*;

/// The distance between rows of a crystal with unit spacing, and also its area for each disk.
const ROW: f64 = 0.866_025_403_784_438_6;

/// The container of a random start.
#[derive(Clone, Copy, PartialEq, Choice)]
pub(super) enum Shape {
    /// A square with four walls.
    Square,
    /// A square whose opposite edges are joined.
    Periodic,
}

/// The points `p` with `p.dot(outward) == offset`.
pub(super) struct Wall {
    pub(super) outward: Vector,
    pub(super) offset: f64,
}

pub(super) struct Container {
    pub(super) walls: Vec<Wall>,
    pub(super) area: f64,
    pub(super) center: Vector,
    /// A crystal's sites, row by row; none for a random start.
    pub(super) sites: Vec<Vector>,
    count: u32,
}

impl Container {
    pub(super) fn square(count: u32, shape: Shape) -> Self {
        let area = f64::from(count) * ROW;
        let half = area.sqrt() / 2.0;
        let center = Vector::new(half, half);
        let walls = match shape {
            Shape::Square => walls(center, half, &[[1.0, 0.0], [0.0, 1.0]]),
            Shape::Periodic => Vec::new(),
        };
        Self { walls, area, center, sites: Vec::new(), count }
    }

    /// A hexagon that just holds whole rings of disks around a central one.
    pub(super) fn hexagon(count: u32) -> Self {
        // With k rings there are 3k(k + 1) + 1 disks.
        let rings = ((f64::from(count) / 3.0).sqrt() - 0.5).round().max(1.0);
        let apothem = rings * ROW + 0.5;
        let center = Vector::new(apothem / ROW, apothem);
        let rings = rings as i32;
        let row = |row: i32| {
            let last = 2 * rings - row.abs();
            let x = move |site| f64::from(2 * site - last) / 2.0;
            (0..=last).map(move |site| center + Vector::new(x(site), f64::from(row) * ROW))
        };
        let sites: Vec<Vector> = (-rings..=rings).flat_map(row).collect();
        let walls = walls(center, apothem, &[[0.0, 1.0], [ROW, 0.5], [ROW, -0.5]]);
        Self {
            walls,
            area: 4.0 * ROW * apothem * apothem,
            center,
            count: sites.len() as u32,
            sites,
        }
    }

    pub(super) fn sectors(&self, least_side: f64) -> Sectors {
        let cut = if self.walls.is_empty() { Sectors::periodic } else { Sectors::open };
        cut(self.center * 2.0, least_side)
    }

    /// Where the disks start.
    pub(super) fn places(&self, rng: &mut Random) -> Vec<Vector> {
        let mut random = || Vector::new(rng.uniform(), rng.uniform()) * (2.0 * self.center.x);
        let site = |name: usize| self.sites.get(name).copied();
        (0..self.count as usize).map(|name| site(name).unwrap_or_else(&mut random)).collect()
    }
}

/// Two opposite walls across each axis.
fn walls(center: Vector, apothem: f64, axes: &[[f64; 2]]) -> Vec<Wall> {
    let both = axes.iter().flat_map(|&axis| [Vector::from(axis), -Vector::from(axis)]);
    both.map(|outward| Wall { outward, offset: center.dot(outward) + apothem }).collect()
}
