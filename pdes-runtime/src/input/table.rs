//! Tables with named columns.

use super::cells::{Cells, Rows, Separator, column_key, column_keys, line_below};
use super::message::{at_line, quoted, suggest};
use super::number::{Notation, Spelling, exact};
use super::text::Text;
use crate::wording::counted;
use crate::{Error, Result};
use std::{fmt::Display, path::Path};

/// The header is among this many rows at the top.
const HEADER_ROWS: usize = 64;

/// A CSV file with named columns, as a spreadsheet, a script or a person wrote it.
#[derive(Clone, Debug)]
pub struct Table {
    file: String,
    header_line: usize,
    columns: Vec<String>,
    keys: Vec<String>,
    notation: Notation,
    /// The text of all cells, end to end, and where each starts.
    contents: String,
    starts: Vec<usize>,
    /// The line of each row, and its cells as a range in `starts`.
    rows: Vec<(usize, std::ops::Range<usize>)>,
}

/// One row of a [`Table`].
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    table: &'a Table,
    index: usize,
}

impl Table {
    /// Reads a file that has at least the named columns, in any order and any letter case.
    pub fn read(path: impl AsRef<Path>, columns: &[&str]) -> Result<Self> {
        Self::parse(&Text::read(path)?, columns)
    }

    /// Like [`read`](Self::read), from decoded text.
    pub fn parse(text: &Text, columns: &[&str]) -> Result<Self> {
        let header = Header::find(text, columns)?;
        let mut table = Self {
            file: text.name().to_owned(),
            header_line: header.line,
            columns: header.cells.iter().map(|name| name.to_string()).collect(),
            keys: column_keys(&header.cells),
            notation: Notation::new(header.separator),
            contents: String::new(),
            starts: vec![0],
            rows: Vec::new(),
        };
        for column in columns {
            table.position(column)?;
        }
        let rows =
            Rows::new(text, header.separator).starting_at(line_below(header.line, &header.cells));
        let mut rows = rows.telling_tags_from_comments(header.cells.len())?;
        let mut cells = Vec::new();
        while let Some(line) = rows.next_into(&mut cells)? {
            // Files joined end to end repeat their header.
            if cells != header.cells {
                header.check_width(cells.len()).map_err(|cause| text.error(line, cause))?;
                table.push(line, &cells);
            }
        }
        match table.rows().last().filter(|_| table.ends_with_totals()) {
            Some(row) => Err(row.error("this row holds the totals of those above; remove it")),
            None => Ok(table),
        }
    }

    /// The names in the header, as the file spells them.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(String::as_str)
    }

    /// Whether the file has a column that it need not have.
    pub fn has(&self, column: &str) -> bool {
        self.keys.contains(&column_key(column))
    }

    /// The number of rows below the header.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether there is only a header.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The rows, in the order of the file.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> + Clone {
        (0..self.len()).map(|index| Row { table: self, index })
    }

    fn push(&mut self, line: usize, cells: &Cells) {
        let first = self.starts.len() - 1;
        self.rows.push((line, first..first + cells.len()));
        for cell in cells {
            self.contents.push_str(cell);
            self.starts.push(self.contents.len());
            if let Some(spelling) = Spelling::of(cell) {
                self.notation.learn(spelling);
            }
        }
    }

    /// Whether the last row is headed `Total`, and a number in it is the sum of its column.
    fn ends_with_totals(&self) -> bool {
        let Some(last) = self.rows().last().filter(|_| self.len() > 2) else { return false };
        let adds_up = |column: usize| {
            let number = |row: Row| self.notation.read(row.cell(column)).ok();
            let sum: Option<f64> = self.rows().take(self.len() - 1).map(number).sum();
            sum.zip(number(last))
                .is_some_and(|(sum, total)| (sum - total).abs() < 1e-6 * total.abs())
        };
        ["total", "totals", "grandtotal", "sum"].contains(&&*column_key(last.cell(0)))
            && (1..self.keys.len()).any(adds_up)
    }

    fn position(&self, column: &str) -> Result<usize> {
        let key = column_key(column);
        let mut matches = (0..self.keys.len()).filter(|&at| self.keys[at] == key);
        let cause = match (matches.next(), matches.next()) {
            (Some(at), None) => return Ok(at),
            (Some(_), Some(_)) => format!("two columns are named `{column}`; rename one"),
            (None, _) => {
                let header = quoted(&self.columns.join(","));
                format!("the header {header} has no column `{column}`; add it, or rename one")
            }
        };
        Err(at_line(&self.file, self.header_line, cause))
    }
}

