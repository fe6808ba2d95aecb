//! The CSV table of an ensemble's means and errors.

use super::report::Point;
use crate::study::sheet::Sheet;
use crate::{Cell, Result};
use std::path::Path;

pub(super) struct Table<'a> {
    path: &'a Path,
    observables: &'a [String],
    /// Made at the first point, so that an ensemble that has no result leaves an old file whole.
    sheet: Option<Sheet>,
}

impl<'a> Table<'a> {
    pub(super) fn new(path: &'a Path, observables: &'a [String]) -> Self {
        Self { path, observables, sheet: None }
    }

    /// Writes a row for each sample time, or if there are none, one for the end.
    pub(super) fn write(&mut self, point: &Point) -> Result<()> {
        let sheet =
            self.sheet.take().map_or_else(|| Sheet::create(self.path, &self.header(point)), Ok)?;
        let sheet = self.sheet.insert(sheet);
        let end = std::slice::from_ref(&point.end);
        for row in if point.samples.is_empty() { end } else { &point.samples } {
            let swept = point.swept.iter().map(|(_, value)| Cell::from(value));
            let values = self.observables.iter().flat_map(|name| {
                let estimate = point.index_of(name).map(|index| row.estimate(index));
                let error = estimate.filter(|it| it.replicas > 1).map(|it| it.error);
                [estimate.map(|it| it.mean).into(), error.into()]
            });
            sheet.row(
                swept.chain([row.time.mean().into(), row.time.count().into()]).chain(values),
            )?;
        }
        sheet.flush()
    }

    fn header(&self, point: &Point) -> Vec<String> {
        let mut results = vec!["time".to_owned(), "replicas".to_owned()];
        results.extend(
            self.observables.iter().flat_map(|name| [name.clone(), format!("{name}_error")]),
        );
        let swept = point.swept.iter().map(|(name, _)| {
            let is_taken = results.iter().any(|result| result == name);
            if is_taken { format!("param_{name}") } else { name.to_owned() }
        });
        [swept.collect(), results].concat()
    }
}
