//! Splits text into rows of cells, for tables and edge lists.

use super::message::quoted;
use super::number::Spelling;
use super::text::{Text, is_comment};
use super::words::split_words;
use crate::Result;
use std::{borrow::Cow, io::Cursor};

/// What stands between the cells of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Separator {
    /// One ASCII character.
    Mark(u8),
    /// Any run of spaces and tabs.
    Spaces,
}

impl Separator {
    pub const TAB: Self = Self::Mark(b'\t');
    pub const SEMICOLON: Self = Self::Mark(b';');
    pub const COMMA: Self = Self::Mark(b',');

    /// The separators that a file may use, least ambiguous first: only one if it has a `sep=` line.
    pub fn candidates(text: &Text) -> Vec<Self> {
        let usual = [Self::TAB, Self::SEMICOLON, Self::COMMA, Self::Mark(b'|'), Self::Spaces];
        let declared = text.as_str().lines().next().and_then(Self::declared);
        declared.map_or(usual.to_vec(), |separator| vec![separator])
    }

    fn declared(line: &str) -> Option<Self> {
        let (key, value) = line.trim_start_matches('"').split_once('=')?;
        let mark = value.bytes().next().filter(|_| key.eq_ignore_ascii_case("sep"))?;
        match mark {
            b' ' => Some(Self::Spaces),
            b'"' => None,
            _ => (mark == b'\t' || mark.is_ascii_punctuation()).then_some(Self::Mark(mark)),
        }
    }
}

/// The trimmed cells of a row, without the empty ones at its end.
pub(super) type Cells<'a> = Vec<Cow<'a, str>>;

