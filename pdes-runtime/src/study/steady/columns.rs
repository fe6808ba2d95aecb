//! How each observable of a model is averaged.

use super::Weighted;
use super::window::{Ratio, Window};
use crate::Sample;
use crate::output::ledger::{Measure, Output};
use crate::simulation::{Blueprint, guarded};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Statistic {
    /// The average over time of a scanned value.
    Scanned,
    /// The mean of all the terms of the scanned histogram with this index.
    Terms(usize),
    /// The average over time of the gauge whose level is in this column. Its `_mean` is in the next.
    Level(usize),
    /// A tally's increase for each unit of time.
    Rate,
    /// The mean of the values that handlers add to the histogram with this index.
    Values(usize),
    /// A formula over the others.
    Derived,
}

/// The values of a sample, the hidden ones last.
pub(super) struct Columns {
    model: Arc<dyn Blueprint>,
    blank: Sample,
    pub(super) statistics: Vec<Statistic>,
}

impl Columns {
    pub(super) fn new(model: Arc<dyn Blueprint>) -> Self {
        let (blank, outputs) = (model.blank_sample(), model.model_type().outputs);
        let numbered = |hidden| outputs.iter().enumerate().filter(move |it| it.1.hidden == hidden);
        let mut statistics = Vec::new();
        for (index, output) in numbered(false).chain(numbered(true)) {
            let is_histogram = |it: &&Output| it.measure == Measure::Histogram;
            let histogram = outputs[..index].iter().filter(is_histogram).count();
            let (statistic, columns) = match output.measure {
                Measure::Sum | Measure::Mean | Measure::Min | Measure::Max => {
                    (Statistic::Scanned, 1)
                }
                Measure::Sums => (Statistic::Scanned, model.labels(output.name).len()),
                Measure::Shares => (Statistic::Scanned, model.bin_width(index) as usize),
                Measure::Histogram if output.scanned => (Statistic::Terms(histogram), 1),
                Measure::Histogram => (Statistic::Values(histogram), 1),
                Measure::Gauge => (Statistic::Level(statistics.len()), 2),
                Measure::Tally => (Statistic::Rate, 1),
                Measure::Derived if output.scanned => (Statistic::Scanned, 1),
                Measure::Derived => (Statistic::Derived, 1),
            };
            statistics.extend(std::iter::repeat_n(statistic, columns));
        }
        Self { model, blank, statistics }
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.blank.all().map(|(name, _)| name)
    }

    /// The names of the first columns, which reports show.
    pub(super) fn shown(&self) -> impl Iterator<Item = &str> {
        self.blank.iter().map(|(name, _)| name)
    }

    /// Whether the column only repeats the one before, as a gauge's `_mean` does.
    pub(super) fn is_repeat(&self, column: usize) -> bool {
        matches!(self.statistics[column], Statistic::Level(level) if level != column)
    }

    pub(super) fn has_scans(&self) -> bool {
        self.statistics.iter().any(|it| matches!(it, Statistic::Scanned | Statistic::Terms(_)))
    }

    pub(super) fn empty(&self) -> Window {
        let histograms = self.blank.histograms.iter().map(|(_, it)| it.clone()).collect();
        let ratios = vec![Ratio::default(); self.statistics.len()];
        Window { length: 0.0, ratios, histograms, scans: 0.0 }
    }

    pub(super) fn sum<'a>(&self, windows: impl IntoIterator<Item = &'a Window>) -> Window {
        let mut total = self.empty();
        windows.into_iter().for_each(|window| total.add(window));
        total
    }

    /// What the handlers have added between time 0 and the sample.
    pub(super) fn accrued(&self, sample: &Sample) -> Window {
        let (mut window, time) = (Window { length: sample.time(), ..self.empty() }, sample.time());
        let values: Vec<f64> = sample.all().map(|(_, value)| value).collect();
        for (column, ratio) in window.ratios.iter_mut().enumerate() {
            *ratio = match self.statistics[column] {
                Statistic::Level(level) => Ratio { sum: values[level + 1] * time, weight: time },
                Statistic::Rate => Ratio { sum: values[column], weight: time },
                Statistic::Values(index) => {
                    window.histograms[index] = sample.histograms[index].1.clone();
                    let count = window.histograms[index].count() as f64;
                    Ratio { sum: values[column] * count, weight: count }
                }
                _ => continue,
            };
        }
        window
    }

    /// The window as a derived observable sees it, stretched to this length.
    pub(super) fn sample(&self, window: &Window, length: f64) -> Sample {
        let mut sample = Sample { time: length, ..self.blank.clone() };
        for (column, (statistic, ratio)) in self.statistics.iter().zip(&window.ratios).enumerate() {
            let scale = if *statistic == Statistic::Rate { length } else { 1.0 };
            *sample.value_mut(column) = ratio.mean() * scale;
            let (index, weight) = match *statistic {
                Statistic::Terms(index) => (index, 1.0 / window.scans),
                Statistic::Values(index) => (index, length / window.length),
                _ => continue,
            };
            sample.histograms[index].1 = window.histograms[index].weighted(weight);
        }
        self.derive(&mut sample);
        sample
    }

    /// A formula may panic on averages that no instant had. That must not cost the whole run.
    pub(super) fn derive(&self, sample: &mut Sample) {
        let outputs = self.model.model_type().outputs.iter().enumerate();
        sample.derive(outputs.filter(|(_, it)| !it.scanned), |output, sample| {
            guarded("", || self.model.derive(output, sample)).unwrap_or(f64::NAN)
        });
    }

    /// The estimate of each column, with formulas taken over this length of time.
    pub(super) fn means(&self, window: &Window, length: f64) -> Vec<f64> {
        let mut means: Vec<f64> = window.ratios.iter().map(|ratio| ratio.mean()).collect();
        if self.statistics.contains(&Statistic::Derived) {
            for (column, (_, value)) in self.sample(window, length).all().enumerate() {
                if self.statistics[column] == Statistic::Derived {
                    means[column] = value;
                }
            }
        }
        means
    }

    /// Those of the window's histograms that reports show.
    pub(super) fn histograms(&self, window: &Window, length: f64) -> Vec<(String, Weighted)> {
        let sample = self.sample(window, length);
        sample.histograms().map(|(name, it)| (name.to_owned(), Weighted(it.clone()))).collect()
    }
}
