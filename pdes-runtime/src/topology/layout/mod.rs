//! One region's share of a topology: the entities that it owns, and ghosts of their neighbours.
//!
//! Owned entities take consecutive places, in order of their numbers, so that comparing places
//! breaks ties as comparing numbers would.

mod division;
mod patch;
mod places;
mod subset;
mod table;

pub(crate) use division::Division;

use super::grid::{Grid, Stencil};
use super::partition::{Owners, RegionId};
use super::{EntityId, cell::Bond, shape::Shape};
use patch::Patch;
use smallvec::SmallVec;
use std::collections::BTreeSet;
use std::ops::{Range, RangeInclusive};
use std::sync::{Arc, OnceLock};
use table::Table;

/// Where a region keeps an entity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place(pub(crate) u32);

impl Place {
    /// That of an entity which is not held.
    const NOWHERE: Self = Self(u32::MAX);

    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// An entity's edges. Numbers and places are wrapping offsets from the bases.
#[derive(Clone, Copy)]
pub(crate) struct Edges<'a> {
    pub(crate) id_base: u32,
    pub(crate) ids: &'a [u32],
    pub(crate) place_base: u32,
    pub(crate) places: &'a [u32],
}

/// An entity's neighbours, by number alone.
#[derive(Clone, Copy)]
pub(crate) struct Ends<'a> {
    base: u32,
    ids: &'a [u32],
    /// Empty off a lattice.
    bonds: &'a [Bond],
}

impl<'a> Ends<'a> {
    #[inline(always)]
    pub(crate) fn of(id: EntityId, stencil: &'a Stencil) -> Self {
        Self { base: id.0, ids: &stencil.offsets, bonds: &stencil.bonds }
    }

    #[inline(always)]
    pub(crate) fn iter(self) -> impl Iterator<Item = (EntityId, &'a Bond)> {
        (0..self.len()).map(move |edge| self.get(edge))
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.ids.len()
    }

    #[inline(always)]
    pub(crate) fn get(&self, edge: usize) -> (EntityId, &'a Bond) {
        let id = EntityId(self.base.wrapping_add(self.ids[edge]));
        (id, self.bonds.get(edge).unwrap_or(&Bond::PLAIN))
    }
}

#[derive(Debug)]
pub(crate) struct Layout {
    pub(crate) shape: Shape,
    pub(crate) owners: Arc<Owners>,
    pub(crate) region: RegionId,
    pub(crate) has_loops: bool,
    /// Whether an edge joins the region to another.
    pub(crate) has_boundary: bool,
    entities: u32,
    /// Without a table, places are the numbers from this one on, wrapping.
    start: u32,
    held: u32,
    own: Range<u32>,
    /// The numbers of the owned entities, if they are a block. Their places then need no table.
    own_ids: Range<u32>,
    /// Without a table, the owned places that no other region is next to.
    interior: Range<u32>,
    /// Whether the lattice continues into ghost layers, and so does not wrap along its last axis.
    slab: bool,
    table: Option<Table>,

    boundary: OnceLock<Vec<Place>>,
}

/// Room for the regions that hold an entity.
pub(crate) type Holders = SmallVec<[RegionId; 8]>;

impl Layout {
    fn new(division: &Division, region: RegionId) -> Self {
        let Division { shape, owners, reads, .. } = division;
        let entities = shape.entities();
        let mut layout = Self {
            has_loops: shape.has_loops(),
            has_boundary: false,
            shape: shape.clone(),
            region,
            entities,
            start: 0,
            held: entities,
            own: 0..entities,
            own_ids: owners.block(region).unwrap_or_default(),
            interior: 0..entities,
            slab: false,
            table: None,

            boundary: OnceLock::new(),
            owners: owners.clone(),
        };
        match (shape, owners.block(region)) {
            (_, Some(block)) if block.len() == entities as usize => {}
            (_, Some(block)) if block.is_empty() => layout.span(0, 0, 0..0, 0..0),
            (Shape::Complete(_), Some(block)) if *reads => layout.span(0, entities, block, 0..0),
            (Shape::Complete(_), Some(Range { start, end })) => {
                layout.span(start, end - start, 0..end - start, 0..0);
            }
            (Shape::Graph(_), Some(block)) if shape.is_close_knit() => {
                layout.span(0, entities, block, 0..0);
            }
            (Shape::Grid(grid), Some(block)) => layout.cut_slab(division, grid, block),
            _ => layout.tabulate(division),
        }
        layout.has_boundary = match layout.table {
            None => layout.interior.len() < layout.own.len(),
            Some(_) => !layout.boundary().is_empty(),
        };
        layout
    }

