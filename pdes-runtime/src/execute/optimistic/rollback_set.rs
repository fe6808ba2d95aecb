//! Finds the entries that a straggler or an anti-message reaches, and all that depend on those.

use super::chains::Touch;
use super::depths::Depth;
use super::index::Index;
use crate::queue::key::Key;
use crate::region::undo::{Entry, Flags, Journal, Undo};
use crate::topology::{EntityId, layout::Layout};

/// What makes events wrong that have already run.
pub(super) enum Cause<'a> {
    /// An event that is about to run at the entity, and may read its neighbours.
    Straggler { looks: bool },
    /// A ghost update that is about to change these entities.
    Update(&'a [EntityId]),
    /// The straggler that has just run. Whom it changes is known only now.
    Ran,
    /// An update of the ghost has come or been cancelled, and only those who read it care.
    Unseen,
    /// The event itself has been cancelled.
    Cancelled,
    /// It needs the room that all later entries take.
    Crowded,
}

/// Its lists are kept for their allocations.
#[derive(Default)]
pub(super) struct RollbackSet {
    found: Vec<usize>,
    /// The entries to undo, in the order in which they ran.
    pub(super) entries: Vec<usize>,
}

impl RollbackSet {
    /// Fills the set with what the `cause` at `key` and `entity` makes wrong, and marks those entries
    /// as undone. Returns how deep into the region the search has gone.
    pub(super) fn find(
        &mut self,
        index: &mut Index,
        journal: &mut Journal,
        layout: &Layout,
        (key, entity, cause): (&Key, EntityId, Cause<'_>),
    ) -> Depth {
        let mut deepest = match cause {
            Cause::Crowded => Depth(0),
            Cause::Unseen if layout.shape.is_dense() => Depth(0),
            _ => index.cover(journal, layout, key.time(), entity),
        };
        Search { index, journal, layout, found: &mut self.found }.start(key, entity, cause);
        self.entries.clear();
        for followed in 0.. {
            // Each leaves the index at once, so no search passes it again.
            for entry in self.found.drain(..) {
                if journal.kill(entry) {
                    index.remove(entry);
                    self.entries.push(entry);
                }
            }
            let Some(&entry) = self.entries.get(followed) else { break };
            let entity = journal.entries[entry].entity;
            deepest = deepest.max(index.cover(journal, layout, key.time(), entity));
            let mut search = Search { index, journal, layout, found: &mut self.found };
            search.successors(entry);
            search.offspring(entry);
        }
        self.entries.sort_unstable();
        deepest
    }
}

struct Search<'a> {
    index: &'a Index,
    journal: &'a Journal,
    layout: &'a Layout,
    found: &'a mut Vec<usize>,
}

impl Search<'_> {
    fn start(&mut self, key: &Key, entity: EntityId, cause: Cause<'_>) {
        let Self { index, journal, layout, .. } = *self;
        let is_later = |entry: usize| key.before(&journal.entries[entry].key);
        match cause {
            Cause::Straggler { looks } => {
                self.conflicts(key, entity, Touch::Own);
                if looks {
                    let visit = |id| self.conflicts(key, id, Touch::Look);
                    index.each_changed_neighbor(&layout.shape, entity, is_later, visit);
                }
            }
            Cause::Update(changed) => {
                self.conflicts(key, entity, Touch::Own);
                changed.iter().for_each(|&id| self.conflicts(key, id, Touch::Change));
            }
            Cause::Ran => {
                self.conflicts(key, entity, Touch::Own);
                let visit = |id, touch| self.conflicts(key, id, touch);
                index.footprint.each_shared_write(
                    journal,
                    layout,
                    journal.entries.end() - 1,
                    visit,
                );
            }
            Cause::Unseen => self.readers(entity, 0, |entry| key.before(&entry.key)),
            Cause::Cancelled => self.found.extend(journal.find(entity, key, |other| other == key)),
            Cause::Crowded => {
                self.found.extend(journal.entries.numbers().filter(|&it| is_later(it)))
            }
        }
    }

    #[inline(always)]
    fn readers(&mut self, seen: EntityId, first: usize, wanted: impl Fn(&Entry) -> bool) {
        self.index.find_readers(
            self.journal,
            &self.layout.shape,
            (seen, first),
            wanted,
            self.found,
        );
    }

    /// Finds the entries after `key` that conflict with such a touch.
    #[inline]
    fn conflicts(&mut self, key: &Key, entity: EntityId, touch: Touch) {
        let entries = &self.journal.entries;
        // Whatever ran before a change that stands is earlier than it, and so stands too.
        let mut first = 0;
        for &other in touch.conflicts() {
            self.index.each_toucher(self.journal, entity, other, first, |entry| {
                if key.before(&entries[entry].key) {
                    self.found.push(entry);
                } else if entries[entry].key.before(key) {
                    first = if other == Touch::Change { entry } else { first };
                    return false;
                }
                true
            });
        }
        if touch == Touch::Change {
            self.readers(entity, first, |entry| key.before(&entry.key));
        }
    }

    /// Finds the entries that ran after this one and conflict with it.
    fn successors(&mut self, entry: usize) {
        let Self { index, journal, layout, .. } = *self;
        let Entry { entity, flags, .. } = journal.entries[entry];
        let mut follow = |id, touch: Touch| {
            for &other in touch.conflicts() {
                index.each_toucher(journal, id, other, entry, |later| {
                    self.found.push(later);
                    true
                });
            }
            if touch == Touch::Change {
                self.readers(id, entry, |_| true);
            }
        };
        follow(entity, Touch::Own);
        index.footprint.each_shared_write(journal, layout, entry, &mut follow);
        if flags.include(Flags::LOOKED) {
            let is_later = |later| later >= entry;
            index.each_changed_neighbor(&layout.shape, entity, is_later, |id| {
                follow(id, Touch::Look)
            });
        }
    }

    /// Finds the events that this entry sent or triggered, if they have run.
    fn offspring(&mut self, entry: usize) {
        let journal = self.journal;
        let Entry { key, entity: origin, .. } = journal.entries[entry];
        self.found.extend(journal.records_of(entry).filter_map(|it| match journal.records[it] {
            Undo::Message { time, count, target } if time <= journal.latest.time() => {
                let is_it = |key: &Key| {
                    (key.time(), key.depth(), key.rank().origin(), key.rank().count())
                        == (time, 0, origin, count)
                };
                journal.find(target, &Key::at(time), is_it)
            }
            Undo::Child { descent, target } => {
                let child = key.with_descent(descent);
                journal.find(target, &child, |key| *key == child)
            }
            _ => None,
        }));
    }
}
