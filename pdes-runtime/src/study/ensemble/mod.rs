//! Independent runs in parallel.

mod collector;
mod dealer;
mod parcel;
mod progress;
mod report;
mod table;

pub(super) use report::describe;
pub use report::{EnsembleReport, Estimate, Point};

use super::run::Run;
use super::watch::{Watch, unwatched};
use crate::capacity;
use crate::error::refuse;
use crate::numeric::digest::digest;
use crate::transport::OneProcess;
use crate::transport::threads::{MAX_THREADS, cores};
use crate::{Error, ErrorKind, ModelType, Options, Parameters, Random, Result, Stop};
use collector::{Collector, Finished};
use dealer::Dealer;
use progress::Progress;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

const MOST_RUNS: f64 = 1e8;
const MOST_POINTS: f64 = 1e6;

/// Replicas of a run, at every combination of the values of some parameters.
#[derive(Clone, Debug)]
#[must_use]
pub struct Ensemble {
    run: Run,
    replicas: u32,
    sweep: Vec<(String, Vec<String>)>,
    samples: Option<PathBuf>,
}

impl Ensemble {
    /// One replica, of the model's own length, with nothing swept.
    ///
    /// Each run takes one of the [`threads`](Options::threads). With [`Options::mpi`], each goes
    /// whole to one rank, and every rank gets all the results.
    pub fn new(model: ModelType, parameters: &Parameters, options: &Options) -> Self {
        let run = Run::new(model, parameters, options);
        Self { run, replicas: 1, sweep: Vec::new(), samples: None }
    }

    /// Makes this many runs at each point.
    pub fn replicas(self, replicas: u32) -> Self {
        Self { replicas, ..self }
    }

    /// Runs for each of these values of a parameter.
    pub fn sweep(mut self, name: &str, values: impl IntoIterator<Item = impl ToString>) -> Self {
        let values = values.into_iter().map(|value| value.to_string());
        self.sweep.push((name.to_owned(), values.collect()));
        self
    }

    /// The time at which each run stops.
    pub fn until(self, until: impl Into<Option<f64>>) -> Self {
        Self { run: self.run.until(until), ..self }
    }

    /// Takes a sample, and tests the model's stop condition, at each multiple of this time.
    pub fn sample_every(self, interval: impl Into<Option<f64>>) -> Self {
        Self { run: self.run.sample_every(interval), ..self }
    }

    /// Averages the samples, and not only the final values. Given no interval, it takes 101.
    pub fn keep_samples(self) -> Self {
        Self { run: self.run.keep_samples(), ..self }
    }

    /// Writes the means and errors as one CSV table, each point as soon as it is done: those of
    /// the samples if they are kept, and else those of the final values.
    pub fn samples(self, path: impl Into<PathBuf>) -> Self {
        Self { samples: Some(path.into()), ..self }
    }

    /// Makes the runs.
    pub fn run(&self) -> Result<EnsembleReport> {
        self.run_watched(&unwatched)
    }

    /// Like [`run`](Self::run), under a watch. Interrupted, it keeps the runs before the first
    /// unfinished one.
    pub fn run_watched(&self, watch: &Watch) -> Result<EnsembleReport> {
        let Run { model, options, .. } = &self.run;
        let (started, ranks) = (Instant::now(), &*options.ranks);
        let threads = options.threads.unwrap_or(if ranks.count() > 1 { 1 } else { cores() });
        let points = self.points(threads)?;
        let (observables, bytes) = capacity::measure(|| self.check(&points));
        let observables = observables?;
        let (replicas, runs) = (self.replicas as usize, points.len() * self.replicas as usize);
        let threads = threads.min(runs);
        let threads =
            capacity::replicas_at_once(bytes, options.threads.and(Some(threads)), threads);
        ranks.agree(threads.as_ref().err())?;
        let threads = threads?;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20).build();
        let pool = pool.map_err(|cause| {
            Error::new(ErrorKind::Worker, format!("cannot start {threads} threads: {cause}"))
        })?;

