//! One run, from its start or a checkpoint to its end, with the files that it writes on the way.

mod streams;

use super::Quantiles;
use super::samples::Samples;
use super::watch::{Watch, unwatched};
use crate::error::refuse;
use crate::simulation::multiples;
use crate::transport::Audience;
use crate::{
    AnySimulation, Checkpoint, ModelType, Options, Parameters, Report, Result, Stop, Tracing,
    ensure_memory,
};
use std::path::PathBuf;
use std::time::{Duration, Instant};
use streams::{Paths, Streams};

/// The intervals between samples in a run that needs samples and is told no interval.
const DEFAULT_INTERVALS: f64 = 100.0;
/// How long a row may wait in memory while the run goes on.
const FLUSH_EVERY: Duration = Duration::from_secs(1);

/// One run of a model: how long it is, and what it writes on the way.
#[derive(Clone, Debug)]
#[must_use]
pub struct Run {
    pub(super) model: ModelType,
    pub(super) parameters: Parameters,
    pub(super) options: Options,
    saved: Option<Checkpoint>,
    until: Option<f64>,
    sample_every: Option<f64>,
    keeps_samples: bool,
    pub(super) quantiles: Quantiles,
    paths: Paths,
    checkpoint: Option<PathBuf>,
    checkpoint_every: Option<f64>,
}

/// What a [`Run`] found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The account of the run.
    pub report: Report,
    /// Its samples, if [`Run::keep_samples`] asked for them.
    pub samples: Samples,
    /// The simulation where it stopped, to draw or to take further.
    pub simulation: AnySimulation,
    pub(crate) quantiles: Quantiles,
}

impl Run {
    /// A run from time 0, of the model's own length, which writes nothing.
    pub fn new(model: ModelType, parameters: &Parameters, options: &Options) -> Self {
        Self {
            model,
            parameters: parameters.clone(),
            options: options.clone(),
            saved: None,
            until: None,
            sample_every: None,
            keeps_samples: false,
            quantiles: Quantiles::default(),
            paths: Paths::default(),
            checkpoint: None,
            checkpoint_every: None,
        }
    }

    /// A run from a checkpoint; unless told otherwise, to where the saved run was going.
    ///
    /// Its files keep their rows from before the checkpoint's time, so they end up as an unbroken
    /// run would have written them.
    pub fn resume(model: ModelType, checkpoint: Checkpoint, options: &Options) -> Self {
        let run = Self::new(model, checkpoint.parameters(), options);
        Self { saved: Some(checkpoint), ..run }
    }

    /// Handles the events before this time, which may be infinite for a model that comes to an end.
    pub fn until(self, until: impl Into<Option<f64>>) -> Self {
        Self { until: until.into(), ..self }
    }

    /// Takes a sample, and tests the model's stop condition, at each multiple of this time.
    pub fn sample_every(self, interval: impl Into<Option<f64>>) -> Self {
        Self { sample_every: interval.into(), ..self }
    }

    /// Keeps the samples in memory, for the outcome. Given no interval, it takes 101.
    pub fn keep_samples(self) -> Self {
        Self { keeps_samples: true, ..self }
    }

    /// Which quantiles the report gives for each histogram, in place of 0.05, 0.5 and 0.95.
    pub fn quantiles(self, fractions: impl IntoIterator<Item = f64>) -> Self {
        Self { quantiles: fractions.into_iter().collect(), ..self }
    }

    /// Writes the samples as CSV. Given no interval, it takes 101.
    pub fn samples(mut self, path: impl Into<PathBuf>) -> Self {
        self.paths.samples = Some(path.into());
        self
    }

    /// Writes each bin that has values, of each histogram at each sample, as CSV.
    pub fn histograms(mut self, path: impl Into<PathBuf>) -> Self {
        self.paths.histograms = Some(path.into());
        self
    }

    /// Writes the model's records as CSV.
    pub fn records(mut self, path: impl Into<PathBuf>) -> Self {
        self.paths.records = Some(path.into());
        self
    }

    /// Writes every committed event as CSV, with the state of its entity afterwards.
    pub fn trace(mut self, path: impl Into<PathBuf>) -> Self {
        self.paths.trace = Some(path.into());
        self
    }

    /// Saves a checkpoint when the run ends or is interrupted.
    pub fn checkpoint(self, path: impl Into<PathBuf>) -> Self {
        Self { checkpoint: Some(path.into()), ..self }
    }

    /// Also saves it at each multiple of this time.
    pub fn checkpoint_every(self, interval: impl Into<Option<f64>>) -> Self {
        Self { checkpoint_every: interval.into(), ..self }
    }

    /// Makes the run.
    pub fn run(&self) -> Result<Outcome> {
        self.run_watched(&unwatched)
    }

