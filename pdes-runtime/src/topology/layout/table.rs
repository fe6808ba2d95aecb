//! The layout of a region whose ghosts' places do not follow from arithmetic. The ghosts come after
//! the owned entities.

use super::{Division, Edges, Holders, Layout, Place};
use super::{patch::Patch, places::Places, subset::Subset};
use crate::memory::{prefetch, roomy};
use crate::topology::partition::{Owners, RegionId};
use crate::topology::{EntityId, shape::Shape};

#[derive(Debug)]
pub(super) struct Table {
    pub(super) patch: Option<Patch>,
    /// How many places follow from arithmetic: those of a block of numbers or of a patch.
    computed: u32,
    /// The entities at the other places, and their places.
    ids: Vec<EntityId>,
    places: Places,
    pub(super) boundary: Subset,
    /// How far away each owned entity's neighbours are held. Where places are computed only the
    /// boundary has these, by rank.
    offsets: Vec<usize>,
    neighbors: Vec<u32>,
    /// The other regions that hold each ghost, and then each entity of the boundary.
    first_holders: Vec<usize>,
    holders: Vec<RegionId>,
}

impl Table {
    /// The entity at a place that is not in a block of numbers.
    #[inline(always)]
    pub(super) fn id(&self, place: Place) -> EntityId {
        match &self.patch {
            Some(patch) if place.0 < self.computed => patch.id(place),
            _ => self.ids[(place.0 - self.computed) as usize],
        }
    }

    /// The inverse.
    #[inline(always)]
    pub(super) fn place(&self, id: EntityId) -> Place {
        match self.places.by_number(id) {
            Some(place) if self.patch.is_none() => place,
            _ => self.search(id),
        }
    }

    #[inline(never)]
    fn search(&self, id: EntityId) -> Place {
        self.patch.as_ref().and_then(|patch| patch.place(id)).unwrap_or_else(|| self.places.get(id))
    }

    #[inline(always)]
    fn listed(&self, place: Place) -> Option<&[u32]> {
        let row = if self.computed == 0 { place.index() } else { self.boundary.rank(place)? };
        Some(&self.neighbors[self.offsets[row]..self.offsets[row + 1]])
    }

    fn add(&mut self, id: EntityId) -> Place {
        let place = Place(self.computed + self.ids.len() as u32);
        self.places.insert(id, place);
        self.ids.push(id);
        place
    }
}

impl Layout {
    /// An owned entity's edges, given those that it would have if places were numbers.
    #[inline(always)]
    pub(super) fn placed<'a>(&self, table: &'a Table, edges: Edges<'a>, place: Place) -> Edges<'a> {
        let (place_base, places) = match (table.listed(place), &table.patch) {
            (Some(listed), _) => (place.0, listed),
            (None, Some(patch)) => (place.0, patch.offsets(place)),
            (None, None) => (edges.id_base.wrapping_sub(self.own_ids.start), edges.ids),
        };
        Edges { place_base, places, ..edges }
    }

    /// Prefetches where an owned entity's neighbours are listed, if they are.
    #[inline(always)]
    pub(crate) fn prefetch_listing(&self, place: Place) {
        if let Some(table) = &self.table {
            let row =
                if table.computed == 0 { Some(place.index()) } else { table.boundary.rank(place) };
            row.into_iter().for_each(|row| prefetch(&table.offsets, row));
        }
    }

    /// What says where an owned entity's neighbours are held, if that is listed apart from their numbers.
    #[inline(always)]
    pub(crate) fn listed_places(&self, place: Place) -> &[u32] {
        self.table.as_ref().and_then(|table| table.listed(place)).unwrap_or_default()
    }

