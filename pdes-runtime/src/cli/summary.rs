//! One run's report in words.

use super::format::{columns, estimate, facts, interval, number, percentiles, significant};
use crate::simulation::Method;
use crate::study::Quantiles;
use crate::study::report::{Average, Outcome, Steady};
use crate::{Backend, Parameters, Protocol, Stage, Stop};

pub(super) const WITHIN_RUN: &str =
    "± is one standard error, which allows for correlation in time.\n";

pub(super) fn of_run(outcome: &Outcome, with_samples: bool) -> String {
    let report = &outcome.report;
    let stop = match report.stop {
        Stop::Until => "",
        Stop::Exhausted => " (exhausted: nothing more can happen)",
        Stop::Condition => " (the model's stop condition held)",
        Stop::Interrupted => " (interrupted)",
        Stop::Precision => " (as precise as wanted)",
    };
    let ranks = in_ranks(report.ranks);
    let redone =
        (report.executed > report.events).then(|| format!(" ({} executed)", report.executed));
    let figures = report.figures.iter().map(|(name, value)| format!("{name} {}", number(*value)));
    let (events, seconds) = (report.events, report.wall_seconds);
    let has_clocks = outcome.simulation.model_type().has_clocks();
    let sampling = has_clocks.then(|| format!(", {} sampling", report.sampling));
    let epoch = report.epoch.map(|epoch| format!(", epochs of {}", number(epoch)));
    let account = facts([
        ("model", model(report.model, &report.params)),
        (
            "seed",
            format!("{}{}{}", report.seed, sampling.unwrap_or_default(), epoch.unwrap_or_default()),
        ),
        ("back end", method(report.backend, report.protocol, report.threads) + &ranks),
        ("stages", stages(&report.stages)),
        ("time", number(report.time) + stop),
        ("events", format!("{events}{} in {seconds:.2} s", redone.unwrap_or_default())),
        ("protocol", figures.collect::<Vec<_>>().join(", ")),
        ("held back", report.held_back.clone().unwrap_or_default()),
        ("fingerprint", format!("{:016x}", report.fingerprint)),
    ]);

    let mut tables: Vec<Vec<_>> = Vec::new();
    if with_samples {
        let samples = &outcome.samples;
        let all = || [("time", samples.times())].into_iter().chain(samples.iter());
        let rows =
            (0..samples.times().len()).map(|row| all().map(|(_, it)| number(it[row])).collect());
        tables.push(
            [all().map(|(name, _)| name.to_owned()).collect()].into_iter().chain(rows).collect(),
        );
    }
    let observables = report.observables.iter().map(|(name, value)| {
        let histogram = report.observables.histogram(name);
        let spread = histogram.map(|histogram| percentiles(&outcome.quantiles.of(histogram)));
        [name.to_owned(), number(value)].into_iter().chain(spread).collect()
    });
    tables.push(observables.collect());
    let tables = tables.iter().filter(|rows| !rows.is_empty()).map(|rows| columns("", rows));
    let steady = outcome.steady.as_ref().map(|it| steady_state(it, &outcome.quantiles));
    tables.chain(steady).fold(account, |text, table| text + "\n" + &table)
}

/// One run's estimates after its warm-up.
fn steady_state(steady: &Steady, quantiles: &Quantiles) -> String {
    let rows = distinct(steady).map(|(name, average)| {
        let time = average.correlation_time.filter(|time| time.is_finite());
        let time = time.map_or("-".to_owned(), |time| significant(time, 2));
        let spread = steady.histogram(name).map(|it| percentiles(&quantiles.of(it)));
        let cells =
            [name.to_owned(), estimate(average.mean, average.error), interval(&average), time];
        cells.into_iter().chain(spread).collect()
    });
    let title = format!("after {}", number(steady.warmup()));
    let header = [&title, "mean", "95% interval", "correlation time"].map(str::to_owned).into();
    columns("", &[header].into_iter().chain(rows).collect::<Vec<_>>()) + "\n" + WITHIN_RUN
}

/// The estimates, but for a gauge's `NAME_mean`, which is its `NAME` again.
pub(super) fn distinct(steady: &Steady) -> impl Iterator<Item = (&str, Average)> {
    steady.iter().filter(|(name, average)| {
        let level = name.strip_suffix("_mean").and_then(|gauge| steady.get(gauge));
        level.is_none_or(|level| level.mean.to_bits() != average.mean.to_bits())
    })
}

/// As in `phold entities=1024 population=16`.
pub(super) fn model(name: &str, values: &[(&'static str, serde_json::Value)]) -> String {
    let parameters = Parameters::from_values(values);
    parameters.iter().fold(name.to_owned(), |text, (name, value)| format!("{text} {name}={value}"))
}

/// As in `conservative (window) on 2 threads`.
pub(super) fn method(backend: Backend, protocol: Option<Protocol>, threads: usize) -> String {
    Method { backend, protocol, threads }.to_string()
}

/// What ran for how long, if there was more than one method.
fn stages(stages: &[Stage]) -> String {
    let describe = |it: &Stage| format!("{} for {:.3} s", it.method(), it.wall_seconds);
    stages.iter().filter(|_| stages.len() > 1).map(describe).collect::<Vec<_>>().join(", ")
}

pub(super) fn in_ranks(ranks: usize) -> String {
    if ranks > 1 { format!(" in each of {ranks} ranks") } else { String::new() }
}
