//! Predicts how far a model scales, from one sequential history.
//!
//! The history gives the dependencies among events. For each number of processors, the protocols
//! that `auto` would try are replayed over them, at a cost for each event, packet and barrier.

mod conservative;
mod history;
mod levels;
mod machine;
mod relaxation;
mod report;
mod split;
mod subject;
mod supersteps;

pub use report::{Costs, Dependencies, ForecastReport, Prediction, Recommendation, Scaling};

use super::watch::{Watch, tell, unwatched};
use crate::error::refuse;
use crate::transport::threads::cores;
use crate::{Backend, ModelType, Options, Parameters, Protocol, Result};
use history::History;
use split::Split;
use subject::Subject;

const MOST_PROCESSORS: usize = u16::MAX as usize;
const MOST_EVENTS: usize = 100_000_000;

/// A forecast of how far a model scales, and with which protocol.
#[derive(Clone, Debug)]
#[must_use]
pub struct Forecast {
    model: ModelType,
    parameters: Parameters,
    options: Options,
    processors: Vec<usize>,
    until: Option<f64>,
    events: usize,
    event_cost: Option<f64>,
    g: Option<f64>,
    l: Option<f64>,
    compare: bool,
}

impl Forecast {
    /// A forecast for 2, 8, 64 and 4,096 processors. Of `options`, it takes the seed, the sampling
    /// and the partition.
    pub fn new(model: ModelType, parameters: &Parameters, options: &Options) -> Self {
        let Options { seed, sampling, partition, .. } = options.clone();
        Self {
            model: model.form(parameters),
            parameters: parameters.clone(),
            options: Options { seed, sampling, partition, ..Options::new() },
            processors: vec![2, 8, 64, 4096],
            until: None,
            events: 1_000_000,
            event_cost: None,
            g: None,
            l: None,
            compare: false,
        }
    }

    /// The numbers of processors to predict for.
    pub fn processors(self, counts: impl IntoIterator<Item = usize>) -> Self {
        Self { processors: counts.into_iter().collect(), ..self }
    }

    /// The length of the run. Without it, the model's own, cut short after about eight times
    /// [`events`](Self::events).
    pub fn until(self, until: impl Into<Option<f64>>) -> Self {
        Self { until: until.into(), ..self }
    }

    /// The most events to analyse, from the middle of the run; a million by default.
    pub fn events(self, events: usize) -> Self {
        Self { events, ..self }
    }

    /// The seconds that an event takes on every back end. Without it, each is timed.
    pub fn event_cost(self, seconds: impl Into<Option<f64>>) -> Self {
        Self { event_cost: seconds.into(), ..self }
    }

    /// The seconds that a packet takes. Without it, it is measured between two threads.
    pub fn g(self, seconds: impl Into<Option<f64>>) -> Self {
        Self { g: seconds.into(), ..self }
    }

    /// The seconds that a barrier of two processors takes. Without it, it is measured likewise.
    pub fn l(self, seconds: impl Into<Option<f64>>) -> Self {
        Self { l: seconds.into(), ..self }
    }

    /// Whether to run on two threads too, and so measure the error of that prediction.
    pub fn compare(self, compare: bool) -> Self {
        Self { compare, ..self }
    }

    /// Makes the forecast.
    pub fn run(&self) -> Result<ForecastReport> {
        self.run_watched(&unwatched)
    }

