//! Adds up results in the order of the runs, whichever ends first, so that the number of threads
//! changes no bit.

use super::gathering::{Baseline, Gathering};
use super::{plan::Plan, replica::Replica, report::Point, saved::RunLog, tables::Tables};
use crate::{Error, Result, Stop};
use std::collections::BTreeMap;
use std::ops::ControlFlow;

pub(super) struct Collector<'a> {
    plan: &'a Plan,
    tables: Tables<'a>,
    log: Option<RunLog>,
    /// The run to add next. It leaps over those that a precise point no longer needs.
    next: usize,
    /// The results that wait for an earlier one.
    waiting: BTreeMap<usize, Result<Replica>>,
    gathering: Option<Gathering<'a>>,
    baseline: Baseline,
    points: Vec<Point>,
    failure: Option<Error>,
}

impl<'a> Collector<'a> {
    pub(super) fn new(plan: &'a Plan, tables: Tables<'a>, log: Option<RunLog>) -> Self {
        let (waiting, gathering, baseline, points, failure) = Default::default();
        Self { plan, tables, log, next: 0, waiting, gathering, baseline, points, failure }
    }

    /// Takes a run's result, and breaks if no later run is worth making. One that `is_new` goes to
    /// the checkpoint at once.
    pub(super) fn add(
        &mut self,
        run: usize,
        result: Result<Replica>,
        is_new: bool,
    ) -> ControlFlow<()> {
        let is_doomed = match &result {
            _ if run < self.next => return ControlFlow::Continue(()),
            Ok(replica) if replica.report.stop == Stop::Interrupted => {
                return ControlFlow::Break(());
            }
            // With a precision, the run that has failed may yet prove needless.
            other => other.is_err() && self.plan.targets.is_empty(),
        };
        if self.failure.is_none() {
            let logged = match (&mut self.log, &result) {
                (Some(log), Ok(replica)) if is_new => log.add(self.plan.place(run), replica),
                _ => Ok(()),
            };
            self.waiting.insert(run, result);
            self.failure = logged.and_then(|()| self.add_waiting()).err();
        }
        if is_doomed || self.failure.is_some() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    /// No run before this one is still wanted.
    pub(super) fn next(&self) -> usize {
        self.next
    }

    /// The points, of which the last may lack some replicas; or else the first failure.
    pub(super) fn finish(mut self) -> Result<Vec<Point>> {
        let synced = self.log.take().map_or(Ok(()), RunLog::finish);
        self.failure.take().map_or(synced, Err)?;
        self.close_point(Stop::Interrupted).map(|()| self.points)
    }

    fn add_waiting(&mut self) -> Result<()> {
        while let Some(result) = self.waiting.remove(&self.next) {
            let (replica, (point, number)) = (result?, self.plan.place(self.next));
            let gathering = match &mut self.gathering {
                Some(gathering) => gathering,
                empty => empty.insert(Gathering::new(self.plan, point, &replica)?),
            };
            self.tables.replica(&gathering.point, number, &replica)?;
            gathering.add(replica, &mut self.baseline);
            self.next += 1;
            if gathering.is_precise(&self.baseline) {
                self.next = self.next.next_multiple_of(self.plan.replicas);
                self.waiting = self.waiting.split_off(&self.next);
                self.close_point(Stop::Precision)?;
            } else if self.next.is_multiple_of(self.plan.replicas) {
                self.close_point(Stop::Until)?;
            }
        }
        Ok(())
    }

    fn close_point(&mut self, stop: Stop) -> Result<()> {
        let Some(gathering) = self.gathering.take() else { return Ok(()) };
        let point = gathering.finish(stop, &mut self.baseline);
        let written = self.tables.point(&point);
        self.points.push(point);
        written
    }
}
