//! The packets that speculative events have sent, and how they are taken back.

use super::{Journal, Undo, tape::Clip};
use crate::kernel::{Kernel, wire::Head};
use crate::program::Program;
use crate::queue::key::Key;
use crate::topology::{EntityId, partition::RegionId};
use std::collections::HashMap;

crate::names::named! {
    /// When an undone event takes back what it sent to other regions.
    pub enum Cancellation("kind of cancellation") {
        /// Only once it is clear that running again does not send the same.
        Lazy = "lazy",
        /// At once.
        Aggressive = "aggressive",
    }
}

/// Where a packet went, and the key and entity by which it is cancelled.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::kernel) struct Address {
    pub(in crate::kernel) to: RegionId,
    pub(in crate::kernel) key: Key,
    pub(in crate::kernel) entity: EntityId,
}

impl Address {
    fn of(to: RegionId, mut packet: &[u8]) -> Self {
        let Head { key, entity, .. } = Head::take(&mut packet).expect("a packet has a head");
        Self { to, key, entity }
    }
}

/// Packets of undone entries that may be sent again.
pub(super) struct Held {
    pub(super) cancellation: Cancellation,
    /// Each with the key of its entry.
    packets: HashMap<Address, (Key, Vec<u8>)>,
    /// Buffers that are kept for their allocations.
    spare: Vec<Vec<u8>>,
}

impl Default for Held {
    fn default() -> Self {
        Self { cancellation: Cancellation::Lazy, packets: HashMap::new(), spare: Vec::new() }
    }
}

impl Held {
    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.packets.is_empty()
    }

    /// Returns whether it took the place of another.
    fn insert(&mut self, address: Address, cause: Key, packet: &[u8]) -> bool {
        let mut bytes = self.spare.pop().unwrap_or_default();
        packet.clone_into(&mut bytes);
        self.packets.insert(address, (cause, bytes)).is_some()
    }

    /// If a packet with this address was held: whether it was the same as `packet`.
    #[inline(never)]
    fn take(&mut self, address: &Address, packet: &[u8]) -> Option<bool> {
        let (_, bytes) = self.packets.remove(address)?;
        let is_same = bytes == packet;
        self.spare.push(bytes);
        Some(is_same)
    }
}

impl<M: Program> Journal<M> {
    /// Treats a packet as sent by an event at `cause` that has been undone.
    pub(in crate::kernel) fn hold(&mut self, address: Address, cause: Key, packet: &[u8]) {
        self.held.insert(address, cause, packet);
    }
}

impl<M: Program> Kernel<M> {
    /// Journals the packet at the end of the outbox. False if it was sent before, and is dropped.
    pub(in crate::kernel) fn note_packet(&mut self, to: RegionId, start: usize) -> bool {
        let (journal, packet) = (&mut self.journal, &self.books.outbox.bytes[to.index()][start..]);
        let clip = journal.stores.packets.push(packet);
        journal.undo.push(Undo::Packet { to, clip });
        if journal.held.is_empty() {
            return true;
        }
        let address = Address::of(to, packet);
        let Some(is_same) = journal.held.take(&address, packet) else { return true };
        self.books.outbox.bytes[to.index()].truncate(start);
        if !is_same {
            self.send_cancel(address);
            self.books.outbox.bytes[to.index()].extend(&self.journal.stores.packets[clip]);
        }
        !is_same
    }

    pub(super) fn take_back(&mut self, cause: Key, to: RegionId, clip: Clip) {
        let Journal { stores, held, .. } = &mut self.journal;
        let bytes = &stores.packets[clip];
        let address = Address::of(to, bytes);
        if held.cancellation == Cancellation::Aggressive || held.insert(address, cause, bytes) {
            self.send_cancel(address);
        }
    }

    /// Cancels the held packets whose causes have had their chance to send them again.
    pub(super) fn release_held(&mut self) {
        let floor = self.floor_key();
        let mut packets = std::mem::take(&mut self.journal.held.packets);
        for (address, (_, bytes)) in packets.extract_if(|_, (cause, _)| *cause < floor) {
            self.journal.held.spare.push(bytes);
            self.send_cancel(address);
        }
        self.journal.held.packets = packets;
    }

    /// The least key at which this region may yet do or cancel anything.
    pub(crate) fn speculative_floor(&mut self) -> Key {
        let floor = self.floor_key();
        self.journal.held.packets.values().fold(floor, |floor, (cause, _)| floor.min(*cause))
    }
}
