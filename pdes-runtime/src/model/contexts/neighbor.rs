//! Neighbours, as a handler sees them.

use crate::EntityId;
use crate::model::contract::Target;
use crate::model::declarations::Lens;
use crate::model::kinds::{Address, Entity, Index, Who};
use crate::program::{Links, Program, Sight};
use std::{marker::PhantomData, ops::Deref, ops::Range};

/// A neighbour of kind `K`, and the edge that leads to it.
///
/// It has the fields that the handler declares, as they were when the event began: by value if
/// they are `Copy`, and by reference otherwise.
// Unnamed fields cannot be mistaken for the neighbour's own.
pub struct Neighbor<'a, K: Who, F>(F, Sight<'a, K::Of>, EntityId, usize, Option<&'a Edge<K>>);

type Edge<K> = <<K as Who>::Of as Program>::Edge;

impl<'a, K: Who, F> Neighbor<'a, K, F> {
    #[inline(always)]
    pub(super) fn new<L>(
        sight: Sight<'a, K::Of>,
        links: Links<'a, K::Of>,
        edge: usize,
        lens: L,
    ) -> Self
    where
        L: Lens<'a, K::Of, Fields = F>,
    {
        Self(lens.look(links, edge), sight, links.id(edge), edge, links.data(edge))
    }

    /// The neighbour along the sight's subject, which is `edge`.
    #[inline(always)]
    pub(super) fn subject<L>(sight: Sight<'a, K::Of>, edge: usize, lens: L) -> Self
    where
        L: Lens<'a, K::Of, Fields = F>,
    {
        let (links, index) = sight.links_with(edge);
        Self(lens.look(links, index), sight, links.id(index), edge, links.data(index))
    }

    /// Its number.
    #[inline(always)]
    pub fn id(&self) -> EntityId {
        self.2
    }

    /// Its address.
    #[inline(always)]
    pub fn address(&self) -> Address<K> {
        Address::new(self.id())
    }

    /// The number of its edge, from 0 up to the degree.
    #[inline(always)]
    pub fn index(&self) -> usize {
        self.3
    }

    /// The data on its edge.
    #[inline(always)]
    pub fn edge(&self) -> &'a <K::Of as Program>::Edge {
        self.4.expect("every edge has data")
    }

    /// The delay of its edge.
    #[inline(always)]
    pub fn delay(&self) -> f64 {
        self.1.edge_delay(self.index())
    }

    /// Its shell on a lattice, from 1 for the nearest; 1 off a lattice.
    #[inline(always)]
    pub fn shell(&self) -> usize {
        self.1.bond(self.index()).shell.into()
    }

    /// The vector in space that leads to it, across a periodic boundary too; zeros off a lattice.
    #[inline(always)]
    pub fn offset(&self) -> [f64; 3] {
        self.1.bond(self.index()).offset
    }

    /// Its place in the lattice's basis, from 0.
    #[inline(always)]
    pub fn sublattice(&self) -> usize {
        self.1.bond(self.index()).sublattice.into()
    }

    /// The step in cells that leads to it; zeros off a lattice.
    #[inline(always)]
    pub fn direction(&self) -> [i32; 3] {
        self.1.bond(self.index()).step
    }

    /// Its lattice coordinates; off a lattice, its number and two zeros.
    #[inline(always)]
    pub fn position(&self) -> [u32; 3] {
        self.1.position(self.id())
    }

    /// Whether it is of kind `Other`.
    #[inline(always)]
    pub fn is<Other: Entity<Model = K::Of>>(&self) -> bool {
        self.1.model().kind_at(self.id()) == <Other as Entity>::Index::VALUE
    }
}

impl<K: Who, F> Deref for Neighbor<'_, K, F> {
    type Target = F;

    #[inline(always)]
    fn deref(&self) -> &F {
        &self.0
    }
}

impl<K: Who, F: Copy> Clone for Neighbor<'_, K, F> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<K: Who, F: Copy> Copy for Neighbor<'_, K, F> {}

impl<E: Entity, K: Who<Of = E::Model>, F> Target<E> for Neighbor<'_, K, F> {
    type Kind = K;

    #[inline(always)]
    fn route(&self) -> (EntityId, Option<usize>) {
        (self.id(), Some(self.index()))
    }
}

/// The neighbours of kind `K`, in edge order. It does not borrow the context.
#[must_use = "iterators are lazy"]
pub struct Neighbors<'a, K: Who, L> {
    sight: Sight<'a, K::Of>,
    links: Links<'a, K::Of>,
    edges: Range<usize>,
    lens: L,
    kind: PhantomData<K>,
}

impl<'a, K: Who, L: Lens<'a, K::Of>> Neighbors<'a, K, L> {
    #[inline(always)]
    pub(super) fn new(sight: Sight<'a, K::Of>, lens: L) -> Self {
        let links = sight.links();
        Self { sight, links, edges: 0..links.len(), lens, kind: PhantomData }
    }

    #[inline(always)]
    fn along(&self, edge: usize) -> Option<Neighbor<'a, K, L::Fields>> {
        if K::EVERYONE || K::admits(self.sight.model(), self.links.id(edge)) {
            Some(Neighbor::new(self.sight, self.links, edge, self.lens))
        } else {
            None
        }
    }
}

impl<'a, K: Who, L: Lens<'a, K::Of>> Iterator for Neighbors<'a, K, L> {
    type Item = Neighbor<'a, K, L::Fields>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let edge = self.edges.next()?;
            if let Some(neighbor) = self.along(edge) {
                return Some(neighbor);
            }
        }
    }

    #[inline(always)]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (if K::EVERYONE { self.edges.len() } else { 0 }, Some(self.edges.len()))
    }

    #[inline(always)]
    fn fold<B, G: FnMut(B, Self::Item) -> B>(self, mut total: B, mut add: G) -> B {
        // With no `Option` in the way, adapters over this stay small enough to be inlined.
        for edge in self.edges {
            if K::EVERYONE || K::admits(self.sight.model(), self.links.id(edge)) {
                total = add(total, Neighbor::new(self.sight, self.links, edge, self.lens));
            }
        }
        total
    }
}

impl<'a, K: Who, L: Lens<'a, K::Of>> DoubleEndedIterator for Neighbors<'a, K, L> {
    #[inline(always)]
    fn next_back(&mut self) -> Option<Self::Item> {
        loop {
            let edge = self.edges.next_back()?;
            if let Some(neighbor) = self.along(edge) {
                return Some(neighbor);
            }
        }
    }
}

impl<K: Who, L: Copy> Clone for Neighbors<'_, K, L> {
    #[inline(always)]
    fn clone(&self) -> Self {
        Self { edges: self.edges.clone(), ..*self }
    }
}
