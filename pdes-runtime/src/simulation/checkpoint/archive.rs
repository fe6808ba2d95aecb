//! The frame of format 2: tagged chunks, each with a checksum, so that a file of any size is
//! written and read a little at a time. What the chunks hold is the caller's business.

use crate::disk::{Draft, unwritable};
use crate::{Result, ensure_memory};
use serde::{Serialize, de::DeserializeOwned};
use std::fs::File;
use std::io::{Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

const MAGIC: &[u8; 8] = b"PDESCKPT";
pub(super) const FORMAT: u32 = 2;
/// The magic and the number of the format, with which every format starts.
pub(super) const PREAMBLE: u64 = 12;
/// A chunk's tag and length, which come before its contents.
const HEAD: u64 = 12;
/// Its checksum, which comes after them.
const TAIL: u64 = 4;
const END: Tag = Tag(*b"end ");
pub(super) const BAD_CHECKSUM: &str = "it is corrupted: its contents do not match its checksum";

/// Says what a chunk holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Tag(pub(crate) [u8; 4]);

impl Tag {
    pub(super) fn head(self, length: u64) -> Vec<u8> {
        [&self.0[..], &length.to_le_bytes()].concat()
    }

    /// Each checksum goes on from the one before, so a chunk cannot be dropped or moved.
    pub(super) fn checksum(self, contents: &[u8], before: u32) -> u32 {
        let mut hasher = crc32fast::Hasher::new_with_initial(before);
        hasher.update(&self.head(contents.len() as u64));
        hasher.update(contents);
        hasher.finalize()
    }
}

/// Writes an archive, which replaces the file only when it is finished.
pub(crate) struct Writer {
    pub(super) path: PathBuf,
    pub(super) draft: Draft,
    pub(super) checksum: u32,
}

impl Writer {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let mut draft = Draft::create(path)?;
        draft.write(&[&MAGIC[..], &FORMAT.to_le_bytes()].concat())?;
        Ok(Self { path: path.to_owned(), draft, checksum: 0 })
    }

    pub(crate) fn chunk(&mut self, tag: Tag, contents: &[u8]) -> Result<()> {
        self.checksum = tag.checksum(contents, self.checksum);
        let pieces = [&tag.head(contents.len() as u64), contents, &self.checksum.to_le_bytes()];
        pieces.into_iter().try_for_each(|piece| self.draft.write(piece))
    }

    /// Writes a chunk that holds one value.
    pub(crate) fn value(&mut self, tag: Tag, value: &impl Serialize) -> Result<()> {
        let bytes = postcard::to_stdvec(value).map_err(|cause| unwritable(&self.path, cause))?;
        self.chunk(tag, &bytes)
    }

    pub(crate) fn finish(mut self) -> Result<()> {
        self.chunk(END, &[])?;
        self.draft.commit()
    }
}

trait Seekable: Read + Seek + Send + std::fmt::Debug {}

impl<T: Read + Seek + Send + std::fmt::Debug> Seekable for T {}

/// An open file, or all that came out of a pipe.
#[derive(Debug)]
pub(crate) struct Medium {
    bytes: Box<dyn Seekable>,
    pub(super) length: u64,
}

impl Medium {
    pub(crate) fn open(path: &Path) -> Result<Self, String> {
        let open = || -> std::io::Result<Self> {
            let mut file = File::open(path)?;
            let found = file.metadata()?;
            if found.is_file() {
                return Ok(Self { bytes: Box::new(file), length: found.len() });
            }
            // A device may never end, so the rest is read only after the magic.
            let mut bytes = Vec::new();
            file.by_ref().take(MAGIC.len() as u64).read_to_end(&mut bytes)?;
            if bytes == MAGIC {
                file.read_to_end(&mut bytes)?;
            }
            Ok(Self { length: bytes.len() as u64, bytes: Box::new(Cursor::new(bytes)) })
        };
        open().map_err(|cause| cause.to_string())
    }

    /// The number of the format.
    pub(crate) fn format(&mut self) -> Result<u32, String> {
        let mut start = vec![0; self.length.min(PREAMBLE) as usize];
        self.fill(0, &mut start)?;
        if start.is_empty() {
            Err("the file is empty".to_owned())
        } else if !start.iter().zip(MAGIC).all(|(found, expected)| found == expected) {
            Err("it is not a checkpoint".to_owned())
        } else {
            self.array(MAGIC.len() as u64).map(u32::from_le_bytes)
        }
    }

    pub(super) fn array<const N: usize>(&mut self, at: u64) -> Result<[u8; N], String> {
        let mut bytes = [0; N];
        self.fill(at, &mut bytes).map(|()| bytes)
    }

