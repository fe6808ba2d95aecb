//! How to run a model.

use super::Mpi;
use crate::program::Sampling;
use crate::region::setup::Tracing;
use crate::sync::{Backend, Protocol, Tuning};
use crate::topology::Partition;
use crate::transport::{OneProcess, Ranks};
use std::sync::Arc;

/// How to run a model. Only the seed, the sampling, the epoch and the choice of `dispenser` change its history.
///
/// ```
/// use pdes_runtime::{Backend, Options};
///
/// let options = Options::new().seed(7).backend(Backend::Sequential);
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The back end. If not given, it follows from the protocol, or else the run tries those that
    /// keep the history, and uses the fastest.
    pub backend: Option<Backend>,
    /// The protocol. If not given, it follows from the model's dependency graph.
    pub protocol: Option<Protocol>,
    /// How Poisson clocks are drawn. If not given, as the model says.
    pub sampling: Option<Sampling>,
    /// At each multiple of this time, every clock is drawn afresh. That gives another history of the
    /// same law, which forgets its past, as [`Protocol::TimeStrips`] needs.
    pub epoch: Option<f64>,
    /// Workers in this process. If not given, the number that proves fastest, up to the cores;
    /// over several ranks, one.
    pub threads: Option<usize>,
    /// The seed of every random draw; 1 by default.
    pub seed: u64,
    /// Replaces the model's own partition, or the automatic one.
    pub partition: Option<Partition>,
    /// Whether to keep the model's records, for [`take_records`](crate::AnySimulation::take_records).
    pub records: bool,
    /// What to keep of each event, for [`take_events`](crate::AnySimulation::take_events).
    pub tracing: Tracing,
    /// Settings of the protocols.
    pub tuning: Tuning,
    pub(crate) ranks: Arc<dyn Ranks>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            backend: None,
            protocol: None,
            sampling: None,
            epoch: None,
            threads: None,
            seed: 1,
            partition: None,
            records: false,
            tracing: Tracing::Off,
            tuning: Tuning::default(),
            ranks: Arc::new(OneProcess),
        }
    }
}

macro_rules! setters {
    ($($field:ident($type:ty),)*) => {$(
        #[doc = concat!("Sets [`", stringify!($field), "`](#structfield.", stringify!($field), ").")]
        #[must_use]
        pub fn $field(self, $field: $type) -> Self {
            Self { $field: $field.into(), ..self }
        }
    )*};
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Shares the run, or the runs of an ensemble, among the ranks of an MPI job.
    #[must_use]
    pub fn mpi(self, mpi: &Mpi) -> Self {
        Self { ranks: mpi.ranks.clone(), ..self }
    }

    setters! {
        backend(Backend),
        protocol(Protocol),
        sampling(Sampling),
        epoch(f64),
        threads(usize),
        seed(u64),
        partition(Partition),
        records(bool),
        tracing(Tracing),
        tuning(Tuning),
    }
}
