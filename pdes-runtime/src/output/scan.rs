//! Takes the terms of observables from one entity after another.
//!
//! Where every entity has one term in a sum, a run of them is written down first and added
//! afterwards. Vectors can then do both.

use super::ledger::{Ledger, Measure, Output};
use std::cell::Cell;

/// The most entities in a run.
pub(crate) const RUN: usize = 256;
/// How many of a model's outputs can have their terms written down.
const COLUMNS: usize = u16::BITS as usize;

/// The terms of a run of entities that have yet to be added, with a column for each output.
pub(crate) struct Sheet([[f64; RUN]; COLUMNS]);

/// A bit for each column that has terms. It is apart from the sheet so as to stay in a register.
#[derive(Clone, Copy, Default)]
pub(crate) struct Used(u16);

impl Used {
    #[inline(always)]
    fn has(self, column: usize) -> bool {
        self.0 >> column & 1 == 1
    }
}

impl Sheet {
    /// Lends this thread's. Clearing a new one would take longer than a small model's whole scan.
    pub(crate) fn lend<T>(work: impl FnOnce(&mut Self) -> T) -> T {
        thread_local!(static SPARE: Cell<Option<Box<Sheet>>> = const { Cell::new(None) });
        let mut sheet = SPARE.take().unwrap_or_else(|| Box::new(Self([[0.0; RUN]; COLUMNS])));
        let result = work(&mut sheet);
        SPARE.set(Some(sheet));
        result
    }

    /// Adds the first `rows` to the ledger.
    pub(crate) fn post(&self, used: Used, rows: usize, ledger: &mut Ledger) {
        for (output, column) in self.0.iter().enumerate().filter(|&(k, _)| used.has(k)) {
            ledger.add_to_sum(output, &column[..rows]);
        }
    }
}

/// Where one entity puts its terms.
pub struct Scan<'a> {
    pub(crate) ledger: &'a mut Ledger,
    pub(crate) sheet: &'a mut Sheet,
    /// By this entity. A field and a method may feed one sum, and then the second finds it used.
    pub(crate) used: Used,
    pub(crate) row: usize,
    /// The model's outputs if all its entities are of one kind, or else none.
    pub(crate) common: &'static [Output],
}

impl Scan<'_> {
    /// Adds a term, of which the entity may have any number.
    #[inline(always)]
    pub(crate) fn add(&mut self, output: usize, term: f64) {
        self.ledger.post(output, term, 0.0);
    }

    /// Adds a term, of which every entity of the kind has one.
    #[inline(always)]
    pub(crate) fn add_only(&mut self, output: usize, term: f64) {
        match self.common.get(output).map(|output| output.measure) {
            Some(Measure::Sum | Measure::Mean) if output < COLUMNS && !self.used.has(output) => {
                self.sheet.0[output][self.row] = term;
                self.used.0 |= 1 << output;
            }
            _ => self.add(output, term),
        }
    }
}
