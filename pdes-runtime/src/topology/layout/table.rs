//! The layout of a region whose places do not follow from arithmetic.

use super::Layout;
use crate::memory::roomy;
use crate::topology::{EntityId, partition::RegionId};
use smallvec::SmallVec;
use std::iter::once;

#[derive(Debug)]
pub(super) struct Table {
    pub(super) ids: Vec<EntityId>,
    pub(super) places: Vec<u32>,
    /// The places of each owned entity's neighbours.
    pub(super) offsets: Vec<usize>,
    pub(super) neighbors: Vec<u32>,
    pub(super) on_rim: Vec<bool>,
    /// The other regions that hold each place's entity, side by side.
    pub(super) first_holders: Vec<usize>,
    pub(super) holders: Vec<RegionId>,
}

impl Layout {
    pub(super) fn tabulate(&mut self) {
        let foreign = |id| self.owners.of(id) != self.region;
        let mut ids: Vec<_> = (0..self.entities).map(EntityId).filter(|&id| !foreign(id)).collect();
        let owned = ids.len();
        let mut places = vec![u32::MAX; self.entities as usize];
        (0..).zip(&ids).for_each(|(place, id)| places[id.index()] = place);
        let mut neighbors = roomy(ids.iter().map(|&id| self.shape.degree(id)).sum());
        let (mut offsets, mut on_rim) = (vec![0], Vec::new());
        for place in 0..owned {
            self.shape.each_neighbor(
                ids[place],
                #[inline(always)]
                |neighbor, _| {
                    let place = &mut places[neighbor.index()];
                    if *place == u32::MAX {
                        *place = ids.len() as u32;
                        ids.push(neighbor);
                    }
                    neighbors.push(*place);
                },
            );
            on_rim.push(neighbors[offsets[place]..].iter().any(|&it| it as usize >= owned));
            offsets.push(neighbors.len());
        }
        // One pass over the others' edges spares turning the whole graph round.
        let mut holders = vec![SmallVec::<[RegionId; 4]>::new(); ids.len()];
        let mut last_holder = vec![self.region; self.entities as usize];
        for id in (0..self.entities).map(EntityId).filter(|&id| foreign(id)) {
            let region = self.owners.of(id);
            let mut hold = |held: EntityId| {
                if std::mem::replace(&mut last_holder[held.index()], region) != region {
                    note_holder(holders.get_mut(places[held.index()] as usize), region);
                }
            };
            hold(id);
            self.shape.each_neighbor(
                id,
                #[inline(always)]
                |neighbor, _| hold(neighbor),
            );
        }
        on_rim.iter_mut().zip(&holders).for_each(|(on_rim, held)| *on_rim |= !held.is_empty());
        self.span(0, ids.len() as u32, 0..owned as u32, 0..0);
        let ends = holders.iter().scan(0, |end, held| {
            *end += held.len();
            Some(*end)
        });
        let (first_holders, holders) = (once(0).chain(ends).collect(), holders.concat());
        self.table =
            Some(Table { ids, places, offsets, neighbors, on_rim, first_holders, holders });
    }
}

#[inline(never)]
fn note_holder(known: Option<&mut SmallVec<[RegionId; 4]>>, region: RegionId) {
    if let Some(known) = known.filter(|known| !known.contains(&region)) {
        known.push(region);
    }
}
