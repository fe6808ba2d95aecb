//! The frame of format 2: tagged chunks, each with a checksum, so that a file of any size is
//! written and read a little at a time. What the chunks hold is the caller's business.

use crate::disk::{Draft, unwritable};
use crate::{Result, ensure_memory};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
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
    fn head(self, length: u64) -> Vec<u8> {
        [&self.0[..], &length.to_le_bytes()].concat()
    }

    /// Each checksum goes on from the one before, so a chunk cannot be dropped or moved.
    fn checksum(self, contents: &[u8], before: u32) -> u32 {
        let mut hasher = crc32fast::Hasher::new_with_initial(before);
        hasher.update(&self.head(contents.len() as u64));
        hasher.update(contents);
        hasher.finalize()
    }
}

/// How far an archive, or a part of one, has been written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Position {
    pub(super) offset: u64,
    pub(super) checksum: u32,
    /// How many bytes the checksum covers.
    covered: u64,
}

impl Position {
    /// Gives `write` the bytes of a chunk, and moves past them.
    pub(super) fn pass(
        &mut self,
        tag: Tag,
        contents: &[u8],
        write: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let length = contents.len() as u64;
        self.checksum = tag.checksum(contents, self.checksum);
        (self.offset, self.covered) =
            (self.offset + HEAD + length + TAIL, self.covered + HEAD + length);
        [&tag.head(length), contents, &self.checksum.to_le_bytes()].into_iter().try_for_each(write)
    }

    /// Where a part would end that started here, given where it ends by itself.
    pub(super) fn followed_by(self, part: Self) -> Self {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.checksum);
        hasher.combine(&crc32fast::Hasher::new_with_initial_len(part.checksum, part.covered));
        let (offset, covered) = (self.offset + part.offset, self.covered + part.covered);
        Self { offset, checksum: hasher.finalize(), covered }
    }

    /// The contents of a chunk that ends at a multiple of `unit`.
    pub(super) fn padding(self, unit: u64) -> Vec<u8> {
        let least = self.offset + HEAD + TAIL;
        vec![0; (least.next_multiple_of(unit) - least) as usize]
    }
}

/// Writes an archive, which replaces the file only when it is finished.
pub(crate) struct Writer {
    pub(super) path: PathBuf,
    pub(super) draft: Draft,
    pub(super) position: Position,
}

impl Writer {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let mut draft = Draft::create(path)?;
        draft.write(&[&MAGIC[..], &FORMAT.to_le_bytes()].concat())?;
        let position = Position { offset: PREAMBLE, ..Position::default() };
        Ok(Self { path: path.to_owned(), draft, position })
    }

    pub(crate) fn chunk(&mut self, tag: Tag, contents: &[u8]) -> Result<()> {
        self.position.pass(tag, contents, |piece| self.draft.write(piece))
    }

    /// Goes on after the chunks that others have written.
    pub(super) fn skip_to(&mut self, position: Position) -> Result<()> {
        self.position = position;
        self.draft.seek(position.offset)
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
    fn stored_checksum(&self, medium: &mut Medium) -> Result<u32, String> {
        medium.array(self.at.saturating_add(self.length).min(medium.length)).map(u32::from_le_bytes)
    }

    /// Reads the contents and returns their checksum, if it is the stored one.
    fn read(&self, medium: &mut Medium, contents: &mut Vec<u8>) -> Result<u32, String> {
        medium.read(self.at, self.length, contents)?;
        let stored = self.stored_checksum(medium)?;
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
    /// A chunk whose tag `is_skipped` is checked only when it is read.
    pub(crate) fn open(
        mut medium: Medium,
        is_skipped: impl Fn(Tag) -> bool,
    ) -> Result<Self, String> {
        let mut chunks = Vec::new();
        Self::scan(&mut medium, &mut chunks, &is_skipped).map_err(|cause| {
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
        match Self::scan(&mut medium, &mut chunks, &|_| false) {
            Err(cause) if chunks.is_empty() => Err(cause),
            _ => Ok(Self { medium: Mutex::new(medium), chunks }),
        }
    }

    fn scan(
        medium: &mut Medium,
        chunks: &mut Vec<Chunk>,
        is_skipped: &dyn Fn(Tag) -> bool,
    ) -> Result<(), String> {
        let (mut contents, mut start, mut before) = (Vec::new(), PREAMBLE, 0);
        loop {
            let (tag, length) = (Tag(medium.array(start)?), medium.array(start + 4)?);
            let chunk = Chunk { tag, at: start + HEAD, length: u64::from_le_bytes(length), before };
            before = match is_skipped(tag) {
                true => chunk.stored_checksum(medium)?,
                false => chunk.read(medium, &mut contents)?,
            };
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
