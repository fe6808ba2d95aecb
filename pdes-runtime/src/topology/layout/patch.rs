//! The box of a lattice that a region owns. It is a lattice itself, whose numbers are the places.

use super::{Edges, Place};
use crate::topology::{EntityId, boxes::Cuboid, grid::Grid};
use std::sync::Arc;

#[derive(Debug)]
pub(super) struct Patch {
    whole: Arc<Grid>,
    corner: [u32; 3],
    /// A site whose neighbours are all owned has the same edges here as in the whole.
    pub(super) grid: Grid,
}

// Lookups in a box stay out of line, so that they do not swell the code for slabs and graphs.
impl Patch {
    pub(super) fn new(whole: &Arc<Grid>, Cuboid { corner, sides }: Cuboid) -> Self {
        Self { whole: whole.clone(), corner, grid: whole.part(sides) }
    }

    #[inline(never)]
    pub(super) fn id(&self, place: Place) -> EntityId {
        let (at, sublattice) = self.grid.split(EntityId(place.0));
        self.whole.site([0, 1, 2].map(|axis| at[axis] + self.corner[axis]), sublattice)
    }

    #[inline]
    pub(super) fn place(&self, id: EntityId) -> Option<Place> {
        let (at, sublattice) = self.whole.split(id);
        let at = [0, 1, 2].map(|axis| at[axis].wrapping_sub(self.corner[axis]));
        let is_inside = (0..3).all(|axis| at[axis] < self.grid.sides[axis]);
        is_inside.then(|| Place(self.grid.site(at, sublattice).0))
    }

    /// How far away the neighbours of an interior site are held.
    #[inline(never)]
    pub(super) fn offsets(&self, place: Place) -> &[u32] {
        &self.grid.stencil(EntityId(place.0)).offsets
    }

    #[inline(never)]
    pub(super) fn edges_in_bulk(&self, id: EntityId, place: Place) -> Option<Edges<'_>> {
        let (places, ids) =
            (self.grid.bulk_offsets(EntityId(place.0))?, &self.whole.inner_stencil().offsets);
        Some(Edges { id_base: id.0, ids, place_base: place.0, places })
    }

    /// How many sites make one of its lines.
    pub(super) fn line(&self) -> u32 {
        self.grid.strides()[0] as u32
    }

    /// How many numbers lie between the end of one of its lines and the start of the next in a layer.
    pub(super) fn gap(&self) -> u32 {
        self.whole.strides()[0] as u32 - self.line()
    }

    /// Visits the sites that are near enough to a cut to reach across it, in order.
    pub(super) fn each_near_a_cut(&self, mut visit: impl FnMut(Place)) {
        let (whole, sides) = (&self.whole, self.grid.sides);
        let inner = [0, 1, 2].map(|axis| {
            let span = if sides[axis] < whole.sides[axis] { whole.reach(axis) } else { 0 };
            let margin = |is_face: bool| if is_face && !whole.periodic[axis] { 0 } else { span };
            let end = self.corner[axis] + sides[axis];
            let first = margin(self.corner[axis] == 0).min(sides[axis]);
            first..sides[axis].saturating_sub(margin(end == whole.sides[axis])).max(first)
        });
        for line in 0..sides[1] * sides[2] {
            let is_inner =
                inner[1].contains(&(line % sides[1])) && inner[2].contains(&(line / sides[1]));
            let (start, cell) = (line * self.line(), self.grid.sublattices);
            let skipped = if is_inner { inner[0].start * cell..inner[0].end * cell } else { 0..0 };
            (0..skipped.start)
                .chain(skipped.end..self.line())
                .for_each(|x| visit(Place(start + x)));
        }
    }
}
