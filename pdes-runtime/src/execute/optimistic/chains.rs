//! For each entity and way of touching it, the live journal entries that did, in the order in
//! which they ran. The journal itself lists an entity's own events.
//!
//! Entities share chains by a hash, so the index is as small as the journal, not as the model.

use crate::region::undo::ring::{Mark, Ring};
use crate::topology::EntityId;
use std::ops::{Range, RangeInclusive};

/// How many chains there are for each touch. Fewer stay in the cache, and more are shorter.
const HASHES: RangeInclusive<usize> = 1 << 8..=1 << 13;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Touch {
    /// Reads the entity's shared fields. It is chained once, under the entity that looks.
    Look,
    /// Refreshes its rates, after a change to a neighbour.
    Rates,
    /// Writes its shared fields.
    Change,
    /// Is its own event, which reads all of it and writes what neighbours cannot see.
    Own,
}

impl Touch {
    /// The writes whose order against this touch matters. A change also conflicts with looks.
    #[inline(always)]
    pub(super) fn conflicts(self) -> &'static [Self] {
        match self {
            Self::Look => &[Self::Change],
            Self::Own | Self::Rates | Self::Change => &[Self::Change, Self::Own, Self::Rates],
        }
    }
}

#[derive(Clone, Copy)]
struct Link {
    entity: EntityId,
    touch: Touch,
    entry: usize,
    before: Mark,
}

/// Some entities, and a few others that share their hashes.
pub(super) struct Shortlist([u64; 64]);

impl Shortlist {
    #[inline(always)]
    fn spot(entity: EntityId) -> (usize, u64) {
        ((entity.scrambled() >> 26) as usize, 1 << ((entity.scrambled() >> 20) % 64))
    }

    #[inline(always)]
    pub(super) fn may_have(&self, entity: EntityId) -> bool {
        let (word, bit) = Self::spot(entity);
        self.0[word] & bit != 0
    }
}

#[derive(Default)]
pub(super) struct Chains {
    /// Each chain's latest link.
    heads: Vec<Mark>,
    hashes: usize,
    links: Ring<Link>,
    /// The number of the first entry that has not been considered.
    pub(super) indexed: usize,
    /// Entries before this time may have been passed over.
    pub(super) since: f64,
}

impl Chains {
    #[inline(always)]
    fn chain(&self, entity: EntityId, touch: Touch) -> usize {
        let hash = (u64::from(entity.scrambled()) * self.hashes as u64) >> 32;
        touch as usize * self.hashes + hash as usize
    }

    /// Whether so many entries call for a restart with more chains.
    #[inline(always)]
    pub(super) fn is_outgrown(&self, entries: usize) -> bool {
        entries >= self.hashes && self.hashes < *HASHES.end()
    }

    /// Forgets every link, so that these entries are indexed again.
    #[cold]
    pub(super) fn restart(&mut self, entries: Range<usize>) {
        self.hashes = (2 * entries.len()).max(self.hashes).clamp(*HASHES.start(), *HASHES.end());
        self.heads.resize(3 * self.hashes, Mark::default());
        self.links.forget_before(self.links.end());
        (self.indexed, self.since) = (entries.start, 0.0);
    }

    /// The numbers of a chain's links, latest first.
    #[inline(always)]
    fn walk(&self, entity: EntityId, touch: Touch) -> impl Iterator<Item = usize> {
        self.links.follow(self.heads[self.chain(entity, touch)], |link| link.before)
    }

    /// Nothing here waits for the old head, which is seldom in the nearest cache.
    #[inline(always)]
    pub(super) fn touch(&mut self, entry: usize, entity: EntityId, touch: Touch) {
        let (chain, own) = (self.chain(entity, touch), self.links.next_mark());
        let before = std::mem::replace(&mut self.heads[chain], own);
        self.links.push(Link { entity, touch, entry, before });
    }

    /// Takes an entry out of its chains. The links that this passes are mostly being undone too.
    pub(super) fn remove(&mut self, entry: usize) {
        for number in self.first_link(entry)..self.links.end() {
            let Link { entity, touch, entry: owner, before } = self.links[number];
            if owner != entry {
                break;
            }
            let chain = self.chain(entity, touch);
            match self.walk(entity, touch).take_while(|&later| later > number).last() {
                Some(after) => self.links[after].before = before,
                None => self.heads[chain] = before,
            }
        }
    }

    /// The entries from `first` on that touched the entity in this way, latest first.
    #[inline(always)]
    pub(super) fn entries(
        &self,
        entity: EntityId,
        touch: Touch,
        first: usize,
    ) -> impl Iterator<Item = usize> {
        let links = self.walk(entity, touch).map(|number| &self.links[number]);
        let recent = links.take_while(move |link| link.entry >= first);
        recent.filter(move |link| link.entity == entity).map(|link| link.entry)
    }

    pub(super) fn links(&self) -> usize {
        self.links.len()
    }

    /// The entities whose shared fields the `wanted` entries changed, if there are any.
    #[inline(always)]
    pub(super) fn changed_by(&self, wanted: impl Fn(usize) -> bool) -> Option<Shortlist> {
        let (mut list, mut any) = (Shortlist([0; 64]), false);
        for link in self.links.numbers().map(|number| &self.links[number]) {
            if link.touch == Touch::Change && wanted(link.entry) {
                let (word, bit) = Shortlist::spot(link.entity);
                (list.0[word], any) = (list.0[word] | bit, true);
            }
        }
        any.then_some(list)
    }

    pub(super) fn forget_before(&mut self, entry: usize) {
        self.links.forget_before(self.first_link(entry));
        self.indexed = self.indexed.max(entry);
    }

    fn first_link(&self, entry: usize) -> usize {
        self.links.partition_point(|link| link.entry < entry)
    }
}
