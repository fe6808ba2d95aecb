//! Says whom each entry has touched, and keeps the chains up to date where a search needs them.

use super::chains::Touch;
use super::{Deeds, Depth, Entry, Journal, Undo};
use crate::kernel::Kernel;
use crate::program::Program;
use crate::queue::key::Key;
use crate::topology::{EntityId, shape::Shape};

impl<M: Program> Kernel<M> {
    /// The most edges between two events of which one conflicts with the other, or gives rise to it.
    #[inline(always)]
    pub(super) fn search_radius(&self) -> u32 {
        let writes =
            u32::from(Self::TRAITS.joint) + u32::from(Self::TRAITS.watches && self.follows_rates());
        // Looks, messages and triggers go one edge.
        writes + writes.max(1)
    }

    /// Makes the chains complete, from the key on, for all that an event at `entity` can touch or
    /// send to. If some of that has no entries, the region is spoilt.
    #[inline(always)]
    pub(super) fn index_around(&mut self, key: &Key, entity: EntityId) {
        let (radius, journal, layout) =
            (self.search_radius(), &mut self.journal, &self.world.layout);
        let needed = Depth(journal.depths.measured(layout).of(layout.place(entity)).0 + radius);
        self.books.is_spoilt |= journal.hinterland.reaches(needed);
        let has_widened = journal.band.reach(needed);
        if !Self::TRAITS.coupled {
            return;
        }
        if has_widened
            || key.time() < journal.chains.since
            || journal.chains.is_outgrown(journal.entries.len())
        {
            journal.chains.restart(journal.entries.numbers());
        }
        if journal.chains.indexed < journal.entries.end() {
            self.index_entries(key.time());
        }
    }

    #[inline(never)]
    fn index_entries(&mut self, since: f64) {
        let (mut chains, layout) = (std::mem::take(&mut self.journal.chains), &self.world.layout);
        let (is_dense, Journal { band, depths, entries, .. }) =
            (layout.shape.is_dense(), &self.journal);
        let is_social = |entry: &Entry<M>| entry.deeds.include(Deeds::SOCIAL);
        while let Some(index) = entries.position_from(chains.indexed, is_social) {
            let Entry { key, entity, live, deeds, .. } = entries[index];
            chains.indexed = index + 1;
            if key.time() < since {
                chains.since = chains.since.max(key.time().next_up());
            } else if live && (is_dense || band.holds(depths.of(layout.place(entity)))) {
                self.each_write_beyond_own(
                    index,
                    #[inline(always)]
                    |id, touch| chains.touch(index, id, touch),
                );
                if deeds.include(Deeds::LOOKED) && !is_dense {
                    chains.touch(index, entity, Touch::Look);
                }
            }
        }
        chains.indexed = self.journal.entries.end();
        self.journal.chains = chains;
    }

    /// Visits the entries from `first` on that touched the entity in this way, latest first, for as
    /// long as `goes_on` says so.
    #[inline(always)]
    pub(super) fn each_toucher(
        &self,
        entity: EntityId,
        touch: Touch,
        first: usize,
        goes_on: impl FnMut(usize) -> bool,
    ) {
        match touch {
            Touch::Own => self.journal.trail(entity, first).all(goes_on),
            _ if !Self::TRAITS.coupled => true,
            Touch::Rates if !(Self::TRAITS.watches && self.follows_rates()) => true,
            _ => self.journal.chains.entries(entity, touch, first).all(goes_on),
        };
    }

    /// Visits the entity's neighbours, or at least those that a `wanted` entry changed.
    #[inline(always)]
    pub(super) fn each_changed_neighbor(
        &self,
        looker: EntityId,
        wanted: impl Fn(usize) -> bool,
        mut visit: impl FnMut(EntityId),
    ) {
        let (chains, shape) = (&self.journal.chains, &self.world.layout.shape);
        if !shape.is_dense() || chains.links() > shape.degree(looker) {
            shape.each_neighbor(looker, |id, _| visit(id));
        } else if let Some(changed) = chains.changed_by(wanted) {
            shape.each_neighbor(
                looker,
                #[inline(always)]
                |id, _| {
                    if changed.may_have(id) {
                        visit(id);
                    }
                },
            );
        }
    }

    /// Dooms the `wanted` entries, from `first` on, that looked at the entity.
    #[inline(always)]
    pub(super) fn doom_lookers(
        &self,
        seen: EntityId,
        first: usize,
        wanted: impl Fn(&Entry<M>) -> bool,
        doomed: &mut Vec<usize>,
    ) {
        let (Journal { chains, entries, .. }, shape) = (&self.journal, &self.world.layout.shape);
        if shape.is_dense() {
            return doomed.extend(self.dense_lookers(seen, first, wanted));
        }
        shape.each_watcher(seen, |watcher| {
            let looks = chains.entries(watcher, Touch::Look, first);
            doomed.extend(looks.filter(|&index| wanted(&entries[index])));
        });
    }

    /// The same entries in a dense topology, where they need no chains.
    #[inline(always)]
    fn dense_lookers(
        &self,
        seen: EntityId,
        first: usize,
        wanted: impl Fn(&Entry<M>) -> bool,
    ) -> impl Iterator<Item = usize> {
        let (Journal { looks, entries, .. }, shape) = (&self.journal, &self.world.layout.shape);
        let sees = move |looker| match shape {
            Shape::Graph(lists) => lists.targets[lists.edges(looker)].contains(&seen.0),
            _ => true,
        };
        let recent = looks.numbers().rev().map(|at| looks[at]).take_while(move |&it| it >= first);
        recent.filter(move |&index| {
            let entry = &entries[index];
            wanted(entry) && entry.live && sees(entry.entity)
        })
    }

    /// Visits an entry's touches, but for its looks.
    #[inline(always)]
    pub(super) fn each_write(&self, index: usize, mut visit: impl FnMut(EntityId, Touch)) {
        visit(self.journal.entries[index].entity, Touch::Own);
        if Self::TRAITS.coupled {
            self.each_write_beyond_own(index, visit);
        }
    }

    #[inline(always)]
    fn each_write_beyond_own(&self, index: usize, mut visit: impl FnMut(EntityId, Touch)) {
        let (&Entry { entity, deeds, .. }, layout) =
            (&self.journal.entries[index], &self.world.layout);
        let mut change = |id| {
            visit(id, Touch::Change);
            if Self::TRAITS.watches && self.follows_rates() {
                layout.shape.each_watcher(id, |watcher| {
                    if layout.owns(layout.place(watcher)) {
                        visit(watcher, Touch::Rates);
                    }
                });
            }
        };
        if deeds.include(Deeds::CHANGED) {
            change(entity);
        }
        if deeds.include(Deeds::OVERWROTE) {
            for at in self.journal.records(index) {
                if let Undo::Overwritten { id, .. } = self.journal.undo[at] {
                    change(id);
                }
            }
        }
    }
}
