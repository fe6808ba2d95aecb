//! Everything that a run shows, in a form that the reference can give too.

use super::case::{Case, Move};
use super::models::Scripted;
use super::script::Body;
use pdes_runtime::{
    AnySimulation, Cell, Checkpoint, Event, Options, Parameters, Result, Row, Simulation,
};
use serde_json::Value;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::path::Path;

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub time: f64,
    pub depth: u32,
    pub entity: u32,
    pub handler: &'static str,
    pub ran: bool,
    pub body: Body,
}

/// What the caller sees after one move.
#[derive(Clone, Debug, PartialEq)]
pub struct Pause {
    pub time: f64,
    pub events: u64,
    pub bodies: Vec<Body>,
    /// An observable that reads neighbours.
    pub around: f64,
    pub tally: f64,
    pub gauge: f64,
    pub gauge_mean: f64,
    pub bins: BTreeMap<i32, u64>,
}

#[derive(Debug, Default)]
pub struct History {
    pub steps: Vec<Step>,
    /// Time, entity and value.
    pub records: Vec<(f64, u32, i32)>,
    pub pauses: Vec<Pause>,
    /// The reference gives only the start of the message.
    pub fault: Option<String>,
}

/// A run of the engine.
#[derive(Debug, Default)]
pub struct Run {
    pub history: History,
    /// What only the engine can tell, at each pause: fingerprint, sample and exhaustion.
    pub digests: Vec<String>,
    pub undone: u64,
}

impl Run {
    pub fn of<M: Scripted>(number: u64, options: &Options) -> Self {
        let model = M::new(&Parameters::new().with("number", number)).unwrap();
        let (case, mut run) = (Case::new(number, M::CAST), Self::default());
        let outcome = Simulation::new(model, options).and_then(|mut simulation| {
            case.moves.iter().try_for_each(|&next| {
                let now = simulation.time();
                run.drain(&mut simulation);
                let made = match next {
                    Move::RunUntil(time) => simulation.run_until(time.max(now)).map(drop),
                    Move::Step => simulation.step().map(drop),
                    Move::Resume => resume(&mut simulation, options),
                    Move::Edit { entity, edit } => {
                        let body = M::get(&simulation, entity).edited(edit);
                        M::put(&mut simulation, entity, body)
                    }
                };
                run.drain(&mut simulation);
                made.and_then(|()| run.pause(&mut simulation, &case))
            })
        });
        run.history.fault = outcome.err().map(|error| error.to_string());
        run
    }

    fn drain(&mut self, simulation: &mut AnySimulation) {
        self.history.steps.extend(simulation.take_events().into_iter().map(step));
        self.history.records.extend(simulation.take_records().into_iter().map(record));
    }

    fn pause<M: Scripted>(&mut self, simulation: &mut Simulation<M>, case: &Case) -> Result<()> {
        let report = simulation.report(pdes_runtime::Stop::Until)?;
        let sample = &report.observables;
        let bins = sample.histogram("values").unwrap().bins();
        self.history.pauses.push(Pause {
            time: simulation.time(),
            events: simulation.events(),
            bodies: (0..case.network.size()).map(|entity| M::get(simulation, entity)).collect(),
            around: sample["around"],
            tally: sample["total"],
            gauge: sample["level"],
            gauge_mean: sample["level_mean"],
            bins: bins.map(|(edge, count)| (edge as i32, count)).collect(),
        });
        self.digests
            .push(format!("{:?}", (report.fingerprint, sample, simulation.is_exhausted()?)));
        self.undone = self.undone.max(report.executed - report.events);
        Ok(())
    }
}

fn resume<M: Scripted>(simulation: &mut Simulation<M>, options: &Options) -> Result<()> {
    let name = format!("engine-{}-{:?}", std::process::id(), std::thread::current().id());
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    simulation.save(&path)?;
    let checkpoint = Checkpoint::read(&path)?;
    std::fs::remove_file(path).unwrap();
    let mut options = options.clone();
    options.threads = options.threads.map(|threads| threads % 3 + 1);
    *simulation = checkpoint.resume(simulation.model_type(), &options)?.try_into()?;
    Ok(())
}

fn step(event: Event) -> Step {
    let state: Value = serde_json::from_str(&event.state).unwrap();
    let fields = state.get(event.kind).unwrap_or(&state).clone();
    let Event { time, depth, entity, handler, ran, .. } = event;
    Step {
        time,
        depth,
        entity: entity.0,
        handler,
        ran,
        body: serde_json::from_value(fields).unwrap(),
    }
}

fn record(row: Row) -> (f64, u32, i32) {
    let [Cell::Integer(value)] = row.cells[..] else { panic!("{row:?}") };
    (row.time, row.entity.0, value as i32)
}

/// The first place where two lists differ.
pub fn compare<T: Debug + PartialEq>(
    what: &str,
    found: &[T],
    expected: &[T],
) -> Result<(), String> {
    match (0..found.len().max(expected.len())).find(|&k| found.get(k) != expected.get(k)) {
        None => Ok(()),
        Some(k) => {
            Err(format!("{what} {k} is\n{:?}\nbut should be\n{:?}", found.get(k), expected.get(k)))
        }
    }
}

impl History {
    /// Compares with the reference's history. A run that is not `traced` lists no steps.
    pub fn check(&self, expected: &Self, traced: bool) -> Result<(), String> {
        let fault = || format!("the fault is {:?}, and should be {:?}", self.fault, expected.fault);
        let agrees = match (&self.fault, &expected.fault) {
            (Some(found), Some(start)) => found.starts_with(start),
            (found, expected) => found == expected,
        };
        let with_fault = |error: String| format!("{error}\n{}", fault());
        compare("event", &self.steps, if traced { &expected.steps } else { &[] })
            .map_err(with_fault)?;
        compare("record", &self.records, &expected.records).map_err(with_fault)?;
        // The reference sums the gauge's area in plain arithmetic.
        let mut pauses = self.pauses.clone();
        for (found, expected) in pauses.iter_mut().zip(&expected.pauses) {
            if (found.gauge_mean - expected.gauge_mean).abs() < 1e-9 {
                found.gauge_mean = expected.gauge_mean;
            }
        }
        compare("pause", &pauses, &expected.pauses).map_err(with_fault)?;
        if agrees { Ok(()) } else { Err(fault()) }
    }
}
