//! The regions' records on their way to and from a checkpoint, a batch at a time, so that neither
//! saving nor resuming needs a second copy of the model.

use super::AnySimulation;
use super::checkpoint::archive::{Archive, Chunk, Tag, malformed};
use crate::program::panics;
use crate::region::AnyRegion;
use crate::region::records::{Content, Sink, Slices, Source};
use crate::transport::Audience;
use crate::{EntityId, Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

/// The bytes of a batch. Where the first rank takes one from each rank at a time, they share these.
pub(super) const BATCH_BYTES: usize = 256 << 10;
const LEAST_BATCH_BYTES: usize = 16 << 10;

/// A chunk that holds the span of the batch after it.
const SPAN: Tag = Tag(*b"span");

/// The least and the greatest of some entities.
type Span = RangeInclusive<EntityId>;

/// Takes the chunks of an archive.
pub(super) type PutChunk<'a> = dyn FnMut(Tag, &[u8]) -> Result<()> + 'a;

/// Whole records with one sort of content, end to end.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Batch {
    content: Content,
    /// That of the entities which the records are about, if it is known.
    span: Option<Span>,
    #[serde(with = "crate::bytes")]
    bytes: Vec<u8>,
}

impl Batch {
    pub(super) fn of(content: Content, bytes: Vec<u8>) -> Self {
        Self { content, span: None, bytes }
    }

    pub(super) fn write(&self, put: &mut PutChunk<'_>) -> Result<()> {
        if let Some(span) = &self.span {
            put(SPAN, &postcard::to_stdvec(span).expect("numbers always serialize"))?;
        }
        put(tag_of(self.content), &self.bytes)
    }
}

fn tag_of(content: Content) -> Tag {
    Tag(match content {
        Content::Entity => *b"enti",
        Content::Message => *b"mess",
        Content::Dispenser => *b"disp",
        Content::Listed => *b"list",
    })
}

pub(super) fn content_of(tag: Tag) -> Option<Content> {
    let all = [Content::Entity, Content::Message, Content::Dispenser, Content::Listed];
    all.into_iter().find(|&content| tag_of(content) == tag)
}

/// The records of a whole simulation.
#[derive(Debug)]
pub(crate) enum Records {
    Held(Vec<Batch>),
    Stored(Archive, Vec<StoredBatch>),
}

#[derive(Debug)]
pub(crate) struct StoredBatch {
    chunk: Chunk,
    content: Content,
    span: Option<Span>,
}

impl Records {
    pub(super) fn stored(archive: Archive) -> Result<Self, String> {
        let (mut batches, mut span, mut bytes) = (Vec::new(), None, Vec::new());
        for &chunk in &archive.chunks {
            if chunk.tag == SPAN {
                archive.read(&chunk, &mut bytes)?;
                span = Some(postcard::from_bytes(&bytes).map_err(malformed)?);
            } else if let Some(content) = content_of(chunk.tag) {
                batches.push(StoredBatch { chunk, content, span: span.take() });
            }
        }
        Ok(Self::Stored(archive, batches))
    }

    /// Lets `restore` go through all that may be about the `wanted` entities, which are in order.
    pub(super) fn read<T>(
        &self,
        wanted: &[Span],
        restore: impl FnOnce(&mut dyn Source) -> Result<T>,
    ) -> Result<T> {
        match self {
            Self::Held(batches) => {
                restore(&mut Slices(batches.iter().map(|it| (it.content, &it.bytes[..]))))
            }
            Self::Stored(archive, batches) => {
                let is_wanted = |span: &Span| {
                    let first = wanted.get(wanted.partition_point(|it| it.end() < span.start()));
                    first.is_some_and(|it| it.start() <= span.end())
                };
                let batches = batches.iter().filter(|it| it.span.as_ref().is_none_or(is_wanted));
                let mut reader = Reader { archive, batches, bytes: Vec::new(), failure: None };
                let restored = restore(&mut reader);
                reader
                    .failure
                    .map_or(restored, |cause| Err(Error::new(ErrorKind::Checkpoint, cause)))
            }
        }
    }
}

