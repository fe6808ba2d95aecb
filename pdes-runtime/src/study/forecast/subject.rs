//! The run that a forecast is about: how long it is, which part is analysed, and what it costs.

use super::{Forecast, Prediction};
use crate::error::refuse;
use crate::numeric::after;
use crate::study::watch::{Watch, tell};
use crate::{AnySimulation, Backend, Options, Partition, Protocol, Result, Stop, Tracing};
use serde_json::Value;
use std::time::Instant;

/// With no length given, a run has about this many times the events that are analysed.
const SURVEYED: u64 = 8;
/// The analysed stretch is placed to within about this share of its length.
const MARKS_PER_STRETCH: u64 = 16;
/// A timing is the least of this many runs, or of as many as start within `TIME_LIMIT` seconds.
const TRIES: usize = 5;
const TIME_LIMIT: f64 = 1.5;

pub(super) struct Subject<'a> {
    forecast: &'a Forecast,
    pub(super) params: Vec<(&'static str, Value)>,
    pub(super) partition: Option<Partition>,
    pub(super) obstacle: Option<String>,
    /// The protocol that `conservative` would choose.
    pub(super) conservative: Protocol,
    pub(super) may_speculate: bool,
    pub(super) until: f64,
    pub(super) events: u64,
    /// Where the analysed stretch starts.
    from: f64,
}

/// Strict order on one thread, by whichever back end the build has.
fn in_order(options: &Options) -> Options {
    let backends = [Backend::Sequential, Backend::Relaxation, Backend::Conservative];
    let backend = backends.into_iter().find(|backend| backend.is_built());
    options.clone().backend(backend.unwrap_or(Backend::Sequential)).threads(1)
}

impl<'a> Subject<'a> {
    /// Runs the model once. Its pauses follow counts of events and not the clock on the wall, so
    /// that the same stretch is chosen every time.
    pub(super) fn survey(forecast: &'a Forecast, watch: &Watch) -> Result<Self> {
        let Forecast { model, parameters, options, .. } = forecast;
        let mut simulation = model.start(parameters, &in_order(options))?;
        let until = forecast.until.unwrap_or(simulation.default_until());
        let stretch = forecast.events as u64;
        let budget = if forecast.until.is_some() { u64::MAX } else { SURVEYED * stretch };
        let (mut marks, mut stride) = (vec![(0.0, 0)], 1e-9 * until.min(1e3));
        let pace = (stretch / MARKS_PER_STRETCH).max(1024);
        while simulation.time() < until && simulation.events() < budget {
            let before = simulation.events();
            let stop = simulation.run_until(after(simulation.time(), stride).min(until))?;
            let (time, events) = (simulation.time(), simulation.events());
            marks.push((time, events));
            tell(watch, (time / until).max(events as f64 / budget as f64).min(1.0))?;
            if stop == Stop::Exhausted || simulation.should_stop()? {
                break;
            }
            let room = pace as f64 / (events - before) as f64;
            stride = (stride * room.clamp(0.25, 2.0)).max(f64::MIN_POSITIVE);
        }
        let (until, events) = (simulation.time(), simulation.events());
        if events == 0 {
            return refuse(format!("nothing happens before time {until}, so there is no forecast"));
        }
        let skipped = events.saturating_sub(stretch) / 2;
        let from = marks.iter().rfind(|mark| mark.1 <= skipped).map_or(0.0, |mark| mark.0);
        Ok(Self {
            forecast,
            params: simulation.blueprint().values(),
            partition: simulation.plan().partition.clone(),
            obstacle: simulation.plan().obstacle.clone(),
            conservative: simulation.plan().conservative,
            may_speculate: simulation.plan().may_speculate,
            until,
            events,
            from: if skipped == 0 { 0.0 } else { from },
        })
    }

    /// A simulation at the start of the analysed stretch, which traces its events.
    pub(super) fn traced(&self) -> Result<AnySimulation> {
        let Forecast { model, parameters, options, .. } = self.forecast;
        let (plain, traced) = (in_order(options), in_order(options).tracing(Tracing::Events));
        if self.from == 0.0 {
            return model.start(parameters, &traced);
        }
        let mut simulation = model.start(parameters, &plain)?;
        simulation.run_until(self.from)?;
        let (snapshot, records) = (simulation.snapshot()?, simulation.records()?);
        drop(simulation);
        model.restore(&snapshot, &records, &traced)
    }

    /// The seconds that the run takes for each event, without its start.
    fn time(&self, options: &Options) -> Result<f64> {
        let (began, mut least) = (Instant::now(), f64::INFINITY);
        for _ in 0..TRIES {
            let mut simulation = self.forecast.model.start(&self.forecast.parameters, options)?;
            let started = Instant::now();
            simulation.run_until(self.until)?;
            least = least.min(started.elapsed().as_secs_f64());
            if began.elapsed().as_secs_f64() > TIME_LIMIT {
                break;
            }
        }
        Ok(least.max(1e-9) / self.events as f64)
    }

    fn time_protocol(&self, protocol: Protocol, options: Options) -> Result<Option<f64>> {
        protocol.backend().is_built().then(|| self.time(&options.protocol(protocol))).transpose()
    }

    /// The cost of an event on one thread: in strict order, and under the conservative `protocol`.
    fn serial_costs(&self, protocol: Protocol) -> Result<[f64; 2]> {
        let options = &self.forecast.options;
        let sequential = self.time(&in_order(options))?;
        let conservative = self.time_protocol(protocol, options.clone().threads(1))?;
        Ok([sequential, conservative.unwrap_or(sequential)])
    }

    /// Those two, and the cost of an event that saves what would undo it.
    pub(super) fn event_costs(&self, protocol: Protocol) -> Result<[f64; 3]> {
        let [sequential, conservative] = self.serial_costs(protocol)?;
        // A lone worker knows that it is safe, and saves nothing; so it gets an idle partner.
        // That one sends nothing, so no handler sees a state that never commits. `asynchronous`
        // would see through that too.
        let alone = self.forecast.options.clone().threads(2).partition(Partition::new(|_, _| 0));
        let speculative = self.time_protocol(Protocol::Synchronous, alone)?;
        Ok([sequential, conservative, speculative.unwrap_or(sequential)])
    }

    /// Adds the speed-up that two threads really give, from timings of its own.
    pub(super) fn measure(&self, predictions: &mut [Prediction], protocol: Protocol) -> Result<()> {
        let [sequential, conservative] = self.serial_costs(protocol)?;
        let is_allowed = |protocol: Protocol| self.may_speculate || !protocol.speculates();
        for prediction in predictions.iter_mut().filter(|it| is_allowed(it.protocol)) {
            let two = self.forecast.options.clone().threads(2);
            let cost = self.time_protocol(prediction.protocol, two)?;
            prediction.measured = cost.map(|cost| sequential.min(conservative) / cost);
            prediction.error = prediction.measured.map(|real| prediction.speedup / real - 1.0);
        }
        Ok(())
    }
}
