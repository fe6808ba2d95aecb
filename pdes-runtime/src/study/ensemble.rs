//! Independent runs in parallel. Results are added up in the order of the runs, whichever ends
//! first, so that the number of threads changes no bit.

use super::Run;
use super::dealer::{Dealer, Finished};
use super::estimates::{Estimates, Point, describe};
use super::sheet::Sheet;
use crate::numeric::digest::digest;
use crate::transport::{OneProcess, threads::cores};
use crate::{Error, ErrorKind, ModelType, Options, Parameters, Random, Result, Stop};
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

const MOST_RUNS: f64 = 1e8;
const MOST_POINTS: f64 = 1e6;
const MOST_THREADS: usize = 1024;

/// Replicas of a run, at every combination of the values of some parameters.
#[derive(Clone, Debug)]
#[must_use]
pub struct Ensemble {
    run: Run,
    replicas: u32,
    sweeps: Vec<(String, Vec<String>)>,
    table: Option<PathBuf>,
}

/// The results so far, and those that wait for an earlier one.
#[derive(Default)]
struct Tally {
    observables: Vec<String>,
    added: usize,
    waiting: BTreeMap<usize, Finished>,
    points: Vec<Point>,
    /// Only the first rank has one.
    table: Option<PathBuf>,
    sheet: Option<Sheet>,
    failure: Option<Error>,
}

impl Ensemble {
    /// This many runs at each point, each of the model's own length.
    pub fn new(replicas: u32) -> Self {
        Self { run: Run::new(), replicas, sweeps: Vec::new(), table: None }
    }

    /// The time at which each run stops.
    pub fn until(self, until: impl Into<Option<f64>>) -> Self {
        Self { run: self.run.until(until), ..self }
    }

    /// Averages samples too, taken at each multiple of `every`; given none, at 101 times.
    pub fn sample(self, every: impl Into<Option<f64>>) -> Self {
        Self { run: self.run.sample_every(every).keep_samples(), ..self }
    }

    /// Runs for each of these values of a parameter.
    pub fn sweep(mut self, name: &str, values: impl IntoIterator<Item = impl ToString>) -> Self {
        self.sweeps
            .push((name.to_owned(), values.into_iter().map(|value| value.to_string()).collect()));
        self
    }

    /// Writes the means and errors as one CSV table, each point as soon as it is done.
    pub fn table(self, path: impl Into<PathBuf>) -> Self {
        Self { table: Some(path.into()), ..self }
    }

    /// Makes the runs, one on each of the [`threads`](Options::threads) at a time.
    ///
    /// With [`Options::mpi`], each run goes whole to one rank, and every rank gets all the results.
    pub fn run(
        &self,
        model: ModelType,
        parameters: &Parameters,
        options: &Options,
        watch: &(dyn Fn(f64) -> ControlFlow<()> + Sync),
    ) -> Result<Estimates> {
        let (started, ranks) = (Instant::now(), &*options.ranks);
        let threads = options.threads.unwrap_or(if ranks.count() > 1 { 1 } else { cores() });
        let alone = Options { ranks: Arc::new(OneProcess), ..options.clone().threads(1) };
        let points = self.points(threads)?;
        let all = |swept: &Parameters| {
            swept.iter().fold(parameters.clone(), |all, (k, v)| all.with(k, v))
        };
        // A bad value at the last point must not come to light hours later.
        let (mut observables, mut study) = (Vec::new(), digest(&(options.seed, self.replicas)));
        let built = points.iter().try_for_each(|swept| {
            let blueprint = model.build(&all(swept))?;
            if ranks.count() > 1 {
                study = digest(&(study, blueprint.digest()));
            }
            for name in blueprint.observable_names() {
                observables.extend(Some(name).filter(|name| !observables.contains(name)));
            }
            Ok(())
        });
        ranks.agree(built.as_ref().err())?;
        ranks.check_same_run(|| study)?;

        let (replicas, runs) = (self.replicas as usize, points.len() * self.replicas as usize);
        // Runs are taken in order. From the first that fails or is interrupted, none is wanted.
        let (next, wanted) = (AtomicUsize::new(0), AtomicUsize::new(runs));
        let table = self.table.clone().filter(|_| ranks.rank() == 0);
        let (progress, tally) =
            (Progress::default(), Mutex::new(Tally { observables, table, ..Tally::default() }));
        let attempt = |index: usize| {
            let (swept, seed) =
                (&points[index / replicas], seed(options.seed, index / replicas, index % replicas));
            let counted = AtomicUsize::new(0);
            let watch = |done: f64| {
                let total = progress.advance(&counted, done) / runs as f64;
                if index < wanted.load(Relaxed) { watch(total) } else { ControlFlow::Break(()) }
            };
            let outcome = self.run.start(model, &all(swept), &alone.clone().seed(seed), &watch);
            progress.advance(&counted, 1.0);
            outcome.map(|outcome| (outcome.report, outcome.samples)).map_err(|error| {
                match error.kind() {
                    ErrorKind::Fault => {
                        let run = describe(swept.iter().chain([("seed", &*seed.to_string())]));
                        Error::new(ErrorKind::Fault, format!("in the run with {run}: {error}"))
                    }
                    _ => error,
                }
            })
        };
        let threads = threads.min(runs);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20).build();
        let pool =
            pool.map_err(|e| Error::new(ErrorKind::Worker, format!("cannot start threads: {e}")))?;
        let settle = |index: usize, result: Finished, is_foreign: bool| {
            if is_foreign {
                progress.advance(&AtomicUsize::new(0), 1.0);
            }
            if result.as_ref().is_ok_and(|(report, _)| report.stop == Stop::Interrupted) {
                wanted.fetch_min(index, Relaxed);
                return;
            }
            let mut tally = tally.lock().unwrap_or_else(PoisonError::into_inner);
            let failed = result.is_err();
            tally.waiting.insert(index, result);
            if tally.failure.is_none() {
                tally.failure = self.add_waiting(&mut tally, &points).err();
            }
            if failed || tally.failure.is_some() {
                wanted.fetch_min(index, Relaxed);
            }
        };
        if ranks.count() > 1 {
            Dealer { model, ranks, pool: &pool, wanted: &wanted }.deal(&attempt, &settle)?;
        } else {
            pool.broadcast(|_| {
                while let Some(index) =
                    Some(next.fetch_add(1, Relaxed)).filter(|&i| i < wanted.load(Relaxed))
                {
                    settle(index, attempt(index), false);
                }
            });
        }

