//! Speculation: events that may yet be undone.
//!
//! The journal lists them in the order in which they ran, each with what undoes it. A late input
//! undoes only the events that it reaches, so that order need not be the order of their keys. The
//! invariant is that any two live entries that touch one entity, one of them to write it, did run
//! in order of key; the history is then the one that strict order gives.

mod band;
mod chains;
mod commit;
mod depths;
mod doom;
mod hinterland;
mod index;
mod record;
mod reels;
mod ring;
mod sent;
mod speculate;
mod stores;
mod tape;
mod trails;
mod undo;

pub(crate) use depths::Depth;
pub(crate) use hinterland::Sounding;
pub(super) use record::{Output, Undo};
pub(super) use sent::Address;
pub use sent::Cancellation;
pub(crate) use speculate::Halt;

use super::books::Fault;
use crate::program::Program;
use crate::queue::key::Key;
use crate::topology::EntityId;
use ring::{Mark, Ring};
use std::ops::Range;
use stores::Stores;

/// What an event did that needs no record of its own.
#[derive(Clone, Copy, Default)]
pub(super) struct Deeds(u8);

impl Deeds {
    pub(super) const COUNTED: Self = Self(1);
    /// It read the entity's neighbours.
    pub(super) const LOOKED: Self = Self(2);
    /// It changed the entity's shared fields, or may have.
    pub(super) const CHANGED: Self = Self(4);
    /// It has an [`Undo::Overwritten`].
    const OVERWROTE: Self = Self(8);
    /// Its entry has the entity's state from before it.
    const SAVED: Self = Self(16);
    /// It was a message, which its entry has.
    const RECEIVED: Self = Self(32);
    /// An entry before it may have a greater key.
    const LATE: Self = Self(64);

    /// Those that can conflict with another entity's events.
    const SOCIAL: Self = Self(Self::LOOKED.0 | Self::CHANGED.0 | Self::OVERWROTE.0);

    /// Whether any of `deed` is among these.
    #[inline(always)]
    fn include(self, deed: Self) -> bool {
        self.0 & deed.0 != 0
    }
}

/// In this order, a search reads only the start of each.
#[repr(C)]
struct Entry<M: Program> {
    key: Key,
    /// The number of its first record.
    undo: usize,
    /// The entry before it on its trail.
    before: Mark,
    entity: EntityId,
    deeds: Deeds,
    live: bool,
    // Unless the deeds say otherwise, these are an older entry's, kept for their allocations.
    message: Option<M::Message>,
    state: Option<M::State>,
}

impl<M: Program> Entry<M> {
    fn blank() -> Self {
        let (key, entity, deeds) = (Key::default(), EntityId(0), Deeds::default());
        let before = Mark::default();
        Self { key, undo: 0, before, entity, deeds, live: false, message: None, state: None }
    }
}

pub(super) struct Journal<M: Program> {
    open: bool,
    /// Those of the event being run, for its entry.
    deeds: Deeds,
    entries: Ring<Entry<M>>,
    undo: Ring<Undo>,
    stores: Stores<M>,
    /// What to put in the books if the entries with these numbers commit.
    outputs: Ring<(usize, Output)>,
    /// Faults that are real only if their entries commit.
    suspects: Vec<(usize, Fault)>,
    /// No uncommitted event has a greater key.
    high: Key,
    creep: speculate::Creep,
    heads: trails::Heads,
    chains: chains::Chains,
    depths: depths::Depths,
    band: band::Band,
    hinterland: hinterland::Hinterland,
    /// In a dense topology, the entries that looked. They are in no chain.
    looks: Ring<usize>,
    reels: reels::Reels<M>,
    held: sent::Held,
    doomed: Vec<usize>,
    undone: Vec<usize>,
}

impl<M: Program> Default for Journal<M> {
    fn default() -> Self {
        Self {
            open: false,
            deeds: Deeds::default(),
            entries: Ring::default(),
            undo: Ring::default(),
            stores: Stores::default(),
            outputs: Ring::default(),
            suspects: Vec::new(),
            high: Key::default(),
            creep: Default::default(),
            heads: Default::default(),
            chains: Default::default(),
            depths: Default::default(),
            band: Default::default(),
            hinterland: Default::default(),
            looks: Ring::default(),
            reels: Default::default(),
            held: Default::default(),
            doomed: Vec::new(),
            undone: Vec::new(),
        }
    }
}

impl<M: Program> Journal<M> {
    /// Whether the event being run is speculative.
    #[inline(always)]
    pub(super) fn is_open(&self) -> bool {
        cfg!(any(feature = "conservative", feature = "relaxation")) && self.open
    }

    pub(super) fn is_settled(&self) -> bool {
        self.uncommitted() == 0 && self.held.is_empty() && self.reels.is_empty()
    }

    /// How many events are not committed, with an entry or without.
    #[inline(always)]
    fn uncommitted(&self) -> usize {
        self.entries.len() + self.hinterland.uncommitted()
    }

    /// The region's borders have moved.
    pub(super) fn forget_layout(&mut self) {
        (self.depths, self.hinterland) = Default::default();
    }

    /// Where the records of the entries from `index` on begin.
    #[inline(always)]
    fn first_record(&self, index: usize) -> usize {
        if index == self.entries.end() { self.undo.end() } else { self.entries[index].undo }
    }

    #[inline(always)]
    fn records(&self, index: usize) -> Range<usize> {
        self.entries[index].undo..self.first_record(index + 1)
    }
}
