//! Reports in words.

use super::format::{columns, estimate, facts, number, percentiles};
use crate::simulation::Method;
use crate::study::report::{EnsembleReport, Outcome};
use crate::wording::counted;
use crate::{Backend, Parameters, Protocol, Stage, Stop};

pub(super) fn of_run(outcome: &Outcome, with_samples: bool) -> String {
    let report = &outcome.report;
    let stop = match report.stop {
        Stop::Until => "",
        Stop::Exhausted => " (exhausted: nothing more can happen)",
        Stop::Condition => " (the model's stop condition held)",
        Stop::Interrupted => " (interrupted)",
    };
    let ranks = in_ranks(report.ranks);
    let redone =
        (report.executed > report.events).then(|| format!(" ({} executed)", report.executed));
    let figures = report.figures.iter().map(|(name, value)| format!("{name} {}", number(*value)));
    let (events, seconds) = (report.events, report.wall_seconds);
    let has_clocks = outcome.simulation.model_type().has_clocks();
    let sampling = has_clocks.then(|| format!(", {} sampling", report.sampling));
    let account = facts([
        ("model", model(report.model, &report.params)),
        ("seed", format!("{}{}", report.seed, sampling.unwrap_or_default())),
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
    tables.fold(account, |text, table| text + "\n" + &table)
}

pub(super) fn of_ensemble(report: &EnsembleReport) -> String {
    let runs: usize = report.points.iter().map(|point| point.seeds.len()).sum();
    let events: u64 = report.points.iter().map(|point| point.events()).sum();
    let EnsembleReport { model, seed, wall_seconds, .. } = report;
    let threads = counted(report.threads, "thread") + &in_ranks(report.ranks);
    let runs = counted(runs, "run");
    let title = format!(
        "{model}: {runs} from seed {seed} on {threads}, {events} events in {wall_seconds:.2} s\n"
    );
    let Some(first) = report.points.first() else { return title };
    let mut rows: Vec<Vec<String>> = Vec::new();
    if report.sweep.is_empty() {
        rows.extend(
            first.observables().map(|(name, it)| vec![name.into(), estimate(it.mean, it.error)]),
        );
    } else {
        let names = first
            .swept
            .iter()
            .map(|(name, _)| name)
            .chain(report.observables.iter().map(String::as_str));
        rows.push(names.map(str::to_owned).collect());
        rows.extend(report.points.iter().map(|point| {
            let means = report.observables.iter().map(|name| point.get(name));
            let means = means.map(|it| it.map_or("-".to_owned(), |it| estimate(it.mean, it.error)));
            point.swept.iter().map(|(_, value)| value.to_owned()).chain(means).collect()
        }));
    }
    format!("{title}\n{}", columns("", &rows))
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

fn in_ranks(ranks: usize) -> String {
    if ranks > 1 { format!(" in each of {ranks} ranks") } else { String::new() }
}
