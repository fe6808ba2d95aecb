//! Writes files so that a kill or a full disk leaves the old contents whole.

use crate::{Error, ErrorKind, Result};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub(crate) fn unwritable(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Output, format!("cannot write {}: {cause}", path.display()))
}

/// Makes `pieces` the contents of `path`, all at once or not at all.
pub(crate) fn replace(path: &Path, pieces: &[&[u8]]) -> Result<()> {
    let write = |mut file: &File| pieces.iter().try_for_each(|piece| file.write_all(piece));
    if is_stream(path) {
        return File::create(path).and_then(|file| write(&file)).map_err(|e| unwritable(path, e));
    }
    let target = resolve(path);
    let draft = draft_of(&target);
    let outcome = create_draft(&draft).and_then(|file| {
        if let Ok(old) = target.metadata() {
            file.set_permissions(old.permissions())?;
        }
        write(&file)?;
        file.sync_all()?;
        fs::rename(&draft, &target)
    });
    if let Err(cause) = outcome {
        let _ = fs::remove_file(&draft);
        return Err(unwritable(path, cause));
    }
    // This makes the new name outlast a power cut, on those systems that can sync a folder.
    let _ = target.parent().map(|folder| File::open(folder).and_then(|folder| folder.sync_all()));
    Ok(())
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
    let draft = draft_of(&resolve(path));
    create_draft(&draft)?;
    fs::remove_file(draft)
}

/// Whether `path` is a device or a pipe, which must be written to and never replaced.
pub(crate) fn is_stream(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir())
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
