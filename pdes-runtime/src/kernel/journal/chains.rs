//! For each entity, the journal entries that touched it, in the order in which they ran.
//!
//! Entities share chains by a hash, so the index is as small as the journal, not as the model.

use super::ring::Ring;
use crate::topology::EntityId;
use std::ops::Range;

const CHAINS: usize = 1 << 14;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Touch {
    /// Reads the entity's shared fields.
    Look,
    /// Reads all of it, and writes what neighbours cannot see.
    Own,
    /// Writes its shared fields.
    Change,
}

impl Touch {
    #[inline(always)]
    fn conflicts(self, other: Self) -> bool {
        self == Self::Change || other == Self::Change || (self == Self::Own && other == Self::Own)
    }

    /// Whether whatever conflicts with `other` also conflicts with this, so that a search can end here.
    #[inline(always)]
    fn covers(self, other: Self) -> bool {
        self == Self::Change || self == other
    }
}

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) entity: EntityId,
    pub(super) touch: Touch,
    entry: usize,
    /// The distances to the links before and after in the chain; zero if there is none.
    back: u32,
    forward: u32,
}

#[derive(Default)]
pub(super) struct Chains {
    /// One more than the number of each chain's latest link.
    heads: Vec<usize>,
    links: Ring<Link>,
    /// Where each indexed entry's links start.
    starts: Ring<usize>,
    /// How many entries were committed without ever being indexed.
    skipped: usize,
}

impl Chains {
    /// The number of the first entry that is not indexed.
    pub(super) fn indexed(&self) -> usize {
        self.starts.end() + self.skipped
    }

    #[inline]
    pub(super) fn begin_entry(&mut self) {
        self.heads.resize(CHAINS, 0);
        self.starts.push(self.links.end());
    }

    #[inline(always)]
    fn chain(entity: EntityId) -> usize {
        (entity.0.wrapping_mul(0x9e37_79b1) >> (32 - CHAINS.ilog2())) as usize
    }

    #[inline(always)]
    fn latest(&self, entity: EntityId) -> Option<usize> {
        self.heads
            .get(Self::chain(entity))
            .filter(|&&head| head > self.links.start())
            .map(|head| head - 1)
    }

    #[inline]
    pub(super) fn touch(&mut self, entity: EntityId, touch: Touch) {
        let number = self.links.end();
        let back = self.latest(entity).map_or(0, |latest| {
            self.links[latest].forward = (number - latest) as u32;
            (number - latest) as u32
        });
        self.links.push(Link { entity, touch, entry: self.indexed() - 1, back, forward: 0 });
        self.heads[Self::chain(entity)] = number + 1;
    }

    pub(super) fn links_of(&self, entry: usize) -> Range<usize> {
        let start = |entry| {
            if entry == self.indexed() {
                self.links.end()
            } else {
                self.starts[entry - self.skipped]
            }
        };
        start(entry)..start(entry + 1)
    }

    #[inline(always)]
    pub(super) fn link(&self, number: usize) -> Link {
        self.links[number]
    }

    /// Visits the entries that conflict with such a touch, latest first. `visit` returns whether
    /// the entry stands, in which case those that it covers need not be looked at.
    #[inline]
    pub(super) fn search_back(
        &self,
        entity: EntityId,
        touch: Touch,
        mut visit: impl FnMut(usize) -> bool,
    ) {
        let mut at = self.latest(entity);
        while let Some(number) = at {
            let link = &self.links[number];
            if link.entity == entity
                && link.touch.conflicts(touch)
                && visit(link.entry)
                && link.touch.covers(touch)
            {
                return;
            }
            at = number
                .checked_sub(link.back as usize)
                .filter(|&before| link.back > 0 && before >= self.links.start());
        }
    }

    /// Visits the later entries that conflict with a link. `visit` returns whether the entry is
    /// live, in which case those that it covers will be found from there.
    #[inline]
    pub(super) fn search_forward(&self, mut number: usize, mut visit: impl FnMut(usize) -> bool) {
        let Link { entity, touch, entry, .. } = self.links[number];
        while self.links[number].forward > 0 {
            number += self.links[number].forward as usize;
            let link = &self.links[number];
            let depends =
                link.entity == entity && link.entry != entry && link.touch.conflicts(touch);
            if depends && visit(link.entry) && link.touch.covers(touch) {
                return;
            }
        }
    }

    pub(super) fn forget_before(&mut self, entry: usize) {
        let indexed = entry.min(self.indexed());
        let links = if indexed == self.indexed() {
            self.links.end()
        } else {
            self.starts[indexed - self.skipped]
        };
        self.links.forget_before(links, drop);
        self.starts.forget_before(indexed - self.skipped, drop);
        self.skipped += entry - indexed;
    }
}
