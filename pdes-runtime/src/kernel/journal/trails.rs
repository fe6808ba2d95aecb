//! For each entity, the live entries of its own events, in the order in which they ran.
//!
//! Every entry is on one trail, so the links are in the entries and are made as they open.
//! Entities share trails by a hash, so the heads take the same room in any model.

use super::Journal;
use super::ring::Mark;
use crate::program::Program;
use crate::topology::EntityId;

const HASH_BITS: u32 = 12;

/// Each trail's latest entry.
pub(super) struct Heads(Box<[Mark; 1 << HASH_BITS]>);

impl Default for Heads {
    fn default() -> Self {
        Self(Box::new([Mark::default(); _]))
    }
}

impl Heads {
    #[inline(always)]
    fn trail(entity: EntityId) -> usize {
        (super::chains::hash(entity) >> (u32::BITS - HASH_BITS)) as usize
    }

    /// Returns the head until now.
    #[inline(always)]
    pub(super) fn replace(&mut self, entity: EntityId, head: Mark) -> Mark {
        std::mem::replace(&mut self.0[Self::trail(entity)], head)
    }
}

impl<M: Program> Journal<M> {
    /// The numbers of the entries on the entity's trail, latest first.
    #[inline(always)]
    fn walk(&self, entity: EntityId) -> impl Iterator<Item = usize> {
        self.entries.follow(self.heads.0[Heads::trail(entity)], |entry| entry.before)
    }

    /// The entity's own entries from `first` on, latest first.
    #[inline(always)]
    pub(super) fn trail(&self, entity: EntityId, first: usize) -> impl Iterator<Item = usize> {
        let recent = self.walk(entity).take_while(move |&index| index >= first);
        recent.filter(move |&index| self.entries[index].entity == entity)
    }

    /// Takes an entry off its trail. The entries that this passes are mostly doomed too.
    pub(super) fn leave_trail(&mut self, index: usize) {
        let (entity, before) = (self.entries[index].entity, self.entries[index].before);
        match self.walk(entity).take_while(|&later| later > index).last() {
            Some(after) => self.entries[after].before = before,
            None => drop(self.heads.replace(entity, before)),
        }
    }
}
