//! The order in which a region's sites are swept.
//!
//! A sweep finds only about one site in eight due, so on a large lattice it is bound by memory.
//! Several sweeps therefore follow one another a tier apart, and find their tiers in the cache.
//! The tiers by the boundary wait for ghosts, and so get one visit in each round. Each follower stays a
//! tier further from the boundary, and the rounds make that up. So every tier gets as many visits, and
//! in step with its neighbours': one that lagged would hold back all the rest.

use super::segments::Segments;
use std::ops::{Range, RangeInclusive};

/// How many sweeps may follow one another.
const DEPTHS: RangeInclusive<usize> = 2..=32;
/// A region with no more sites than this stays near the processor.
const NEAR_SITES: usize = 96 << 10;
/// About how many sites stay in some cache between two visits.
const CACHED_SITES: usize = 512 << 10;

#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub(super) segment: usize,
    /// In the bulk, how many sweeps this one follows.
    pub(super) follows: Option<usize>,
}

#[derive(Default)]
pub(super) struct Route {
    /// How many segments there are, and how many make a tier.
    count: usize,
    tier: usize,
    /// How many sweeps follow one another through the bulk, which takes them as many rounds.
    depth: Option<usize>,
    round: usize,
}

impl Route {
    /// The segments have so many `sites` in all.
    pub(super) fn new(segments: &Segments, sites: usize) -> Self {
        let (count, tier) = (segments.all.len(), segments.tier.unwrap_or(0));
        let fits = |&depth: &usize| {
            (depth + 2) * tier * sites <= CACHED_SITES * count
                && count > 2 * (depth * depth + 1) * tier
        };
        let is_large = segments.tier.is_some() && sites > NEAR_SITES;
        Self { count, tier, depth: DEPTHS.rev().find(fits).filter(|_| is_large), round: 0 }
    }

    /// The segments to visit next: as many as one whole sweep.
    pub(super) fn next_visits(&mut self) -> impl Iterator<Item = Visit> + use<> {
        let (count, tier, round) = (self.count, self.tier, self.round);
        let (depth, bulk) = self.depth.map_or((1, 0..0), |depth| (depth, tier..count - tier));
        self.round = (round + 1) % depth;
        // The sweeps pass the start of the bulk in the first round, and its end in the last.
        let near = 0..bulk.start + (round + depth - 1) % depth * tier;
        let far = bulk.end - round * tier..count;
        let share = |round: usize| bulk.start + bulk.len() * round / depth;
        let behind = move |front: usize| {
            let started = (0..depth).take_while(move |k| front >= bulk.start + 2 * k * tier);
            started.map(move |k| Visit { segment: front - k * tier, follows: Some(k) })
        };
        let margins = near.chain(far).map(|segment| Visit { segment, follows: None });
        margins.chain((share(round)..share(round + 1)).flat_map(behind))
    }

    /// Places that the first sweep will soon need from memory. Those that follow it prefetch a share each.
    pub(super) fn coming(&self, segments: &Segments, visit: Visit) -> Range<usize> {
        let (Some(depth), Some(k)) = (self.depth, visit.follows) else { return 0..0 };
        let Some(ahead) = segments.all.get(visit.segment + (k + 2) * self.tier) else {
            return 0..0;
        };
        let share = ahead.places.len().div_ceil(depth);
        let start = ahead.places.start as usize + k * share;
        start..start + share
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_tier_gets_as_many_visits_and_keeps_near_its_neighbours() {
        for (tiers, tier, depth) in
            [(140, 3, Some(8)), (11, 5, Some(2)), (40, 1, Some(4)), (9, 3, None)]
        {
            let mut route = Route { count: tiers * tier, tier, depth, round: 0 };
            let (mut visits, rounds) = (vec![0usize; tiers * tier], 5 * depth.unwrap_or(1));
            for Visit { segment, .. } in (0..rounds).flat_map(|_| route.next_visits()) {
                visits[segment] += 1;
                let sides = [segment.wrapping_sub(tier), segment + tier];
                for theirs in sides.into_iter().filter_map(|side| visits.get(side)) {
                    assert!(visits[segment] <= theirs + 2, "{segment} of {tiers}: {visits:?}");
                }
            }
            assert!(visits.iter().all(|&visits| visits == rounds), "{tiers}: {visits:?}");
        }
    }
}
