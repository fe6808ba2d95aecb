//! What a forecast says. Scripts depend on the names of these fields.

use crate::transport::threads::cores;
use crate::{Backend, Protocol};
use serde::{Serialize, Serializer};
use serde_json::Value;

/// More processors, or a less plain back end, must gain this factor to be recommended.
const WORTHWHILE: f64 = 1.1;

/// The result of a [`Forecast`](super::Forecast).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ForecastReport {
    /// The model's name.
    pub model: &'static str,
    /// Every parameter's value.
    #[serde(serialize_with = "as_map")]
    pub params: Vec<(&'static str, Value)>,
    /// The seed.
    pub seed: u64,
    /// This machine's cores.
    pub cores: usize,
    /// The length of the run.
    pub until: f64,
    /// Its events.
    pub events: u64,
    /// How the analysed events depend on one another.
    pub dependencies: Dependencies,
    /// The costs that were measured or given.
    pub costs: Costs,
    /// The predictions for each number of processors, from the least.
    pub scaling: Vec<Scaling>,
    /// The fastest of them all, unless fewer processors come within a tenth of it.
    pub recommended: Recommendation,
    /// What leaves a conservative protocol no lookahead or rules out a faster one, and what to try.
    pub held_back: Option<String>,
    /// What makes the forecast less trustworthy.
    pub warnings: Vec<String>,
}

/// The dependency levels and the critical path of a stretch of the history.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Dependencies {
    /// The events in the stretch.
    pub events: u64,
    /// The time of the first.
    pub from: f64,
    /// The time of the last.
    pub to: f64,
    /// How many levels they form, which is also the number of events on a critical path.
    pub levels: u64,
    /// The most events on one level.
    pub widest_level: u64,
    /// The mean events on a level: the speed-up with unlimited processors and free communication.
    pub parallelism: f64,
    /// How many entities a critical path visits.
    pub critical_entities: u64,
    /// Its events by handler, from the most.
    #[serde(serialize_with = "as_map")]
    pub critical_handlers: Vec<(String, u64)>,
}

/// The terms of the cost model, in seconds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Costs {
    /// An event in strict order.
    pub sequential: f64,
    /// An event on one conservative worker, which may be free of order.
    pub conservative: f64,
    /// An event that saves what would undo it.
    pub speculative: f64,
    /// A packet between processors.
    pub g: f64,
    /// A barrier of two processors.
    pub l: f64,
}

/// The predictions for one number of processors.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Scaling {
    /// The number.
    pub processors: usize,
    /// How many of them the partition gives any entity.
    pub occupied: usize,
    /// Whether this machine has fewer cores, so that no run here can confirm the prediction.
    pub prediction_only: bool,
    /// Under the conservative protocol that suits the model.
    pub conservative: Prediction,
    /// Under `asynchronous`, which is Time Warp.
    pub relaxation: Prediction,
    /// The better of those of the two that the model allows, unless one thread comes within a tenth of it.
    pub recommended: Recommendation,
}

/// The prediction for one protocol on one number of processors.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Prediction {
    /// The protocol.
    pub protocol: Protocol,
    /// Its speed, over that of the fastest run on one thread that keeps the history.
    pub speedup: f64,
    /// Its supersteps, or rounds of global virtual time, in the analysed stretch.
    pub supersteps: u64,
    /// The share of its time that the busiest processor spends on events.
    pub work: f64,
    /// The share spent on packets.
    pub packets: f64,
    /// The share spent on barriers, or on waiting for global virtual time.
    pub barriers: f64,
    /// The speed-up of a real run, if the forecast was compared with one.
    pub measured: Option<f64>,
    /// The predicted speed-up over the measured one, less 1.
    pub error: Option<f64>,
}

/// A way to run the model.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Recommendation {
    /// The back end.
    pub backend: Backend,
    /// Its protocol; `sequential` has none.
    pub protocol: Option<Protocol>,
    /// The processors to use.
    pub processors: usize,
    /// The predicted speed-up.
    pub speedup: f64,
}

fn as_map<S: Serializer>(
    pairs: &[(impl Serialize, impl Serialize)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(key, value)| (key, value)))
}

impl Costs {
    /// The cost of an event in the fastest run on one thread.
    pub(super) fn baseline(&self) -> f64 {
        self.sequential.min(self.conservative)
    }
}

impl Prediction {
    /// For so many `events`, in which the busiest processor spends these seconds on work, on packets
    /// and on barriers.
    pub(super) fn new(
        protocol: Protocol,
        events: usize,
        supersteps: u64,
        parts: [f64; 3],
        costs: &Costs,
    ) -> Self {
        let seconds: f64 = parts.iter().sum();
        let [work, packets, barriers] = parts.map(|part| part / seconds);
        let speedup = events as f64 * costs.baseline() / seconds;
        Self { protocol, speedup, supersteps, work, packets, barriers, measured: None, error: None }
    }
}

impl Scaling {
    /// Whether `relaxation` would be recommended, if the model allowed it.
    pub(super) fn forgoes_speculation(&self) -> bool {
        self.relaxation.speedup > WORTHWHILE * self.recommended.speedup.max(WORTHWHILE)
    }

    pub(super) fn new(
        processors: usize,
        occupied: usize,
        [conservative, relaxation]: [Prediction; 2],
        may_speculate: bool,
        costs: &Costs,
    ) -> Self {
        let speculates = may_speculate && relaxation.speedup > conservative.speedup;
        let Prediction { protocol, speedup, .. } =
            if speculates { relaxation } else { conservative };
        let recommended = if speedup < WORTHWHILE {
            Recommendation::on_one_thread(conservative.protocol, costs)
        } else {
            Recommendation {
                backend: protocol.backend(),
                protocol: Some(protocol),
                processors: occupied,
                speedup,
            }
        };
        let prediction_only = processors > cores();
        Self { processors, occupied, prediction_only, conservative, relaxation, recommended }
    }
}

impl Recommendation {
    fn on_one_thread(conservative: Protocol, costs: &Costs) -> Self {
        let protocol = (costs.sequential > WORTHWHILE * costs.conservative).then_some(conservative);
        let backend = protocol.map_or(Backend::Sequential, Protocol::backend);
        Self { backend, protocol, processors: 1, speedup: 1.0 }
    }

    /// `scaling` is not empty, and is in order of processors.
    pub(super) fn among(scaling: &[Scaling]) -> Self {
        let mut choices = scaling.iter().map(|row| row.recommended);
        let best = choices.clone().map(|choice| choice.speedup).fold(0.0, f64::max);
        choices.find(|choice| choice.speedup * WORTHWHILE > best).unwrap_or(scaling[0].recommended)
    }
}
