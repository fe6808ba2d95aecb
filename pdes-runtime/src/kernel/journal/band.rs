//! The band along a region's rim whose entries are indexed.
//!
//! Late inputs come in at the rim, and what they undo seldom spreads far from it. So deeper
//! entries are left out of the index until a search comes near them.

use super::depths::Depth;

/// The band narrows again to what searches have needed over this many entries.
const MEMORY: usize = 1 << 12;

#[derive(Default)]
pub(super) struct Band {
    deepest: Depth,
    /// The most that has been needed since the entry numbered `since`.
    needed: Depth,
    since: usize,
    /// The most that has been needed since anyone asked.
    deepest_search: Depth,
}

impl Band {
    #[inline(always)]
    pub(super) fn holds(&self, depth: Depth) -> bool {
        depth <= self.deepest
    }

    /// Takes in everything down to `needed`. Returns whether that widened the band.
    #[inline(always)]
    pub(super) fn reach(&mut self, needed: Depth) -> bool {
        self.needed = self.needed.max(needed);
        self.deepest_search = self.deepest_search.max(needed);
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

    pub(super) fn take_deepest_search(&mut self) -> Depth {
        std::mem::take(&mut self.deepest_search)
    }
}
