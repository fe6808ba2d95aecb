//! Edges with their number known at compile time, so that loops over neighbours unroll.

use super::EntityId;
use super::layout::{Edges, Place};

/// The full neighbourhood in three dimensions.
pub(crate) const MOST_EDGES: usize = 26;

/// The edges that sites of a lattice have in common: exactly `N`, unless that is the most.
#[derive(Clone, Copy)]
pub(crate) struct Pattern<const N: usize> {
    ids: [u32; N],
    places: [u32; N],
    len: usize,
}

impl<const N: usize> Pattern<N> {
    #[inline(always)]
    pub(crate) fn of(edges: &Edges<'_>) -> Self {
        let copied = |list: &[u32]| std::array::from_fn(|k| list.get(k).copied().unwrap_or(0));
        Self { ids: copied(edges.ids), places: copied(edges.places), len: edges.ids.len() }
    }

    #[inline(always)]
    pub(crate) fn site(&self, place: u32, id_shift: u32) -> (EntityId, Place, Edges<'_>) {
        let (id, len) = (place.wrapping_add(id_shift), if N == MOST_EDGES { self.len } else { N });
        (
            EntityId(id),
            Place(place),
            Edges {
                id_base: id,
                ids: &self.ids[..len],
                place_base: place,
                places: &self.places[..len],
            },
        )
    }
}