        let mut tally = tally.into_inner().unwrap_or_else(PoisonError::into_inner);
        if tally.failure.is_none() && tally.added % replicas != 0 {
            tally.failure = self.write_last(&mut tally).err();
        }
        ranks.agree(tally.failure.as_ref())?;
        Ok(Estimates {
            model: model.name(),
            seed: options.seed,
            threads,
            ranks: ranks.count(),
            sweeps: self.sweeps.clone(),
            observables: tally.observables,
            points: tally.points,
            interrupted: tally.added < runs,
            wall_seconds: started.elapsed().as_secs_f64(),
        })
    }

    /// Every combination of the swept values.
    fn points(&self, threads: usize) -> Result<Vec<Parameters>> {
        let refuse = |reason: String| Err(Error::new(ErrorKind::Options, reason));
        let count: f64 = self.sweeps.iter().map(|(_, values)| values.len() as f64).product();
        if self.replicas == 0 {
            return refuse("the number of replicas must be at least 1".to_owned());
        } else if count > MOST_POINTS || count * f64::from(self.replicas) > MOST_RUNS {
            let limit = format!("{MOST_POINTS:e} points and {MOST_RUNS:e} runs");
            return refuse(format!(
                "{} replicas at {count} points pass the limit of {limit}",
                self.replicas
            ));
        } else if !(1..=MOST_THREADS).contains(&threads) {
            return refuse(format!("there can be 1 to {MOST_THREADS} threads, not {threads}"));
        }
        let mut points = vec![Parameters::new()];
        for (name, values) in &self.sweeps {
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

    fn add_waiting(&self, tally: &mut Tally, points: &[Parameters]) -> Result<()> {
        let replicas = self.replicas as usize;
        while let Some(result) = tally.waiting.remove(&tally.added) {
            let ((report, samples), point) = (result?, tally.added / replicas);
            if point == tally.points.len() {
                tally.points.push(Point::new(points[point].clone(), &report));
            }
            tally.points[point].add(&report, &samples);
            tally.added += 1;
            if tally.added.is_multiple_of(replicas) {
                self.write_last(tally)?;
            }
        }
        Ok(())
    }

    fn write_last(&self, tally: &mut Tally) -> Result<()> {
        let (Some(path), Some(point)) = (&tally.table, tally.points.last()) else { return Ok(()) };
        let sheet =
            tally.sheet.take().map_or_else(|| point.create_sheet(path, &tally.observables), Ok)?;
        point.write(tally.sheet.insert(sheet), &tally.observables)
    }
}

/// The runs done, in millionths, with those under way counted in part.
#[derive(Default)]
struct Progress(AtomicUsize);

impl Progress {
    const WHOLE: f64 = 1e6;

    /// Raises one run's share, which is kept in `counted`, to `done`, and returns the total.
    fn advance(&self, counted: &AtomicUsize, done: f64) -> f64 {
        let share = (done * Self::WHOLE) as usize;
        let gain = share.saturating_sub(counted.swap(share, Relaxed));
        self.0.fetch_add(gain, Relaxed).wrapping_add(gain) as f64 / Self::WHOLE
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
