//! Independent runs in parallel.

mod collector;
mod dealer;
mod gathering;
mod models;
mod parcel;
mod plan;
mod progress;
mod replica;
mod report;
mod saved;
mod tables;

pub(super) use report::describe;
pub use report::{EnsembleReport, Estimate, Point};
pub use saved::SavedEnsemble;

use super::run::{Run, claim_checkpoint};
use super::watch::{Watch, unwatched};
use crate::capacity;
use crate::error::refuse;
use crate::numeric::digest::digest;
use crate::transport::threads::{MAX_THREADS, cores};
use crate::{Error, ErrorKind, ModelType, Options, Parameters, Result, Stop};
use collector::Collector;
use dealer::Dealer;
use plan::Plan;
use progress::Progress;
use replica::Maker;
use saved::RunLog;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;
use tables::{Paths, Tables};

/// Replicas of a run, at every combination of the values of some parameters.
#[derive(Clone, Debug)]
#[must_use]
pub struct Ensemble {
    run: Run,
    replicas: Option<u32>,
    sweep: Vec<(String, Vec<String>)>,
    is_paired: bool,
    paths: Paths,
    checkpoint: Option<PathBuf>,
    overwrites: bool,
    saved: Option<SavedEnsemble>,
}

impl Ensemble {
    /// One replica, of the model's own length, with nothing swept.
    ///
    /// Each run takes one of the [`threads`](Options::threads). With [`Options::mpi`], each goes
    /// whole to one rank, and every rank gets all the results.
    pub fn new(model: ModelType, parameters: &Parameters, options: &Options) -> Self {
        let run = Run::new(model, parameters, options);
        let (replicas, sweep, paths, checkpoint, saved) = Default::default();
        Self { run, replicas, sweep, is_paired: false, paths, checkpoint, overwrites: false, saved }
    }

    /// Makes this many runs at each point.
    pub fn replicas(self, replicas: u32) -> Self {
        Self { replicas: Some(replicas), ..self }
    }

    /// Runs for each of these values of a parameter.
    pub fn sweep(mut self, name: &str, values: impl IntoIterator<Item = impl ToString>) -> Self {
        let values = values.into_iter().map(|value| value.to_string());
        self.sweep.push((name.to_owned(), values.collect()));
        self
    }

    /// Gives replica *k* the same seed at every point, and reports each point's differences from
    /// the first. Runs that share their random numbers differ less by chance.
    pub fn paired(self) -> Self {
        Self { is_paired: true, ..self }
    }

    /// Also estimates the steady state, from the part of each run after this time.
    pub fn warmup(self, time: impl Into<Option<f64>>) -> Self {
        Self { run: self.run.warmup(time), ..self }
    }

    /// Ends each point once the 95% interval of this observable is within `share` of its mean: the
    /// steady one if there is a warm-up, and else the final one. [`replicas`](Self::replicas) is then
    /// the most. With one replica, each run goes on in time, as [`Run::precision`] does.
    pub fn precision(self, name: &str, share: f64) -> Self {
        Self { run: self.run.precision(name, share), ..self }
    }

