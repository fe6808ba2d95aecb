//! How far each entity lies from its region's boundary.

use crate::topology::layout::{Layout, Place};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// Zero outside the region and on its boundary, and never more than one greater than a neighbour's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Depth(pub(crate) u32);

impl Depth {
    /// Nothing lies deeper.
    pub(crate) const ENDLESS: Self = Self(u32::MAX);
}

/// How deep a region is, and how much of that rollbacks have needed.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Reach {
    /// Half of the entities lie at least this deep.
    pub(crate) median: Depth,
    /// The deepest that a search has gone.
    pub(crate) searched: Depth,
}

#[derive(Default)]
pub(super) enum Depths {
    #[default]
    Unmeasured,
    /// The owned places are whole layers of a lattice, and an event reaches so many places far.
    Slab { own: Range<u32>, layer: u32 },
    /// By place; zero beyond the end.
    Listed { depths: Vec<u8>, median: Depth },
}

impl Depths {
    #[inline]
    pub(super) fn measured(&mut self, layout: &Layout) -> &Self {
        if matches!(self, Self::Unmeasured) {
            *self = measure(layout);
        }
        self
    }

    #[inline(always)]
    pub(super) fn of(&self, place: Place) -> Depth {
        match self {
            Self::Slab { own, layer } if own.contains(&place.0) => {
                Depth((place.0 - own.start).min(own.end - 1 - place.0) / layer)
            }
            _ => self.listed(place).unwrap_or_default(),
        }
    }

    /// Prefetches what [`listed`](Self::listed) reads.
    #[inline(always)]
    pub(super) fn prefetch(&self, place: impl FnOnce() -> Option<Place>) {
        if let Self::Listed { depths, .. } = self
            && let Some(place) = place()
        {
            crate::memory::prefetch(depths, place.index());
        }
    }

    /// The same as [`of`](Self::of), unless a range of places says it all.
    #[inline(always)]
    pub(super) fn listed(&self, place: Place) -> Option<Depth> {
        let Self::Listed { depths, .. } = self else { return None };
        Some(Depth(depths.get(place.index()).copied().unwrap_or(0).into()))
    }

    /// A range of places that has all those deeper than `depth`; on a lattice, only those.
    pub(super) fn span_beyond(&self, depth: Depth, layout: &Layout) -> Range<u32> {
        let Self::Slab { own, layer } = self else { return layout.own_range() };
        let margin = depth.0.saturating_add(1).saturating_mul(*layer);
        if margin < own.len() as u32 / 2 { own.start + margin..own.end - margin } else { 0..0 }
    }

    pub(super) fn median(&self) -> Depth {
        match *self {
            Self::Unmeasured => Depth(0),
            Self::Slab { ref own, layer } => Depth(own.len() as u32 / layer / 4),
            Self::Listed { median, .. } => median,
        }
    }
}

#[cold]
fn measure(layout: &Layout) -> Depths {
    if let Some(grid) = layout.lattice().filter(|_| layout.line_gap().is_none()) {
        return Depths::Slab { own: layout.own_range(), layer: grid.margin() };
    }
    if layout.shape.is_dense() {
        return Depths::Listed { depths: Vec::new(), median: Depth(0) };
    }
    let (mut front, mut shallow, mut median) = (layout.boundary().to_vec(), 0, Depth(0));
    let unreached = |place| if layout.is_interior(place) { u8::MAX } else { 0 };
    let mut depths: Vec<u8> = layout.held().map(unreached).collect();
    for depth in 1..u8::MAX {
        shallow += front.len();
        if 2 * shallow <= layout.own().len() {
            median = Depth(depth.into());
        }
        for id in std::mem::take(&mut front).into_iter().map(|place| layout.id(place)) {
            let mut reach = |other| {
                let place = layout.place(other);
                if depths.get(place.index()) == Some(&u8::MAX) {
                    depths[place.index()] = depth;
                    front.push(place);
                }
            };
            layout.shape.each_neighbor(id, |other, _| reach(other));
            layout.shape.each_watcher(id, reach);
        }
    }
    Depths::Listed { depths, median }
}
