//! Four models in the styles that users write, each at two sizes, through the library and the command line.
//!
//! `cargo bench -p pdes-models --bench styles` times them. With `-- run NAME`, this is their command line.

mod caches;
mod heartbeats;
mod opinions;
mod supply;
#[allow(dead_code, reason = "these models are not among the bundled ones")]
#[path = "../common/timing.rs"]
mod timing;

use pdes_runtime::{Backend, ModelType, Options, Parameters, Result};
use std::process::{Command, ExitCode};

/// Each model, with its smaller size and the length of a run at that size.
const MODELS: [(ModelType, u32, f64); 4] = [
    (ModelType::of::<supply::Supply>(), 10_000, 200.0),
    (ModelType::of::<caches::Caches>(), 1000, 1000.0),
    (ModelType::of::<heartbeats::Heartbeats>(), 10_000, 40.0),
    (ModelType::of::<opinions::Opinions>(), 10_000, 100.0),
];

/// Returns the events of the run.
fn in_library(model: ModelType, size: u32, until: f64, options: &Options) -> Result<u64> {
    let mut simulation = model.start(&Parameters::new().with("size", size), options)?;
    let stop = simulation.run_until(until)?;
    simulation.report(stop).map(|report| report.events)
}

fn as_command(model: ModelType, size: u32, until: f64) -> u64 {
    let line = format!("run {} --set size={size} --until {until} --json", model.name());
    let program = std::env::current_exe().expect("the benchmark has a path");
    let output = Command::new(program).args(line.split(' ')).output().expect("it starts");
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).expect("it reports");
    report["events"].as_u64().expect("it counts its events")
}

fn time_all() -> Result<()> {
    println!("nanoseconds an event   sequential  auto  auto as a command");
    let ways = [Options::new().backend(Backend::Sequential), Options::new()];
    for (model, small, long) in MODELS {
        for (size, until) in [(small, long), (10 * small, long / 10.0)] {
            let all = timing::race(3, |index| match ways.get(index) {
                Some(options) => in_library(model, size, until, options),
                None => Ok(as_command(model, size, until)),
            })?;
            assert!(all.iter().all(|timed| timed.value == all[0].value));
            let each = all.iter().map(|it| format!("{:9.0}", it.seconds * 1e9 / it.value as f64));
            println!("  {:12} {size:7} {}", model.name(), each.collect::<String>());
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    if std::env::args().nth(1).is_some_and(|word| !word.starts_with('-')) {
        return pdes_runtime::cli::run_any(&MODELS.map(|(model, ..)| model));
    }
    time_all().map_or_else(|error| panic!("{error}"), |()| ExitCode::SUCCESS)
}
