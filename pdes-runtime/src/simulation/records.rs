//! The regions' records on their way to and from a checkpoint, a batch at a time, so that neither
//! saving nor resuming needs a second copy of the model.

use super::AnySimulation;
use super::checkpoint::archive::{Archive, Chunk, Tag};
use crate::program::panics;
use crate::region::records::{Content, Sink, Slices, Source};
use crate::transport::{Audience, Ranks};
use crate::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};

/// The bytes that the first rank takes from all ranks at a time, unless there are very many.
const ROUND_BYTES: usize = 256 << 10;
const LEAST_BATCH_BYTES: usize = 16 << 10;

/// Whole records with one sort of content, end to end.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Batch {
    pub(super) content: Content,
    #[serde(with = "crate::bytes")]
    pub(super) bytes: Vec<u8>,
}

pub(super) fn tag_of(content: Content) -> Tag {
    Tag(match content {
        Content::Entity => *b"enti",
        Content::Message => *b"mess",
        Content::Dispenser => *b"disp",
        Content::Listed => *b"list",
    })
}

fn content_of(tag: Tag) -> Option<Content> {
    let all = [Content::Entity, Content::Message, Content::Dispenser, Content::Listed];
    all.into_iter().find(|&content| tag_of(content) == tag)
}

/// The records of a whole simulation.
#[derive(Debug)]
pub(crate) enum Records {
    Held(Vec<Batch>),
    Stored(Archive),
}

impl Records {
    /// Lets `restore` go through them all.
    pub(super) fn read<T>(&self, restore: impl FnOnce(&mut dyn Source) -> Result<T>) -> Result<T> {
        match self {
            Self::Held(batches) => {
                restore(&mut Slices(batches.iter().map(|it| (it.content, &it.bytes[..]))))
            }
            Self::Stored(archive) => {
                let chunks = archive.chunks.iter();
                let mut reader = Reader { archive, chunks, bytes: Vec::new(), failure: None };
                let restored = restore(&mut reader);
                reader
                    .failure
                    .map_or(restored, |cause| Err(Error::new(ErrorKind::Checkpoint, cause)))
            }
        }
    }
}

struct Reader<'a> {
    archive: &'a Archive,
    chunks: std::slice::Iter<'a, Chunk>,
    bytes: Vec<u8>,
    failure: Option<String>,
}

impl Source for Reader<'_> {
    fn next_records(&mut self) -> Option<(Content, &[u8])> {
        let (chunk, content) = self.chunks.find_map(|it| Some((it, content_of(it.tag)?)))?;
        if self.failure.is_none() {
            self.failure = self.archive.read(chunk, &mut self.bytes).err();
        }
        self.failure.is_none().then_some((content, &self.bytes))
    }
}

/// Brings every rank's records to the first, in rounds of one batch from each.
struct Sender<'a> {
    ranks: &'a (dyn Ranks + 'static),
    receive: &'a mut dyn FnMut(Batch) -> Result<()>,
    open: Option<Batch>,
    batch_bytes: usize,
    /// Whether a round has failed, which it does on every rank at once.
    has_failed: bool,
}

impl Sender<'_> {
    /// Sends the open batch, or else this rank's failure. Returns whether any rank sent a batch.
    fn round(&mut self, own: Result<()>) -> Result<bool> {
        let (batch, ranks) = (self.open.take(), self.ranks);
        let sends = batch.is_some();
        let batches = ranks.gather(own.map(|()| Vec::from_iter(batch)), Audience::FirstRank);
        let sent = batches.and_then(|batches| {
            let received = batches.into_iter().try_for_each(&mut self.receive);
            ranks.gather(received.map(|()| vec![sends]), Audience::Everyone)
        });
        self.has_failed = sent.is_err();
        Ok(sent?.contains(&true))
    }
}

impl Sink for Sender<'_> {
    fn put(&mut self, content: Content, record: &[u8]) -> Result<()> {
        let fits =
            |it: &Batch| it.content == content && it.bytes.len() + record.len() <= self.batch_bytes;
        if !self.open.as_ref().is_none_or(fits) {
            self.round(Ok(()))?;
        }
        let empty = || Batch { content, bytes: Vec::with_capacity(self.batch_bytes) };
        self.open.get_or_insert_with(empty).bytes.extend_from_slice(record);
        Ok(())
    }
}

impl AnySimulation {
    /// Hands every region's records to `receive` on the first rank.
    pub(super) fn send_records(&self, receive: &mut dyn FnMut(Batch) -> Result<()>) -> Result<()> {
        let ranks = &*self.ranks;
        let batch_bytes = (ROUND_BYTES / ranks.count()).max(LEAST_BATCH_BYTES);
        let mut sender = Sender { ranks, receive, open: None, batch_bytes, has_failed: false };
        let mut regions = self.members.iter().map(|member| member.region());
        let saved = panics::quietly(|| regions.try_for_each(|region| region.save(&mut sender)));
        let saved = saved.unwrap_or_else(|panic| {
            Err(Error::new(ErrorKind::Output, format!("saving the state panicked: {panic}")))
        });
        if sender.has_failed {
            return saved;
        }
        while sender.round(saved.clone())? {}
        Ok(())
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
