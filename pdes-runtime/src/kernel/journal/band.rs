//! The band along a region's rim whose entries are indexed.
//!
//! Late inputs come in at the rim, and what they undo seldom spreads far from it. So deeper
//! entries are left out of the index until a search comes near them.

use crate::topology::EntityId;
use crate::topology::layout::{Layout, Place};
use std::ops::Range;

/// The band narrows again to what searches have needed over this many entries.
const MEMORY: usize = 1 << 16;

/// Zero outside the region and on its rim, and never more than one greater than a neighbour's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Depth(u32);

#[derive(Default)]
enum Depths {
    #[default]
    Unmeasured,
    /// The owned places are whole layers of a lattice, of this size.
    Slab(Range<u32>, u32),
    /// By place; zero beyond the end.
    Listed(Vec<u8>),
}

#[derive(Default)]
pub(super) struct Band {
    depths: Depths,
    deepest: Depth,
    /// The most that has been needed since the entry numbered `since`.
    needed: Depth,
    since: usize,
}

impl Band {
    #[inline(always)]
    fn depth(&self, place: Place) -> Depth {
        Depth(match &self.depths {
            Depths::Slab(own, layer) if own.contains(&place.0) => {
                (place.0 - own.start).min(own.end - 1 - place.0) / layer
            }
            Depths::Listed(depths) => depths.get(place.index()).copied().unwrap_or(0).into(),
            _ => 0,
        })
    }

    #[inline(always)]
    pub(super) fn holds(&self, place: Place) -> bool {
        self.depth(place) <= self.deepest
    }

    /// Takes in everything within `edges` of the entity. Returns whether that widened the band.
    #[inline(always)]
    pub(super) fn reach(&mut self, layout: &Layout, entity: EntityId, edges: u32) -> bool {
        if matches!(self.depths, Depths::Unmeasured) {
            self.depths = measure(layout);
        }
        let needed = Depth(self.depth(layout.place(entity)).0 + edges);
        self.needed = self.needed.max(needed);
        let widens = needed > self.deepest;
        if widens {
            // With some to spare, since each widening indexes the whole journal again.
            self.deepest = Depth(needed.0 + needed.0 / 4);
        }
        widens
    }

    pub(super) fn narrow(&mut self, next_entry: usize) {
        if next_entry - self.since > MEMORY {
            (self.deepest, self.since) = (std::mem::take(&mut self.needed), next_entry);
        }
    }
}

#[cold]
fn measure(layout: &Layout) -> Depths {
    if let Some(grid) = layout.lattice() {
        return Depths::Slab(layout.own_range(), grid.layer_size());
    }
    if layout.shape.is_dense() {
        return Depths::Listed(Vec::new());
    }
    let mut front = layout.rim();
    let unreached = |place| if layout.is_interior(place) { u8::MAX } else { 0 };
    let mut depths: Vec<u8> = layout.held().map(unreached).collect();
    for depth in 1..u8::MAX {
        for id in std::mem::take(&mut front).into_iter().map(|place| layout.id(place)) {
            let mut reach = |other| {
                let place = layout.place(other);
                if depths.get(place.index()) == Some(&u8::MAX) {
                    depths[place.index()] = depth;
                    front.push(place);
                }
            };
            layout.shape.each_neighbor(id, |other, _| reach(other));
            layout.shape.each_watcher(id, |other, _| reach(other));
        }
    }
    Depths::Listed(depths)
}
