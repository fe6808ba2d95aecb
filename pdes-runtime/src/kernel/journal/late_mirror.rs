//! A shortcut for the many mirrors of a dense topology: a late one that no event has missed need
//! not go through the queue.

use crate::kernel::Kernel;
use crate::kernel::event::{Action, Changes, Event};
use crate::program::Program;
use crate::queue::key::Key;
use crate::topology::EntityId;

impl<M: Program> Kernel<M> {
    /// Lands the mirror at once if it can, and queues it otherwise.
    #[inline(always)]
    pub(in crate::kernel) fn take_mirror(
        &mut self,
        key: Key,
        entity: EntityId,
        changes: Changes<M>,
    ) {
        let is_late = self.journal.mirrored < key.time() && key.before(&self.journal.high);
        let is_missed = |&(id, _): &(EntityId, _)| {
            self.dense_lookers(id, 0, |entry| key.before(&entry.key)).next().is_some()
        };
        let is_inert = self.are_mirrors_inert() && self.world.layout.shape.is_dense();
        if !(is_inert && is_late) || changes.iter().any(is_missed) {
            return self.step.push(Event { key, entity, action: Action::Mirror(changes) });
        }
        self.journal.open_entry(key, entity);
        self.journal.note_mirror(key.time());
        self.overwrite_ghosts(changes);
        self.close_entry();
    }
}
