//! The order in which a region's sites are swept.
//!
//! A sweep finds only about one site in eight due, so on a large lattice it is bound by memory.
//! Several sweeps therefore follow one another a layer apart, and find their layers in the cache.
//! The layers by the rim wait for ghosts, and so get one visit between each two exchanges.

use super::vector::Batch;
use crate::topology::layout::Layout;
use std::ops::{Range, RangeInclusive};

/// Lines of a lattice shorter than this gain nothing from vectors.
const SHORTEST_LINE: u32 = 10;
/// How many sweeps may follow one another.
const DEPTHS: RangeInclusive<usize> = 2..=8;
/// About how many sites the nearest large cache holds.
const CACHED_SITES: usize = 64 << 10;

/// Consecutive places that are swept together.
pub(super) struct Stretch {
    pub(super) places: Range<u32>,
    /// Whether they have the same neighbours, shifted, and so can take the vector path.
    pub(super) uniform: bool,
    /// At the last visit, the earliest attempt that was due, or else the earliest of all.
    pub(super) earliest: f64,
}

#[derive(Default)]
pub(super) struct Route {
    pub(super) stretches: Vec<Stretch>,
    /// The stretches that are swept several times over, and how many make a layer.
    bulk: Range<usize>,
    layer: usize,
    /// How many sweeps follow one another.
    depth: usize,
    front: usize,
}

impl Route {
    /// `vectors` says whether the model allows the vector path.
    pub(super) fn new(layout: &Layout, vectors: bool) -> Self {
        let own = layout.own_range();
        let mut route = Self::default();
        let lattice = layout
            .lattice()
            .filter(|grid| vectors && grid.sides[0].min(own.len() as u32) >= SHORTEST_LINE);
        let Some(grid) = lattice else {
            route.add(own, false);
            return route;
        };
        let line = grid.sides[0].min(own.len() as u32);
        for start in own.clone().step_by(line as usize) {
            route.add(start..start + 1, false);
            route.add(start + 1..start + line - 1, true);
            route.add(start + line - 1..start + line, false);
        }
        let (count, layer_sites) = (route.stretches.len(), grid.layer_size() as usize);
        route.layer = (count * layer_sites / own.len()).max(1);
        let margin = |depth: usize| 2 * depth * route.layer;
        let fits =
            |&depth: &usize| (depth + 2) * layer_sites <= CACHED_SITES && count > 4 * margin(depth);
        if let Some(depth) = DEPTHS.rev().find(fits).filter(|_| own.len() > CACHED_SITES) {
            (route.bulk, route.depth) = (margin(depth)..count - margin(depth), depth);
        }
        route
    }

    fn add(&mut self, places: Range<u32>, uniform: bool) {
        let stretch = |start: u32| Stretch {
            places: start..places.end.min(start + Batch::SITES as u32),
            uniform,
            earliest: 0.0,
        };
        self.stretches.extend(places.clone().step_by(Batch::SITES).map(stretch));
    }

    /// The stretches to visit next: as many as one whole sweep.
    pub(super) fn next_visits(&mut self) -> impl Iterator<Item = usize> + use<> {
        let (Range { start, end }, layer, depth) = (self.bulk.clone(), self.layer, self.depth);
        let fronts = self.front..self.front + (end - start).div_ceil(depth.max(1));
        self.front = fronts.end % (end - start).max(1);
        let behind = move |front: usize| {
            (0..depth).map(move |k| start + (front + (end - start) - k * layer) % (end - start))
        };
        (0..start).chain(end..self.stretches.len()).chain(fronts.flat_map(behind))
    }
}
