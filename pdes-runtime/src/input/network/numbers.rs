//! A column of numbers in an edge list: its weights or its times.

use crate::input::cells::Separator;
use crate::input::number::{Notation, Spelling, not_a_number};
use crate::input::text::{Text, is_failed_formula};
use crate::{Error, Result};

/// Whether a cell says that it has no value.
pub(super) fn is_missing(cell: &str) -> bool {
    let markers = ["", "-", "na", "n/a", "nan", "null", "none", "inf"];
    is_failed_formula(cell) || markers.iter().any(|marker| cell.eq_ignore_ascii_case(marker))
}

/// Whether a cell is a number, perhaps with a stray separator and more behind it.
pub(super) fn starts_with_number(cell: &str) -> bool {
    [cell.split([',', ';']).next().unwrap_or(cell), cell]
        .iter()
        .any(|it| Spelling::of(it).is_some())
}

/// The numbers so far. Whether `1,234` is a fraction may show only further down.
pub(super) struct Numbers {
    /// What each is, such as `weight`.
    noun: &'static str,
    values: Vec<f64>,
    notation: Notation,
    /// The first ambiguous cell with each mark, and its line.
    doubts: [Option<(usize, String)>; 2],
    /// The first cell with no clear number, which matters only to a model that asks for them.
    flaw: Option<Error>,
}

impl Numbers {
    pub fn new(noun: &'static str, separator: Separator) -> Self {
        let notation = Notation::new(separator);
        Self { noun, values: Vec::new(), notation, doubts: [None, None], flaw: None }
    }

    pub fn push(&mut self, text: &Text, line: usize, cell: &str) -> Result<()> {
        let cell = cell.trim_end_matches([',', ';']);
        let Some(spelling) = Spelling::of(cell) else {
            let cause = match is_missing(cell) {
                true => format!("this edge has no {}", self.noun),
                false => format!("the {} {}", self.noun, not_a_number(cell)),
            };
            if !is_missing(cell) && !starts_with_number(cell) {
                return Err(text.error(line, cause));
            }
            self.flaw.get_or_insert_with(|| text.error(line, cause));
            return Ok(());
        };
        if let Spelling::Ambiguous(_, mark) = spelling {
            self.doubts[mark as usize].get_or_insert_with(|| (line, cell.to_owned()));
        }
        self.notation.learn(spelling);
        self.values.push(spelling.value());
        Ok(())
    }

    pub fn finish(self, text: &Text) -> Result<Vec<f64>> {
        self.flaw.map_or(Ok(()), Err)?;
        for (line, cell) in self.doubts.iter().flatten() {
            self.notation
                .read(cell)
                .map_err(|cause| text.error(*line, format!("the {} {cause}", self.noun)))?;
        }
        Ok(self.values)
    }
}
