//! The grammar of the command line.

use crate::study::SnapshotFormat;
use crate::{Borders, Cancellation, Protocol, Sampling, Saving, Switching};
use clap::{Args, Parser, Subcommand, ValueEnum};
use std::path::PathBuf;

#[derive(Parser)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub(super) job: Job,
}

#[derive(Subcommand)]
#[allow(clippy::large_enum_variant)] // There is one in a process.
pub(super) enum Job {
    /// Describe the models, or one model's parameters and observables
    List,
    /// Run a model and summarize the result
    Run(Run),
    /// Run a model beside `sequential`, and name the first event that differs
    Verify(Verify),
    /// Print a model's dependency graph
    Graph(Graph),
    /// Predict how far a model scales, and with which protocol
    Forecast(Forecast),
    /// Measure the virtual time horizon of the lock-step conservative scheme
    Horizon(Horizon),
}

#[derive(Args)]
#[command(next_help_heading = "Parameters")]
pub(super) struct Settings {
    /// Set a parameter; may repeat, and overrides --config
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
    pub(super) set: Vec<(String, String)>,
    /// Read parameters from a TOML file
    #[arg(long, value_name = "FILE.toml")]
    pub(super) config: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "How to run", allow_negative_numbers = true)]
pub(super) struct Method {
    /// auto, sequential, dispenser, conservative or relaxation
    #[arg(long, value_name = "NAME")]
    pub(super) backend: Option<String>,
    /// One of the back end's protocols [default: chosen from the model]
    #[arg(long, value_name = "NAME")]
    pub(super) protocol: Option<Protocol>,
    /// How Poisson clocks are drawn: thinned or rejection-free [default: the model's choice]
    #[arg(long, value_name = "NAME")]
    pub(super) sampling: Option<Sampling>,
    /// Draw every clock afresh at each multiple of this time, as --protocol time-strips needs
    #[arg(long, value_name = "DT")]
    pub(super) epoch: Option<f64>,
    /// Worker threads [default: up to one for each core]
    #[arg(long, value_name = "N")]
    pub(super) threads: Option<usize>,
    /// The seed of all random draws [default: 1]
    #[arg(long, value_name = "S")]
    pub(super) seed: Option<u64>,
    /// The model time at which to stop [default: the model's choice]
    #[arg(long, value_name = "T")]
    pub(super) until: Option<f64>,
    #[command(flatten)]
    pub(super) tuning: Tuning,
}

