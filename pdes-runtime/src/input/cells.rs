//! Splits text into rows of cells, for tables and edge lists.
//!
//! The `csv` crate cannot split at runs of spaces, open a quote after a space, or refuse a quote
//! that never closes and would swallow the rest of the file.

use super::text::{Text, is_comment};
use crate::Result;
use std::borrow::Cow;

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

    fn ends_cell(self, byte: u8) -> bool {
        match self {
            Self::Mark(mark) => byte == mark || byte == b'\n',
            Self::Spaces => byte.is_ascii_whitespace(),
        }
    }
}

/// The trimmed cells of a row, without the empty ones at its end.
pub(super) type Cells<'a> = Vec<Cow<'a, str>>;

/// A place in a file, from which rows are read.
#[derive(Clone)]
pub(super) struct Rows<'a> {
    text: &'a Text,
    rest: &'a str,
    line: usize,
    separator: Separator,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a Text, separator: Separator) -> Self {
        let mut rows = Self { text, rest: text.as_str(), line: 1, separator };
        if rows.rest.lines().next().and_then(Separator::declared).is_some() {
            rows.skip_line();
        }
        rows
    }

    /// The cells of one line of `text`; none if its quotes are broken.
    pub fn split(text: &'a Text, line: &'a str, separator: Separator) -> Cells<'a> {
        let mut cells = Vec::new();
        let read = Self { text, rest: line, line: 1, separator }.next_into(&mut cells);
        read.map_or(Vec::new(), |_| cells)
    }

    /// Goes on to the start of the line `line`.
    pub fn starting_at(mut self, line: usize) -> Self {
        while self.line < line {
            self.skip_line();
        }
        self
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
            let line = self.line;
            if !is_comment(self.rest.trim_start_matches([' ', '\t'])) {
                self.read_cells(cells)?;
            }
            self.skip_line();
            while cells.pop_if(|cell| cell.is_empty()).is_some() {}
            if !cells.is_empty() {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    fn read_cells(&mut self, cells: &mut Cells<'a>) -> Result<()> {
        loop {
            self.skip_padding();
            match self.rest.as_bytes() {
                [] | [b'\n', ..] | [b'#' | b'%', b' ', ..] => return Ok(()),
                [b'#', ..] if self.separator == Separator::Spaces && is_comment(self.rest) => {
                    return Ok(());
                }
                [b'"', ..] => cells.push(self.quoted_cell()?),
                _ => cells.push(Cow::Borrowed(self.plain_cell())),
            }
            match (self.separator, self.rest.bytes().next()) {
                (Separator::Spaces, _) => {}
                (Separator::Mark(mark), Some(next)) if next == mark => self.rest = &self.rest[1..],
                _ => return Ok(()),
            }
        }
    }

    fn plain_cell(&mut self) -> &'a str {
        let end = self.rest.bytes().position(|b| self.separator.ends_cell(b) || b == b'#');
        let mut end = end.unwrap_or(self.rest.len());
        if self.rest[end..].starts_with('#') {
            // After a number `#` starts a comment; in `Gate #5` it is part of a name.
            let before = &self.rest[..end];
            let spaced = before.ends_with([' ', '\t']);
            if !spaced || before.trim_ascii().replace(',', ".").parse::<f64>().is_err() {
                let next = self.rest.bytes().position(|b| self.separator.ends_cell(b));
                end = next.unwrap_or(self.rest.len());
            }
        }
        let (cell, rest) = self.rest.split_at(end);
        self.rest = rest;
        cell.trim_ascii()
    }

    fn quoted_cell(&mut self) -> Result<Cow<'a, str>> {
        let inside = &self.rest[1..];
        let mut end = 0;
        loop {
            let unclosed = || self.text.error(self.line, "a quote opens here and never closes");
            end += inside[end..].find('"').ok_or_else(unclosed)?;
            if !inside[end + 1..].starts_with('"') {
                break;
            }
            end += 2;
        }
        let (cell, after) = (&inside[..end], &inside[end + 1..]);
        let padding = self.padding(after);
        let next = after[padding..].bytes().next();
        let spaced = padding > 0 && (self.separator == Separator::Spaces || next == Some(b'#'));
        if !spaced && next.is_some_and(|byte| !self.separator.ends_cell(byte)) {
            let cause = "a quoted cell does not end at its closing quote; close it, and write a \
                         quote inside it as \"\"";
            return Err(self.text.error(self.line, cause));
        }
        self.rest = &after[padding..];
        self.line += cell.matches('\n').count();
        let cell = cell.trim_ascii();
        Ok(if cell.contains('"') { cell.replace("\"\"", "\"").into() } else { cell.into() })
    }

    fn padding(&self, text: &str) -> usize {
        let pads =
            |&b: &u8| b.is_ascii_whitespace() && b != b'\n' && self.separator != Separator::Mark(b);
        text.bytes().take_while(pads).count()
    }

    fn skip_padding(&mut self) {
        self.rest = &self.rest[self.padding(self.rest)..];
    }

    fn skip_line(&mut self) {
        let end = self.rest.bytes().position(|byte| byte == b'\n');
        self.rest = end.map_or("", |end| &self.rest[end + 1..]);
        self.line += 1;
    }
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
