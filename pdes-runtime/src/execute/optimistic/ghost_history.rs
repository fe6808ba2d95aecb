//! Ghost updates that nothing reacts to need not be events.
//!
//! They wait in a history for each sender, in order of key. Before an event reads its neighbours, the
//! ghosts are brought to its key, forward or back. So such an update has no entry in the journal, undoes
//! only events that read the ghost, and is never undone by a straggler.

use crate::program::{Program, spares::Spares};
use crate::queue::key::Key;
use crate::topology::{layout::Place, partition::RegionId};
use std::collections::VecDeque;

pub(super) struct Update<M: Program> {
    pub(super) key: Key,
    pub(super) ghost: Place,
    /// The ghost's fields after the change or, once it has been applied, before it.
    pub(super) shared: M::Shared,
}

/// The updates from one region.
struct History<M: Program> {
    sender: RegionId,
    updates: VecDeque<Update<M>>,
    /// How many of them the ghosts show.
    applied: usize,
}

impl<M: Program> History<M> {
    /// Makes the ghosts show the updates before `key`, and no others.
    #[inline]
    fn seek(&mut self, key: &Key, states: &mut [M::State]) {
        while let Some(next) = self.updates.get_mut(self.applied).filter(|it| it.key.before(key)) {
            M::swap_shared(&mut states[next.ghost.index()], &mut next.shared);
            self.applied += 1;
        }
        self.revert(key, states);
    }

    /// Makes the ghosts show none of the updates from `key` on.
    #[inline]
    fn revert(&mut self, key: &Key, states: &mut [M::State]) {
        while let Some(last) = self.updates.get_mut(self.applied.wrapping_sub(1))
            && !last.key.before(key)
        {
            M::swap_shared(&mut states[last.ghost.index()], &mut last.shared);
            self.applied -= 1;
        }
    }

    fn position(&self, key: &Key) -> usize {
        self.updates.partition_point(|update| update.key.before(key))
    }
}

pub(super) struct GhostHistory<M: Program>(Vec<History<M>>);

impl<M: Program> GhostHistory<M> {
    pub(super) fn new() -> Self {
        Self(Vec::new())
    }

    /// Whether any update has ever come.
    #[inline(always)]
    pub(super) fn is_used(&self) -> bool {
        !self.0.is_empty()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.iter().all(|history| history.updates.is_empty())
    }

    #[inline(always)]
    fn of(&mut self, sender: RegionId) -> &mut History<M> {
        let known = self.0.binary_search_by_key(&sender, |history| history.sender);
        let index = known.unwrap_or_else(|index| {
            self.0.insert(index, History { sender, updates: VecDeque::new(), applied: 0 });
            index
        });
        &mut self.0[index]
    }

    /// Brings every ghost to `key`.
    #[inline(never)]
    pub(super) fn seek(&mut self, key: &Key, states: &mut [M::State]) {
        self.0.iter_mut().for_each(|history| history.seek(key, states));
    }

    #[inline(always)]
    pub(super) fn add(&mut self, sender: RegionId, update: Update<M>, states: &mut [M::State]) {
        let history = self.of(sender);
        if history.updates.back().is_none_or(|last| last.key.before(&update.key)) {
            return history.updates.push_back(update);
        }
        history.revert(&update.key, states);
        history.updates.insert(history.position(&update.key), update);
    }

    /// Takes out an update that has been cancelled, and returns its fields.
    pub(super) fn remove(
        &mut self,
        sender: RegionId,
        key: &Key,
        ghost: Place,
        states: &mut [M::State],
    ) -> M::Shared {
        let history = self.of(sender);
        history.revert(key, states);
        // Under lazy cancellation its successor may be here too, with the same key.
        let first = history.position(key);
        let is_it = |update: &Update<M>| (update.key, update.ghost) == (*key, ghost);
        let found = history.updates.range(first..).position(is_it);
        let update = found.and_then(|found| history.updates.remove(first + found));
        update.expect("an update that is cancelled has come").shared
    }

    /// Applies and forgets the updates before `gvt`.
    pub(super) fn commit(&mut self, gvt: &Key, states: &mut [M::State], spares: &mut Spares<M>) {
        for history in &mut self.0 {
            while let Some(mut update) = history.updates.pop_front_if(|it| it.key.before(gvt)) {
                match history.applied.checked_sub(1) {
                    Some(applied) => history.applied = applied,
                    None => M::swap_shared(&mut states[update.ghost.index()], &mut update.shared),
                }
                spares.keep(update.shared);
            }
        }
    }
}