#[derive(Args)]
#[command(next_help_heading = "Tuning (never changes a history)")]
pub(super) struct Tuning {
    /// bounded-lag: how far beyond the earliest event anything may run [default: adapts]
    #[arg(long, value_name = "T")]
    pub(super) lag: Option<f64>,
    /// cautious: the probability that a worker checks its random link at a step
    #[arg(long, value_name = "P", default_value_t = crate::Tuning::default().check)]
    pub(super) check: f64,
    /// cautious: the share of workers that have a random link
    #[arg(long, value_name = "Q", default_value_t = crate::Tuning::default().linked)]
    pub(super) linked: f64,
    /// relaxation, border-zone: lazy or aggressive
    #[arg(long, value_name = "KIND", default_value_t = crate::Tuning::default().cancellation)]
    pub(super) cancellation: Cancellation,
    /// relaxation, border-zone: the most uncommitted events that a worker holds
    #[arg(long, value_name = "N", default_value_t = crate::Tuning::default().optimism)]
    pub(super) optimism: usize,
    /// No effect
    #[arg(long, hide = true, value_name = "EDGES")]
    pub(super) overlap: Option<u32>,
    /// No effect
    #[arg(long, hide = true, value_name = "KIND", default_value_t = crate::Tuning::default().borders)]
    pub(super) borders: Borders,
    /// asynchronous: which events are saved so that they can be undone; adaptive, full or random
    #[arg(long, value_name = "KIND", default_value_t = crate::Tuning::default().saving)]
    pub(super) saving: Saving,
    /// When a run changes the protocol or thread count that it chose; measured, never or random
    #[arg(long, value_name = "KIND", default_value_t = crate::Tuning::default().switching)]
    pub(super) switching: Switching,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct Run {
    #[command(flatten)]
    pub(super) settings: Settings,
    #[command(flatten)]
    pub(super) method: Method,
    /// Run over the ranks that mpirun started
    #[arg(long, help_heading = "How to run")]
    pub(super) mpi: bool,

    /// Sample the observables at 0, DT, 2·DT and so on
    #[arg(long, value_name = "DT", help_heading = "Output")]
    pub(super) sample_every: Option<f64>,
    /// Write the samples, or the table of an ensemble
    #[arg(long, value_name = "FILE.csv", help_heading = "Output")]
    pub(super) samples: Option<PathBuf>,
    /// Write the bins of every histogram at each sample, or those that an ensemble pools
    #[arg(long, value_name = "FILE.csv", help_heading = "Output")]
    pub(super) histograms: Option<PathBuf>,
    /// Which quantiles each histogram reports [default: 0.05,0.5,0.95]
    #[arg(long, value_name = "Q,Q", value_delimiter = ',', help_heading = "Output")]
    #[arg(allow_hyphen_values = true)]
    pub(super) quantiles: Option<Vec<f64>>,
    /// Write the model's records
    #[arg(long, value_name = "FILE.csv", help_heading = "Output")]
    pub(super) records: Option<PathBuf>,
    /// Write every committed event, as CSV at full precision
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub(super) trace: Option<PathBuf>,
    /// Plot the samples or the sweep
    #[arg(long, value_name = "FILE.svg", help_heading = "Output")]
    pub(super) plot: Option<PathBuf>,
    /// Draw the final state
    #[arg(long, value_name = "FILE.png", help_heading = "Output")]
    pub(super) image: Option<PathBuf>,
    /// Write every entity or object at each sample time, as one file for each time
    #[arg(long, value_name = "FOLDER", help_heading = "Output")]
    pub(super) snapshots: Option<PathBuf>,
    /// npy, xyz or vtk [default: npy]
    #[arg(long, value_name = "NAME", help_heading = "Output", requires = "snapshots")]
    pub(super) snapshot_format: Option<SnapshotFormat>,
    /// Print only the report, as JSON
    #[arg(long, help_heading = "Output")]
    pub(super) json: bool,

    /// Also estimate the steady state, from the part of the run after this time
    #[arg(long, value_name = "T", help_heading = "Estimates")]
    pub(super) warmup: Option<f64>,
    /// Stop once the 95% interval of an observable is within this share of its mean; may repeat.
    /// --until or --replicas is then the most
    #[arg(long, value_name = "NAME=SHARE", help_heading = "Estimates", value_parser = name_and_share)]
    pub(super) precision: Vec<(String, f64)>,

    /// Make R independent runs, and report means with standard errors
    #[arg(long, value_name = "R", help_heading = "Ensembles", conflicts_with_all = SINGLE)]
    pub(super) replicas: Option<u32>,
    /// Run for each value of a parameter; may repeat, for every combination. If the values are
    /// lists, put semicolons between them: 'KEY=1,2;3,4'
    #[arg(long, value_name = "KEY=A,B,C", value_parser = key_and_value)]
    #[arg(help_heading = "Ensembles", conflicts_with_all = SINGLE)]
    pub(super) sweep: Vec<(String, String)>,
    /// Give replica k the same seed at every point, and report differences from the first point
    #[arg(long, help_heading = "Ensembles", conflicts_with_all = SINGLE)]
    pub(super) paired: bool,
    /// Write a row for each replica
    #[arg(long, value_name = "FILE.csv", help_heading = "Ensembles", conflicts_with_all = SINGLE)]
    pub(super) runs: Option<PathBuf>,

    /// Save the state at the end, and on Ctrl-C or another signal to stop; of an ensemble, each run as it ends
    #[arg(long, value_name = "FILE", help_heading = "Checkpoints")]
    pub(super) checkpoint: Option<PathBuf>,
    /// Also save it at each multiple of this model time
    #[arg(long, value_name = "DT", help_heading = "Checkpoints", requires = "checkpoint")]
    pub(super) checkpoint_every: Option<f64>,
    /// Let --checkpoint replace a checkpoint that this run did not resume
    #[arg(long, help_heading = "Checkpoints", requires = "checkpoint")]
    pub(super) overwrite: bool,
    /// Continue from a checkpoint, with its parameters and seed
    #[arg(long, value_name = "FILE", help_heading = "Checkpoints")]
    pub(super) resume: Option<PathBuf>,
}

/// The options that belong to one history, and so not to an ensemble.
const SINGLE: [&str; 4] = ["records", "trace", "image", "snapshots"];

impl Run {
    pub(super) fn is_ensemble(&self) -> bool {
        self.replicas.is_some() || !self.sweep.is_empty() || self.paired || self.runs.is_some()
    }