/// A place in a file, from which rows are read.
pub(super) struct Rows<'a> {
    text: &'a Text,
    rest: &'a str,
    line: usize,
    separator: Separator,
    /// Absent between spaces, which are no CSV.
    csv: Option<Csv<'a>>,
    /// Whether a line such as `#rust,#go` is a row, and no comment.
    has_tags: bool,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a Text, separator: Separator) -> Self {
        let mut rows = Self::within(text, text.as_str(), separator);
        if rows.rest.lines().next().and_then(Separator::declared).is_some() {
            rows.skip_line();
        }
        rows
    }

    fn within(text: &'a Text, source: &'a str, separator: Separator) -> Self {
        let csv = match separator {
            Separator::Mark(mark) => Some(Csv::new(source, mark)),
            Separator::Spaces => None,
        };
        Self { text, rest: source, line: 1, separator, csv, has_tags: false }
    }

    /// The cells of one line of `text`; none if its quotes are broken.
    pub fn split(text: &'a Text, line: &'a str, separator: Separator) -> Cells<'a> {
        let mut cells = Vec::new();
        let read = Self::within(text, line, separator).next_into(&mut cells);
        read.map_or(Vec::new(), |_| cells)
    }

    /// Goes on to the start of the line `line`.
    pub fn starting_at(mut self, line: usize) -> Self {
        while self.line < line {
            self.skip_line();
        }
        self
    }

    /// Settles whether the lines like `#rust,#go` from here on are rows of `width` cells, or comments.
    ///
    /// They are rows if a later cell of some row starts with the same mark, and comments if the
    /// first column holds numbers. Otherwise either is plausible, and they are refused.
    pub fn telling_tags_from_comments(mut self, width: usize) -> Result<Self> {
        let mut marks = ['#', '%', '/'].into_iter().flat_map(|mark| self.rest.match_indices(mark));
        if !marks.any(|(at, _)| after_tag_mark(&self.rest[at..]).is_some()) {
            return Ok(self);
        }
        let lines = || self.first_lines();
        let cells = |source| Self::split(self.text, source, self.separator);
        let mut suspects = lines().filter_map(|(line, source)| {
            let untagged = cells(after_tag_mark(source)?);
            (untagged.len() == width).then(|| (line, source, Spelling::of(&untagged[0]).is_some()))
        });
        let Some(first) = suspects.next() else { return Ok(self) };
        let worded = std::iter::once(first).chain(suspects).find(|&(.., is_number)| !is_number);
        let (line, source, is_number) = worded.unwrap_or(first);
        let mark = &source[..1];
        let rows = || lines().map(|(_, row)| row).filter(|row| !row.is_empty());
        if let Separator::Mark(separator) = self.separator {
            let has_tag = |row: &str| {
                let mut later = row.split(char::from(separator)).skip(1).map(str::trim_ascii);
                later.any(|cell| cell.starts_with(mark) && after_tag_mark(cell).is_some())
            };
            if rows().filter(|row| !is_comment(row) || after_tag_mark(row).is_some()).any(has_tag) {
                self.has_tags = true;
                return Ok(self);
            }
        }
        let top = rows().find(|row| !is_comment(row)).map(cells).unwrap_or_default();
        if is_number || top.first().is_some_and(|cell| Spelling::of(cell).is_some()) {
            return Ok(self);
        }
        let advice = format!("put a space after the `{mark}` of a comment, or a name in quotes");
        Err(self
            .text
            .error(line, format!("{} may be a comment or a row; {advice}", quoted(source))))
    }

    /// The lines from here on, trimmed, without those that go on with a quoted cell.
    fn first_lines(&self) -> impl Iterator<Item = (usize, &'a str)> + use<'a> {
        let mut ahead =
            Self { line: self.line, ..Self::within(self.text, self.rest, self.separator) };
        let mut cells = Vec::new();
        std::iter::from_fn(move || {
            let (line, source) = (ahead.line, ahead.rest.lines().next()?.trim_ascii());
            if is_comment(source) || !source.contains('"') {
                ahead.skip_line();
            } else {
                ahead.next_into(&mut cells).ok()?;
            }
            Some((line, source))
        })
    }

    /// The cells of the last comment above the data, where SNAP and NumPy name the columns.
    pub fn last_comment(text: &'a Text, separator: Separator) -> Option<(usize, Cells<'a>)> {
        let (line, comment) = text.preface().last()?;
        Some((line, Self::split(text, comment.trim_start_matches(['#', '%', '/', ' ']), separator)))
    }

    /// The first rows with their lines, passing over those whose quotes are broken.
    pub fn sample(mut self, count: usize) -> Vec<(usize, Cells<'a>)> {
        let mut sample = Vec::new();
        for _ in 0..count {
            let mut cells = Vec::new();
            match self.next_into(&mut cells) {
                Ok(Some(line)) => sample.push((line, cells)),
                Ok(None) => break,
                Err(_) => self.skip_line(),
            }
        }
        sample
    }

    /// Reads the next row that is neither blank nor a comment, and gives the line where it starts.
    pub fn next_into(&mut self, cells: &mut Cells<'a>) -> Result<Option<usize>> {
        cells.clear();
        while !self.rest.is_empty() {
            let (line, start) = (self.line, self.rest.trim_start_matches([' ', '\t']));
            let is_tag = self.has_tags && after_tag_mark(start).is_some();
            if !start.starts_with('\n') && (is_tag || !is_comment(start)) {
                let rest = match &mut self.csv {
                    Some(csv) => csv.split(self.rest, cells),
                    None => split_words(self.rest, cells),
                };
                self.rest = rest.map_err(|cause| self.text.error(line, cause))?;
                self.line += line_breaks(cells);
            }
            self.skip_line();
            cells.iter_mut().for_each(trim);
            while cells.pop_if(|cell| cell.is_empty()).is_some() {}
            if !cells.is_empty() {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    fn skip_line(&mut self) {
        let end = self.rest.bytes().position(|byte| byte == b'\n');
        self.rest = end.map_or("", |end| &self.rest[end + 1..]);
        self.line += 1;
    }
}

pub(super) const UNCLOSED: &str = "a quote opens here and never closes";
pub(super) const OVERRUN: &str = "a quoted cell does not end at its closing quote; close it, and write a quote inside it as \"\"";

/// The `csv` crate's reader, beside the text that it reads. The crate accepts any quoting, even a
/// quote that swallows the rest of the file, so each field is compared with its source.
struct Csv<'a> {
    reader: csv::Reader<Cursor<&'a [u8]>>,
    record: csv::ByteRecord,
}

impl<'a> Csv<'a> {
    fn new(source: &'a str, delimiter: u8) -> Self {
        // Each comment or blank line makes the reader fill its buffer again.
        const BUFFER: usize = 1024;
        let reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .terminator(csv::Terminator::Any(b'\n'))
            .has_headers(false)
            .flexible(true)
            .buffer_capacity(BUFFER)
            .from_reader(Cursor::new(source.as_bytes()));
        Self { reader, record: csv::ByteRecord::new() }
    }

    /// Adds the cells of the record that starts `rest`, and gives what follows the last one.
    fn split(&mut self, mut rest: &'a str, cells: &mut Cells<'a>) -> Result<&'a str, &'static str> {
        'record: loop {
            let mut position = csv::Position::new();
            position.set_byte((self.reader.get_ref().get_ref().len() - rest.len()) as u64);
            let read = self
                .reader
                .seek(position)
                .and_then(|()| self.reader.read_byte_record(&mut self.record));
            read.map_err(|_| "this row is not CSV")?;
            for (column, field) in self.record.iter().enumerate() {
                rest = &rest[usize::from(column > 0)..];
                if rest.starts_with('"') {
                    let cell = String::from_utf8_lossy(field).into_owned();
                    rest = after_quoted(rest, &cell)?;
                    cells.push(cell.into());
                    continue;
                }
                let (source, after) = rest.split_at(field.len());
                let cell = source.trim_ascii_start();
                if cell.starts_with('"') {
                    // After a space, the crate took the quote for a plain character.
                    rest = rest.trim_ascii_start();
                    continue 'record;
                }
                if let Some(value) = before_remark(cell) {
                    cells.push(value.into());
                    return Ok(rest);
                }
                cells.push(cell.into());
                rest = after;
            }
            return Ok(rest);
        }
    }
}

/// What follows the quoted cell that starts `source`, if it is the proper spelling of `cell`.
fn after_quoted<'a>(source: &'a str, cell: &str) -> Result<&'a str, &'static str> {
    let doubled = cell.replace('"', "\"\"");
    let (spelling, after) = source[1..].split_at_checked(doubled.len() + 1).ok_or(UNCLOSED)?;
    // The crate adds the spaces behind the closing quote to the cell.
    let inside = spelling.trim_end_matches(' ').strip_suffix('"').ok_or(OVERRUN)?;
    let is_proper = inside.trim_end_matches(' ') == doubled.trim_end_matches(' ');
    is_proper.then_some(after).ok_or(OVERRUN)
}

