//! Says which entries of the journal have touched an entity.
//!
//! Stragglers come in at the boundary, and what they undo seldom spreads far from it. So the index is
//! built only when one comes, and only for the entries that are later than it and near the boundary.

use super::chains::{Chains, Touch};
use super::depths::{Depth, Depths, Reach};
use crate::region::undo::ring::Ring;
use crate::region::undo::{Entry, Flags, Journal, Undo};
use crate::topology::{EntityId, layout::Layout, shape::Shape};

/// After so many entries, the indexed zone narrows to what searches have needed meanwhile.
const MEMORY: usize = 1 << 12;

/// What a model's events can touch beyond their own entity.
#[derive(Clone, Copy)]
pub(super) struct Footprint {
    /// They read or write neighbours.
    pub(super) is_coupled: bool,
    pub(super) has_joint_steps: bool,
    /// A change draws the clocks of the neighbours again.
    pub(super) redraws_neighbors: bool,
}

impl Footprint {
    /// The most edges between two events of which one conflicts with the other, or gives rise to it.
    pub(super) fn radius(self) -> u32 {
        let writes = u32::from(self.has_joint_steps) + u32::from(self.redraws_neighbors);
        // Reads, messages and triggers go one edge.
        writes + writes.max(1)
    }
}

pub(super) struct Index {
    pub(super) footprint: Footprint,
    pub(super) depths: Depths,
    chains: Chains,
    /// In a dense topology, the entries that read neighbours. They are in no chain.
    readers: Ring<usize>,
    /// Entries are indexed down to this depth.
    zone: Depth,
    /// The greatest depth that has been needed since the entry numbered `since`.
    needed: Depth,
    since: usize,
    /// The same since [`take_reach`](Self::take_reach).
    deepest_search: Depth,
}

impl Index {
    pub(super) fn new(footprint: Footprint) -> Self {
        Self {
            footprint,
            depths: Depths::default(),
            chains: Chains::default(),
            readers: Ring::default(),
            zone: Depth(0),
            needed: Depth(0),
            since: 0,
            deepest_search: Depth(0),
        }
    }

    /// In a dense topology, hears of an entry that has read neighbours.
    #[inline]
    pub(super) fn add_reader(&mut self, entry: usize) {
        self.readers.push(entry);
    }

    /// Makes the index complete, from `time` on, for all that an event at `entity` can touch or send
    /// to. Returns how deep that is.
    pub(super) fn cover(
        &mut self,
        journal: &Journal,
        layout: &Layout,
        time: f64,
        entity: EntityId,
    ) -> Depth {
        let depth = self.depths.measured(layout).of(layout.place(entity));
        let needed = Depth(depth.0 + self.footprint.radius());
        self.needed = self.needed.max(needed);
        self.deepest_search = self.deepest_search.max(needed);
        let widens = needed > self.zone;
        if widens {
            // With some to spare, since each widening indexes the whole journal again.
            self.zone = Depth(needed.0 + needed.0 / 4);
        }
        if self.footprint.is_coupled {
            if widens || time < self.chains.since || self.chains.is_outgrown(journal.entries.len())
            {
                self.chains.restart(journal.entries.numbers());
            }
            if self.chains.indexed < journal.entries.end() {
                self.catch_up(journal, layout, time);
            }
        }
        needed
    }

    #[inline(never)]
    fn catch_up(&mut self, journal: &Journal, layout: &Layout, since: f64) {
        let (chains, is_dense) = (&mut self.chains, layout.shape.is_dense());
        let touches_shared = |entry: &Entry| entry.flags.include(Flags::TOUCHED_SHARED);
        while let Some(entry) = journal.entries.position_from(chains.indexed, touches_shared) {
            let Entry { key, entity, is_live, flags, .. } = journal.entries[entry];
            chains.indexed = entry + 1;
            if key.time() < since {
                chains.since = chains.since.max(key.time().next_up());
            } else if is_live && (is_dense || self.depths.of(layout.place(entity)) <= self.zone) {
                let add = |id, touch| chains.touch(entry, id, touch);
                self.footprint.each_shared_write(journal, layout, entry, add);
                if flags.include(Flags::LOOKED) && !is_dense {
                    chains.touch(entry, entity, Touch::Look);
                }
            }
        }
        chains.indexed = journal.entries.end();
    }

