//! One run, from its start or a checkpoint to its end, with the files that it writes on the way.

mod album;
mod averaging;
mod sequel;
mod streams;

use super::samples::Samples;
use super::snapshots::Folder;
use super::steady::{Contribution, Steady};
use super::watch::{Watch, unwatched};
use super::{Quantiles, SnapshotFormat};
use crate::disk::{Claim, lead_to_one};
use crate::error::refuse;
use crate::simulation::{Pauses, Progress, Spacing, multiples};

use crate::{
    AnySimulation, Checkpoint, ModelType, Options, Parameters, Report, Result, Stop, Tracing,
    ensure_memory,
};
use album::Album;
use averaging::{Averager, Averaging};
use std::path::{Path, PathBuf};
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
    pub(super) until: Option<f64>,
    pub(super) sample_every: Option<f64>,
    pub(super) keeps_samples: bool,
    pub(super) averaging: Averaging,
    snapshot_format: SnapshotFormat,
    pub(super) quantiles: Quantiles,
    paths: Paths,
    checkpoint: Option<PathBuf>,
    checkpoint_every: Option<f64>,
    overwrites: bool,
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
    /// The estimates after the warm-up, if [`Run::warmup`] or [`Run::precision`] asked for them and
    /// the run got that far.
    pub steady: Option<Steady>,
    pub(super) contribution: Option<Contribution>,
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
            averaging: Averaging::default(),
            snapshot_format: SnapshotFormat::Npy,
            quantiles: Quantiles::default(),
            paths: Paths::default(),
            checkpoint: None,
            checkpoint_every: None,
            overwrites: false,
        }
    }

    /// A run from a checkpoint; unless told otherwise, to where the saved run was going.
    ///
    /// It carries on the saved run's files, at the same time between samples, so they end up as an
    /// unbroken run would have written them. Another run's file is refused.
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

    /// Also estimates the steady state, from the part of the run after this time.
    pub fn warmup(mut self, time: impl Into<Option<f64>>) -> Self {
        self.averaging.warmup = time.into();
        self
    }

    /// Stops once the 95% interval of this observable's steady estimate is within `share` of its
    /// mean, and so for every observable that is named. [`until`](Self::until) is then the most.
    pub fn precision(mut self, name: &str, share: f64) -> Self {
        self.averaging.targets.push(name, share);
        self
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

    /// Writes a [`Frame`](crate::Frame) into this folder at each sample, as numbered files.
    pub fn snapshots(mut self, folder: impl Into<PathBuf>) -> Self {
        self.paths.snapshots = Some(folder.into());
        self
    }

    /// The format of the snapshots, in place of `.npy`.
    pub fn snapshot_format(self, snapshot_format: SnapshotFormat) -> Self {
        Self { snapshot_format, ..self }
    }

    /// Saves a checkpoint when the run ends or is interrupted.
    ///
    /// The run is refused if a live one saves there, or if a checkpoint that it did not resume is there.
    pub fn checkpoint(self, path: impl Into<PathBuf>) -> Self {
        Self { checkpoint: Some(path.into()), ..self }
    }

    /// Also saves it at each multiple of this time.
    pub fn checkpoint_every(self, interval: impl Into<Option<f64>>) -> Self {
        Self { checkpoint_every: interval.into(), ..self }
    }

    /// Lets the run replace a checkpoint that it did not resume.
    pub fn overwrite(self) -> Self {
        Self { overwrites: true, ..self }
    }

    /// Makes the run.
    pub fn run(&self) -> Result<Outcome> {
        self.run_watched(&unwatched)
    }

    /// Like [`run`](Self::run), under a watch. Interrupted, it stops at a committed time.
    pub fn run_watched(&self, watch: &Watch) -> Result<Outcome> {
        let (outcome, saved) = self.run_and_save(watch)?;
        saved.and(Ok(outcome))
    }

    /// Like [`run_watched`](Self::run_watched), but a failure to write the last rows or the last
    /// checkpoint comes beside the outcome, and does not cost it.
    pub fn run_and_save(&self, watch: &Watch) -> Result<(Outcome, Result<()>)> {
        self.check_outputs()?;
        self.quantiles.check()?;
        let path = self.checkpoint.as_ref().filter(|_| self.options.ranks.rank() == 0);
        let resumed = self.saved.as_ref().map(Checkpoint::path);
        let claim = path.map(|path| claim_checkpoint(path, resumed, self.overwrites)).transpose();
        self.options.ranks.agree(claim.as_ref().err())?;
        let mut options = self.options.clone();
        options.records |= self.paths.records.is_some();
        if self.paths.trace.is_some() {
            options.tracing = Tracing::States;
        }
        let simulation = match &self.saved {
            Some(checkpoint) => checkpoint.resume(self.model, &options)?,
            None => self.model.start(&self.parameters, &options)?,
        };
        if self.checkpoint.is_some() {
            // They may be edited before the first save.
            simulation.blueprint().inputs();
        }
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

    /// The time between samples that this run is told, or takes over from the saved one.
    fn given_spacing(&self) -> Option<Spacing> {
        let saved = self.saved.as_ref().map(Checkpoint::progress);
        let inherited = saved.and_then(|saved| match saved.files {
            Some(_) => saved.spacing,
            None => saved.until.and_then(default_interval).map(Spacing::Written),
        });
        let applies = |it: &Spacing| matches!(it, Spacing::Chosen(_)) || self.paths.takes_samples();
        self.sample_every.map(Spacing::Chosen).or(inherited.filter(applies))
    }

    /// The time between samples, if the run takes any.
    fn interval(&self, until: f64) -> Result<Option<f64>> {
        let is_sampled = self.keeps_samples || self.paths.takes_samples();
        let is_needed = is_sampled || self.sample_every.is_some() || self.model.has_stop_condition;
        let interval = match self.given_spacing() {
            _ if !is_needed => return Ok(None),
            Some(Spacing::Chosen(interval) | Spacing::Written(interval)) => interval,
            None => default_interval(until).unwrap_or(1.0),
        };
        if self.keeps_samples && until.is_finite() && interval > 0.0 {
            // A number costs most as an item of the JSON report.
            let bytes = 100.0 * (self.model.observables().len() + 1) as f64 * (until / interval);
            ensure_memory(&format!("keeping a sample every {interval:?}"), bytes)?;
        }
        Ok(Some(interval))
    }

    pub(super) fn finish(
        &self,
        mut simulation: AnySimulation,
        until: f64,
        watch: &Watch,
    ) -> Result<(Outcome, Result<()>)> {
        simulation.check_until(until)?;
        simulation.expect_end(until);
        let (from, ranks) = (simulation.time(), &*self.options.ranks);
        let times = |what, every: Option<f64>| {
            every.map(|every| multiples(what, every, from..=until)).transpose()
        };
        let interval = self.interval(until)?;
        // The saved run's last sample may stand for a multiple that differs from it by rounding.
        let had_sampled = self.saved.as_ref().is_some_and(|saved| saved.progress().has_sampled);
        let is_at_start = |at: f64| had_sampled && at <= from * (1.0 + 1e-14);
        let sample_times = times("samples", interval)?.into_iter().flatten();
        let mut sample_times =
            sample_times.map(|at| if is_at_start(at) { from } else { at }).peekable();
        let is_written = self.paths.takes_samples() && until > 0.0;
        let spacing =
            self.given_spacing().or(interval.filter(|_| is_written).map(Spacing::Written));
        let save_times = times("checkpoints", self.checkpoint_every)?;
        let mut save_times = save_times.into_iter().flatten().filter(|&at| at > from).peekable();

        // Only the first rank writes, and all must hear of its failures and of any interrupt.
        let agree = |own: Result<()>| ranks.agree(own.as_ref().err());
        let mut averager = self.averaging.start(&simulation, self.saved.as_ref(), until)?;
        let album = self.paths.snapshots.as_ref().map(|path| {
            let folder = Folder::new(path, self.model.name(), self.snapshot_format);
            Album::new(folder, &simulation, self.saved.as_ref(), ranks.rank() == 0)
        });
        ranks.agree(album.as_ref().and_then(|album| album.as_ref().err()))?;
        let mut album = album.transpose()?;
        let (mut streams, mut samples) = (Streams::default(), Samples::default());
        let paths = if ranks.rank() == 0 { &self.paths } else { &Paths::default() };
        agree(
            Streams::open(paths, &simulation, self.saved.as_ref()).map(|opened| streams = opened),
        )?;
        album.as_ref().map_or(Ok(()), |album| agree(album.open()))?;
        let progress = |has_sampled, album: &Option<Album>, averager: &Option<Averager>| Progress {
            until: Some(until),
            spacing,
            has_sampled,
            files: None,
            snapshots: album.as_ref().map_or(0, |album| album.count),
            averages: averager.as_ref().filter(|_| self.checkpoint.is_some()).map(Averager::save),
        };
        // The files reach the disk first, since the checkpoint counts on them.
        let save = |simulation: &mut AnySimulation, streams: &mut Streams, progress| {
            let drained = streams.drain(simulation);
            let Some(path) = &self.checkpoint else {
                return agree(drained.and_then(|()| streams.flush()));
            };
            let marks = drained.and_then(|()| streams.sync());
            ranks.agree(marks.as_ref().err())?;
            simulation.save_with(path, &Progress { files: marks.ok(), ..progress })
        };

        let (mut goal, mut flushed) = (from, Instant::now());
        let mut sampled_at = had_sampled.then_some(from);
        let stop = loop {
            let now = simulation.time();
            let is_precise = averager.as_mut().map_or(Ok(false), |it| it.look(&mut simulation))?;
            if sample_times.next_if_eq(&now).is_some() {
                let sample = simulation.sample()?;
                agree(streams.sample(&sample))?;
                album.as_mut().map_or(Ok(()), |album| agree(album.add(&mut simulation)))?;
                sampled_at = Some(now);
                if self.keeps_samples {
                    samples.push(&sample);
                }
                if simulation.stops_at(&sample)? {
                    break Stop::Condition;
                }
            }
            let may_end = now >= until.min(f64::MAX) || (until.is_infinite() && now == goal);
            if is_precise {
                break Stop::Precision;
            } else if may_end && simulation.is_exhausted()? {
                break Stop::Exhausted;
            } else if now >= until.min(f64::MAX) {
                break Stop::Until;
            } else if ranks.any(Ok(watch((now - from) / (until - from)).is_break()))? {
                break Stop::Interrupted;
            } else if save_times.next_if_eq(&now).is_some() {
                save(
                    &mut simulation,
                    &mut streams,
                    progress(sampled_at == Some(now), &album, &averager),
                )?;
            }
            if now == goal {
                goal = sample_times.peek().copied().unwrap_or(next_goal(now, until));
            }
            let pauses = save_times
                .peek()
                .copied()
                .into_iter()
                .chain(averager.as_ref().map(Averager::next_time));
            let pause = pauses.fold(goal, f64::min);
            // A snapshot or a checkpoint needs the entities, which strips of time do not keep on their way.
            if album.is_none() && simulation.looks_ahead() {
                let end = save_times.peek().map_or(next_goal(now, until), |&at| at.min(until));
                let mut lookahead = Pauses::until(end);
                lookahead.add(sample_times.clone(), end);
                lookahead.add([goal].into_iter(), end);
                averager.iter().for_each(|it| lookahead.add(it.upcoming(), it.block_end()));
                simulation.expect_pauses(lookahead);
            }
            let ran = simulation.run_toward(pause);
            // What led up to a fault is worth having.
            let mut written = streams.drain(&mut simulation);
            if flushed.elapsed() > FLUSH_EVERY {
                (written, flushed) = (written.and_then(|()| streams.flush()), Instant::now());
            }
            ran?;
            agree(written)?;
        };
        let has_sampled = sampled_at == Some(simulation.time());
        let saved = save(&mut simulation, &mut streams, progress(has_sampled, &album, &averager));
        let mut report = simulation.report(stop)?;
        let (steady, contribution) = averager.map(|it| it.finish(&mut report)).unwrap_or_default();
        let quantiles = self.quantiles.clone();
        Ok((Outcome { report, samples, simulation, steady, contribution, quantiles }, saved))
    }
}

/// Takes a checkpoint's path, unless that would destroy another run's work.
pub(super) fn claim_checkpoint(
    path: &Path,
    resumed: Option<&Path>,
    overwrites: bool,
) -> Result<Option<Claim>> {
    let claim = Claim::new(path)?;
    let is_resumed = resumed.is_some_and(|resumed| lead_to_one(resumed, path));
    if !overwrites && !is_resumed && Checkpoint::is_at(path) {
        let advice = "continue it with --resume, or replace it with --overwrite";
        return refuse(format!("{}: it holds a checkpoint; {advice}", path.display()));
    }
    Ok(claim)
}

fn default_interval(until: f64) -> Option<f64> {
    (until > 0.0 && until.is_finite()).then_some(until / DEFAULT_INTERVALS)
}

/// Where to run next. An endless run looks for its end at set times, so that it always finds the same.
pub(super) fn next_goal(now: f64, until: f64) -> f64 {
    if until.is_finite() { until } else { (2.0 * now).clamp(1.0, f64::MAX) }
}