struct Reader<'a, I> {
    archive: &'a Archive,
    batches: I,
    bytes: Vec<u8>,
    failure: Option<String>,
}

impl<'a, I: Iterator<Item = &'a StoredBatch>> Source for Reader<'a, I> {
    fn next_records(&mut self) -> Option<(Content, &[u8])> {
        let StoredBatch { chunk, content, .. } = self.batches.next()?;
        if self.failure.is_none() {
            self.failure = self.archive.read(chunk, &mut self.bytes).err();
        }
        self.failure.is_none().then_some((*content, &self.bytes))
    }
}

struct Batcher<'a> {
    take: &'a mut dyn FnMut(Batch) -> Result<()>,
    open: Option<Batch>,
    bytes: usize,
}

impl Batcher<'_> {
    fn close(&mut self) -> Result<()> {
        self.open.take().map_or(Ok(()), &mut *self.take)
    }
}

impl Sink for Batcher<'_> {
    fn put(&mut self, content: Content, about: Option<EntityId>, record: &[u8]) -> Result<()> {
        let fits =
            |it: &Batch| it.content == content && it.bytes.len() + record.len() <= self.bytes;
        if !self.open.as_ref().is_none_or(fits) {
            self.close()?;
        }
        let batch =
            self.open.get_or_insert_with(|| Batch::of(content, Vec::with_capacity(self.bytes)));
        batch.bytes.extend_from_slice(record);
        if let Some(id) = about {
            let (least, most) = batch.span.take().map_or((id, id), Span::into_inner);
            batch.span = Some(least.min(id)..=most.max(id));
        }
        Ok(())
    }
}

/// Hands the regions' records to `take`, in batches of about so many bytes.
pub(super) fn save_in_batches<'a>(
    mut regions: impl Iterator<Item = &'a dyn AnyRegion>,
    bytes: usize,
    take: &mut dyn FnMut(Batch) -> Result<()>,
) -> Result<()> {
    let mut batcher = Batcher { take, open: None, bytes };
    let save = || regions.try_for_each(|it| it.save(&mut batcher).and_then(|()| batcher.close()));
    panics::quietly(save).unwrap_or_else(|panic| {
        Err(Error::new(ErrorKind::Output, format!("saving the state panicked: {panic}")))
    })
}

impl AnySimulation {
    /// Hands the records of this rank's regions to `take`.
    pub(super) fn own_records(
        &self,
        bytes: usize,
        take: &mut dyn FnMut(Batch) -> Result<()>,
    ) -> Result<()> {
        save_in_batches(self.members.iter().map(|member| member.region()), bytes, take)
    }

    /// Hands every region's records to `receive` on the first rank, in rounds of one batch from each rank.
    pub(super) fn send_records(&self, receive: &mut dyn FnMut(Batch) -> Result<()>) -> Result<()> {
        // Sends a batch, none or this rank's failure, and says whether any rank sent a batch.
        let mut round = |own: Result<Option<Batch>>| {
            let sends = matches!(own, Ok(Some(_)));
            let batches = self.ranks.gather(own.map(Vec::from_iter), Audience::FirstRank)?;
            self.ranks.any(batches.into_iter().try_for_each(&mut *receive).map(|()| sends))
        };
        // A round fails on every rank at once.
        let (bytes, mut has_failed) =
            ((BATCH_BYTES / self.ranks.count()).max(LEAST_BATCH_BYTES), false);
        let saved = self.own_records(bytes, &mut |batch| {
            round(Ok(Some(batch))).map(drop).inspect_err(|_| has_failed = true)
        });
        while !has_failed && round(saved.clone().map(|()| None))? {}
        saved
    }

    /// A copy of the records, in the memory of the first rank.
    #[cfg(feature = "studies")]
    pub(crate) fn records(&self) -> Result<Records> {
        let mut batches = Vec::new();
        self.send_records(&mut |batch| {
            batches.push(batch);
            Ok(())
        })?;
        Ok(Records::Held(batches))
    }
}
