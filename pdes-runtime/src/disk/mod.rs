//! Writes files so that a kill or a full disk leaves the old contents whole.

mod checksum;
mod inputs;
mod lock;

pub(crate) use checksum::Checksum;
pub(crate) use inputs::Inputs;
#[cfg(feature = "files")]
pub(crate) use inputs::note_input;
pub(crate) use lock::Claim;
#[cfg(feature = "studies")]
pub(crate) use lock::Locked;

use crate::{Error, ErrorKind, Result};
use std::fs::{self, File, Metadata};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

pub(crate) fn unwritable(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Output, format!("cannot write {}: {cause}", path.display()))
}

/// Makes `pieces` the contents of `path`, all at once or not at all.
#[cfg(feature = "studies")]
pub(crate) fn replace(path: &Path, pieces: &[&[u8]]) -> Result<()> {
    let mut draft = Draft::create(path)?;
    pieces.iter().try_for_each(|piece| draft.write(piece))?;
    draft.commit()
}

/// New contents for a file. Dropped before it is committed, it leaves the file as it was.
pub(crate) struct Draft {
    path: PathBuf,
    file: File,
    /// The file to replace, unless `file` is a device or a pipe.
    target: Option<PathBuf>,
}

impl Draft {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let target = (!is_stream(path)).then(|| resolve(path));
        let file =
            target.as_ref().map_or_else(|| File::create(path), |it| create_draft(&draft_of(it)));
        let draft =
            Self { path: path.to_owned(), file: file.map_err(|e| unwritable(path, e))?, target };
        if let Some(Ok(old)) = draft.target.as_ref().map(fs::metadata) {
            draft.file.set_permissions(old.permissions()).map_err(|e| unwritable(path, e))?;
        }
        Ok(draft)
    }

    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).map_err(|cause| unwritable(&self.path, cause))
    }

    /// Opens the draft that another process is writing for `path`.
    pub(crate) fn join(path: &Path) -> io::Result<File> {
        File::options().read(true).write(true).open(draft_of(&resolve(path)))
    }

    pub(crate) fn is_stream(&self) -> bool {
        self.target.is_none()
    }

    pub(crate) fn sync(&self) -> Result<()> {
        self.file.sync_data().map_err(|cause| unwritable(&self.path, cause))
    }

    pub(crate) fn seek(&mut self, offset: u64) -> Result<()> {
        self.file
            .seek(SeekFrom::Start(offset))
            .map(drop)
            .map_err(|cause| unwritable(&self.path, cause))
    }

    pub(crate) fn commit(mut self) -> Result<()> {
        let Some(target) = &self.target else { return Ok(()) };
        let renamed = self.file.sync_all().and_then(|()| fs::rename(draft_of(target), target));
        renamed.map_err(|cause| unwritable(&self.path, cause))?;
        sync_name(target);
        self.target = None;
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let _ = self.target.as_ref().map(|target| fs::remove_file(draft_of(target)));
    }
}

/// Makes the name of a new file outlast a power cut, on those systems that can sync a folder.
pub(crate) fn sync_name(path: &Path) {
    let _ = resolve(path).parent().map(|folder| File::open(folder).and_then(|it| it.sync_all()));
}

/// Finds out whether `path` can be written, and leaves it as it is.
#[cfg(feature = "cli")]
pub(crate) fn probe(path: &Path) -> io::Result<()> {
    // Opening a pipe would wait for its reader, and closing it would send that reader away.
    if is_stream(path) {
        return Ok(());
    }
    if path.exists() {
        File::options().append(true).open(path)?;
    } else if path.to_string_lossy().ends_with(std::path::is_separator) {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    // The draft itself may be a live run's.
    let trial = resolve(path).with_added_extension(format!("pdes-{}", std::process::id()));
    create_draft(&trial)?;
    fs::remove_file(trial)
}

/// Whether `path` is a device or a pipe, which must be written to and never replaced.
pub(crate) fn is_stream(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Whether the two are of one file, on those systems that can tell.
pub(crate) fn same_file(a: &Metadata, b: &Metadata) -> Option<bool> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        Some((a.dev(), a.ino()) == (b.dev(), b.ino()))
    }
    #[cfg(not(unix))]
    {
        let _ = (a, b);
        None
    }
}

/// Whether two paths lead to one file, through whatever links.
#[cfg(feature = "studies")]
pub(crate) fn lead_to_one(a: &Path, b: &Path) -> bool {
    let found = a.metadata().ok().zip(b.metadata().ok());
    found.and_then(|(a, b)| same_file(&a, &b)).unwrap_or_else(|| resolve(a) == resolve(b))
}

/// The file that `path` leads to through any links, whether or not it exists yet.
pub(crate) fn resolve(path: &Path) -> PathBuf {
    let in_folder = || {
        let path = std::path::absolute(path).ok()?;
        Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}

/// One fixed name, so that the next save clears away what a killed one left.
fn draft_of(target: &Path) -> PathBuf {
    target.with_added_extension("pdes-draft")
}

fn create_draft(draft: &Path) -> io::Result<File> {
    let _ = fs::remove_file(draft);
    File::create_new(draft)
}
