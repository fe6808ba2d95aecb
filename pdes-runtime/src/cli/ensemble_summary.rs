//! An ensemble's report in words.

use super::format::{columns, estimate, interval, number, percentiles};
use super::summary::{WITHIN_RUN, distinct, in_ranks};
use crate::Histogram;
use crate::study::Quantiles;
use crate::study::report::{Average, EnsembleReport, Estimate, Point, Steady};
use crate::wording::counted;

const OF_REPLICAS: &str = "± is one standard error, from the scatter of the replicas.\n";

pub(super) fn of_ensemble(report: &EnsembleReport) -> String {
    let runs: usize = report.points.iter().map(|point| point.seeds.len()).sum();
    let events: u64 = report.points.iter().map(|point| point.events()).sum();
    let EnsembleReport { model, seed, wall_seconds, .. } = report;
    let threads = counted(report.threads, "thread") + &in_ranks(report.ranks);
    let has_scatter = runs > report.points.len();
    let runs = counted(runs, "run");
    let mut parts = vec![format!(
        "{model}: {runs} from seed {seed} on {threads}, {events} events in {wall_seconds:.2} s\n"
    )];
    let steady = report.points.iter().find_map(|point| point.steady.as_ref());
    parts.extend(steady.map(|it| format!("The steady state, after {}:\n", number(it.warmup()))));
    match &report.points[..] {
        [] => {}
        [point] if report.sweep.is_empty() => parts.push(of_point(point, &report.quantiles)),
        _ => parts.extend(of_sweep(report, steady)),
    }
    if has_scatter {
        parts.push(OF_REPLICAS.to_owned());
    } else if steady.is_some() {
        parts.push(WITHIN_RUN.to_owned());
    }
    parts.join("\n")
}

/// A row for each observable.
fn of_point(point: &Point, quantiles: &Quantiles) -> String {
    let row = |name: &str, cells: Vec<String>| {
        let spread = histogram(point, name).map(|it| percentiles(&quantiles.of(it)));
        [name.to_owned()].into_iter().chain(cells).chain(spread).collect()
    };
    let rows: Vec<Vec<_>> = match &point.steady {
        Some(steady) => {
            let header = ["", "mean", "95% interval"].map(str::to_owned).into();
            let cells = |it: Average| vec![estimate(it.mean, it.error), interval(&it)];
            [header]
                .into_iter()
                .chain(distinct(steady).map(|(name, it)| row(name, cells(it))))
                .collect()
        }
        None => point
            .observables()
            .map(|(name, it)| row(name, vec![estimate(it.mean, it.error)]))
            .collect(),
    };
    columns("", &rows)
}

/// Tables with a row for each point: the means, the quantiles, and the paired differences.
fn of_sweep(report: &EnsembleReport, steady: Option<&Steady>) -> Vec<String> {
    let points = &report.points[..];
    let is_repeat = |name: &str| {
        steady.is_some_and(|it| {
            it.get(name).is_some() && distinct(it).all(|(known, _)| known != name)
        })
    };
    let names: Vec<&str> =
        report.observables.iter().map(String::as_str).filter(|it| !is_repeat(it)).collect();
    let table =
        |points: &[Point], names: &[&str], cell: &dyn Fn(&Point, &str) -> Option<String>| {
            let swept = report.sweep.iter().map(|(name, _)| name.as_str());
            let header = swept.chain(names.iter().copied()).map(str::to_owned).collect();
            let rows = points.iter().map(|point| {
                let cells =
                    names.iter().map(|name| cell(point, name).unwrap_or_else(|| "-".to_owned()));
                point.swept.iter().map(|(_, value)| value.to_owned()).chain(cells).collect()
            });
            columns("", &[header].into_iter().chain(rows).collect::<Vec<_>>())
        };
    let either = |settled: Option<Average>, end: Option<Estimate>| match steady {
        Some(_) => settled.map(|it| estimate(it.mean, it.error)),
        None => end.map(|it| estimate(it.mean, it.error)),
    };
    let mut tables = vec![table(points, &names, &|point, name| {
        either(point.steady.as_ref().and_then(|it| it.get(name)), point.get(name))
    })];
    let spreads: Vec<&str> = points[0].histograms().map(|(name, _)| name).collect();
    if !spreads.is_empty() {
        tables.push(table(points, &spreads, &|point, name| {
            histogram(point, name).map(|it| percentiles(&report.quantiles.of(it)))
        }));
    }
    if points.len() > 1 && names.iter().any(|name| points[0].difference(name).is_some()) {
        tables.push(
            "Differences from the first point, between runs with the same seed:\n".to_owned(),
        );
        tables.push(table(&points[1..], &names, &|point, name| {
            either(point.steady_difference(name), point.difference(name))
        }));
    }
    tables
}

/// The values after the warm-up if there is one, and else all of them.
fn histogram<'a>(point: &'a Point, name: &str) -> Option<&'a Histogram> {
    match &point.steady {
        Some(steady) => steady.histogram(name),
        None => point.histograms().find(|(known, _)| *known == name).map(|(_, it)| it),
    }
}
