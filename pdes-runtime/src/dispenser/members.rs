//! Lists of clocks, between which a clock moves in constant time.

use crate::memory::{filled, prefetch, roomy};

/// A list's number.
pub(super) type ListId = u32;

/// The list of a clock whose rate is zero, which is not kept.
pub(super) const UNLISTED: ListId = u32::MAX;

pub(super) struct Members {
    /// Each clock's list, and its position there.
    seats: Vec<(ListId, u32)>,
    lists: Vec<Vec<u32>>,
}

impl Members {
    pub(super) fn new(slots: usize) -> Self {
        Self { seats: filled((UNLISTED, 0), slots), lists: Vec::new() }
    }

    pub(super) fn add_list(&mut self) -> ListId {
        // Any list may come to hold most clocks; untouched capacity costs only addresses.
        self.lists.push(if self.lists.len() < 16 { roomy(self.seats.len()) } else { Vec::new() });
        self.lists.len() as ListId - 1
    }

    #[inline(always)]
    pub(super) fn list(&self, list: ListId) -> &[u32] {
        &self.lists[list as usize]
    }

    #[inline(always)]
    pub(super) fn list_of(&self, slot: u32) -> ListId {
        self.seats[slot as usize].0
    }

    #[inline(always)]
    pub(super) fn move_to(&mut self, slot: u32, to: ListId) {
        let (from, position) = self.seats[slot as usize];
        if from == to {
            return;
        }
        if let Some(list) = self.lists.get_mut(from as usize) {
            self.seats[list[list.len() - 1] as usize].1 = position;
            list.swap_remove(position as usize);
        }
        self.seats[slot as usize] = (to, 0);
        if let Some(list) = self.lists.get_mut(to as usize) {
            self.seats[slot as usize].1 = list.len() as u32;
            list.push(slot);
        }
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, slot: usize) {
        prefetch(&self.seats, slot);
    }

    pub(super) fn order(&self) -> Vec<u32> {
        self.lists.concat()
    }
}
