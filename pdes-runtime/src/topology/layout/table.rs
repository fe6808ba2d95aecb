//! The layout of a region whose places do not follow from arithmetic.

use super::{Edges, Layout, Place};
use crate::memory::{prefetch, roomy};
use crate::topology::{EntityId, lists::starts, partition::RegionId};

#[derive(Debug)]
pub(super) struct Table {
    pub(super) ids: Vec<EntityId>,
    pub(super) places: Vec<u32>,
    /// The places of each owned entity's neighbours. In a block of numbers only the boundary has any,
    /// as the others' follow from their numbers.
    offsets: Vec<usize>,
    neighbors: Vec<u32>,
    pub(super) on_boundary: Vec<bool>,
    /// The other regions that hold each place's entity, side by side.
    pub(super) first_holders: Vec<usize>,
    pub(super) holders: Vec<RegionId>,
}

impl Table {
    #[inline(always)]
    fn neighbors(&self, place: Place) -> &[u32] {
        &self.neighbors[self.offsets[place.index()]..self.offsets[place.index() + 1]]
    }
}

impl Layout {
    /// The table, if it lists the places of this owned entity's neighbours.
    #[inline(always)]
    fn listing(&self, place: Place) -> Option<&Table> {
        self.table.as_ref().filter(|_| self.own_ids.is_empty() || !self.is_interior(place))
    }

    /// An owned entity's edges, given those that it would have if places were numbers.
    #[inline(always)]
    pub(super) fn placed<'a>(&'a self, edges: Edges<'a>, place: Place) -> Edges<'a> {
        let (place_base, places) = match self.listing(place) {
            Some(table) => (0, table.neighbors(place)),
            None => (edges.id_base.wrapping_sub(self.own_ids.start), edges.ids),
        };
        Edges { place_base, places, ..edges }
    }

    /// Prefetches where an owned entity's neighbours are listed, if they are.
    #[inline(always)]
    pub(crate) fn prefetch_listing(&self, place: Place) {
        if let Some(table) = &self.table {
            if self.own_ids.is_empty() {
                prefetch(&table.offsets, place.index());
            } else {
                prefetch(&table.on_boundary, place.index());
            }
        }
    }

    /// The places of an owned entity's neighbours, if they are listed apart from their numbers.
    #[inline(always)]
    pub(crate) fn listed_places(&self, place: Place) -> &[u32] {
        self.listing(place).map_or(&[], |table| table.neighbors(place))
    }

    pub(super) fn tabulate(&mut self) {
        let foreign = |id| self.owners.of(id) != self.region;
        let mut ids: Vec<_> = (0..self.entities).map(EntityId).filter(|&id| !foreign(id)).collect();
        let owned = ids.len();
        let mut places = vec![u32::MAX; self.entities as usize];
        (0..).zip(&ids).for_each(|(place, id)| places[id.index()] = place);
        let mut on_boundary = vec![false; owned];
        for (place, on_boundary) in on_boundary.iter_mut().enumerate() {
            self.shape.each_neighbor(
                ids[place],
                #[inline(always)]
                |neighbor, _| {
                    let place = &mut places[neighbor.index()];
                    if *place == u32::MAX {
                        *place = ids.len() as u32;
                        ids.push(neighbor);
                    }
                    *on_boundary |= *place as usize >= owned;
                },
            );
        }
        // One pass over the others' edges spares turning the whole graph round.
        let mut holders = Vec::new();
        let mut last_holder = vec![self.region; self.entities as usize];
        for id in (0..self.entities).map(EntityId).filter(|&id| foreign(id)) {
            let region = self.owners.of(id);
            let mut hold = |held: EntityId| {
                if std::mem::replace(&mut last_holder[held.index()], region) != region {
                    let place = places[held.index()];
                    holders.extend((place != u32::MAX).then_some((place, region)));
                }
            };
            hold(id);
            self.shape.each_neighbor(
                id,
                #[inline(always)]
                |neighbor, _| hold(neighbor),
            );
        }
        holders.sort_unstable();
        holders.dedup();
        let first_holders = starts(ids.len() as u32, holders.iter().map(|&(place, _)| place));
        for &(place, _) in holders.iter().take_while(|&&(place, _)| (place as usize) < owned) {
            on_boundary[place as usize] = true;
        }
        let listed = |place: usize| on_boundary[place] || self.own_ids.is_empty();
        let degree = |place| if listed(place) { self.shape.degree(ids[place]) } else { 0 };
        let (mut offsets, mut neighbors) = (roomy(owned + 1), roomy((0..owned).map(degree).sum()));
        offsets.push(0);
        for (place, &id) in ids[..owned].iter().enumerate() {
            if listed(place) {
                neighbors.extend(self.shape.targets(id).map(|other| places[other.index()]));
            }
            offsets.push(neighbors.len());
        }
        self.span(0, ids.len() as u32, 0..owned as u32, 0..0);
        let holders = holders.into_iter().map(|(_, region)| region).collect();
        self.table =
            Some(Table { ids, places, offsets, neighbors, on_boundary, first_holders, holders });
    }
}
