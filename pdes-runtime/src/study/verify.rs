//! Runs a model twice, and compares the two histories event by event.

use super::run::next_goal;
use super::watch::{Watch, tell, unwatched};
use crate::{
    AnySimulation, Backend, Error, ErrorKind, Event, ModelType, Options, Parameters, Protocol,
    Result, Tracing,
};

/// A run of a model beside a `sequential` one, compared event by event.
///
/// A model whose history depends on more than its state and its seed, such as on a static, on the
/// order of a hash table or on its own generator, shows a difference. A dispenser has its own
/// history, so it is compared with a second run of itself.
#[derive(Clone, Debug)]
#[must_use]
pub struct Verify {
    model: ModelType,
    parameters: Parameters,
    options: Options,
    until: Option<f64>,
}

/// What a [`Verify`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct VerifyReport {
    /// The back end of the reference run.
    pub reference: Backend,
    /// That of the run which was compared with it.
    pub backend: Backend,
    /// Its protocol.
    pub protocol: Option<Protocol>,
    /// Its workers.
    pub threads: usize,
    /// How many events agreed.
    pub events: u64,
    /// Where the runs part, if they do.
    pub difference: Option<Difference>,
}

/// The first place at which two histories differ.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Difference {
    /// What differs, in words.
    pub cause: String,
    /// The event of the reference run, unless that run had ended.
    pub expected: Option<Event>,
    /// The event of the other run, unless that had ended.
    pub found: Option<Event>,
}

impl Verify {
    /// A comparison with the run that `options` describe, on two threads unless they say otherwise.
    pub fn new(model: ModelType, parameters: &Parameters, options: &Options) -> Self {
        // A model too small to be given two workers is still to be tried on two.
        let options = options.clone().threads(options.threads.unwrap_or(2));
        let mut options = options.tracing(Tracing::States);
        // The report names one protocol.
        if options.tuning.switching == crate::Switching::Measured {
            options.tuning.switching = crate::Switching::Never;
        }
        Self { model, parameters: parameters.clone(), options, until: None }
    }

    /// Compares the events before this time; without it, those of the model's own length.
    pub fn until(self, until: impl Into<Option<f64>>) -> Self {
        Self { until: until.into(), ..self }
    }

    /// Makes both runs. If they meet the same fault, that is the error.
    pub fn run(&self) -> Result<VerifyReport> {
        self.run_watched(&unwatched)
    }

    /// Like [`run`](Self::run), under a watch.
    pub fn run_watched(&self, watch: &Watch) -> Result<VerifyReport> {
        let mut other = self.history(&self.options)?;
        if other.simulation.plan().forgoes_speculation {
            // `auto` fell back on one worker, for speed. A comparison needs several.
            other = self.history(&self.options.clone().backend(Backend::Conservative))?;
        }
        let method = other.simulation.plan().method;
        // Built without `sequential`, the reference is the same back end on one worker.
        let mut options = self.options.clone().threads(1);
        if method.backend != Backend::Dispenser && Backend::Sequential.is_built() {
            (options.backend, options.protocol) = (Some(Backend::Sequential), None);
        }
        let (mut reference, mut events) = (self.history(&options)?, 0);
        let difference = loop {
            let (expected, found) = (reference.next(watch)?, other.next(watch)?);
            let cause = match (&expected, &found) {
                (Some(expected), Some(found)) => match compare(expected, found) {
                    Some(cause) => Some(cause.to_owned()),
                    None => {
                        events += 1;
                        continue;
                    }
                },
                (Some(_), None) => Some(other.ending("the run")),
                (None, Some(_)) => Some(reference.ending("the reference")),
                (None, None) => compare_ends(&mut reference, &mut other)?,
            };
            break cause.map(|cause| Difference { cause, expected, found });
        };
        Ok(VerifyReport {
            reference: reference.simulation.plan().method.backend,
            backend: method.backend,
            protocol: method.protocol,
            threads: method.threads,
            events,
            difference,
        })
    }

    fn history(&self, options: &Options) -> Result<History> {
        let simulation = self.model.start(&self.parameters, options)?;
        let until = self.until.unwrap_or(simulation.default_until());
        simulation.check_until(until)?;
        let (goal, events) = (next_goal(0.0, until), Vec::new().into_iter());
        Ok(History { simulation, until, goal, events, end: None })
    }
}

/// The events of a run, made a few at a time.
struct History {
    simulation: AnySimulation,
    until: f64,
    /// Where it next looks whether the run is over.
    goal: f64,
    events: std::vec::IntoIter<Event>,
    end: Option<Result<()>>,
}

impl History {
    /// The next event, unless the run has ended or failed.
    fn next(&mut self, watch: &Watch) -> Result<Option<Event>> {
        while self.events.len() == 0 && self.end.is_none() {
            tell(watch, self.simulation.time() / self.until.max(f64::MIN_POSITIVE))?;
            self.end = self.advance().map(|ended| ended.then_some(())).transpose();
            self.events = self.simulation.take_events().into_iter();
        }
        Ok(self.events.next())
    }

    /// Runs a little further, and says whether the run is over.
    fn advance(&mut self) -> Result<bool> {
        if !self.simulation.run_toward(self.goal)? {
            return Ok(false);
        }
        let is_last = self.goal >= self.until.min(f64::MAX);
        self.goal = next_goal(self.goal, self.until);
        Ok(is_last || self.simulation.is_exhausted()? || self.simulation.should_stop()?)
    }

    fn ending(&self, name: &str) -> String {
        match &self.end {
            Some(Err(error)) => format!("{name} failed: {error}"),
            _ => format!("{name} has no more events"),
        }
    }
}

fn compare(expected: &Event, found: &Event) -> Option<&'static str> {
    let place = |event: &Event| (event.time.to_bits(), event.entity, event.handler_id);
    if place(expected) != place(found) {
        Some("different events come next")
    } else if expected.ran != found.ran {
        Some("the handler ran in only one of the runs")
    } else if expected.state != found.state {
        Some("the entity is left in different states")
    } else if expected.sent != found.sent {
        Some("the messages that it sends differ in number, target or time")
    } else {
        None
    }
}

fn compare_ends(reference: &mut History, other: &mut History) -> Result<Option<String>> {
    let failure = |history: &History| history.end.clone().and_then(Result::err);
    let failures: [Option<Error>; 2] = [failure(reference), failure(other)];
    match failures {
        [None, None] => {}
        [Some(error), found]
            if error.kind() != ErrorKind::Fault || found.as_ref() == Some(&error) =>
        {
            return Err(error);
        }
        _ => {
            return Ok(Some(format!(
                "{}; {}",
                reference.ending("the reference"),
                other.ending("the run")
            )));
        }
    }
    let (reference, other) = (&mut reference.simulation, &mut other.simulation);
    if reference.fingerprint()? != other.fingerprint()? {
        return Ok(Some(
            "the events agree, but the final states, pending events or tallies do not".into(),
        ));
    }
    let (expected, found) = (reference.sample()?, other.sample()?);
    let mut pairs = expected.iter().zip(found.iter());
    let differing = pairs.find(|(a, b)| a.1 != b.1 && !(a.1.is_nan() && b.1.is_nan()));
    Ok(differing
        .map(|((name, a), (_, b))| format!("the states agree, but `{name}` is {a} and {b}")))
}