    /// Like [`run`](Self::run), under a watch.
    pub fn run_watched(&self, watch: &Watch) -> Result<ForecastReport> {
        let counts = self.validate()?;
        let subject = Subject::survey(self, &|done| watch(0.15 * done))?;
        let history = History::trace(subject.traced()?, subject.until, self.events)?;
        tell(watch, 0.3)?;
        let protocol = subject.conservative;
        let costs = self.costs(&subject, protocol)?;
        tell(watch, 0.7)?;
        let mut scaling = Vec::new();
        for (k, &processors) in counts.iter().enumerate() {
            let split = Split::new(&history, processors, subject.partition.as_ref())?;
            let conservative = conservative::replay(protocol, &history, &split);
            let mut predictions = [
                conservative.predict(protocol, history.len(), &costs),
                relaxation::predict(&history, &split, &costs),
            ];
            if self.compare && processors == 2 {
                subject.measure(&mut predictions, protocol)?;
            }
            scaling.push(Scaling::new(
                processors,
                split.occupied,
                predictions,
                subject.may_speculate,
                &costs,
            ));
            tell(watch, 0.7 + 0.3 * (k + 1) as f64 / counts.len() as f64)?;
        }
        let unbuilt = [Backend::Conservative, Backend::Relaxation].into_iter();
        let unbuilt = unbuilt.filter(|backend| !backend.is_built() && self.event_cost.is_none());
        let warning = |backend| {
            format!(
                "`{backend}` is not in this build, so its events are taken to cost what sequential \
                 ones do; switch on the feature `{backend}` to have them timed"
            )
        };
        let unmeasured = (self.compare && !subject.may_speculate).then(|| {
            "`relaxation` was not run for comparison, as the model is not `speculation_safe`"
                .to_owned()
        });
        let forgone = scaling.iter().find(|row| row.forgoes_speculation()).map(|row| {
            format!(
                "`relaxation` would be faster on {} processors; allow it with \
                 `#[model(speculation_safe)]`, if no handler can hang or abort on a state that never happens",
                row.processors
            )
        });
        Ok(ForecastReport {
            model: self.model.name(),
            params: subject.params.clone(),
            seed: self.options.seed,
            cores: cores(),
            until: subject.until,
            events: subject.events,
            dependencies: levels::analyse(&history, self.model.kinds),
            recommended: Recommendation::among(&scaling),
            held_back: subject.obstacle.clone().or(forgone),
            warnings: unbuilt.map(warning).chain(unmeasured).collect(),
            costs,
            scaling,
        })
    }

    /// The counts of processors, in order.
    fn validate(&self) -> Result<Vec<usize>> {
        let mut counts = self.processors.clone();
        counts.extend(self.compare.then_some(2));
        counts.sort_unstable();
        counts.dedup();
        if counts.is_empty() || counts.iter().any(|count| !(1..=MOST_PROCESSORS).contains(count)) {
            return refuse(format!("`processors` must list counts from 1 to {MOST_PROCESSORS}"));
        }
        if !(1..=MOST_EVENTS).contains(&self.events) {
            return refuse(format!("`events` must be from 1 to {MOST_EVENTS}"));
        }
        crate::ensure_memory("`events`", history::BYTES_PER_EVENT * self.events as f64)?;
        let least =
            [("event-cost", self.event_cost, 1e-12), ("g", self.g, 0.0), ("l", self.l, 0.0)];
        for (name, given, least) in least {
            if let Some(seconds) = given.filter(|seconds| !(least..=1e6).contains(seconds)) {
                return refuse(format!(
                    "`{name}` is {seconds}, but must be {least:?} to 1e6 seconds"
                ));
            }
        }
        if let Some(until) = self.until.filter(|until| until.is_nan() || *until <= 0.0) {
            return refuse(format!("`until` is {until}, but must be positive"));
        }
        if self.compare && !(Backend::Conservative.is_built() || Backend::Relaxation.is_built()) {
            return refuse("`compare` needs the feature `conservative` or `relaxation`");
        }
        if self.compare && cores() < 2 {
            return refuse("`compare` needs two cores, and there is one");
        }
        Ok(counts)
    }

    fn costs(&self, subject: &Subject, protocol: Protocol) -> Result<Costs> {
        let [sequential, conservative, speculative] = match self.event_cost {
            Some(seconds) => [seconds; 3],
            None => subject.event_costs(protocol)?,
        };
        let (g, l) = match (self.g, self.l) {
            (Some(g), Some(l)) => (g, l),
            (g, l) => machine::measure().map(|here| (g.unwrap_or(here.g), l.unwrap_or(here.l)))?,
        };
        Ok(Costs { sequential, conservative, speculative, g, l })
    }
}