/// What stands in a cell before a comment that runs to the end of the line, if one starts there.
/// After a number `#` starts a comment; in `Gate #5` it is part of a name.
fn before_remark(cell: &str) -> Option<&str> {
    if cell.starts_with("# ") || cell.starts_with("% ") {
        return Some("");
    }
    let value = &cell[..cell.bytes().position(|byte| byte == b'#')?];
    let is_number = value.trim_ascii().replace(',', ".").parse::<f64>().is_ok();
    (value.ends_with([' ', '\t']) && is_number).then_some(value)
}

/// What follows the mark of a comment, if a word follows at once as in `#rust`.
fn after_tag_mark(source: &str) -> Option<&str> {
    let word = source.strip_prefix(['#', '%']).or_else(|| source.strip_prefix("//"))?;
    (is_comment(source) && word.starts_with(|c: char| c.is_alphanumeric() || c == '_'))
        .then_some(word)
}

/// Only a quoted cell is copied, and only it can span lines.
fn line_breaks(cells: &Cells) -> usize {
    let quoted = cells.iter().filter(|cell| matches!(cell, Cow::Owned(_)));
    quoted.map(|cell| cell.matches('\n').count()).sum()
}

fn trim(cell: &mut Cow<str>) {
    match cell {
        Cow::Borrowed(cell) => *cell = cell.trim_ascii(),
        Cow::Owned(cell) if cell.trim_ascii().len() < cell.len() => {
            *cell = cell.trim_ascii().to_owned()
        }
        Cow::Owned(_) => {}
    }
}

/// The line after the row of `cells` that starts on `line`.
pub(super) fn line_below(line: usize, cells: &Cells) -> usize {
    line + 1 + line_breaks(cells)
}

/// The [key](column_key) of each cell.
pub(super) fn column_keys(cells: &[Cow<str>]) -> Vec<String> {
    cells.iter().map(|name| column_key(name)).collect()
}

/// The name of a column without its letter case, spaces and punctuation.
pub(super) fn column_key(name: &str) -> String {
    let filler = |c: &char| matches!(c, ' ' | '\t' | '\n' | '_' | '-' | '.' | '\'' | '“' | '”');
    name.chars().filter(|c| !filler(c)).flat_map(char::to_lowercase).collect()
}
