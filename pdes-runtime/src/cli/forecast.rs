//! The `forecast` subcommand.

use super::format::{columns, facts, number};
use super::{arguments, console, summary};
use crate::study::Forecast;
use crate::study::report::{Costs, ForecastReport, Prediction, Recommendation, Scaling};
use crate::{ModelType, Options, Result};

pub(super) fn forecast(model: ModelType, given: &arguments::Forecast) -> Result<()> {
    let options = Options { sampling: given.sampling, ..Options::new().seed(given.seed) };
    let forecast = Forecast::new(model, &given.settings.parameters(model)?, &options)
        .processors(given.processors.iter().copied())
        .until(given.until)
        .events(given.events)
        .event_cost(given.event_cost)
        .g(given.g)
        .l(given.l)
        .compare(given.compare);
    let report = console::with_progress(|watch| forecast.run_watched(watch))?;
    console::warn(&report.warnings);
    console::print_report(&report, given.json, describe)
}

fn describe(report: &ForecastReport) -> String {
    let header = ["processors", "conservative", "relaxation", "best", ""].map(str::to_owned);
    let scaling = [header.to_vec()].into_iter().chain(report.scaling.iter().map(scaling_row));
    let compared = report.scaling.iter().flat_map(|row| [row.conservative, row.relaxation]);
    let mut verdict: Vec<_> = compared.filter_map(comparison_row).collect();
    let Recommendation { backend, protocol, processors, .. } = report.recommended;
    let caveat = if processors > report.cores { ", by prediction only" } else { "" };
    let recommended = summary::method(backend, protocol, processors) + caveat;
    verdict.push(vec!["recommended".to_owned(), recommended]);
    format!(
        "{}\nPredicted speed-up over the fastest run on one thread:\n{}\n{}",
        findings(report),
        columns("", &scaling.collect::<Vec<_>>()),
        columns("", &verdict)
    )
}

fn findings(report: &ForecastReport) -> String {
    let found = &report.dependencies;
    let Costs { sequential, conservative, speculative, g, l } = report.costs;
    let [sequential, conservative, speculative, g, l] =
        [sequential, conservative, speculative, g, l].map(|seconds| figure(seconds * 1e9));
    let share = |(name, count): &(String, u64)| {
        format!("{name} {:.0}%", 100.0 * *count as f64 / found.levels as f64)
    };
    let handlers = found.critical_handlers.iter().take(3).map(share).collect::<Vec<_>>().join(", ");
    let (levels, mean, widest) = (found.levels, figure(found.parallelism), found.widest_level);
    let (from, to, entities) = (number(found.from), number(found.to), found.critical_entities);
    facts([
        ("model", summary::model(report.model, &report.params)),
        ("run", format!("{} events until {}", report.events, number(report.until))),
        ("analysed", format!("{} events, from time {from} to {to}", found.events)),
        ("levels", format!("{levels}, of {mean} events on average and {widest} at most")),
        ("critical path", format!("{levels} events at {entities} of the entities: {handlers}")),
        (
            "event cost",
            format!(
                "{sequential} ns sequential, {conservative} ns conservative, {speculative} ns speculative"
            ),
        ),
        ("machine", format!("g = {g} ns a packet, l = {l} ns a barrier")),
        ("held back", report.held_back.clone().unwrap_or_default()),
    ])
}

fn scaling_row(row: &Scaling) -> Vec<String> {
    let cell = |prediction: Prediction| {
        let Prediction { protocol, speedup, work, packets, barriers, .. } = prediction;
        let (overhead, name) =
            if packets > barriers { (packets, "packets") } else { (barriers, "barriers") };
        let limit =
            if work < 0.75 { format!(", {:.0}% {name}", 100.0 * overhead) } else { String::new() };
        format!("{} ({protocol}{limit})", figure(speedup))
    };
    let idle = (row.occupied < row.processors).then(|| format!(" ({} used)", row.occupied));
    let best = row.recommended;
    vec![
        format!("{}{}", row.processors, idle.unwrap_or_default()),
        cell(row.conservative),
        cell(row.relaxation),
        if best.processors == 1 { "one thread".to_owned() } else { best.backend.to_string() },
        if row.prediction_only { "prediction only" } else { "" }.to_owned(),
    ]
}

fn comparison_row(prediction: Prediction) -> Option<Vec<String>> {
    let Prediction { protocol, speedup, .. } = prediction;
    let (measured, error) = (prediction.measured?, 100.0 * prediction.error?);
    let method = summary::method(protocol.backend(), Some(protocol), 2);
    let (predicted, measured) = (figure(speedup), figure(measured));
    let outcome =
        format!("{method}: predicted {predicted}, measured {measured}, error {error:+.0}%");
    Some(vec!["compared".to_owned(), outcome])
}

/// Three significant digits, which is more than a forecast can stand behind.
fn figure(value: f64) -> String {
    number(format!("{value:.2e}").parse().unwrap_or(value))
}