    /// Visits the entries from `first` on that touched the entity in this way, latest first, for as
    /// long as `goes_on` says so.
    #[inline(always)]
    pub(super) fn each_toucher(
        &self,
        journal: &Journal,
        entity: EntityId,
        touch: Touch,
        first: usize,
        goes_on: impl FnMut(usize) -> bool,
    ) {
        match touch {
            Touch::Own => journal.entries_at(entity, first).all(goes_on),
            _ if !self.footprint.is_coupled => true,
            Touch::Rates if !self.footprint.redraws_neighbors => true,
            _ => self.chains.entries(entity, touch, first).all(goes_on),
        };
    }

    /// Visits the entity's neighbours, or at least those that a `wanted` entry changed.
    #[inline(always)]
    pub(super) fn each_changed_neighbor(
        &self,
        shape: &Shape,
        reader: EntityId,
        wanted: impl Fn(usize) -> bool,
        mut visit: impl FnMut(EntityId),
    ) {
        if !shape.is_dense() || self.chains.links() > shape.degree(reader) {
            shape.each_neighbor(reader, |id, _| visit(id));
        } else if let Some(changed) = self.chains.changed_by(wanted) {
            shape.each_neighbor(
                reader,
                #[inline(always)]
                |id, _| {
                    if changed.may_have(id) {
                        visit(id);
                    }
                },
            );
        }
    }

    /// Adds to `found` the `wanted` entries, from `first` on, that read the entity `seen`.
    #[inline(always)]
    pub(super) fn find_readers(
        &self,
        journal: &Journal,
        shape: &Shape,
        (seen, first): (EntityId, usize),
        wanted: impl Fn(&Entry) -> bool,
        found: &mut Vec<usize>,
    ) {
        if !shape.is_dense() {
            return shape.each_watcher(seen, |watcher| {
                let looks = self.chains.entries(watcher, Touch::Look, first);
                found.extend(looks.filter(|&entry| wanted(&journal.entries[entry])));
            });
        }
        let sees = |reader| match shape {
            Shape::Graph(lists) => {
                lists.wide().targets[lists.wide().edges(reader)].contains(&seen.0)
            }
            _ => true,
        };
        let readers = self.readers.numbers().rev().map(|at| self.readers[at]);
        found.extend(readers.take_while(|&entry| entry >= first).filter(|&entry| {
            let entry = &journal.entries[entry];
            wanted(entry) && entry.is_live && sees(entry.entity)
        }));
    }

    /// Forgets an entry that is being undone.
    pub(super) fn remove(&mut self, entry: usize) {
        self.chains.remove(entry);
    }

    /// Forgets the entries that have been committed.
    pub(super) fn forget_before(&mut self, entry: usize) {
        self.chains.forget_before(entry);
        self.readers.forget_before(self.readers.partition_point(|&reader| reader < entry));
        if entry - self.since > MEMORY {
            (self.zone, self.since) = (std::mem::take(&mut self.needed), entry);
        }
    }

    pub(super) fn take_reach(&mut self, layout: &Layout) -> Reach {
        // Even if no straggler has come yet, the first will soon spread by an edge.
        let searched =
            std::mem::take(&mut self.deepest_search).max(Depth(self.footprint.radius() + 1));
        Reach { median: self.depths.measured(layout).median(), searched }
    }
}

impl Footprint {
    /// Visits what an entry has written that other entities can see.
    #[inline(always)]
    pub(super) fn each_shared_write(
        self,
        journal: &Journal,
        layout: &Layout,
        entry: usize,
        mut visit: impl FnMut(EntityId, Touch),
    ) {
        let Entry { entity, flags, .. } = journal.entries[entry];
        let mut change = |id| {
            visit(id, Touch::Change);
            if self.redraws_neighbors {
                layout.shape.each_watcher(id, |watcher| {
                    if layout.owns_entity(watcher) {
                        visit(watcher, Touch::Rates);
                    }
                });
            }
        };
        if flags.include(Flags::CHANGED) {
            change(entity);
        }
        if flags.include(Flags::OVERWROTE) {
            for record in journal.records_of(entry) {
                if let Undo::Overwritten { id, .. } = journal.records[record] {
                    change(id);
                }
            }
        }
    }
}
