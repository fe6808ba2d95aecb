//! Decides whether a resumed run carries on a file that it finds, begins it anew, or refuses it.

use crate::disk::{Checksum, is_stream, unwritable};
use crate::error::refuse;
use crate::simulation::Mark;
use crate::study::sheet::guarded;
use crate::{Checkpoint, Result};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

/// One of the files that a run writes.
pub(super) struct Target<'a> {
    pub(super) role: &'static str,
    pub(super) path: &'a Path,
    pub(super) header: Vec<String>,
}

impl Target<'_> {
    pub(super) fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// The part of the file to keep, or `None` to begin it anew. A killed run leaves rows from
    /// after its last checkpoint, and those go.
    pub(super) fn kept(&self, saved: &Checkpoint) -> Result<Option<Checksum>> {
        let length = self.path.metadata().map_or(0, |found| found.len());
        if length == 0 || is_stream(self.path) {
            return Ok(None);
        }
        let Some(marks) = &saved.progress().files else {
            return self.kept_by_time(saved.time(), length);
        };
        let mark = marks.iter().find(|mark| mark.role == self.role);
        if let Some(Mark { contents, .. }) = mark
            && self.checksum(contents.length)? == *contents
        {
            // The model may have gained a column since.
            return self.rows().map(|_| Some(*contents));
        }
        let first = self.rows()?.records().next().and_then(|row| time_of(&row.ok()?));
        // An earlier attempt to resume may have begun it.
        let is_later = first.is_none_or(|time| time >= saved.time());
        match mark {
            _ if is_later && mark.is_none_or(|mark| mark.name != self.name()) => Ok(None),
            None => self.refuse("the saved run was not writing such a file"),
            Some(mark) if length < mark.contents.length => self.refuse(&format!(
                "it has {length} bytes, but the saved run had written {}",
                mark.contents.length
            )),
            Some(_) => self.refuse("its rows are not those that the saved run wrote"),
        }
    }

    /// The header and the whole rows from before `time`, for a checkpoint that says no more.
    fn kept_by_time(&self, time: f64, length: u64) -> Result<Option<Checksum>> {
        if time == 0.0 {
            return Ok(None);
        }
        let (mut reader, mut row) = (self.rows()?, csv::StringRecord::new());
        let (mut kept, mut last_two) = (reader.position().byte(), [None; 2]);
        let ends_whole = last_byte(self.path).is_ok_and(|byte| byte == b'\n');
        while reader.read_record(&mut row).unwrap_or(false)
            && let Some(at) = time_of(&row).filter(|&at| at < time)
            && (ends_whole || reader.position().byte() < length)
        {
            (kept, last_two) = (reader.position().byte(), [last_two[1], Some(at)]);
        }
        // Samples are evenly spaced, up to rounding.
        if let ("samples", [Some(before), Some(last)]) = (self.role, last_two)
            && time - last > 1.001 * (last - before)
        {
            return self.refuse(&format!("it ends at {last}, but the checkpoint is at {time}"));
        }
        self.checksum(kept).map(Some)
    }

    /// A reader at the first row, if the columns are this run's.
    fn rows(&self) -> Result<csv::Reader<File>> {
        let mut reader = csv::Reader::from_path(self.path).map_err(|e| unwritable(self.path, e))?;
        let header: Vec<String> = self.header.iter().map(|name| guarded(name)).collect();
        if reader.headers().is_ok_and(|found| *found == header) {
            Ok(reader)
        } else {
            self.refuse("its columns are not this run's")
        }
    }

    fn checksum(&self, length: u64) -> Result<Checksum> {
        Checksum::of_file(self.path, length).map_err(|cause| unwritable(self.path, cause))
    }

    fn refuse<T>(&self, cause: &str) -> Result<T> {
        let path = self.path.display();
        refuse(format!("{path}: {cause}, so it cannot be continued; name a new file"))
    }
}

fn time_of(row: &csv::StringRecord) -> Option<f64> {
    row.get(0)?.parse().ok()
}

fn last_byte(path: &Path) -> io::Result<u8> {
    let (mut file, mut byte) = (File::open(path)?, [0]);
    file.seek(SeekFrom::End(-1))?;
    file.read_exact(&mut byte).map(|()| byte[0])
}
