//! The neighbours of a neighbour.

use crate::model::{declarations::Lens, kinds::Who};
use crate::program::Sight;
use crate::topology::{EntityId, cell::Bond, layout::Ends};
use std::ops::{Deref, Range};

/// A neighbour of a neighbour, with the fields that the method declares. It can only be read.
// Unnamed fields cannot be mistaken for the entity's own.
#[derive(Clone, Copy)]
pub struct Nearby<F>(F, EntityId, Bond);

impl<F> Nearby<F> {
    /// Its number.
    #[inline(always)]
    pub fn id(&self) -> EntityId {
        self.1
    }

    /// Its shell around the neighbour, from 1 for the nearest; 1 off a lattice.
    #[inline(always)]
    pub fn shell(&self) -> usize {
        self.2.shell.into()
    }

    /// The vector in space from the neighbour to it; zeros off a lattice.
    #[inline(always)]
    pub fn offset(&self) -> [f64; 3] {
        self.2.offset
    }

    /// Its place in the lattice's basis, from 0.
    #[inline(always)]
    pub fn sublattice(&self) -> usize {
        self.2.sublattice.into()
    }
}

impl<F> Deref for Nearby<F> {
    type Target = F;

    #[inline(always)]
    fn deref(&self) -> &F {
        &self.0
    }
}

/// The neighbours of kind `K` of a neighbour, in edge order and without the entity that is looking.
#[must_use = "iterators are lazy"]
pub struct Around<'a, K: Who, L> {
    sight: Sight<'a, K::Of>,
    ends: Ends<'a>,
    edges: Range<usize>,
    lens: L,
}

impl<'a, K: Who, L> Around<'a, K, L> {
    #[inline(always)]
    pub(super) fn new(sight: Sight<'a, K::Of>, center: EntityId, lens: L) -> Self {
        let ends = sight.world.layout.ends(center);
        Self { sight, ends, edges: 0..ends.len(), lens }
    }
}

impl<'a, K: Who, L: Lens<'a, K::Of>> Iterator for Around<'a, K, L> {
    type Item = Nearby<L::Fields>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let (id, bond) = self.ends.get(self.edges.next()?);
            if id != self.sight.id() && (K::EVERYONE || K::admits(self.sight.model(), id)) {
                return Some(Nearby(self.lens.look(self.sight.link_to(id), 0), id, *bond));
            }
        }
    }
}
