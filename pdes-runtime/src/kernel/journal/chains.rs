//! For each entity and way of touching it, the live journal entries that did, in the order in
//! which they ran.
//!
//! Entities share chains by a hash, so the index is as small as the journal, not as the model.

use super::ring::Ring;
use crate::topology::EntityId;

const HASHES: usize = 1 << 13;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Touch {
    /// Reads the entity's shared fields. It is chained once, under the entity that looks.
    Look,
    /// Reads all of it, and writes what neighbours cannot see.
    Own,
    /// Writes its shared fields.
    Change,
}

impl Touch {
    /// The writes whose order against this touch matters. A change also conflicts with looks.
    #[inline(always)]
    pub(super) fn conflicts(self) -> &'static [Self] {
        match self {
            Self::Look => &[Self::Change],
            Self::Own | Self::Change => &[Self::Change, Self::Own],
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
    heads: Vec<usize>,
    links: Ring<Link>,
    /// The number of the first entry that has not been considered.
    pub(super) indexed: usize,
    /// Entries before this time may have been passed over.
    pub(super) since: f64,
}

#[inline(always)]
fn chain(entity: EntityId, touch: Touch) -> usize {
    let hash = entity.0.wrapping_mul(0x9e37_79b1) >> (32 - HASHES.ilog2());
    touch as usize * HASHES + hash as usize
}

impl Chains {
    /// Forgets every link, so that the entries from this one on are indexed again.
    #[cold]
    pub(super) fn restart(&mut self, entry: usize) {
        self.heads.resize(3 * HASHES, 0);
        self.links.forget_before(self.links.end());
        (self.indexed, self.since) = (entry, 0.0);
    }

    #[inline(always)]
    fn latest(&self, entity: EntityId, touch: Touch) -> Option<usize> {
        let head = self.heads[chain(entity, touch)];
        (head > self.links.start()).then(|| head - 1)
    }

    #[inline(always)]
    fn before(&self, number: usize) -> Option<usize> {
        let back = self.links[number].back as usize;
        (back > 0 && number - back >= self.links.start()).then(|| number - back)
    }

    #[inline(always)]
    pub(super) fn touch(&mut self, entry: usize, entity: EntityId, touch: Touch) {
        let number = self.links.end();
        let back = self.latest(entity, touch).map_or(0, |latest| {
            self.links[latest].forward = (number - latest) as u32;
            (number - latest) as u32
        });
        self.links.push(Link { entity, touch, entry, back, forward: 0 });
        self.heads[chain(entity, touch)] = number + 1;
    }

    /// Takes an entry out of its chains.
    pub(super) fn remove(&mut self, entry: usize) {
        for number in self.first_link(entry)..self.links.end() {
            if self.links[number].entry != entry {
                break;
            }
            let (Link { entity, touch, back, forward, .. }, before) =
                (self.links[number], self.before(number));
            if let Some(before) = before {
                self.links[before].forward = if forward > 0 { back + forward } else { 0 };
            }
            if forward > 0 {
                self.links[number + forward as usize].back = before.map_or(0, |_| back + forward);
            } else {
                self.heads[chain(entity, touch)] = before.map_or(0, |before| before + 1);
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
        let links =
            std::iter::successors(self.latest(entity, touch), |&number| self.before(number));
        let recent =
            links.map(|number| &self.links[number]).take_while(move |link| link.entry >= first);
        recent.filter(move |link| link.entity == entity).map(|link| link.entry)
    }

    pub(super) fn forget_before(&mut self, entry: usize) {
        self.links.forget_before(self.first_link(entry));
        self.indexed = self.indexed.max(entry);
    }

    fn first_link(&self, entry: usize) -> usize {
        self.links.partition_point(|link| link.entry < entry)
    }
}
