//! Keeps two live runs from writing one path. The system frees a lock when its process ends,
//! however it ends.

use super::{is_stream, resolve, same_file, unwritable};
use crate::Result;
use crate::error::refuse;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

/// An open file that no other run may write.
#[derive(Debug)]
pub(crate) struct Locked(pub(crate) File);

impl Locked {
    /// The refusal names `path`. A file system that has no locks refuses nothing.
    pub(crate) fn new(file: File, path: &Path) -> Result<Self> {
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => refuse(format!(
                "{}: another run is writing it; wait for that run, or name another file",
                path.display()
            )),
            _ => Ok(Self(file)),
        }
    }
}

impl Drop for Locked {
    fn drop(&mut self) {
        // Closing is not enough while a child process that is being started shares the handle.
        let _ = self.0.unlock();
    }
}

/// The right to replace the file at a path. Each save makes that a new file, so the lock is on
/// another beside it.
#[derive(Debug)]
pub(crate) struct Claim {
    lock: PathBuf,
    _locked: Locked,
}

impl Claim {
    /// A device or a pipe needs none.
    pub(crate) fn new(path: &Path) -> Result<Option<Self>> {
        if is_stream(path) {
            return Ok(None);
        }
        let lock = resolve(path).with_added_extension("pdes-lock");
        loop {
            let file = File::options().append(true).read(true).create(true).open(&lock);
            let locked = Locked::new(file.map_err(|cause| unwritable(path, cause))?, path)?;
            let held = locked.0.metadata().map_err(|cause| unwritable(path, cause))?;
            // The last holder may have removed the file since it was opened here.
            if lock.metadata().is_ok_and(|found| same_file(&found, &held) != Some(false)) {
                return Ok(Some(Self { lock, _locked: locked }));
            }
        }
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.lock);
    }
}
