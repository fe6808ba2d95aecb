//! Reports in words.

use super::console::{columns, estimate, number};
use crate::study::{Estimates, Outcome};
use crate::wording::counted;
use crate::{Backend, Parameters, Protocol, Stop};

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
    let rows = [
        ("model", model(report.model, &report.params)),
        ("seed", format!("{}, {} sampling", report.seed, report.sampling)),
        ("back end", method(report.backend, report.protocol, report.threads) + &ranks),
        ("time", number(report.time) + stop),
        (
            "events",
            format!(
                "{}{} in {:.2} s",
                report.events,
                redone.unwrap_or_default(),
                report.wall_seconds
            ),
        ),
        ("protocol", figures.collect::<Vec<_>>().join(", ")),
        ("held back", report.held_back.clone().unwrap_or_default()),
        ("fingerprint", format!("{:016x}", report.fingerprint)),
    ];
    let rows = rows.into_iter().filter(|(_, text)| !text.is_empty());
    let mut tables = vec![rows.map(|(name, text)| vec![name.to_owned(), text]).collect::<Vec<_>>()];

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
        let spread = report.observables.histogram(name).and_then(|histogram| {
            let [low, middle, high] =
                [0.05, 0.5, 0.95].map(|at| histogram.quantile(at).map(number));
            Some(format!("(median {}, 90% from {} to {})", middle?, low?, high?))
        });
        [name.to_owned(), number(value)].into_iter().chain(spread).collect()
    });
    tables.push(observables.collect());
    let tables = tables.iter().filter(|rows| !rows.is_empty()).map(|rows| columns("", rows));
    tables.collect::<Vec<_>>().join("\n")
}

pub(super) fn of_ensemble(estimates: &Estimates) -> String {
    let runs: usize = estimates.points.iter().map(|point| point.seeds.len()).sum();
    let events: u64 = estimates.points.iter().map(|point| point.events()).sum();
    let Estimates { model, seed, wall_seconds, .. } = estimates;
    let threads = counted(estimates.threads, "thread") + &in_ranks(estimates.ranks);
    let runs = counted(runs, "run");
    let title = format!(
        "{model}: {runs} from seed {seed} on {threads}, {events} events in {wall_seconds:.2} s\n"
    );
    let Some(first) = estimates.points.first() else { return title };
    let mut rows: Vec<Vec<String>> = Vec::new();
    if estimates.sweeps.is_empty() {
        rows.extend(
            first.observables().map(|(name, it)| vec![name.into(), estimate(it.mean, it.error)]),
        );
    } else {
        let names = first
            .swept
            .iter()
            .map(|(name, _)| name)
            .chain(estimates.observables.iter().map(String::as_str));
        rows.push(names.map(str::to_owned).collect());
        rows.extend(estimates.points.iter().map(|point| {
            let means = estimates.observables.iter().map(|name| point.get(name));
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
    let protocol = protocol.map(|protocol| format!(" ({protocol})")).unwrap_or_default();
    format!("{backend}{protocol} on {}", counted(threads, "thread"))
}

fn in_ranks(ranks: usize) -> String {
    if ranks > 1 { format!(" in each of {ranks} ranks") } else { String::new() }
}
