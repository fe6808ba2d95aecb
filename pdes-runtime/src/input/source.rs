//! Fetches the bytes of a file. Every reader gets them here.

use super::message::in_file;
use crate::Result;
use crate::capacity::ensure_memory_on_each_rank;
use std::{fs::File, io::Read, path::Path};

/// Refuses a file of so many `bytes`, unless its text and what is parsed from it fit in memory.
pub(super) fn ensure_room(name: &str, bytes: u64) -> Result<()> {
    const FOOTPRINT: f64 = 3.0;
    ensure_memory_on_each_rank(name, bytes as f64 * FOOTPRINT)
}

/// The bytes of the file at `path`, as they are stored.
pub(super) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    const CHUNK: u64 = 1 << 20;
    let name = path.display().to_string();
    let failed = |error| in_file(&name, format!("cannot read the file: {error}"));
    let mut file = File::open(path).map_err(failed)?;
    let size = file.metadata().map_err(failed)?.len();
    ensure_room(&name, size)?;
    let mut bytes = Vec::with_capacity(size as usize);
    // A pipe or a device has no size, and may have no end.
    while file.by_ref().take(CHUNK).read_to_end(&mut bytes).map_err(failed)? > 0 {
        ensure_room(&name, bytes.len() as u64)?;
        if bytes.starts_with(&[0; 4]) {
            return Err(in_file(&name, "this is not plain text"));
        }
    }
    crate::disk::note_input(path, &bytes);
    Ok(bytes)
}