    /// Like [`run`](Self::run), under a watch. Interrupted, it stops at a committed time.
    pub fn run_watched(&self, watch: &Watch) -> Result<Outcome> {
        self.check_outputs()?;
        self.quantiles.check()?;
        let mut options = self.options.clone();
        options.records |= self.paths.records.is_some();
        if self.paths.trace.is_some() {
            options.tracing = Tracing::States;
        }
        let simulation = match &self.saved {
            Some(checkpoint) => checkpoint.resume(self.model, &options)?,
            None => self.model.start(&self.parameters, &options)?,
        };
        let own = match &self.saved {
            Some(saved) => saved.until().unwrap_or(simulation.default_until().max(saved.time())),
            None => simulation.default_until(),
        };
        self.finish(simulation, self.until.unwrap_or(own), watch)
    }

    fn check_outputs(&self) -> Result<()> {
        let name = self.model.name();
        if self.paths.records.is_some() && self.model.records.is_empty() {
            refuse(format!("`{name}` writes no records"))
        } else if self.paths.histograms.is_some() && !self.model.has_histograms() {
            refuse(format!("`{name}` has no histograms"))
        } else if self.checkpoint_every.is_some() && self.checkpoint.is_none() {
            refuse("there is a time between checkpoints, but no file to save them in")
        } else {
            Ok(())
        }
    }

    /// The time between samples, if the run takes any.
    fn interval(&self, until: f64) -> Result<Option<f64>> {
        let is_sampled = self.keeps_samples || self.paths.takes_samples();
        let interval = match self.sample_every {
            None if !is_sampled && !self.model.has_stop_condition => return Ok(None),
            None if until == 0.0 || until.is_infinite() => 1.0,
            None => until / DEFAULT_INTERVALS,
            Some(interval) => interval,
        };
        if self.keeps_samples && until.is_finite() && interval > 0.0 {
            // A number costs most as an item of the JSON report.
            let bytes = 100.0 * (self.model.observables().len() + 1) as f64 * (until / interval);
            ensure_memory(&format!("keeping a sample every {interval:?}"), bytes)?;
        }
        Ok(Some(interval))
    }

    fn finish(&self, mut simulation: AnySimulation, until: f64, watch: &Watch) -> Result<Outcome> {
        simulation.check_until(until)?;
        let (from, ranks) = (simulation.time(), &*self.options.ranks);
        let times = |what, every: Option<f64>| {
            every.map(|every| multiples(what, every, from..=until)).transpose()
        };
        let mut sample_times =
            times("samples", self.interval(until)?)?.into_iter().flatten().peekable();
        let save_times = times("checkpoints", self.checkpoint_every)?;
        let mut save_times = save_times.into_iter().flatten().filter(|&at| at > from).peekable();

        // Only the first rank writes, and all must hear of its failures and of any interrupt.
        let any = |own: Result<bool>| -> Result<bool> {
            Ok(ranks.gather(own.map(|own| vec![own]), Audience::Everyone)?.contains(&true))
        };
        let agree = |own: Result<()>| ranks.agree(own.as_ref().err());
        let (mut streams, mut samples) = (Streams::default(), Samples::default());
        let paths = if ranks.rank() == 0 { &self.paths } else { &Paths::default() };
        agree(Streams::open(paths, &simulation).map(|opened| streams = opened))?;
        // The files are flushed first, so that they always reach as far as the checkpoint.
        let save = |simulation: &mut AnySimulation, streams: &mut Streams| {
            agree(streams.drain(simulation).and_then(|()| streams.flush()))?;
            self.checkpoint
                .as_ref()
                .map_or(Ok(()), |path| simulation.save_on_way_to(path, Some(until)))
        };

        let (mut goal, mut flushed) = (from, Instant::now());
        let stop = loop {
            let now = simulation.time();
            if sample_times.next_if_eq(&now).is_some() {
                let sample = simulation.sample()?;
                agree(streams.sample(&sample))?;
                if self.keeps_samples {
                    samples.push(&sample);
                }
                if simulation.stops_at(&sample)? {
                    break Stop::Condition;
                }
            }
            let may_end = now >= until.min(f64::MAX) || (until.is_infinite() && now == goal);
            if may_end && simulation.is_exhausted()? {
                break Stop::Exhausted;
            } else if now >= until.min(f64::MAX) {
                break Stop::Until;
            } else if any(Ok(watch((now - from) / (until - from)).is_break()))? {
                break Stop::Interrupted;
            } else if save_times.next_if_eq(&now).is_some() {
                save(&mut simulation, &mut streams)?;
            }
            if now == goal {
                goal = sample_times.peek().copied().unwrap_or(next_goal(now, until));
            }
            let ran = simulation.run_toward(save_times.peek().map_or(goal, |at| at.min(goal)));
            // What led up to a fault is worth having.
            let mut written = streams.drain(&mut simulation);
            if flushed.elapsed() > FLUSH_EVERY {
                (written, flushed) = (written.and_then(|()| streams.flush()), Instant::now());
            }
            ran?;
            agree(written)?;
        };
        save(&mut simulation, &mut streams)?;
        let quantiles = self.quantiles.clone();
        Ok(Outcome { report: simulation.report(stop)?, samples, simulation, quantiles })
    }
}

/// Where to run next. An endless run looks for its end at set times, so that it always finds the same.
pub(super) fn next_goal(now: f64, until: f64) -> f64 {
    if until.is_finite() { until } else { (2.0 * now).clamp(1.0, f64::MAX) }
}