    /// Makes `bytes` the `length` bytes from `at`.
    pub(super) fn read(&mut self, at: u64, length: u64, bytes: &mut Vec<u8>) -> Result<(), String> {
        if length > self.length.saturating_sub(at) {
            return Err(self.cut_short());
        }
        if length > bytes.capacity().max(1 << 24) as u64 {
            ensure_memory("it is corrupted, or too large", length as f64)
                .map_err(|e| e.to_string())?;
        }
        bytes.resize(length as usize, 0);
        self.fill(at, bytes)
    }

    fn fill(&mut self, at: u64, bytes: &mut [u8]) -> Result<(), String> {
        let read = self.bytes.seek(SeekFrom::Start(at)).and_then(|_| self.bytes.read_exact(bytes));
        read.map_err(|cause| match cause.kind() {
            std::io::ErrorKind::UnexpectedEof => self.cut_short(),
            _ => cause.to_string(),
        })
    }

    fn cut_short(&self) -> String {
        format!("it is cut short, after {} bytes", self.length)
    }
}

/// Where a chunk is in its archive.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chunk {
    pub(crate) tag: Tag,
    /// The offset of its contents.
    at: u64,
    length: u64,
    /// The checksum of the chunk before.
    before: u32,
}

impl Chunk {
    /// Reads the contents and returns their checksum, if it is the stored one.
    fn read(&self, medium: &mut Medium, contents: &mut Vec<u8>) -> Result<u32, String> {
        medium.read(self.at, self.length, contents)?;
        let stored = u32::from_le_bytes(medium.array(self.at + self.length)?);
        let is_whole = stored == self.tag.checksum(contents, self.before);
        if is_whole { Ok(stored) } else { Err(BAD_CHECKSUM.to_owned()) }
    }
}

/// An archive that has been found whole. Several threads may read it at once.
#[derive(Debug)]
pub(crate) struct Archive {
    medium: Mutex<Medium>,
    pub(crate) chunks: Vec<Chunk>,
}

impl Archive {
    pub(crate) fn open(mut medium: Medium) -> Result<Self, String> {
        let mut chunks = Vec::new();
        Self::scan(&mut medium, &mut chunks).map_err(|cause| {
            // A damaged length points past the end of a file that is all there.
            let last = medium.array::<{ HEAD as usize }>(medium.length.saturating_sub(HEAD + TAIL));
            let is_all_there = last.is_ok_and(|head| head[..] == END.head(0));
            if is_all_there
                && cause == medium.cut_short()
                && medium.length >= PREAMBLE + HEAD + TAIL
            {
                BAD_CHECKSUM.to_owned()
            } else {
                cause
            }
        })?;
        Ok(Self { medium: Mutex::new(medium), chunks })
    }

    /// The chunks before the first that is not whole, if there are any.
    pub(super) fn open_unfinished(mut medium: Medium) -> Result<Self, String> {
        let mut chunks = Vec::new();
        match Self::scan(&mut medium, &mut chunks) {
            Err(cause) if chunks.is_empty() => Err(cause),
            _ => Ok(Self { medium: Mutex::new(medium), chunks }),
        }
    }

    fn scan(medium: &mut Medium, chunks: &mut Vec<Chunk>) -> Result<(), String> {
        let (mut contents, mut start, mut before) = (Vec::new(), PREAMBLE, 0);
        loop {
            let (tag, length) = (Tag(medium.array(start)?), medium.array(start + 4)?);
            let chunk = Chunk { tag, at: start + HEAD, length: u64::from_le_bytes(length), before };
            before = chunk.read(medium, &mut contents)?;
            start = chunk.at + chunk.length + TAIL;
            match tag {
                END if start == medium.length => return Ok(()),
                END => return Err("it is corrupted: it goes on after its end".to_owned()),
                _ => chunks.push(chunk),
            }
        }
    }

    /// Makes `contents` those of the chunk.
    pub(crate) fn read(&self, chunk: &Chunk, contents: &mut Vec<u8>) -> Result<(), String> {
        let mut medium = self.medium.lock().unwrap_or_else(PoisonError::into_inner);
        chunk.read(&mut medium, contents).map(drop)
    }

    /// The value in the chunk with this tag, if there is one.
    pub(crate) fn optional<T: DeserializeOwned>(&self, tag: Tag) -> Result<Option<T>, String> {
        let Some(chunk) = self.chunks.iter().find(|chunk| chunk.tag == tag) else {
            return Ok(None);
        };
        let mut contents = Vec::new();
        self.read(chunk, &mut contents)?;
        postcard::from_bytes(&contents).map(Some).map_err(malformed)
    }

    /// The value in the chunk with this tag.
    pub(crate) fn value<T: DeserializeOwned>(&self, tag: Tag) -> Result<T, String> {
        let missing = || malformed(format_args!("it has no chunk `{}`", tag.0.escape_ascii()));
        self.optional(tag)?.ok_or_else(missing)
    }
}

pub(crate) fn malformed(cause: impl std::fmt::Display) -> String {
    format!("its contents are malformed: {cause}")
}
