//! Adds up results in the order of the runs, whichever ends first, so that the number of threads
//! changes no bit.

use super::{report::Point, table::Table};
use crate::study::samples::Samples;
use crate::{Error, Parameters, Report, Result, Stop};
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::path::Path;

pub(super) type Finished = Result<(Report, Samples)>;

pub(super) struct Collector<'a> {
    swept: &'a [Parameters],
    replicas: usize,
    table: Option<Table<'a>>,
    added: usize,
    /// The results that wait for an earlier one.
    waiting: BTreeMap<usize, Finished>,
    points: Vec<Point>,
    failure: Option<Error>,
}

impl<'a> Collector<'a> {
    /// With a `path`, it writes each point there once it has all its replicas.
    pub(super) fn new(
        swept: &'a [Parameters],
        replicas: usize,
        observables: &'a [String],
        path: Option<&'a Path>,
    ) -> Self {
        let table = path.map(|path| Table::new(path, observables));
        let (waiting, points) = Default::default();
        Self { swept, replicas, table, added: 0, waiting, points, failure: None }
    }

    /// Takes a run's result, and breaks if no later run is worth making.
    pub(super) fn add(&mut self, index: usize, finished: Finished) -> ControlFlow<()> {
        let failed = match &finished {
            Ok((report, _)) if report.stop == Stop::Interrupted => return ControlFlow::Break(()),
            other => other.is_err(),
        };
        self.waiting.insert(index, finished);
        if self.failure.is_none() {
            self.failure = self.add_waiting().err();
        }
        if failed || self.failure.is_some() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    /// How many runs the points hold.
    pub(super) fn added(&self) -> usize {
        self.added
    }

    /// The points, of which the last may lack some replicas; or else the first failure.
    pub(super) fn finish(mut self) -> Result<Vec<Point>> {
        self.failure.take().map_or(Ok(()), Err)?;
        if !self.added.is_multiple_of(self.replicas) {
            self.write_last()?;
        }
        Ok(self.points)
    }

    fn add_waiting(&mut self) -> Result<()> {
        while let Some(finished) = self.waiting.remove(&self.added) {
            let ((report, samples), point) = (finished?, self.added / self.replicas);
            if point == self.points.len() {
                self.points.push(Point::new(self.swept[point].clone(), &report));
            }
            self.points[point].add(&report, &samples);
            self.added += 1;
            if self.added.is_multiple_of(self.replicas) {
                self.write_last()?;
            }
        }
        Ok(())
    }

    fn write_last(&mut self) -> Result<()> {
        match (&mut self.table, self.points.last()) {
            (Some(table), Some(point)) => table.write(point),
            _ => Ok(()),
        }
    }
}
