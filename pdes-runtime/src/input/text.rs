//! A decoded file that knows its name and its line numbers.

use super::{decode, gzip, message, source};
use crate::{Error, Result};
use std::{fmt::Display, path::Path};

/// The text of a file, with `\n` line ends, plain spaces and no byte-order mark.
///
/// Every reader starts from one, and so can the reader of a format of your own.
#[derive(Clone, Debug)]
pub struct Text {
    name: String,
    text: String,
}

impl Text {
    /// Reads a file in UTF-8, in UTF-16 with a byte-order mark, or in a legacy code page. It may
    /// be packed with gzip.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::decode(&path.display().to_string(), source::read_bytes(path)?)
    }

    /// Decodes the bytes of a file. Errors call it `name`.
    pub fn decode(name: &str, bytes: Vec<u8>) -> Result<Self> {
        let bytes = gzip::unpack(name, bytes)?;
        let text = decode::decode(&bytes).map_err(|cause| message::in_file(name, cause))?;
        Ok(Self { name: name.to_owned(), text })
    }

    /// Text that a program holds already. Errors call it `name`.
    pub fn new(name: &str, text: &str) -> Self {
        Self { name: name.to_owned(), text: decode::tidy(text) }
    }

    /// The name of the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The whole text.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// Each line that is neither blank nor a comment, trimmed, with its number counted from 1.
    ///
    /// A comment is a line that starts with `#`, `%` or `//`.
    pub fn lines(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        self.lines_and_blanks().filter(|(_, line)| !line.is_empty())
    }

    /// Refuses a line, as `FILE:LINE: cause`.
    pub fn error(&self, line: usize, cause: impl Display) -> Error {
        message::at_line(&self.name, line, cause)
    }

    /// Refuses the file as a whole.
    pub(super) fn refuse(&self, cause: impl Display) -> Error {
        message::in_file(&self.name, cause)
    }

    pub(super) fn lines_and_blanks(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        (1..).zip(self.text.lines().map(str::trim_ascii)).filter(|(_, line)| !is_comment(line))
    }

    /// The comments above the first line of data, with their marks.
    pub(super) fn preface(&self) -> impl Iterator<Item = (usize, &str)> {
        let lines = (1..).zip(self.text.lines().map(str::trim_ascii));
        lines.filter(|(_, line)| !line.is_empty()).take_while(|(_, line)| is_comment(line))
    }

    pub(super) fn has_extension(&self, extensions: &[&str]) -> bool {
        let own = Path::new(self.name.strip_suffix(".gz").unwrap_or(&self.name))
            .extension()
            .unwrap_or_default();
        extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension))
    }
}

pub(super) fn is_comment(line: &str) -> bool {
    matches!(line.as_bytes(), [b'#' | b'%', ..] | [b'/', b'/', ..]) && !is_failed_formula(line)
}

/// Whether a cell starts with what a spreadsheet saves for a failed formula, which is no comment.
pub(super) fn is_failed_formula(cell: &str) -> bool {
    const FAILURES: [&str; 7] =
        ["#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!"];
    cell.starts_with('#') && FAILURES.iter().any(|failure| cell.starts_with(failure))
}

/// A line without the comment at its end, in a format that has no quotes.
pub(super) fn before_comment(line: &str) -> &str {
    let mut marks = line.bytes().enumerate().filter(|(_, byte)| b"#%/".contains(byte));
    marks.find(|&(at, _)| is_comment(&line[at..])).map_or(line, |(at, _)| &line[..at]).trim_ascii()
}
