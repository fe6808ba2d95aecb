//! An archive that grows a chunk at a time and has no end mark, as an ensemble's checkpoint does.
//! A kill may leave its last chunk cut short, and then that one is not read.

use super::archive::{Archive, FORMAT, Medium, PREAMBLE, Position, Tag, Writer};
use crate::Result;
use crate::disk::{is_stream, unwritable};
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// The tag of a journal's first chunk.
pub(crate) const HEADER: Tag = Tag(*b"ensm");
/// A kill loses no chunk. A power cut may lose those of a burst shorter than this.
const SYNC_EVERY: Duration = Duration::from_secs(1);

pub(crate) struct Journal {
    path: PathBuf,
    file: File,
    position: Position,
    synced: Instant,
}

impl Journal {
    /// Whether the file starts as a journal does.
    pub(super) fn starts(medium: &mut Medium) -> bool {
        medium.format() == Ok(FORMAT) && medium.array(PREAMBLE) == Ok(HEADER.0)
    }

    pub(crate) fn is_at(path: &Path) -> bool {
        path.is_file() && Medium::open(path).is_ok_and(|mut medium| Self::starts(&mut medium))
    }

    /// The chunks before the first that is not whole.
    pub(crate) fn read(path: &Path) -> Result<Archive, String> {
        let mut medium = Medium::open(path)?;
        medium.format()?;
        if !Self::starts(&mut medium) {
            return Err("it does not hold an ensemble".to_owned());
        }
        Archive::open_unfinished(medium)
    }

    /// Puts what has been written so far in the place of the old file, and goes on from there.
    pub(crate) fn begin(start: Writer) -> Result<Self> {
        let Writer { path, draft, position } = start;
        draft.commit()?;
        let file = File::options().append(true).open(&path).map_err(|e| unwritable(&path, e))?;
        Ok(Self { path, file, position, synced: Instant::now() })
    }

    pub(crate) fn append(&mut self, tag: Tag, value: &impl serde::Serialize) -> Result<()> {
        let contents = postcard::to_stdvec(value).map_err(|e| unwritable(&self.path, e))?;
        let mut chunk = Vec::new();
        self.position.pass(tag, &contents, |piece| {
            chunk.extend_from_slice(piece);
            Ok(())
        })?;
        self.file.write_all(&chunk).map_err(|cause| unwritable(&self.path, cause))?;
        if self.synced.elapsed() > SYNC_EVERY { self.sync() } else { Ok(()) }
    }

    pub(crate) fn sync(&mut self) -> Result<()> {
        self.synced = Instant::now();
        let synced = if is_stream(&self.path) { Ok(()) } else { self.file.sync_data() };
        synced.map_err(|cause| unwritable(&self.path, cause))
    }
}
