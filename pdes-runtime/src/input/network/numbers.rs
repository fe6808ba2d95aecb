//! A column of numbers in an edge list: its weights or its times.

use crate::Result;
use crate::input::cells::Separator;
use crate::input::number::{Notation, Spelling, not_a_number};
use crate::input::text::{Text, is_failed_formula};

/// Whether a cell says that it has no value.
pub(super) fn is_missing(cell: &str) -> bool {
    let markers = ["", "-", "na", "n/a", "nan", "null", "none", "inf"];
    is_failed_formula(cell) || markers.iter().any(|marker| cell.eq_ignore_ascii_case(marker))
}

/// The numbers so far. Whether `1,234` is a fraction may show only further down.
pub(super) struct Numbers {
    /// What each is, such as `weight`.
    noun: &'static str,
    values: Vec<f64>,
    notation: Notation,
    /// The first ambiguous cell with each mark, and its line.
    doubts: [Option<(usize, String)>; 2],
    missing: Option<usize>,
}

impl Numbers {
    pub fn new(noun: &'static str, separator: Separator) -> Self {
        let notation = Notation::new(separator);
        Self { noun, values: Vec::new(), notation, doubts: [None, None], missing: None }
    }

    pub fn push(&mut self, text: &Text, line: usize, cell: &str) -> Result<()> {
        let Some(spelling) = Spelling::of(cell) else {
            if !is_missing(cell) {
                return Err(text.error(line, format!("the {} {}", self.noun, not_a_number(cell))));
            }
            self.missing.get_or_insert(line);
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
        if let Some(line) = self.missing {
            return Err(text.error(line, format!("this edge has no {}", self.noun)));
        }
        for (line, cell) in self.doubts.iter().flatten() {
            self.notation
                .read(cell)
                .map_err(|cause| text.error(*line, format!("the {} {cause}", self.noun)))?;
        }
        Ok(self.values)
    }
}