impl<'a> Row<'a> {
    /// The line of the file where the row starts.
    pub fn line(&self) -> usize {
        self.table.rows[self.index].0
    }

    /// Refuses the row, as `FILE:LINE: cause`.
    pub fn error(&self, cause: impl Display) -> Error {
        at_line(&self.table.file, self.line(), cause)
    }

    /// A cell without its quotes and the spaces around it. It may be empty.
    pub fn text(&self, column: &str) -> Result<&'a str> {
        self.table.position(column).map(|column| self.cell(column))
    }

    fn cell(&self, column: usize) -> &'a str {
        let Table { contents, starts, rows, .. } = self.table;
        let cell = rows[self.index].1.clone().nth(column);
        cell.map_or("", |cell| &contents[starts[cell]..starts[cell + 1]])
    }

    /// A finite number, with a decimal point or a decimal comma.
    pub fn number(&self, column: &str) -> Result<f64> {
        self.convert(column, |cell| self.table.notation.read(cell))
    }

    /// A whole number that fits in `T`.
    pub fn whole<T: TryFrom<i128>>(&self, column: &str) -> Result<T> {
        self.convert(column, |cell| {
            let whole = match cell.parse::<i128>() {
                Ok(whole) => whole,
                Err(_) => exact(self.table.notation.read(cell)?)
                    .ok_or_else(|| format!("{} is not a whole number", quoted(cell)))?
                    .into(),
            };
            T::try_from(whole).map_err(|_| format!("{whole} is out of range"))
        })
    }

    /// Which of `choices` the cell holds, in any letter case.
    pub fn choice(&self, column: &str, choices: &[&str]) -> Result<usize> {
        self.convert(column, |cell| {
            let key = column_key(cell);
            choices.iter().position(|choice| column_key(choice) == key).ok_or_else(|| {
                format!("{} is unknown; {}", quoted(cell), suggest(cell, choices.iter().copied()))
            })
        })
    }

    fn convert<T>(&self, column: &str, read: impl Fn(&str) -> Result<T, String>) -> Result<T> {
        match self.text(column)? {
            "" => Err(self.error(format!("column `{column}` is empty"))),
            cell => read(cell).map_err(|cause| self.error(format!("column `{column}`: {cause}"))),
        }
    }
}

struct Header<'a> {
    line: usize,
    cells: Cells<'a>,
    separator: Separator,
}

impl<'a> Header<'a> {
    /// The row, under any separator, that has most of the wanted names.
    fn find(text: &'a Text, columns: &[&str]) -> Result<Self> {
        let wanted: Vec<String> = columns.iter().map(|name| column_key(name)).collect();
        let mut best = None;
        for separator in Separator::candidates(text) {
            let rows = Rows::new(text, separator).sample(HEADER_ROWS);
            let commented = Rows::last_comment(text, separator);
            let all: Vec<_> = commented.iter().chain(&rows).collect();
            for (at, (line, cells)) in all.iter().enumerate() {
                let keys = column_keys(cells);
                let found = wanted.iter().filter(|key| keys.contains(key)).count();
                let is_row = at > 0 || commented.is_none();
                let below = all.get(at + 1).map(|(_, below)| below.len());
                let fits = below.is_none_or(|width| width == cells.len());
                // The words of a title or a comment may include the names.
                let prose = separator == Separator::Spaces || !is_row;
                let first_is_better = std::cmp::Reverse(*line);
                let rank = (found, fits && cells.len() > 1, !prose, is_row, first_is_better);
                if (is_row || (fits && found > 0)) && best.as_ref().is_none_or(|(r, _)| rank > *r) {
                    best = Some((rank, Self { line: *line, cells: cells.clone(), separator }));
                }
            }
        }
        let (_, header) = best.ok_or_else(|| text.refuse("the file has no header and no rows"))?;
        let is_data = header.cells.iter().any(|cell| Spelling::of(cell).is_some());
        if is_data
            && !wanted.is_empty()
            && header.cells.iter().all(|c| !wanted.contains(&column_key(c)))
        {
            let names = columns.join(",");
            let cause = format!("there is no header; name the columns above this line: `{names}`");
            return Err(text.error(header.line, cause));
        }
        Ok(header)
    }

    fn check_width(&self, cells: usize) -> Result<(), String> {
        let columns = self.cells.len();
        let advice = match self.separator {
            Separator::Spaces if cells != columns => "; quote a cell that is empty or has spaces",
            _ if cells <= columns => return Ok(()),
            Separator::COMMA => "; with decimal commas, separate the cells with semicolons",
            Separator::Spaces | Separator::Mark(_) => "",
        };
        Err(format!("{}, but the header has {columns}{advice}", counted(cells, "cell")))
    }
}
