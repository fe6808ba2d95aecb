//! What lets a copy of a region's rim run ahead of it, and guess what it will send.

use super::Kernel;
use super::journal::Address;
use super::setup::{Setup, Tracing};
use super::snapshot::{Content, Sink, Slices};
use super::wire::Head;
use crate::Result;
use crate::program::{Program, sight::World};
use crate::queue::key::Key;
use crate::topology::layout::{Layout, Place};
use crate::topology::partition::RegionId;
use serde::Serialize;

/// The records of a band of entities.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Part {
    #[serde(serialize_with = "crate::bytes::serialize")]
    entities: Vec<u8>,
    #[serde(serialize_with = "crate::bytes::serialize")]
    letters: Vec<u8>,
}

impl Part {
    /// Takes the part that `bytes` start with, in the room of this one.
    pub(crate) fn take_from(&mut self, bytes: &mut &[u8]) -> postcard::Result<()> {
        let (entities, letters): (&[u8], &[u8]) = crate::bytes::take(bytes)?;
        entities.clone_into(&mut self.entities);
        letters.clone_into(&mut self.letters);
        Ok(())
    }
}

impl Sink for Part {
    fn put(&mut self, content: Content, record: &[u8]) -> Result<()> {
        let list = if content == Content::Entity { &mut self.entities } else { &mut self.letters };
        list.extend_from_slice(record);
        Ok(())
    }
}

impl<M: Program> Kernel<M> {
    /// A kernel of the same model over other entities, which keeps no output.
    pub(super) fn blank_copy(&self, layout: Layout) -> Result<Self> {
        let world = World {
            model: self.world.model.clone(),
            edge_data: self.world.edge_data.clone(),
            layout,
        };
        let (speculates, records, tracing) = (false, false, Tracing::Off);
        Self::new(world, Setup { speculates, records, tracing, ..self.setup.clone() })
    }

    /// Saves some entities, in order of place, with their messages. All must be committed.
    pub(super) fn save_band(&self, places: &[Place], part: &mut Part) -> Result<()> {
        let is_in_band = |place| places.binary_search(&place).is_ok();
        part.entities.clear();
        part.letters.clear();
        self.save_some(&mut places.iter().copied(), &is_in_band, part)
    }

    /// Starts afresh from saved parts.
    pub(super) fn reload(&mut self, parts: &[Part], now: f64) -> Result<()> {
        self.mail.drain(|letter| self.effects.spare_messages.keep(letter.message));
        self.step.clear();
        self.streaks.clear();
        self.agenda.forget_front();
        self.books.fault = None;
        let records = parts.iter().flat_map(|part| {
            [(Content::Entity, &part.entities[..]), (Content::Message, &part.letters[..])]
        });
        self.restore(&mut Slices(records), now)
    }

    /// Sends packets that events from `floor` on are expected to send. The next call of
    /// `speculate` cancels those that they do not.
    pub(super) fn send_guesses(
        &mut self,
        to: RegionId,
        mut packets: &[u8],
        floor: Key,
    ) -> Result<()> {
        while !packets.is_empty() {
            let start = packets;
            let Head { key, entity, .. } = self.skip_packet(&mut packets)?;
            let packet = &start[..start.len() - packets.len()];
            self.books.outbox.bytes[to.index()].extend_from_slice(packet);
            self.journal.hold(Address { to, key, entity }, floor, packet);
        }
        Ok(())
    }
}