    fn span(&mut self, start: u32, held: u32, own: Range<u32>, interior: Range<u32>) {
        (self.start, self.held, self.own, self.interior) = (start, held, own, interior);
    }

    fn cut_slab(&mut self, division: &Division, grid: &Grid, block: Range<u32>) {
        let (margin, len) = (grid.margin().min(self.entities), block.len() as u32);
        let ghosts = |beyond: u32| if grid.layers_wrap() { margin } else { margin.min(beyond) };
        let (below, above) = (ghosts(block.start), ghosts(self.entities - block.end));
        if below + above > self.entities - len {
            // One layer would be a ghost on both sides.
            return self.tabulate(division);
        }
        let (start, own) =
            ((block.start + self.entities - below) % self.entities, below..below + len);
        let edge = |ghosts| if ghosts > 0 { margin.min(len) } else { 0 };
        let interior = own.start + edge(below)..own.end - edge(above);
        self.span(start, own.end + above, own, interior);
        self.slab = true;
    }

    #[inline(always)]
    pub(crate) fn entities(&self) -> u32 {
        self.entities
    }

    pub(crate) fn held(&self) -> impl ExactSizeIterator<Item = Place> + use<> {
        (0..self.held).map(Place)
    }

    pub(crate) fn own(&self) -> impl ExactSizeIterator<Item = Place> + Clone + use<> {
        self.own.clone().map(Place)
    }

    pub(crate) fn own_range(&self) -> Range<u32> {
        self.own.clone()
    }

    /// The index of an owned entity in arrays that leave out the ghosts.
    #[inline(always)]
    pub(crate) fn own_index(&self, place: Place) -> usize {
        place.0.wrapping_sub(self.own.start) as usize
    }

    #[inline(always)]
    pub(crate) fn own_place(&self, index: usize) -> Place {
        Place(self.own.start + index as u32)
    }

    #[inline(always)]
    pub(crate) fn owns(&self, place: Place) -> bool {
        place.0.wrapping_sub(self.own.start) < self.own.end - self.own.start
    }

    #[inline(always)]
    pub(crate) fn owns_entity(&self, id: EntityId) -> bool {
        let Range { start, end } = self.own_ids;
        id.0.wrapping_sub(start) < end - start
            || self.table.as_ref().is_some_and(|table| self.owns(table.place(id)))
    }

    /// Whether the entity is owned, and no edge joins it to another region.
    #[inline(always)]
    pub(crate) fn is_interior(&self, place: Place) -> bool {
        match &self.table {
            None => self.interior.contains(&place.0),
            Some(table) => self.owns(place) && !table.boundary.contains(place),
        }
    }

    /// The owned entities that an edge joins to another region.
    pub(crate) fn boundary(&self) -> &[Place] {
        self.boundary.get_or_init(|| {
            if !self.interior.is_empty() {
                let sides = [self.own.start..self.interior.start, self.interior.end..self.own.end];
                return sides.into_iter().flatten().map(Place).collect();
            }
            self.own().filter(|&place| !self.is_interior(place)).collect()
        })
    }

    #[inline(always)]
    pub(crate) fn id(&self, place: Place) -> EntityId {
        match &self.table {
            None => {
                let id = place.0 + self.start;
                EntityId(id.min(id.wrapping_sub(self.entities)))
            }
            Some(table) => self.id_in(table, place),
        }
    }

    #[inline(always)]
    fn id_in(&self, table: &Table, place: Place) -> EntityId {
        if place.index() < self.own_ids.len() {
            EntityId(self.own_ids.start + place.0)
        } else {
            table.id(place)
        }
    }

    /// The numbers of consecutive owned entities.
    #[inline(always)]
    pub(crate) fn own_ids(&self, first: Place, ids: &mut [EntityId]) {
        match &self.table {
            None => ids.iter_mut().zip(self.id(first).0..).for_each(|(id, it)| *id = EntityId(it)),
            Some(table) => self.own_ids_in(table, first, ids),
        }
    }

