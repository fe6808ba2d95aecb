//! Tells whether a file still holds what it held.

use serde::{Deserialize, Serialize};
use std::io::{self, Write};
use std::{fs::File, io::Read, path::Path};

/// The length and the CRC-32 of some bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Checksum {
    pub(crate) length: u64,
    crc: u32,
}

impl Checksum {
    /// That of a file's first bytes, up to `most` of them.
    pub(crate) fn of_file(path: &Path, most: u64) -> io::Result<Self> {
        let mut checksum = Self::default();
        io::copy(&mut File::open(path)?.take(most), &mut checksum).map(|_| checksum)
    }

    pub(crate) fn add(&mut self, bytes: &[u8]) {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.crc);
        hasher.update(bytes);
        *self = Self { length: self.length + bytes.len() as u64, crc: hasher.finalize() };
    }
}

impl Write for Checksum {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.add(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
