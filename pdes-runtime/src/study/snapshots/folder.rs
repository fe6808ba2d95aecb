//! The numbered files of one run's snapshots.

use super::SnapshotFormat;
use crate::disk::unwritable;
use crate::error::refuse;
use crate::{Frame, Result};
use std::path::{Path, PathBuf};
use std::{fs, io};

/// Numbers are padded to this many digits, so that names sort in order of time.
const DIGITS: usize = 8;

pub(in crate::study) struct Folder {
    path: PathBuf,
    /// What comes before a file's number.
    prefix: String,
    pub(in crate::study) format: SnapshotFormat,
}

impl Folder {
    pub(in crate::study) fn new(path: &Path, model: &str, format: SnapshotFormat) -> Self {
        let prefix = model.replace(|it: char| !it.is_alphanumeric() && it != '-', "_") + "-";
        Self { path: path.to_owned(), prefix, format }
    }

    /// Refuses a folder that holds snapshots, for a resumed run that has made none.
    pub(in crate::study) fn check_unused(&self) -> Result<()> {
        if self.files_from(0).unwrap_or_default().is_empty() {
            return Ok(());
        }
        let path = self.path.display();
        refuse(format!(
            "{path}: the saved run did not write the snapshots there; name a new folder"
        ))
    }

    /// Makes the folder, and removes the snapshots that an earlier run left from this number on.
    /// They would pass for the end of this run.
    pub(in crate::study) fn clear_from(&self, number: u64) -> Result<()> {
        let clear = || {
            fs::create_dir_all(&self.path)?;
            self.files_from(number)?.into_iter().try_for_each(fs::remove_file)
        };
        clear().or_else(|cause| refuse(unwritable(&self.path, cause)))
    }

    pub(in crate::study) fn write(&self, number: u64, frame: &Frame) -> Result<()> {
        frame.save(self.path.join(self.name(number)), self.format)
    }

    fn name(&self, number: u64) -> String {
        format!("{}{number:0DIGITS$}.{}", self.prefix, self.format)
    }

    fn files_from(&self, first: u64) -> io::Result<Vec<PathBuf>> {
        let mut found = Vec::new();
        for entry in fs::read_dir(&self.path)? {
            let name = entry?.file_name().to_string_lossy().into_owned();
            let number =
                name.strip_prefix(&self.prefix).and_then(|it| it.split_once('.')?.0.parse().ok());
            if number.is_some_and(|number| number >= first && self.name(number) == name) {
                found.push(self.path.join(name));
            }
        }
        Ok(found)
    }
}