    fn own_ids_in(&self, table: &Table, first: Place, ids: &mut [EntityId]) {
        let (line, mut done) = (table.patch.as_ref().map_or(1, Patch::line), 0);
        while done < ids.len() {
            let place = Place(first.0 + done as u32);
            let run = ids[done..].iter_mut().take((line - place.0 % line) as usize);
            done +=
                run.zip(self.id_in(table, place).0..).map(|(id, it)| *id = EntityId(it)).count();
        }
    }

    /// The entity's place. It is past the end if the region does not hold the entity.
    #[inline(always)]
    pub(crate) fn place(&self, id: EntityId) -> Place {
        match &self.table {
            None => {
                let place = id.0.wrapping_sub(self.start);
                Place(place.min(place.wrapping_add(self.entities)))
            }
            Some(table) => self.place_in(table, id),
        }
    }

    #[inline(always)]
    fn place_in(&self, table: &Table, id: EntityId) -> Place {
        if self.own_ids.contains(&id.0) {
            Place(id.0 - self.own_ids.start)
        } else {
            table.place(id)
        }
    }

    /// The numbers of the entities that it holds, in order.
    pub(crate) fn held_ids(&self) -> Vec<RangeInclusive<EntityId>> {
        let mut runs: Vec<RangeInclusive<EntityId>> = Vec::new();
        for id in self.held().map(|place| self.id(place)) {
            match runs.last_mut() {
                Some(run) if run.end().0 + 1 == id.0 => *run = *run.start()..=id,
                _ => runs.push(id..=id),
            }
        }
        runs.sort_unstable_by_key(|run| *run.start());
        runs
    }

    /// The lattice that the owned places follow line by line, if there is one: the whole, or a box of it.
    pub(crate) fn lattice(&self) -> Option<&Grid> {
        match (&self.shape, &self.table) {
            (Shape::Grid(grid), None) => Some(grid),
            _ => self.patch().map(|patch| &patch.grid),
        }
    }

    #[inline(always)]
    fn patch(&self) -> Option<&Patch> {
        self.table.as_ref()?.patch.as_ref()
    }

    /// In a box, how many numbers are skipped from one line of a layer to the next.
    pub(crate) fn line_gap(&self) -> Option<u32> {
        self.patch().map(Patch::gap)
    }

