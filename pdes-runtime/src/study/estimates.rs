//! What the replicas of an ensemble add up to.

use super::Samples;
use super::moments::Moments;
use super::sheet::Sheet;
use crate::numeric::digest::digest;
use crate::{Cell, Parameters, Report, Result, Stop};
use std::path::Path;

/// What an [`Ensemble`](super::Ensemble) found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimates {
    /// The model's name.
    pub model: &'static str,
    /// The seed from which those of the runs follow.
    pub seed: u64,
    /// How many runs went on at once in each process.
    pub threads: usize,
    /// The processes that shared the runs.
    pub ranks: usize,
    /// Each swept parameter, with its values.
    pub sweeps: Vec<(String, Vec<String>)>,
    /// The names of the observables of all the points, which need not each have them all.
    pub observables: Vec<String>,
    /// One for each combination of those values, the last parameter changing fastest.
    pub points: Vec<Point>,
    /// Whether it was cut short, and so holds only the first of its runs.
    pub interrupted: bool,
    /// The time that it all took.
    pub wall_seconds: f64,
}

/// The replicas that share one set of parameters.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Point {
    /// The values of the swept parameters.
    pub swept: Parameters,
    /// The seed of each replica, with which it can be run again alone.
    pub seeds: Vec<u64>,
    /// How many replicas stopped for each reason.
    pub stops: Vec<(Stop, u64)>,
    /// The first replica's report, but with the counts and seconds of all added up, the latest of
    /// their times, and a fingerprint of them all.
    pub(super) total: Report,
    pub(super) end: Row,
    pub(super) samples: Vec<Row>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Row {
    pub(super) time: Moments,
    pub(super) values: Vec<Moments>,
}

/// The mean of an observable over replicas.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// Its standard error; NaN for a single replica.
    pub error: f64,
    /// How many replicas it is the mean of. One that has met a stop condition takes no more samples.
    pub replicas: u64,
}

impl Row {
    fn add(&mut self, time: f64, values: impl Iterator<Item = f64>) {
        self.time.add(time);
        for (index, value) in values.enumerate() {
            self.values.resize(self.values.len().max(index + 1), Moments::default());
            self.values[index].add(value);
        }
    }

    fn estimate(&self, index: usize) -> Estimate {
        let moments = &self.values[index];
        Estimate {
            mean: moments.mean(),
            error: moments.standard_error(),
            replicas: moments.count(),
        }
    }
}

impl Point {
    pub(super) fn new(swept: Parameters, first: &Report) -> Self {
        let mut total = first.clone();
        (total.events, total.executed, total.fingerprint, total.wall_seconds) = (0, 0, 0, 0.0);
        let (seeds, stops, samples) = Default::default();
        Self { swept, seeds, stops, total, end: Row::default(), samples }
    }

    pub(super) fn add(&mut self, report: &Report, samples: &Samples) {
        let total = &mut self.total;
        total.events += report.events;
        total.executed += report.executed;
        total.wall_seconds += report.wall_seconds;
        total.time = total.time.max(report.time);
        total.fingerprint = digest(&(total.fingerprint, report.fingerprint));
        if report.stop == Stop::Until {
            total.stop = Stop::Until;
        }
        for warning in &report.warnings {
            total.warnings.extend((!total.warnings.contains(warning)).then(|| warning.clone()));
        }
        self.seeds.push(report.seed);
        match self.stops.iter_mut().find(|(stop, _)| *stop == report.stop) {
            Some((_, count)) => *count += 1,
            None => self.stops.push((report.stop, 1)),
        }
        self.end.add(report.time, report.observables.iter().map(|(_, value)| value));
        self.samples.resize(self.samples.len().max(samples.times().len()), Row::default());
        for (index, (row, &time)) in self.samples.iter_mut().zip(samples.times()).enumerate() {
            row.add(time, samples.iter().map(|(_, values)| values[index]));
        }
    }

    /// The committed events of all the replicas.
    pub fn events(&self) -> u64 {
        self.total.events
    }

    /// What may make the results less trustworthy.
    pub fn warnings(&self) -> &[String] {
        &self.total.warnings
    }

    /// Each observable at the end.
    pub fn observables(&self) -> impl Iterator<Item = (&str, Estimate)> {
        let names = self.total.observables.iter().enumerate();
        names.map(|(index, (name, _))| (name, self.end.estimate(index)))
    }

    /// One observable at the end.
    pub fn get(&self, name: &str) -> Option<Estimate> {
        self.index_of(name).map(|index| self.end.estimate(index))
    }

    fn index_of(&self, name: &str) -> Option<usize> {
        self.total.observables.iter().position(|(known, _)| known == name)
    }

    /// One observable at each sample time.
    pub fn samples(&self, name: &str) -> Vec<(f64, Estimate)> {
        let Some(index) = self.index_of(name) else { return Vec::new() };
        self.samples.iter().map(|row| (row.time.mean(), row.estimate(index))).collect()
    }

    pub(super) fn create_sheet(&self, path: &Path, observables: &[String]) -> Result<Sheet> {
        let mut results = vec!["time".to_owned(), "replicas".to_owned()];
        results.extend(observables.iter().flat_map(|name| [name.clone(), format!("{name}_error")]));
        let swept = self.swept.iter().map(|(name, _)| {
            let is_taken = results.iter().any(|result| result == name);
            if is_taken { format!("param_{name}") } else { name.to_owned() }
        });
        Sheet::create(path, &[swept.collect(), results].concat())
    }

    /// A row for each sample time, or if there are none, one for the end.
    pub(super) fn write(&self, sheet: &mut Sheet, observables: &[String]) -> Result<()> {
        let rows =
            if self.samples.is_empty() { std::slice::from_ref(&self.end) } else { &self.samples };
        for row in rows {
            let swept = self.swept.iter().map(|(_, value)| Cell::from(value));
            let values = observables.iter().flat_map(|name| {
                let estimate = self.index_of(name).map(|index| row.estimate(index));
                let error = estimate.filter(|it| it.replicas > 1).map(|it| it.error);
                [estimate.map(|it| it.mean).into(), error.into()]
            });
            sheet.row(
                swept.chain([row.time.mean().into(), row.time.count().into()]).chain(values),
            )?;
        }
        sheet.flush()
    }
}

/// Parameters in words, as in `size = 8, field = 0`.
pub(super) fn describe<'a>(values: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    values.map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ")
}
