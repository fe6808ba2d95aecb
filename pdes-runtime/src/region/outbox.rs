//! Packets on their way to other regions. They are bytes, so threads and ranks take the same path.

use super::packet::{Head, PacketId, Tag};
use crate::queue::key::Key;
use crate::topology::partition::RegionId;

pub(crate) struct Outbox {
    /// For each region that has been written to, in order.
    bytes: Vec<(RegionId, Vec<u8>)>,
    /// The least key of the packets since [`take_earliest`](Self::take_earliest).
    earliest: Key,
    packets: u64,
    anti_messages: u64,
}

impl Outbox {
    pub(super) fn new() -> Self {
        Self { bytes: Vec::new(), earliest: Key::NEVER, packets: 0, anti_messages: 0 }
    }

    #[inline(always)]
    fn find(&self, to: RegionId) -> Result<usize, usize> {
        self.bytes.binary_search_by_key(&to, |(region, _)| *region)
    }

    #[inline(always)]
    fn bytes_for(&mut self, to: RegionId) -> &mut Vec<u8> {
        let index = self.find(to).unwrap_or_else(|index| self.open(index, to));
        &mut self.bytes[index].1
    }

    #[cold]
    fn open(&mut self, index: usize, to: RegionId) -> usize {
        self.bytes.insert(index, (to, Vec::new()));
        index
    }

    fn packets_for(&self, to: RegionId) -> &[u8] {
        self.find(to).map_or(&[], |index| &self.bytes[index].1)
    }

    /// Adds a packet, and returns where it starts. One whose body cannot be written is left out.
    /// The caller must then [`count`](Self::count) or [`retract`](Self::retract) it.
    #[inline(always)]
    pub(super) fn write(
        &mut self,
        to: RegionId,
        head: &Head,
        body: impl FnOnce(&mut Vec<u8>) -> postcard::Result<()>,
    ) -> postcard::Result<usize> {
        let bytes = self.bytes_for(to);
        let start = bytes.len();
        head.write(bytes);
        body(bytes).map(|()| start).inspect_err(|_| bytes.truncate(start))
    }

    /// The last packet for `to`, which starts at `start`.
    pub(super) fn last(&self, to: RegionId, start: usize) -> &[u8] {
        &self.packets_for(to)[start..]
    }

    pub(super) fn retract(&mut self, to: RegionId, start: usize) {
        self.bytes_for(to).truncate(start);
    }

    /// Adds a packet that is already encoded. The caller must count it.
    pub(super) fn write_encoded(&mut self, to: RegionId, packet: &[u8]) {
        self.bytes_for(to).extend_from_slice(packet);
    }

    /// Counts a packet that makes something happen at `key`.
    #[inline(always)]
    pub(super) fn count(&mut self, key: &Key) {
        self.packets += 1;
        if key.before(&self.earliest) {
            self.earliest = *key;
        }
    }

    pub(super) fn send_anti_message(&mut self, PacketId { to, key, entity }: PacketId) {
        Head { tag: Tag::AntiMessage, key, entity }.write(self.bytes_for(to));
        self.count(&key);
        self.anti_messages += 1;
    }

    /// No answer to what has been sent can come before this key.
    #[inline(always)]
    pub(crate) fn earliest(&self) -> &Key {
        &self.earliest
    }

    pub(crate) fn take_earliest(&mut self) -> Key {
        std::mem::replace(&mut self.earliest, Key::NEVER)
    }

    pub(crate) fn has_packets_for(&self, to: RegionId) -> bool {
        !self.packets_for(to).is_empty()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.bytes.iter().all(|(_, bytes)| bytes.is_empty())
    }

    /// Shows `send` the packets for a region, and then forgets them.
    pub(crate) fn flush<T>(&mut self, to: RegionId, send: impl FnOnce(&[u8]) -> T) -> T {
        let bytes = self.bytes_for(to);
        let sent = send(bytes);
        bytes.clear();
        sent
    }

    /// How many packets it has had.
    pub(crate) fn packets(&self) -> u64 {
        self.packets
    }

    pub(crate) fn anti_messages(&self) -> u64 {
        self.anti_messages
    }
}