    /// Whether it has any of those options.
    pub(super) fn needs_one_history(&self) -> bool {
        [&self.records, &self.trace, &self.image, &self.snapshots].iter().any(|it| it.is_some())
    }
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct Verify {
    /// Print only the report, as JSON
    #[arg(long)]
    pub(super) json: bool,
    #[command(flatten)]
    pub(super) settings: Settings,
    #[command(flatten)]
    pub(super) method: Method,
}

#[derive(Args)]
pub(super) struct Graph {
    /// The language to write
    #[arg(long, default_value = "dot")]
    pub(super) format: Format,
    #[command(flatten)]
    pub(super) settings: Settings,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Format {
    Dot,
    Mermaid,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct Forecast {
    /// The numbers of processors to predict for
    #[arg(long, value_name = "N,N", value_delimiter = ',', default_value = "2,8,64,4096")]
    pub(super) processors: Vec<usize>,
    /// The length of the run [default: the model's, up to about 8 times --events]
    #[arg(long, value_name = "T")]
    pub(super) until: Option<f64>,
    /// The most events to analyse, from the middle of the run
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    pub(super) events: usize,
    /// The seed of all random draws
    #[arg(long, value_name = "S", default_value_t = 1)]
    pub(super) seed: u64,
    /// How Poisson clocks are drawn: thinned or rejection-free [default: the model's choice]
    #[arg(long, value_name = "NAME")]
    pub(super) sampling: Option<Sampling>,
    /// Also run on two threads, and print the error of that prediction
    #[arg(long)]
    pub(super) compare: bool,
    /// Print only the report, as JSON
    #[arg(long)]
    pub(super) json: bool,
    /// The cost of an event
    #[arg(long, value_name = "SECONDS", help_heading = COSTS)]
    pub(super) event_cost: Option<f64>,
    /// The cost of a packet between processors
    #[arg(long, value_name = "SECONDS", help_heading = COSTS)]
    pub(super) g: Option<f64>,
    /// The cost of a barrier of two processors
    #[arg(long, value_name = "SECONDS", help_heading = COSTS)]
    pub(super) l: Option<f64>,
    #[command(flatten)]
    pub(super) settings: Settings,
}

const COSTS: &str = "Costs (measured here if not given)";

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct Horizon {
    /// 1, 2 or 3
    #[arg(long, value_name = "D", default_value_t = 1)]
    pub(super) dimensions: u32,
    /// Sites along each side of the periodic lattice
    #[arg(long, value_name = "L", default_value_t = 1000)]
    pub(super) size: u32,
    /// Steps of warm-up; as many more are averaged
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    pub(super) steps: u64,
    /// The probability that a random link is checked in a step
    #[arg(long, value_name = "P", default_value_t = 0.0)]
    pub(super) check: f64,
    /// The share of processors that have a random link
    #[arg(long, value_name = "Q", default_value_t = 1.0)]
    pub(super) linked: f64,
    /// Sites along each side of a processor's block
    #[arg(long, value_name = "M", default_value_t = 1)]
    pub(super) block: u32,
    /// The seed of the links and the clocks
    #[arg(long, value_name = "S", default_value_t = 1)]
    pub(super) seed: u64,
    /// Draw the last horizon
    #[arg(long, value_name = "FILE.svg")]
    pub(super) plot: Option<PathBuf>,
    /// Print only the report, as JSON
    #[arg(long)]
    pub(super) json: bool,
}

fn name_and_share(text: &str) -> Result<(String, f64), &'static str> {
    let pair = key_and_value(text).ok().and_then(|(name, share)| Some((name, share.parse().ok()?)));
    pair.ok_or("write the observable's name, `=`, and a share of its mean, as in wait=0.01")
}

fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) =
        text.split_once('=').ok_or("write the parameter's name, `=`, and its value")?;
    Ok((key.trim().to_owned(), value.trim().to_owned()))
}
