//! The packets that speculative events have sent, and the anti-messages that cancel them.

use super::journal::{Journal, Undo};
use super::tape::{Span, Tape};
use crate::queue::key::Key;
use crate::region::outbox::Outbox;
use crate::region::packet::PacketId;
use crate::topology::partition::RegionId;
use std::collections::HashMap;

crate::names::named! {
    /// When an undone event cancels what it sent to other regions.
    pub enum Cancellation("kind of cancellation") {
        /// Only once it is clear that running again does not send the same.
        Lazy = "lazy",
        /// At once.
        Aggressive = "aggressive",
    }
}

#[derive(Default)]
pub(crate) struct Sent {
    tape: Tape,
    /// Under lazy cancellation, the packets of undone events, each with its event's key.
    held: HashMap<PacketId, (Key, Vec<u8>)>,
    /// Buffers that are kept for their allocations.
    spare: Vec<Vec<u8>>,
}

impl Sent {
    /// Saves the packet at the end of the outbox. False if it was sent before, and has been dropped.
    pub(super) fn save(
        &mut self,
        journal: &mut Journal,
        outbox: &mut Outbox,
        to: RegionId,
        start: usize,
    ) -> bool {
        let span = self.tape.push(outbox.last(to, start));
        journal.note(Undo::Packet { to, span });
        if self.held.is_empty() {
            return true;
        }
        let packet = &self.tape[span];
        let id = PacketId::of(to, packet);
        let Some((_, old)) = self.held.remove(&id) else { return true };
        let differs = old != packet;
        self.spare.push(old);
        outbox.retract(to, start);
        if differs {
            outbox.send_anti_message(id);
            outbox.write_encoded(to, packet);
        }
        differs
    }

    /// Cancels or holds a packet of an event at `cause`, which is being undone.
    pub(crate) fn cancel(
        &mut self,
        cancellation: Cancellation,
        outbox: &mut Outbox,
        cause: Key,
        to: RegionId,
        span: Span,
    ) {
        let (packet, id) = (&self.tape[span], PacketId::of(to, &self.tape[span]));
        if cancellation == Cancellation::Lazy {
            let mut bytes = self.spare.pop().unwrap_or_default();
            packet.clone_into(&mut bytes);
            if self.held.insert(id, (cause, bytes)).is_none() {
                return;
            }
        }
        outbox.send_anti_message(id);
    }

    #[inline(always)]
    pub(crate) fn holds_any(&self) -> bool {
        !self.held.is_empty()
    }

    /// Cancels the held packets of events before `next`, which have had their chance to send them again.
    pub(crate) fn release(&mut self, next: Key, outbox: &mut Outbox) {
        for (id, (_, bytes)) in self.held.extract_if(|_, (cause, _)| *cause < next) {
            self.spare.push(bytes);
            outbox.send_anti_message(id);
        }
    }

    /// The least key of an event whose packet is held.
    pub(crate) fn earliest_held(&self) -> Key {
        self.held.values().fold(Key::NEVER, |earliest, (cause, _)| earliest.min(*cause))
    }

    pub(super) fn end(&self) -> usize {
        self.tape.end()
    }

    pub(super) fn forget_before(&mut self, place: usize) {
        self.tape.forget_before(place);
    }
}
