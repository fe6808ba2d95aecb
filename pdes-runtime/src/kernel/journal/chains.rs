//! For each entity and way of touching it, the live journal entries that did, in the order in
//! which they ran.
//!
//! Entities share chains by a hash, so the index is as small as the journal, not as the model.

use super::ring::Ring;
use crate::topology::EntityId;
use std::ops::Range;

const HASHES: usize = 1 << 13;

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
    /// The touches whose order against this one matters.
    #[inline(always)]
    pub(super) fn conflicts(self) -> &'static [Self] {
        match self {
            Self::Look => &[Self::Change],
            Self::Own => &[Self::Change, Self::Own],
            Self::Change => &[Self::Change, Self::Own, Self::Look],
        }
    }
}

#[derive(Clone, Copy)]
struct Link {
    entity: EntityId,
    touch: Touch,
    entry: usize,
    /// The distances to the links before and after in the chain; zero if there is none.
    back: u32,
    forward: u32,
}

#[derive(Default)]
pub(super) struct Chains {
    /// One more than the number of each chain's latest link.
    heads: Vec<[usize; 3]>,
    links: Ring<Link>,
    /// Where each indexed entry's links start.
    starts: Ring<usize>,
    /// How many entries were committed without ever being indexed.
    skipped: usize,
}

#[inline(always)]
fn hash(entity: EntityId) -> usize {
    (entity.0.wrapping_mul(0x9e37_79b1) >> (32 - HASHES.ilog2())) as usize
}

impl Chains {
    /// The number of the first entry that is not indexed.
    #[inline(always)]
    pub(super) fn indexed(&self) -> usize {
        self.starts.end() + self.skipped
    }

    #[inline(always)]
    pub(super) fn begin_entry(&mut self) {
        if self.heads.is_empty() {
            self.heads = vec![[0; 3]; HASHES];
        }
        self.starts.push(self.links.end());
    }

    #[inline(always)]
    fn latest(&self, entity: EntityId, touch: Touch) -> Option<usize> {
        let head = self.heads.get(hash(entity))?[touch as usize];
        (head > self.links.start()).then(|| head - 1)
    }

    #[inline(always)]
    fn before(&self, number: usize) -> Option<usize> {
        let back = self.links[number].back as usize;
        (back > 0 && number - back >= self.links.start()).then(|| number - back)
    }

    #[inline(always)]
    pub(super) fn touch(&mut self, entity: EntityId, touch: Touch) {
        let number = self.links.end();
        let back = self.latest(entity, touch).map_or(0, |latest| {
            self.links[latest].forward = (number - latest) as u32;
            (number - latest) as u32
        });
        self.links.push(Link { entity, touch, entry: self.indexed() - 1, back, forward: 0 });
        self.heads[hash(entity)][touch as usize] = number + 1;
    }

    /// Takes an entry out of its chains. [`link`](Self::link) still tells what it touched.
    pub(super) fn remove(&mut self, entry: usize) {
        for number in self.links_of(entry) {
            let (Link { entity, touch, back, forward, .. }, before) =
                (self.links[number], self.before(number));
            if let Some(before) = before {
                self.links[before].forward = if forward > 0 { back + forward } else { 0 };
            }
            if forward > 0 {
                self.links[number + forward as usize].back = before.map_or(0, |_| back + forward);
            } else {
                self.heads[hash(entity)][touch as usize] = before.map_or(0, |before| before + 1);
            }
        }
    }

    #[inline]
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
    pub(super) fn link(&self, number: usize) -> (EntityId, Touch) {
        (self.links[number].entity, self.links[number].touch)
    }

    /// The entries from `first` on that touched the entity in this way, latest first.
    #[inline(always)]
    pub(super) fn entries(
        &self,
        entity: EntityId,
        touch: Touch,
        first: usize,
    ) -> impl Iterator<Item = usize> {
        let links =
            std::iter::successors(self.latest(entity, touch), |&number| self.before(number));
        let recent =
            links.map(|number| &self.links[number]).take_while(move |link| link.entry >= first);
        recent.filter(move |link| link.entity == entity).map(|link| link.entry)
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
