//! The result of one run of an ensemble, packed for another rank or for a checkpoint.

use super::replica::Replica;
use crate::study::samples::Samples;
use crate::study::steady::{Contribution, Steady};
use crate::{
    Backend, Error, ErrorKind, Histogram, ModelType, Protocol, Report, Result, Sample, Sampling,
    Stop,
};
use serde::{Deserialize, Serialize};

/// What an ensemble uses of a report. The names that the model's type holds stay behind.
/// Checkpoints hold this form, so it cannot change.
#[derive(Serialize, Deserialize)]
pub(super) struct Parcel {
    /// The names, and the values as JSON.
    params: Vec<(String, String)>,
    seed: u64,
    sampling: Sampling,
    backend: Backend,
    protocol: Option<Protocol>,
    time: f64,
    stop: Stop,
    events: u64,
    executed: u64,
    fingerprint: u64,
    observables: Vec<(String, f64)>,
    histograms: Vec<(String, Histogram)>,
    warnings: Vec<String>,
    pub(super) wall_seconds: f64,
    times: Vec<f64>,
    columns: Vec<(String, Vec<f64>)>,
    steady: Option<Steady>,
    contribution: Option<Contribution>,
}

impl Parcel {
    pub(super) fn new(Replica { report, samples, steady, contribution }: &Replica) -> Self {
        let histograms = report.observables.histograms();
        Self {
            params: report
                .params
                .iter()
                .map(|(name, value)| (name.to_string(), value.to_string()))
                .collect(),
            seed: report.seed,
            sampling: report.sampling,
            backend: report.backend,
            protocol: report.protocol,
            time: report.time,
            stop: report.stop,
            events: report.events,
            executed: report.executed,
            fingerprint: report.fingerprint,
            observables: report.observables.values.clone(),
            histograms: histograms.map(|(name, it)| (name.to_owned(), it.clone())).collect(),
            warnings: report.warnings.clone(),
            wall_seconds: report.wall_seconds,
            times: samples.times.clone(),
            columns: samples.columns.clone(),
            steady: steady.clone(),
            contribution: contribution.clone(),
        }
    }

    pub(super) fn open(self, model: ModelType, epoch: Option<f64>) -> Result<Replica> {
        let declared = model.parameters();
        let params = self.params.iter().map(|(name, json)| {
            let name = declared.iter().find(|it| it.name == name).map_or("", |it| it.name);
            let value = serde_json::from_str(json);
            Ok((name, value.map_err(|cause| Error::new(ErrorKind::Worker, cause))?))
        });
        let (time, values) = (self.time, self.observables);
        let known = |(name, histogram): (String, Histogram)| {
            Some((model.outputs.iter().find(|output| output.name == name)?.name, histogram))
        };
        let histograms = self.histograms.into_iter().filter_map(known).collect();
        let report = Report {
            model: model.name(),
            params: params.collect::<Result<_>>()?,
            seed: self.seed,
            sampling: self.sampling,
            epoch,
            backend: self.backend,
            protocol: self.protocol,
            threads: 1,
            ranks: 1,
            ghosts: 0,
            peers: 0,
            time,
            stop: self.stop,
            events: self.events,
            executed: self.executed,
            fingerprint: self.fingerprint,
            observables: Sample { time, values, hidden: Vec::new(), histograms },
            figures: Vec::new(),
            stages: Vec::new(),
            held_back: None,
            warnings: self.warnings,
            wall_seconds: self.wall_seconds,
        };
        let samples = Samples { times: self.times, columns: self.columns };
        Ok(Replica { report, samples, steady: self.steady, contribution: self.contribution })
    }
}
