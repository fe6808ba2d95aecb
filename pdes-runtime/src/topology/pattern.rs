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

    /// The places around each site, given one of them.
    #[inline(always)]
    pub(crate) fn neighborhood(mut self, site: u32) -> Neighborhood<N> {
        let places = self.places.map(|offset| site.wrapping_add(offset));
        let first = places.into_iter().fold(site, u32::min);
        let last = places.into_iter().fold(site, u32::max) - first;
        // The minimum changes nothing, but lets the compiler drop each neighbour's bounds check.
        self.places = places.map(|place| (place - first).min(last));
        Neighborhood { pattern: self, own: (site - first).min(last), last }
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

/// The least run of places that holds a site and its neighbours, numbered from its start.
#[derive(Clone, Copy)]
pub(crate) struct Neighborhood<const N: usize> {
    pattern: Pattern<N>,
    own: u32,
    last: u32,
}

impl<const N: usize> Neighborhood<N> {
    /// How many places it has before its site, and in all.
    #[inline(always)]
    pub(crate) fn reach(&self) -> (usize, usize) {
        (self.own as usize, self.last as usize + 1)
    }

    /// The site at `place`, given the states within reach of it. Its edges index those.
    #[inline(always)]
    pub(crate) fn site<'a, S>(
        &'a self,
        around: &'a [S],
        place: Place,
        id_shift: u32,
    ) -> (&'a S, &'a [S], EntityId, Edges<'a>) {
        let around = &around[..self.last as usize + 1];
        let (id, _, edges) = self.pattern.site(place.0, id_shift);
        (&around[self.own as usize], around, id, Edges { place_base: 0, ..edges })
    }
}