    #[inline]
    pub(super) fn listed_holders<'a>(&self, table: &'a Table, place: Place) -> &'a [RegionId] {
        let ghosts = (self.held - self.own.end) as usize;
        let ghost = place.0.checked_sub(self.own.end).map(|ghost| ghost as usize);
        let row = ghost.or_else(|| Some(ghosts + table.boundary.rank(place)?));
        row.map_or(&[], |row| {
            &table.holders[table.first_holders[row]..table.first_holders[row + 1]]
        })
    }

    pub(super) fn tabulate(&mut self, division: &Division) {
        let patch = match (&self.shape, &*self.owners) {
            (Shape::Grid(grid), Owners::Boxes(boxes)) => {
                Some(Patch::new(grid, boxes.all[self.region.index()]))
            }
            _ => None,
        };
        let mut table = Table {
            computed: patch.as_ref().map_or(self.own_ids.len() as u32, |it| it.grid.entities()),
            patch,
            ids: Vec::new(),
            places: Places::new(self.entities),
            boundary: Subset::new(&[], 0),
            offsets: Vec::new(),
            neighbors: Vec::new(),
            first_holders: vec![0],
            holders: Vec::new(),
        };
        if table.computed == 0 {
            division.members(self.region).iter().for_each(|&id| _ = table.add(id));
        }
        let owned = table.computed + table.ids.len() as u32;
        let boundary = self.find_ghosts(&mut table, division, owned);
        self.span(0, table.computed + table.ids.len() as u32, 0..owned, 0..0);
        table.boundary = Subset::new(&boundary, owned as usize);
        self.list_holders(&mut table, division, &boundary);
        match table.computed {
            0 => self.list_neighbors(&mut table, self.own()),
            _ => self.list_neighbors(&mut table, boundary.iter().copied()),
        }
        (self.table, self.boundary) = (Some(table), boundary.into());
    }

    /// Adds the ghosts to a table of so many `owned` entities, and returns the boundary.
    fn find_ghosts(&self, table: &mut Table, division: &Division, owned: u32) -> Vec<Place> {
        let (mut candidates, mut leads_out) = (Vec::new(), Vec::new());
        match &table.patch {
            Some(patch) => patch.each_near_a_cut(|place| candidates.push(place)),
            None => candidates.extend((0..owned).map(Place)),
        }
        for &place in &candidates {
            let mut is_on_boundary = table.patch.is_some();
            self.shape.each_neighbor(
                self.id_in(table, place),
                #[inline(always)]
                |neighbor, _| {
                    let held = self.place_in(table, neighbor);
                    let held = if held == Place::NOWHERE { table.add(neighbor) } else { held };
                    is_on_boundary |= held.0 >= owned;
                },
            );
            leads_out.push(is_on_boundary);
        }
        // Only in a graph can an edge lack one that leads back.
        let is_watched = |place| {
            let mut is_watched = false;
            if matches!(self.shape, Shape::Graph(_)) {
                division
                    .each_holder(self.id_in(table, place), |it| is_watched |= it != self.region);
            }
            is_watched
        };
        let each = candidates.into_iter().zip(leads_out);
        each.filter(|&(place, leads_out)| leads_out || is_watched(place)).map(|it| it.0).collect()
    }

    fn list_holders(&self, table: &mut Table, division: &Division, boundary: &[Place]) {
        let mut found = Holders::new();
        for place in (self.own.end..self.held).map(Place).chain(boundary.iter().copied()) {
            found.clear();
            division.each_holder(self.id_in(table, place), |region| {
                if region != self.region && found.last() != Some(&region) {
                    found.push(region);
                }
            });
            found.sort_unstable();
            found.dedup();
            table.holders.extend_from_slice(&found);
            table.first_holders.push(table.holders.len());
        }
    }

    fn list_neighbors(
        &self,
        table: &mut Table,
        rows: impl ExactSizeIterator<Item = Place> + Clone,
    ) {
        let edges = rows.clone().map(|place| self.shape.degree(self.id_in(table, place))).sum();
        let (mut offsets, mut neighbors) = (roomy(rows.len() + 1), roomy(edges));
        offsets.push(0);
        for place in rows {
            let ends = self.shape.targets(self.id_in(table, place));
            neighbors.extend(ends.map(|end| self.place_in(table, end).0.wrapping_sub(place.0)));
            offsets.push(neighbors.len());
        }
        (table.offsets, table.neighbors) = (offsets, neighbors);
    }
}
