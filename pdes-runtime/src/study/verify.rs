//! Runs a model twice, and compares the two histories event by event.

use crate::{
    AnySimulation, Backend, Error, ErrorKind, Event, ModelType, Options, Parameters, Protocol,
    Result, Stop, Tracing,
};
use std::ops::ControlFlow;

/// What [`verify`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verification {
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
    /// Whether the comparison was cut short.
    pub interrupted: bool,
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

/// Runs a model as `options` say, beside a `sequential` run, up to `until` or the model's own end.
///
/// A model whose history depends on more than its state and its seed, such as on a static, on the
/// order of a hash table or on its own generator, shows a difference. A dispenser has its own
/// history, so it is compared with a second run of itself. If both runs meet the same fault, that
/// is the error.
pub fn verify(
    model: ModelType,
    parameters: &Parameters,
    options: &Options,
    until: Option<f64>,
    watch: &dyn Fn(f64) -> ControlFlow<()>,
) -> Result<Verification> {
    let mut options = options.clone().tracing(Tracing::States);
    // A model too small to be given two workers is still to be tried on two.
    options.threads = options.threads.or(Some(2));
    let mut other = History::new(model.start(parameters, &options)?, until);
    let plan = other.simulation.report(Stop::Until)?;
    if plan.backend != Backend::Dispenser {
        // Built without `sequential`, the reference is the same back end on one worker.
        if Backend::Sequential.is_built() {
            (options.backend, options.protocol) = (Some(Backend::Sequential), None);
        }
        options.threads = Some(1);
    }
    let mut reference = History::new(model.start(parameters, &options)?, until);
    let mut verification = Verification {
        reference: reference.simulation.report(Stop::Until)?.backend,
        backend: plan.backend,
        protocol: plan.protocol,
        threads: plan.threads,
        events: 0,
        interrupted: false,
        difference: None,
    };
    loop {
        if !reference.refill(watch) || !other.refill(watch) {
            return Ok(Verification { interrupted: true, ..verification });
        }
        let (expected, found) = (reference.events.next(), other.events.next());
        let cause = match (&expected, &found) {
            (Some(expected), Some(found)) => match compare(expected, found) {
                Some(cause) => Some(cause.to_owned()),
                None => {
                    verification.events += 1;
                    continue;
                }
            },
            (Some(_), None) => Some(other.ending("the run")),
            (None, Some(_)) => Some(reference.ending("the reference")),
            (None, None) => compare_ends(&mut reference, &mut other)?,
        };
        let difference = cause.map(|cause| Difference { cause, expected, found });
        return Ok(Verification { difference, ..verification });
    }
}

/// The events of a run, made a few at a time.
struct History {
    simulation: AnySimulation,
    until: f64,
    events: std::vec::IntoIter<Event>,
    end: Option<Result<()>>,
}

impl History {
    fn new(simulation: AnySimulation, until: Option<f64>) -> Self {
        let until = until.unwrap_or(simulation.default_until());
        Self { simulation, until, events: Vec::new().into_iter(), end: None }
    }

    /// Runs until there is an event to take or no more will come. Returns false if interrupted.
    fn refill(&mut self, watch: &dyn Fn(f64) -> ControlFlow<()>) -> bool {
        while self.events.len() == 0 && self.end.is_none() {
            if watch(self.simulation.time() / self.until).is_break() {
                return false;
            }
            let ended = self.simulation.run_toward(self.until);
            self.end = ended.map(|ended| ended.then_some(())).transpose();
            self.events = self.simulation.take_events().into_iter();
        }
        true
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
