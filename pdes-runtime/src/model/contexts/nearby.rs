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
///
/// A `lateral` method gets it from `cx.around`. A reaction has [`Surroundings`](crate::Surroundings) instead.
///
/// ```
/// # use pdes_runtime::prelude::*;
/// # #[derive(Model)]
/// # #[model(entities(Site), topology = Topology::ring(8))]
/// # struct Town {}
/// #[derive(Entity)]
/// #[entity(model = Town)]
/// struct Site {
///     #[shared]
///     #[init(id.0 < 3)]
///     #[observe(sum)]
///     full: bool,
/// }
///
/// #[handlers]
/// impl Site {
///     /// A particle hops only to a site that has no other particle beside it.
///     #[rate(of = hop, per_edge, lateral, reads(neighbors.full))]
///     fn hop_rate(&self, cx: &View<Self>) -> f64 {
///         let is_crowded = cx.around(cx.partner()).any(|site| site.full);
///         f64::from(self.full && !cx.partner().full && !is_crowded)
///     }
///
///     #[poisson(writes(full, neighbors.full))]
///     fn hop(&mut self, cx: &mut Context<Self>) {
///         self.full = false;
///         *cx.joint(cx.partner()).full = true;
///     }
/// }
/// # let mut simulation = Simulation::new(Town {}, &Options::new())?;
/// # simulation.run_until(100.0)?;
/// # assert_eq!(simulation.sample()?["full"], 3.0);
/// # Ok::<(), Error>(())
/// ```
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
        let ends = sight.ends_of(center);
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
