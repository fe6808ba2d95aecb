//! What the replicas of an ensemble add up to.

use crate::numeric::digest::digest;
use crate::study::steady::{Average, Steady};
use crate::study::{Quantiles, moments::Moments, samples::Samples};
use crate::{Histogram, Parameters, Report, Stop};

/// What an [`Ensemble`](super::Ensemble) found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EnsembleReport {
    /// The model's name.
    pub model: &'static str,
    /// The seed from which those of the runs follow.
    pub seed: u64,
    /// How many runs went on at once in each process.
    pub threads: usize,
    /// The processes that shared the runs.
    pub ranks: usize,
    /// Each swept parameter, with its values.
    pub sweep: Vec<(String, Vec<String>)>,
    /// The names of the observables of all the points, which need not each have them all.
    pub observables: Vec<String>,
    /// One for each combination of those values, the last parameter changing fastest.
    pub points: Vec<Point>,
    /// [`Stop::Interrupted`] if it holds only the first of its runs, and else [`Stop::Until`].
    pub stop: Stop,
    /// The time that it all took.
    pub wall_seconds: f64,
    pub(crate) quantiles: Quantiles,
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
    /// The estimates after the warm-up, if there is one. Their errors come from the scatter of the
    /// replicas, or from within the run if there is only one.
    pub steady: Option<Steady>,
    pub(super) differences: Vec<(String, Moments)>,
    pub(super) steady_differences: Vec<(String, Average)>,
    /// The first replica's report, but with the counts, seconds and histograms of all added up, the latest of
    /// their times, and a fingerprint of them all.
    pub(in crate::study) total: Report,
    pub(super) end: Row,
    pub(in crate::study) samples: Vec<Row>,
}

#[derive(Clone, Debug, Default)]
pub(in crate::study) struct Row {
    pub(in crate::study) time: Moments,
    values: Vec<Moments>,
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

    pub(super) fn estimate(&self, index: usize) -> Estimate {
        Estimate::of(&self.values[index])
    }
}

impl Estimate {
    fn of(moments: &Moments) -> Self {
        Self { mean: moments.mean(), error: moments.standard_error(), replicas: moments.count() }
    }
}

impl Point {
    pub(super) fn new(swept: Parameters, first: &Report) -> Self {
        // In a CSV file, `+1` would be guarded as text.
        let is_number =
            |name| first.params.iter().any(|(it, value)| *it == name && value.is_number());
        let unsigned = swept.iter().map(|(name, value)| {
            (name, value.strip_prefix('+').filter(|_| is_number(name)).unwrap_or(value))
        });
        let swept = unsigned.collect();
        let mut total = first.clone();
        (total.events, total.executed, total.fingerprint, total.wall_seconds) = (0, 0, 0, 0.0);
        let (seeds, stops, samples, steady, differences, steady_differences) = Default::default();
        Self {
            swept,
            seeds,
            stops,
            total,
            end: Row::default(),
            samples,
            steady,
            differences,
            steady_differences,
        }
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
        if !self.seeds.is_empty() {
            for (name, all) in &mut total.observables.histograms {
                report.observables.histogram(name).into_iter().for_each(|its| all.merge(its));
            }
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

    /// Each histogram at the end, with the values of all the replicas.
    pub fn histograms(&self) -> impl Iterator<Item = (&str, &Histogram)> {
        self.total.observables.histograms()
    }

    /// In a paired sweep, how far an observable ends from the first point's in the same replica.
    pub fn difference(&self, name: &str) -> Option<Estimate> {
        self.differences.iter().find(|(known, _)| known == name).map(|(_, it)| Estimate::of(it))
    }

    /// The same for its [`steady`](Self::steady) estimate.
    pub fn steady_difference(&self, name: &str) -> Option<Average> {
        self.steady_differences.iter().find(|(known, _)| known == name).map(|(_, it)| *it)
    }

    pub(super) fn index_of(&self, name: &str) -> Option<usize> {
        self.total.observables.iter().position(|(known, _)| known == name)
    }

    /// One observable at each sample time.
    pub fn samples(&self, name: &str) -> Vec<(f64, Estimate)> {
        let Some(index) = self.index_of(name) else { return Vec::new() };
        self.samples.iter().map(|row| (row.time.mean(), row.estimate(index))).collect()
    }
}

/// Parameters in words, as in `size = 8, field = 0`.
pub(in crate::study) fn describe<'a>(values: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    values.map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ")
}
