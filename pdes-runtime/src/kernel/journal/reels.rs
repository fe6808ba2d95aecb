//! Mirrors that nothing reacts to need not be events.
//!
//! They wait on a reel for each sender, in order of key. An event that looks first winds the reels
//! to its own key, forward or back. So a mirror has no entry, undoes only events that looked, and
//! is never undone by a late event.

use crate::kernel::Kernel;
use crate::kernel::event::Turn;
use crate::program::{Program, spares::Spares};
use crate::queue::key::Key;
use crate::topology::{EntityId, layout::Place, partition::RegionId};
use std::collections::VecDeque;

struct Frame<M: Program> {
    key: Key,
    ghost: Place,
    /// The ghost's fields after the change or, once it has been played, before it.
    shared: M::Shared,
}

struct Reel<M: Program> {
    sender: RegionId,
    frames: VecDeque<Frame<M>>,
    /// How many of them the ghosts show.
    played: usize,
}

impl<M: Program> Reel<M> {
    /// Makes the ghosts show the frames before `key`, and no others.
    #[inline]
    fn wind(&mut self, key: &Key, states: &mut [M::State]) {
        while let Some(frame) = self.frames.get_mut(self.played).filter(|it| it.key.before(key)) {
            M::swap_shared(&mut states[frame.ghost.index()], &mut frame.shared);
            self.played += 1;
        }
        self.rewind(key, states);
    }

    /// Takes back the frames from `key` on.
    #[inline(always)]
    fn rewind(&mut self, key: &Key, states: &mut [M::State]) {
        while let Some(frame) = self.frames.get_mut(self.played.wrapping_sub(1))
            && !frame.key.before(key)
        {
            M::swap_shared(&mut states[frame.ghost.index()], &mut frame.shared);
            self.played -= 1;
        }
    }

    fn position(&self, key: &Key) -> usize {
        self.frames.partition_point(|frame| frame.key.before(key))
    }
}

pub(super) struct Reels<M: Program>(Vec<Reel<M>>);

impl<M: Program> Default for Reels<M> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<M: Program> Reels<M> {
    pub(super) fn is_empty(&self) -> bool {
        self.0.iter().all(|reel| reel.frames.is_empty())
    }

    #[inline(always)]
    fn of(&mut self, sender: RegionId) -> &mut Reel<M> {
        let known = self.0.binary_search_by_key(&sender, |reel| reel.sender);
        let index = known.unwrap_or_else(|index| {
            self.0.insert(index, Reel { sender, frames: VecDeque::new(), played: 0 });
            index
        });
        &mut self.0[index]
    }

    #[inline(never)]
    fn wind(&mut self, key: &Key, states: &mut [M::State]) {
        self.0.iter_mut().for_each(|reel| reel.wind(key, states));
    }

    /// Plays and forgets the frames before `floor`.
    pub(super) fn commit(&mut self, floor: &Key, states: &mut [M::State], spares: &mut Spares<M>) {
        for reel in &mut self.0 {
            while let Some(mut frame) = reel.frames.pop_front_if(|frame| frame.key.before(floor)) {
                match reel.played.checked_sub(1) {
                    Some(played) => reel.played = played,
                    None => M::swap_shared(&mut states[frame.ghost.index()], &mut frame.shared),
                }
                spares.keep(frame.shared);
            }
        }
    }
}

impl<M: Program> Kernel<M> {
    #[inline(always)]
    pub(in crate::kernel) fn reels_mirrors(&self) -> bool {
        Self::TRAITS.coupled && self.are_mirrors_inert() && self.setup.speculates
    }

    /// Brings the ghosts to the time of an event that is about to look at its neighbours.
    #[inline(always)]
    pub(in crate::kernel) fn wind_reels(&mut self, turn: &Turn) {
        if !Self::TRAITS.joint
            && !self.journal.reels.0.is_empty()
            && !self.world.layout.is_interior(turn.place)
        {
            self.journal.reels.wind(&turn.key, &mut self.states);
        }
    }

    #[inline(always)]
    pub(in crate::kernel) fn add_frame(&mut self, key: Key, id: EntityId, shared: M::Shared) {
        self.undo_lookers(&key, id);
        let layout = &self.world.layout;
        let reel = self.journal.reels.of(layout.owners.of(id));
        let frame = Frame { key, ghost: layout.place(id), shared };
        if reel.frames.back().is_none_or(|last| last.key.before(&key)) {
            return reel.frames.push_back(frame);
        }
        reel.rewind(&key, &mut self.states);
        reel.frames.insert(reel.position(&key), frame);
    }

    pub(super) fn remove_frame(&mut self, key: &Key, id: EntityId) {
        self.undo_lookers(key, id);
        let reel = self.journal.reels.of(self.world.layout.owners.of(id));
        reel.rewind(key, &mut self.states);
        // Under lazy cancellation its successor may be here too, with the same key.
        let (first, ghost) = (reel.position(key), self.world.layout.place(id));
        let found = reel.frames.range(first..).position(|it| (it.key, it.ghost) == (*key, ghost));
        let frame = found.and_then(|found| reel.frames.remove(first + found));
        self.effects.spares.keep(frame.expect("a mirror that is taken back has come").shared);
    }
}
