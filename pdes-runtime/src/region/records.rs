//! A region's image as a series of records, which any partition can read.
//!
//! Checkpoints of every format hold these records as they are, so their encoding cannot change.

use super::image::Image;
use crate::bytes::append;
use crate::dispenser::Selector;
use crate::program::Program;
use crate::program::constants::Constants;
use crate::{EntityId, Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};

/// What a record holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Content {
    /// An [`EntityImage`](super::image::EntityImage).
    Entity,
    /// A pending message.
    Message,
    /// What the dispenser [saves](crate::dispenser::Saved). It comes after every entity and message.
    Dispenser,
    /// One clock in the dispenser's lists. These come last, in the order of the lists.
    Listed,
}

/// Takes a region's records one at a time.
pub(crate) trait Sink {
    /// Only the regions that hold the entity that a record is `about` need it.
    fn put(&mut self, content: Content, about: Option<EntityId>, record: &[u8]) -> Result<()>;
}

/// Gives the records of all the regions that saved.
pub(crate) trait Source {
    /// Some whole records, end to end. A source that fails ends early, and its owner reports why.
    fn next_records(&mut self) -> Option<(Content, &[u8])>;
}

/// A source of records that are in memory.
pub(crate) struct Slices<'a, I: Iterator<Item = (Content, &'a [u8])>>(pub(crate) I);

impl<'a, I: Iterator<Item = (Content, &'a [u8])>> Source for Slices<'a, I> {
    fn next_records(&mut self) -> Option<(Content, &[u8])> {
        self.0.next()
    }
}

fn unsaved(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Output, format!("the state cannot be saved: {cause}"))
}

/// Encodes records, and hands them to a sink.
struct Writer<'a> {
    sink: &'a mut dyn Sink,
    buffer: Vec<u8>,
}

impl Writer<'_> {
    fn put(
        &mut self,
        content: Content,
        about: Option<EntityId>,
        record: &impl Serialize,
    ) -> Result<()> {
        self.buffer.clear();
        append(&mut self.buffer, record).map_err(unsaved)?;
        self.sink.put(content, about, &self.buffer)
    }
}

/// Saves a whole region. It fails at anything that would not be read back as it is.
pub(super) fn save<M: Program>(image: &Image<'_, M>, sink: &mut dyn Sink) -> Result<()> {
    let mut writer = Writer { sink, buffer: Vec::new() };
    for entity in image.layout.own().map(|place| image.entity(place)) {
        M::check_state(entity.state.0).map_err(unsaved)?;
        for waiting in entity.waiting.0.iter().flat_map(|list| list.in_order()) {
            M::check_message(&waiting.message).map_err(unsaved)?;
        }
        writer.put(Content::Entity, Some(entity.id), &entity)?;
    }
    let mut outcome = Ok(());
    if M::HAS_MESSAGES {
        image.messages.for_each(&mut |message| {
            if outcome.is_ok() {
                let checked = M::check_message(&message.body).map_err(unsaved);
                outcome = checked
                    .and_then(|()| writer.put(Content::Message, Some(message.target), message));
            }
        });
    }
    let Some(dispenser) = image.clocks.dispenser().filter(|_| outcome.is_ok()) else {
        return outcome;
    };
    writer.put(Content::Dispenser, None, &dispenser.saved())?;
    dispenser.selector.order().try_for_each(|slot| writer.put(Content::Listed, None, &slot))
}
