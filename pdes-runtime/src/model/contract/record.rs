//! What can be recorded.

use crate::output::Cell;
use crate::program::RecordType;

/// What `#[derive(Record)]` implements.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a record",
    note = "put `#[derive(Record)]` on it"
)]
pub trait Columns {
    /// Its name and columns.
    const TYPE: RecordType;

    /// Its values.
    fn cells(self) -> Vec<Cell>;
}

/// A model that lists the record `R`.
pub trait Keeps<R> {
    /// Its place in the list.
    const INDEX: usize;
}

#[diagnostic::do_not_recommend]
impl<R: Columns, M: Keeps<R>> KeptBy<M> for R {
    const INDEX: usize = M::INDEX;
}

/// [`Keeps`] as a bound on the record, so that its type is not inferred from a model's only one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not among the records of `{M}`",
    note = "put `#[derive(Record)]` on it, and list it in `#[model(records(..))]`"
)]
pub trait KeptBy<M>: Columns {
    /// Its place in the list.
    const INDEX: usize;
}

/// A field of a record.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a column of a record",
    note = "a column is a number, a `bool`, text, a choice, an id, an \
            address, or an `Option` of one"
)]
pub trait Column {
    /// Its value.
    fn cell(self) -> Cell;
}

#[diagnostic::do_not_recommend]
impl<T: Into<Cell>> Column for T {
    fn cell(self) -> Cell {
        self.into()
    }
}
