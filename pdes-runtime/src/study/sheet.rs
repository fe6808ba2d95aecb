//! CSV files that are written as a run goes.

use crate::disk::{is_stream, unwritable};
use crate::error::refuse;
use crate::{Cell, Result};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

pub(super) struct Sheet {
    path: PathBuf,
    /// `None` once the reader of a pipe has gone.
    writer: Option<csv::Writer<File>>,
}

impl Sheet {
    pub(super) fn create(path: &Path, header: &[String]) -> Result<Self> {
        let mut sheet = Self::new(path, File::create(path))?;
        sheet.row(header.iter().cloned().map(Cell::Text))?;
        Ok(sheet)
    }

    /// Carries on a file whose first column is the time, after its first `kept` bytes.
    pub(super) fn carry_on(path: &Path, header: &[String], kept: u64) -> Result<Self> {
        if kept == 0 {
            return Self::create(path, header);
        }
        let file = File::options().append(true).open(path);
        Self::new(path, file.and_then(|file| file.set_len(kept).map(|()| file)))
    }

    /// How many bytes of the file hold its header and whole rows from before `time`. A killed run
    /// leaves rows from after its last checkpoint, the last of them perhaps cut short.
    pub(super) fn bytes_before(path: &Path, header: &[String], time: f64) -> Result<u64> {
        let length = path.metadata().map_or(0, |found| found.len());
        if time == 0.0 || length == 0 || is_stream(path) {
            return Ok(0);
        }
        let mut reader = csv::Reader::from_path(path).map_err(|cause| unwritable(path, cause))?;
        let header: Vec<String> = header.iter().map(|name| guarded(name)).collect();
        if !reader.headers().is_ok_and(|found| *found == header) {
            let advice =
                "its columns are not this run's, so it cannot be continued; name a new file";
            return refuse(format!("{}: {advice}", path.display()));
        }
        let (mut kept, mut row) = (reader.position().byte(), csv::StringRecord::new());
        let ends_whole = last_byte(path).is_ok_and(|byte| byte == b'\n');
        while reader.read_record(&mut row).unwrap_or(false)
            && row[0].parse().is_ok_and(|at: f64| at < time)
            && (ends_whole || reader.position().byte() < length)
        {
            kept = reader.position().byte();
        }
        Ok(kept)
    }

    fn new(path: &Path, file: io::Result<File>) -> Result<Self> {
        let file = file.map_err(|cause| unwritable(path, cause))?;
        Ok(Self { path: path.to_owned(), writer: Some(csv::Writer::from_writer(file)) })
    }

    pub(super) fn row(&mut self, cells: impl IntoIterator<Item = Cell>) -> Result<()> {
        let texts = cells.into_iter().map(|cell| match cell {
            Cell::Text(text) => guarded(&text),
            other => other.to_string(),
        });
        self.attempt(|writer| writer.write_record(texts))
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        self.attempt(|writer| Ok(writer.flush()?))
    }

    fn attempt(
        &mut self,
        write: impl FnOnce(&mut csv::Writer<File>) -> csv::Result<()>,
    ) -> Result<()> {
        let Some(Err(cause)) = self.writer.as_mut().map(write) else { return Ok(()) };
        match cause.kind() {
            csv::ErrorKind::Io(cause) if cause.kind() == io::ErrorKind::BrokenPipe => {
                self.writer = None;
                Ok(())
            }
            _ => Err(unwritable(&self.path, cause)),
        }
    }
}

fn last_byte(path: &Path) -> io::Result<u8> {
    let (mut file, mut byte) = (File::open(path)?, [0]);
    file.seek(SeekFrom::End(-1))?;
    file.read_exact(&mut byte).map(|()| byte[0])
}

/// Keeps a spreadsheet from running text as a formula. A negative number or a list of numbers, as a
/// swept parameter may be, is left for other programs to read.
fn guarded(text: &str) -> String {
    const SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
    let is_number = |item: &str| item.trim_matches(' ').parse().is_ok_and(f64::is_finite);
    let is_numeric = text.starts_with('-') && text.split(',').all(is_number);
    let is_formula = text.starts_with(['\t', '\r', '\n']) || text.trim_start().starts_with(SIGNS);
    if is_formula && !is_numeric { format!("'{text}") } else { text.to_owned() }
}

#[cfg(test)]
mod tests {
    use super::guarded;

    #[test]
    fn formulas_become_text_and_numbers_stay() {
        for text in
            ["=1+1", "+4412", "-inf", "-NaN", "-1+2", "-1,A1", "@SUM(A1)", " =A1", "\tx", "＝1"]
        {
            assert_eq!(guarded(text), format!("'{text}"));
        }
        for text in ["-0.4,0.2", "-0.4, -2e-3", "-7", "0.4,-0.2", "a=b", ""] {
            assert_eq!(guarded(text), text);
        }
    }
}