    /// The edges of a site whose neighbours are all owned, and all have the same edges as it has.
    #[inline(always)]
    pub(crate) fn edges_in_bulk(&self, id: EntityId, place: Place) -> Option<Edges<'_>> {
        match (&self.shape, &self.table) {
            (Shape::Grid(_), _) if !self.is_interior(place) => None,
            (Shape::Grid(grid), None) => {
                let offsets = grid.bulk_offsets(id)?;
                Some(Edges { id_base: id.0, ids: offsets, place_base: place.0, places: offsets })
            }
            _ => self.patch()?.edges_in_bulk(id, place),
        }
    }

    /// The same, if places are numbers less a constant, with the stencil that all those sites have.
    #[inline(always)]
    pub(crate) fn bulk_stencil(&self, id: EntityId, place: Place) -> Option<&Stencil> {
        match &self.shape {
            Shape::Grid(grid) if self.interior.contains(&place.0) => grid.bulk_stencil(id),
            _ => None,
        }
    }

    /// How many sites from this one on have its edges, shifted, and those edges. Off a lattice,
    /// every entity and none.
    pub(crate) fn sites_alike(&self, id: EntityId, place: Place) -> (u32, Option<Edges<'_>>) {
        let Some(grid) = self.lattice() else { return (self.entities, None) };
        let sites = match self.patch() {
            None => grid.sites_alike(id),
            Some(_) if self.is_interior(place) => grid.sites_alike(EntityId(place.0)),
            Some(_) => 1,
        };
        (sites, Some(self.edges(id, place)))
    }

    /// The edges of an owned entity.
    #[inline(always)]
    pub(crate) fn edges(&self, id: EntityId, place: Place) -> Edges<'_> {
        self.edges_with_stencil(id, place).0
    }

    /// The same, with its stencil on a lattice.
    #[inline(always)]
    pub(crate) fn edges_with_stencil(
        &self,
        id: EntityId,
        place: Place,
    ) -> (Edges<'_>, Option<&Stencil>) {
        let (edges, stencil) = match &self.shape {
            Shape::Grid(grid) => {
                let stencil = grid.stencil(id);
                let places = if self.slab { &stencil.slab_offsets } else { &stencil.offsets };
                (
                    Edges { id_base: id.0, ids: &stencil.offsets, place_base: place.0, places },
                    Some(stencil),
                )
            }
            Shape::Graph(lists) => (Edges::listed(&lists.targets[lists.edges(id)]), None),
            Shape::Complete(all) => (Edges::listed(all.but(id)), None),
        };
        match &self.table {
            Some(table) => (self.placed(table, edges, place), stencil),
            None => (edges, stencil),
        }
    }

    /// The edges of any entity, owned or not. [`place`](Self::place) finds their ends.
    #[inline(always)]
    pub(crate) fn ends(&self, id: EntityId) -> Ends<'_> {
        let listed = |ids| Ends { base: 0, ids, bonds: &[] };
        match &self.shape {
            Shape::Grid(grid) => Ends::of(id, grid.stencil(id)),
            Shape::Graph(lists) => listed(&lists.targets[lists.edges(id)]),
            Shape::Complete(all) => listed(all.but(id)),
        }
    }

    /// Fills `list` with the owned entities that have `id` within reach, each with its place.
    /// `with_edges`, it has only those that have `id` as a neighbour, with each edge that leads there.
    #[inline]
    pub(crate) fn list_owned_watchers(
        &self,
        id: EntityId,
        with_edges: bool,
        list: &mut Vec<(EntityId, Place, u32)>,
    ) {
        list.clear();
        let mut add = |id, edge| {
            let place = self.place(id);
            if self.owns(place) {
                list.push((id, place, edge));
            }
        };
        if with_edges {
            self.shape.each_edge_to(id, add);
        } else {
            self.shape.each_watcher(id, |id| add(id, 0));
        }
    }

    /// The other regions that hold the entity. The list is the caller's, as moving a new one would stall.
    pub(crate) fn holders<'a>(&self, id: EntityId, holders: &'a mut Holders) -> &'a [RegionId] {
        holders.clear();
        self.each_holder(id, |region| {
            if !holders.contains(&region) {
                holders.push(region);
            }
        });
        holders
    }

    /// Visits those, some of them more than once.
    #[inline]
    fn each_holder(&self, id: EntityId, mut visit: impl FnMut(RegionId)) {
        if let Some(table) = &self.table {
            return self
                .listed_holders(table, self.place_in(table, id))
                .iter()
                .copied()
                .for_each(visit);
        }
        let visit = |region| {
            if region != self.region {
                visit(region);
            }
        };
        match &self.shape {
            Shape::Grid(_) => self.owners.each_holder(&self.shape, id, visit),
            // Off a lattice and without a table, every region counts as holding everything.
            _ => self.owners.occupied().for_each(visit),
        }
    }

    /// The regions that this one can send packets to or get them from, in order. Each lists this one too.
    ///
    /// A `joint` step writes to a ghost, and so to every region that holds that.
    pub(crate) fn neighboring_regions(&self, joint: bool) -> Vec<RegionId> {
        let (mut found, mut holders) = (BTreeSet::new(), Holders::new());
        if self.table.is_none() && self.lattice().is_none() {
            found.extend(self.owners.occupied().filter(|_| self.has_boundary));
        } else {
            let ghosts = (0..self.own.start).chain(self.own.end..self.held).map(Place);
            for place in self.boundary().iter().copied().chain(ghosts) {
                if found.len() + 1 == self.owners.regions() {
                    break;
                }
                let id = self.id(place);
                if self.owns(place) || (joint && self.is_within_reach(id)) {
                    found.extend(self.holders(id, &mut holders));
                } else if self.table.is_some() {
                    found.insert(self.owners.of(id));
                }
            }
        }
        found.into_iter().filter(|&region| region != self.region).collect()
    }

    /// Whether an edge leads to a ghost. A slab holds whole layers, whatever their edges.
    fn is_within_reach(&self, ghost: EntityId) -> bool {
        let mut is_reached = self.table.is_some();
        if !is_reached {
            self.shape.each_watcher(ghost, |watcher| is_reached |= self.owns_entity(watcher));
        }
        is_reached
    }
}

impl<'a> Edges<'a> {
    #[inline(always)]
    fn listed(ids: &'a [u32]) -> Self {
        Self { id_base: 0, ids, place_base: 0, places: ids }
    }

    /// Where the neighbour at one of the `places` is held.
    #[inline(always)]
    pub(crate) fn place_at(&self, offset: u32) -> Place {
        Place(self.place_base.wrapping_add(offset))
    }
}