        // Runs are taken in order. From the first that fails or is interrupted, none is wanted.
        let (wanted, progress) = (AtomicUsize::new(runs), Progress::default());
        let path = self.samples.as_deref().filter(|_| ranks.rank() == 0);
        let collector = Mutex::new(Collector::new(&points, replicas, &observables, path));
        let attempt = |index: usize| {
            let (point, counted) = (index / replicas, AtomicUsize::new(0));
            let seed = seed(options.seed, point, index % replicas);
            let finished = self.attempt(&points[point], seed, &|done| {
                let total = progress.advance(&counted, done) / runs as f64;
                if index < wanted.load(Relaxed) { watch(total) } else { ControlFlow::Break(()) }
            });
            progress.advance(&counted, 1.0);
            finished
        };
        let settle = |index: usize, finished: Finished, is_foreign: bool| {
            if is_foreign {
                progress.advance(&AtomicUsize::new(0), 1.0);
            }
            let mut collector = collector.lock().unwrap_or_else(PoisonError::into_inner);
            if collector.add(index, finished).is_break() {
                wanted.fetch_min(index, Relaxed);
            }
        };
        let dealer = Dealer { model: *model, ranks, pool: &pool, wanted: &wanted };
        dealer.deal(&attempt, &settle)?;

        let collector = collector.into_inner().unwrap_or_else(PoisonError::into_inner);
        let stop = if collector.added() < runs { Stop::Interrupted } else { Stop::Until };
        let found = collector.finish();
        ranks.agree(found.as_ref().err())?;
        Ok(EnsembleReport {
            model: model.name(),
            seed: options.seed,
            threads,
            ranks: ranks.count(),
            sweep: self.sweep.clone(),
            points: found?,
            observables,
            stop,
            wall_seconds: started.elapsed().as_secs_f64(),
        })
    }

    /// Every combination of the swept values.
    fn points(&self, threads: usize) -> Result<Vec<Parameters>> {
        let count: f64 = self.sweep.iter().map(|(_, values)| values.len() as f64).product();
        if self.replicas == 0 {
            return refuse("the number of replicas must be at least 1");
        } else if count > MOST_POINTS || count * f64::from(self.replicas) > MOST_RUNS {
            let limit = format!("{MOST_POINTS:e} points and {MOST_RUNS:e} runs");
            return refuse(format!(
                "{} replicas at {count} points pass the limit of {limit}",
                self.replicas
            ));
        } else if !(1..=MAX_THREADS).contains(&threads) {
            return refuse(format!("there can be 1 to {MAX_THREADS} threads, not {threads}"));
        }
        let mut points = vec![Parameters::new()];
        for (name, values) in &self.sweep {
            if values.is_empty() {
                return refuse(format!("the sweep of `{name}` has no values"));
            } else if points[0].get(name).is_some() {
                return refuse(format!("`{name}` is swept twice"));
            }
            let longer =
                points.iter().flat_map(|point| values.iter().map(|v| point.clone().with(name, v)));
            points = longer.collect();
        }
        Ok(points)
    }

    /// One run at a point, on one thread of this process.
    fn replica(&self, swept: &Parameters, seed: u64) -> Run {
        let mut run = self.run.clone();
        run.parameters.extend(swept.iter());
        run.options = Options { ranks: Arc::new(OneProcess), ..run.options.threads(1).seed(seed) };
        run.options.tuning.switching = crate::Switching::Never;
        run
    }

    /// Refuses a bad value at the last point now, and not hours later. Returns the names of the
    /// observables of all the points.
    fn check(&self, points: &[Parameters]) -> Result<Vec<String>> {
        let Options { seed, ranks, .. } = &self.run.options;
        let (mut observables, mut study) = (Vec::new(), digest(&(seed, self.replicas)));
        let checked = points.iter().try_for_each(|swept| {
            let run = self.replica(swept, *seed);
            let blueprint = run.model.check(&run.parameters, &run.options)?;
            if ranks.count() > 1 {
                study = digest(&(study, blueprint.digest()));
            }
            for name in blueprint.observable_names() {
                observables.extend(Some(name).filter(|name| !observables.contains(name)));
            }
            Ok(())
        });
        ranks.agree(checked.as_ref().err())?;
        ranks.check_same_run(|| study).map(|()| observables)
    }

    fn attempt(&self, swept: &Parameters, seed: u64, watch: &Watch) -> Finished {
        match self.replica(swept, seed).run_watched(watch) {
            Ok(outcome) => Ok((outcome.report, outcome.samples)),
            Err(error) if error.kind() == ErrorKind::Fault => {
                let run = describe(swept.iter().chain([("seed", &*seed.to_string())]));
                Err(Error::new(ErrorKind::Fault, format!("in the run with {run}: {error}")))
            }
            Err(error) => Err(error),
        }
    }
}

/// The first run has the ensemble's own seed. The others are hashed, so that ensembles with
/// neighbouring seeds share no run, and kept to 53 bits, which every reader of JSON holds exactly.
fn seed(seed: u64, point: usize, replica: usize) -> u64 {
    match (point, replica) {
        (0, 0) => seed,
        _ => Random::new(seed).fork(point as u64).fork(replica as u64).bits() >> 11,
    }
}
