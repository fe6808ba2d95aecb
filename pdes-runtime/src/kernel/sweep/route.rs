//! The order in which a region's sites are swept.
//!
//! A sweep finds only about one site in eight due, so on a large lattice it is bound by memory.
//! Several sweeps therefore follow one another a layer apart, and find their layers in the cache.
//! The layers by the rim wait for ghosts, and so get one visit in each round. Each follower stays a
//! layer further from the rim, and the rounds make that up. So every layer gets as many visits, and
//! in step with its neighbours': one that lagged would hold back all the rest.

use super::vector::{Batch, Extent};
use crate::topology::layout::Layout;
use std::ops::{Range, RangeInclusive};

/// Lines of a lattice shorter than this gain nothing from vectors.
const SHORTEST_LINE: u32 = 10;
/// How many sweeps may follow one another.
const DEPTHS: RangeInclusive<usize> = 2..=32;
/// About how many sites stay near the processor between two visits.
const CACHED_SITES: usize = 160 << 10;

/// Consecutive places that are swept together.
pub(super) struct Stretch {
    pub(super) places: Range<u32>,
    /// Whether they have the same neighbours, shifted, and so can take the vector path.
    pub(super) uniform: bool,
    /// At the last visit, the earliest attempt that was due, or else the earliest of all.
    pub(super) earliest: f64,
}

pub(super) struct Visit {
    pub(super) stretch: usize,
    /// In the bulk, how many sweeps this one follows.
    pub(super) follows: Option<usize>,
}

#[derive(Default)]
pub(super) struct Route {
    pub(super) stretches: Vec<Stretch>,
    /// That of the lattice, if any stretch is uniform.
    pub(super) extent: Option<Extent>,
    /// How many stretches make a layer.
    layer: usize,
    /// How many sweeps follow one another through the bulk, which takes them as many rounds.
    depth: Option<usize>,
    round: usize,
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
        let places = layout.held().len();
        // A ring is one line, with its ghosts.
        let line = if grid.dimensions == 1 { places } else { line as usize };
        route.extent = Some(Extent { line, layer: layer_sites, places });
        route.layer = (count * layer_sites / own.len()).max(1);
        let fits = |&depth: &usize| {
            (depth + 2) * layer_sites <= CACHED_SITES
                && count > 2 * (depth * depth + 1) * route.layer
        };
        route.depth = DEPTHS.rev().find(fits).filter(|_| own.len() > CACHED_SITES);
        route
    }

    /// Starts as far through the bulk as `old` had come. From its start, the rest would fall behind.
    pub(super) fn take_over_from(&mut self, old: &Self) {
        self.round = old.round * self.depth.unwrap_or(1) / old.depth.unwrap_or(1);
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
    pub(super) fn next_visits(&mut self) -> impl Iterator<Item = Visit> + use<> {
        let (count, layer, round) = (self.stretches.len(), self.layer, self.round);
        let (depth, bulk) = self.depth.map_or((1, 0..0), |depth| (depth, layer..count - layer));
        self.round = (round + 1) % depth;
        // The sweeps pass the start of the bulk in the first round, and its end in the last.
        let near = 0..bulk.start + (round + depth - 1) % depth * layer;
        let far = bulk.end - round * layer..count;
        let share = |round: usize| bulk.start + bulk.len() * round / depth;
        let behind = move |front: usize| {
            let started = (0..depth).take_while(move |k| front >= bulk.start + 2 * k * layer);
            started.map(move |k| Visit { stretch: front - k * layer, follows: Some(k) })
        };
        let margins = near.chain(far).map(|stretch| Visit { stretch, follows: None });
        margins.chain((share(round)..share(round + 1)).flat_map(behind))
    }

    /// Places that the first sweep will soon need from memory. Those that follow it ask for a share each.
    pub(super) fn coming(&self, places: &Range<u32>, follows: Option<usize>) -> Range<usize> {
        let (Some(Extent { layer, .. }), Some(depth), Some(k)) = (self.extent, self.depth, follows)
        else {
            return 0..0;
        };
        let share = places.len().div_ceil(depth);
        let start = places.start as usize + k * (layer + share) + 2 * layer.max(Batch::SITES);
        start..start + share
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_layer_gets_as_many_visits_and_keeps_near_its_neighbours() {
        for (layers, layer, depth) in
            [(140, 3, Some(8)), (11, 5, Some(2)), (40, 1, Some(4)), (9, 3, None)]
        {
            let mut route = Route { layer, depth, ..Route::default() };
            (0..layers * layer).for_each(|k| route.add(k as u32..k as u32 + 1, true));
            let (mut visits, rounds) = (vec![0usize; layers * layer], 5 * depth.unwrap_or(1));
            for Visit { stretch, .. } in (0..rounds).flat_map(|_| route.next_visits()) {
                visits[stretch] += 1;
                let sides = [stretch.wrapping_sub(layer), stretch + layer];
                for theirs in sides.into_iter().filter_map(|side| visits.get(side)) {
                    assert!(visits[stretch] <= theirs + 2, "{stretch} of {layers}: {visits:?}");
                }
            }
            assert!(visits.iter().all(|&visits| visits == rounds), "{layers}: {visits:?}");
        }
    }
}
