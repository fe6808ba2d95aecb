//! CSV files that are written as a run goes.

use crate::disk::{Checksum, Locked, is_stream, sync_name, unwritable};
use crate::{Cell, Result};
use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

pub(super) struct Sheet {
    path: PathBuf,
    /// `None` once the reader of a pipe has gone.
    writer: Option<csv::Writer<Outlet>>,
    /// `None` for a device or a pipe.
    lock: Option<Locked>,
}

/// A file, with the checksum of all that it holds.
struct Outlet {
    file: File,
    contents: Checksum,
}

impl Write for Outlet {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).inspect(|&written| self.contents.add(&bytes[..written]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Sheet {
    pub(super) fn create(path: &Path, header: &[String]) -> Result<Self> {
        let mut sheet = Self::carry_on(path, Checksum::default())?;
        sheet.row(header.iter().cloned().map(Cell::Text))?;
        Ok(sheet)
    }

    /// Carries on after the first bytes of a file, and drops the rest.
    pub(super) fn carry_on(path: &Path, kept: Checksum) -> Result<Self> {
        let failed = |cause| unwritable(path, cause);
        // Windows cannot shorten a file that is open for appending.
        let file = File::options().write(true).create(true).truncate(false).open(path);
        let (mut file, mut lock) = (file.map_err(failed)?, None);
        if !is_stream(path) {
            lock = Some(hold(file.try_clone().map_err(failed)?, path)?);
            file.set_len(kept.length).and_then(|()| file.seek(SeekFrom::End(0))).map_err(failed)?;
        }
        let writer = Some(csv::Writer::from_writer(Outlet { file, contents: kept }));
        Ok(Self { path: path.to_owned(), writer, lock })
    }

    /// Refuses a file that a live run is writing, and leaves it as it is.
    pub(super) fn check_free(path: &Path) -> Result<()> {
        let file = path.is_file().then(|| File::open(path).ok()).flatten();
        file.map_or(Ok(()), |file| hold(file, path).map(drop))
    }

    /// Puts the rows so far on the disk, and returns their checksum. A device or a pipe has none.
    pub(super) fn sync(&mut self) -> Result<Option<Checksum>> {
        self.flush()?;
        let (Some(writer), Some(Locked(file))) = (&self.writer, &self.lock) else {
            return Ok(None);
        };
        file.sync_data().map_err(|cause| unwritable(&self.path, cause))?;
        sync_name(&self.path);
        Ok(Some(writer.get_ref().contents))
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
        write: impl FnOnce(&mut csv::Writer<Outlet>) -> csv::Result<()>,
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

/// A lock on Windows would keep readers out too, and a file is often read as it grows.
fn hold(file: File, path: &Path) -> Result<Locked> {
    if cfg!(unix) { Locked::new(file, path) } else { Ok(Locked(file)) }
}

/// Keeps a spreadsheet from running text as a formula. A negative number or a list of numbers, as a
/// swept parameter may be, is left for other programs to read.
pub(super) fn guarded(text: &str) -> String {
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