    /// Which quantiles the report gives for each histogram, in place of 0.05, 0.5 and 0.95.
    pub fn quantiles(self, fractions: impl IntoIterator<Item = f64>) -> Self {
        Self { run: self.run.quantiles(fractions), ..self }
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
    pub fn samples(mut self, path: impl Into<PathBuf>) -> Self {
        self.paths.samples = Some(path.into());
        self
    }

    /// Writes the bins of each point's final histograms, pooled over its replicas, as CSV.
    pub fn histograms(mut self, path: impl Into<PathBuf>) -> Self {
        self.paths.histograms = Some(path.into());
        self
    }

    /// Writes a row for each replica as CSV.
    pub fn runs(mut self, path: impl Into<PathBuf>) -> Self {
        self.paths.runs = Some(path.into());
        self
    }

    /// Saves the result of each run as it ends, so that a kill loses only those under way.
    ///
    /// The ensemble is refused if a live one saves there, or if a checkpoint that it did not resume is there.
    pub fn checkpoint(self, path: impl Into<PathBuf>) -> Self {
        Self { checkpoint: Some(path.into()), ..self }
    }

    /// Lets the ensemble replace a checkpoint that it did not resume.
    pub fn overwrite(self) -> Self {
        Self { overwrites: true, ..self }
    }

    /// Makes only the runs that the saved ensemble had not finished, and gives the results of an
    /// unbroken one. The seed is the saved one. The other settings may be left out or given again,
    /// but only the replicas and the precision can change.
    pub fn resume(self, saved: SavedEnsemble) -> Self {
        Self { saved: Some(saved), ..self }
    }

    /// Makes the runs.
    pub fn run(&self) -> Result<EnsembleReport> {
        self.run_watched(&unwatched)
    }

    /// Like [`run`](Self::run), under a watch. Interrupted, it keeps the runs before the first
    /// unfinished one.
    pub fn run_watched(&self, watch: &Watch) -> Result<EnsembleReport> {
        let (started, mut ensemble) = (Instant::now(), self.clone());
        let ranks = &*self.run.options.ranks;
        let (plan, bytes) = capacity::measure(|| ensemble.plan());
        let prepared = plan.and_then(|plan| Ok((self.threads(plan.runs(), bytes)?, plan)));
        ranks.agree(prepared.as_ref().err())?;
        let (threads, plan) = prepared?;
        let (seed, averaging) = (plan.pattern.options.seed, &plan.pattern.averaging);
        let method = (plan.replicas, plan.is_paired, averaging.warmup, &plan.targets);
        ranks.check_same_run(|| digest(&(seed, method, plan.digest)))?;

        // Only the first rank writes.
        let (is_writer, none) = (ranks.rank() == 0, Paths::default());
        let open = |path| {
            let resumed = self.saved.as_ref().map(SavedEnsemble::path);
            let claim = claim_checkpoint(path, resumed, self.overwrites)?;
            RunLog::create(path, &ensemble, &plan).map(|log| (claim, log))
        };
        let opened = self.checkpoint.as_deref().filter(|_| is_writer).map(open).transpose();
        ranks.agree(opened.as_ref().err())?;
        let (_claim, log) = opened?.unzip();
        let tables = Tables::new(&plan, if is_writer { &self.paths } else { &none });
        let collector = self.collect(&plan, threads, Collector::new(&plan, tables, log), watch)?;

        let stop = if collector.next() < plan.runs() { Stop::Interrupted } else { Stop::Until };
        let found = collector.finish();
        ranks.agree(found.as_ref().err())?;
        Ok(EnsembleReport {
            model: self.run.model.name(),
            seed,
            threads,
            ranks: ranks.count(),
            sweep: ensemble.sweep,
            points: found?,
            observables: plan.observables,
            stop,
            wall_seconds: started.elapsed().as_secs_f64(),
            quantiles: plan.pattern.quantiles,
        })
    }

    /// A resumed ensemble first takes over the settings of the saved one.
    fn plan(&mut self) -> Result<Plan> {
        let Some(saved) = self.saved.clone() else { return Plan::new(self) };
        saved.hand_down(self)?;
        let plan = Plan::new(self)?;
        saved.check(&plan).map(|()| plan)
    }

    /// How many of these runs go on at once, if each takes this much memory.
    fn threads(&self, runs: usize, bytes: f64) -> Result<usize> {
        let Options { threads: asked, ranks, .. } = &self.run.options;
        let threads = asked.unwrap_or(if ranks.count() > 1 { 1 } else { cores() });
        if !(1..=MAX_THREADS).contains(&threads) {
            return refuse(format!("there can be 1 to {MAX_THREADS} threads, not {threads}"));
        }
        let threads = threads.min(runs);
        capacity::replicas_at_once(bytes, asked.and(Some(threads)), threads)
    }

    /// Makes the runs that the collector wants, or reads them from the checkpoint.
    fn collect<'a>(
        &self,
        plan: &Plan,
        threads: usize,
        collector: Collector<'a>,
        watch: &Watch,
    ) -> Result<Collector<'a>> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20).build();
        let pool = pool.map_err(|cause| {
            Error::new(ErrorKind::Worker, format!("cannot start {threads} threads: {cause}"))
        })?;
        // Runs are taken in order. From the first that fails or is interrupted, none is wanted.
        let (first, wanted) = (AtomicUsize::new(0), AtomicUsize::new(plan.runs()));
        let (model, collector, progress) =
            (self.run.model, Mutex::new(collector), Progress::default());
        let makers: Vec<Mutex<Maker>> = (0..threads).map(|_| Mutex::default()).collect();
        let attempt = |run: usize| {
            let (place, counted) = (plan.place(run), AtomicUsize::new(0));
            let watch = |done| {
                let total = progress.advance(&counted, done).max(first.load(Relaxed) as f64);
                let is_wanted = (first.load(Relaxed)..wanted.load(Relaxed)).contains(&run);
                if is_wanted { watch(total / plan.runs() as f64) } else { ControlFlow::Break(()) }
            };
            let make = || {
                let maker = &makers[rayon::current_thread_index().unwrap_or(0)];
                maker.lock().unwrap_or_else(PoisonError::into_inner).make(plan, run, &watch)
            };
            let result =
                self.saved.as_ref().and_then(|it| it.replica(place, model)).unwrap_or_else(make);
            progress.advance(&counted, 1.0);
            result
        };
        let settle = |run: usize, result, is_foreign: bool| {
            if is_foreign {
                progress.advance(&AtomicUsize::new(0), 1.0);
            }
            let is_new = self.saved.as_ref().is_none_or(|saved| !saved.has(plan.place(run)));
            let mut collector = collector.lock().unwrap_or_else(PoisonError::into_inner);
            if collector.add(run, result, is_new).is_break() {
                wanted.fetch_min(run, Relaxed);
            }
            first.store(collector.next(), Relaxed);
        };
        let ranks = &*self.run.options.ranks;
        Dealer {
            model,
            epoch: self.run.options.epoch,
            ranks,
            pool: &pool,
            first: &first,
            wanted: &wanted,
        }
        .deal(&attempt, &settle)?;
        Ok(collector.into_inner().unwrap_or_else(PoisonError::into_inner))
    }
}
