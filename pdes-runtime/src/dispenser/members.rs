//! Sets of clocks, between which a clock moves in constant time.
//!
//! A set is a list, unless it holds most of the clocks. That one is picked from by trying clocks at
//! random, which spares a long list that every event would touch in several far-apart places.

use crate::memory::{filled, prefetch};
use crate::numeric::random::Random;
use std::hint::select_unpredictable;

/// A set's number.
pub(super) type SetId = u32;

/// The set of a clock whose rate is zero, which is not kept.
pub(super) const NO_SET: SetId = u32::MAX;

#[derive(Default)]
struct Set {
    len: u32,
    list: Vec<u32>,
}

pub(super) struct Members {
    /// Each clock's set, and its position in the list.
    entries: Vec<(SetId, u32)>,
    sets: Vec<Set>,
    /// The set that holds most of the clocks, and so has no list.
    bulk: SetId,
}

impl Members {
    pub(super) fn new(slots: usize) -> Self {
        Self { entries: filled((NO_SET, 0), slots), sets: Vec::new(), bulk: NO_SET }
    }

    pub(super) fn add_set(&mut self) -> SetId {
        self.sets.push(Set::default());
        self.sets.len() as SetId - 1
    }

    #[inline(always)]
    pub(super) fn len(&self, set: SetId) -> u32 {
        self.sets[set as usize].len
    }

    #[inline(always)]
    pub(super) fn set_of(&self, slot: u32) -> SetId {
        self.entries[slot as usize].0
    }

    #[inline(always)]
    pub(super) fn move_to(&mut self, slot: u32, to: SetId) {
        let (from, position) = self.entries[slot as usize];
        if from == to {
            return;
        }
        if let Some(set) = self.sets.get_mut(from as usize) {
            set.len -= 1;
            if from != self.bulk {
                self.entries[set.list[set.len as usize] as usize].1 = position;
                set.list.swap_remove(position as usize);
            } else if set.len == 0 {
                self.bulk = NO_SET;
            }
        }
        self.entries[slot as usize].0 = to;
        if let Some(set) = self.sets.get_mut(to as usize) {
            self.entries[slot as usize].1 = set.len;
            set.len += 1;
            if to != self.bulk {
                set.list.push(slot);
            }
        }
    }

    /// Drops the list of `set` if it holds over 3/4 of the clocks, and builds it again under 1/4.
    /// The gap between the two keeps such changes rare.
    #[inline(always)]
    pub(super) fn review(&mut self, set: SetId) {
        let len = self.len(set) as usize;
        if set == self.bulk && 4 * len < self.entries.len() {
            self.choose_bulk(NO_SET);
        } else if set != self.bulk && 4 * len > 3 * self.entries.len() {
            self.choose_bulk(set);
        }
    }

    #[cold]
    fn choose_bulk(&mut self, bulk: SetId) {
        let old = std::mem::replace(&mut self.bulk, bulk);
        if let Some(set) = self.sets.get_mut(old as usize) {
            for (slot, entry) in (0..).zip(&mut self.entries).filter(|(_, entry)| entry.0 == old) {
                entry.1 = set.list.len() as u32;
                set.list.push(slot);
            }
        }
        self.sets.get_mut(bulk as usize).into_iter().for_each(|set| set.list = Vec::new());
    }

    /// A uniform pick from a set that is not empty. It takes exactly one draw from `random`.
    #[inline(always)]
    pub(super) fn pick(&self, set: SetId, random: &mut Random) -> u32 {
        let mut again = random.clone();
        if set == self.bulk {
            let mut slot = random.below(self.entries.len());
            while self.entries[slot].0 != set {
                again = again.fork(0);
                slot = again.below(self.entries.len());
            }
            return slot as u32;
        }
        let list = &self.sets[set as usize].list;
        let position = random.below(rounded(list.len()));
        list.get(position).copied().unwrap_or_else(|| list[again.fork(0).below(list.len())])
    }

    /// What `pick` would most likely give, without waiting to load the clock's entry.
    #[inline(always)]
    pub(super) fn guess(&self, set: SetId, random: &mut Random) -> u32 {
        // A branch on whether the set is the bulk would often be mispredicted.
        let (list, slots) = (self.sets[set as usize].list.as_slice(), self.entries.len());
        let position =
            random.below(select_unpredictable(set == self.bulk, slots, rounded(list.len())));
        let unlisted = [position.min(slots - 1) as u32];
        let (list, position) =
            select_unpredictable(position < list.len(), (list, position), (&unlisted, 0));
        list[position]
    }

    /// Prefetches what [`guess`](Self::guess) will read.
    #[inline(always)]
    pub(super) fn prefetch_guess(&self, set: SetId, random: &mut Random) {
        let list = &self.sets[set as usize].list;
        prefetch(list, random.below(rounded(list.len())));
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, slot: usize) {
        prefetch(&self.entries, slot);
    }

    /// The listed clocks, each list in its order.
    pub(super) fn order(&self) -> impl Iterator<Item = u32> {
        self.sets.iter().flat_map(|set| set.list.iter().copied())
    }

    /// Lays out the lists as they were when [`order`](Self::order) gave this. False if it did not.
    pub(super) fn reorder(&mut self, order: &mut dyn Iterator<Item = u32>) -> bool {
        self.sets.iter_mut().for_each(|set| set.list.clear());
        self.entries.iter_mut().for_each(|entry| entry.1 = u32::MAX);
        for slot in order {
            let Some(entry) =
                self.entries.get_mut(slot as usize).filter(|entry| entry.1 == u32::MAX)
            else {
                return false;
            };
            let Some(set) = self.sets.get_mut(entry.0 as usize) else { return false };
            entry.1 = set.list.len() as u32;
            set.list.push(slot);
        }
        let mut unlisted =
            (0..).zip(&self.sets).filter(|(_, set)| set.list.len() != set.len as usize);
        let bulk = unlisted.next();
        self.bulk = bulk.map_or(NO_SET, |(id, _)| id);
        bulk.is_none_or(|(_, set)| set.list.is_empty()) && unlisted.next().is_none()
    }
}

/// A little more than `len`, in steps of about 1/64 of it. A draw below this gives the same position
/// while the list changes a little, so a pick can be predicted and prefetched.
#[inline(always)]
fn rounded(len: usize) -> usize {
    (len | ((1 << (len | 64).ilog2()) / 64 - 1)) + 1
}
