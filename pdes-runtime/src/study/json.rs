//! The reports as JSON. Scripts depend on these keys. A number that is not finite becomes `null`.

use super::ensemble::{EnsembleReport, Estimate, Point};
use super::steady::{Average, Steady};
use super::{Quantiles, run::Outcome, verify::VerifyReport};
use crate::{Event, Histogram, Report, Sample, Stop};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

fn object<K: ToString, V: Into<Value>>(entries: impl IntoIterator<Item = (K, V)>) -> Value {
    Value::Object(entries.into_iter().map(|(key, value)| (key.to_string(), value.into())).collect())
}

/// What the reports of one run and of replicas share.
fn account(report: &Report) -> Value {
    json!({
        "model": report.model,
        "params": object(report.params.iter().cloned()),
        "seed": report.seed,
        "sampling": report.sampling,
        "epoch": report.epoch,
        "backend": report.backend,
        "protocol": report.protocol,
        "threads": report.threads,
        "ranks": report.ranks,
        "time": report.time,
        "stop": report.stop,
        "events": report.events,
        "executed": report.executed,
        "fingerprint": format!("{:016x}", report.fingerprint),
        "warnings": report.warnings,
        "wall_seconds": report.wall_seconds,
    })
}

fn histogram_json(histogram: &Histogram, quantiles: &Quantiles) -> Value {
    let (edges, counts): (Vec<_>, Vec<_>) = histogram.bins().unzip();
    let quantiles = object(quantiles.of(histogram));
    json!({"width": histogram.width(), "edges": edges, "counts": counts, "quantiles": quantiles})
}

fn average_json(average: Average) -> Value {
    let mut json =
        json!({"mean": average.mean, "error": average.error, "interval": average.interval});
    if let Some(time) = average.correlation_time {
        json["correlation_time"] = json!(time);
    }
    json
}

/// Adds the keys `histograms`, `warmup` and `steady`, where there is something for them.
fn add_statistics(json: &mut Value, end: &Sample, steady: Option<&Steady>, quantiles: &Quantiles) {
    for (name, histogram) in end.histograms() {
        json["histograms"][name] = histogram_json(histogram, quantiles);
    }
    let Some(steady) = steady else { return };
    json["warmup"] = json!(steady.warmup());
    json["steady"] = object(steady.iter().map(|(name, average)| {
        let mut json = average_json(average);
        if let Some(histogram) = steady.histogram(name) {
            json["quantiles"] = object(quantiles.of(histogram));
        }
        (name, json)
    }));
}

/// As `run --json` prints it.
impl Serialize for Outcome {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (report, mut json) = (&self.report, account(&self.report));
        json["ghosts"] = json!(report.ghosts);
        json["peers"] = json!(report.peers);
        json["stages"] = json!(report.stages);
        json["held_back"] = json!(report.held_back);
        for (name, figure) in &report.figures {
            json[name] = json!(figure);
        }
        json["observables"] = object(report.observables.iter());
        add_statistics(&mut json, &report.observables, self.steady.as_ref(), &self.quantiles);
        if !self.samples.times().is_empty() {
            json["samples"] =
                object([("time", self.samples.times())].into_iter().chain(self.samples.iter()));
        }
        json.serialize(serializer)
    }
}

/// As `run --json` prints it for replicas or a sweep.
impl Serialize for EnsembleReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut json = match &self.points[..] {
            [point] if self.sweep.is_empty() => point_json(point, &self.quantiles),
            points => json!({
                "model": self.model,
                "stop": self.stop,
                "sweep": object(self.sweep.iter().cloned()),
                "points": points.iter().map(|point| point_json(point, &self.quantiles)).collect::<Value>(),
            }),
        };
        json["seed"] = json!(self.seed);
        json["threads"] = json!(self.threads);
        json["ranks"] = json!(self.ranks);
        json["wall_seconds"] = json!(self.wall_seconds);
        if self.stop == Stop::Interrupted {
            json["stop"] = json!(self.stop);
        }
        json.serialize(serializer)
    }
}

fn point_json(point: &Point, quantiles: &Quantiles) -> Value {
    let mut json = account(&point.total);
    json["replicas"] = json!(point.seeds.len());
    json["seeds"] = json!(point.seeds);
    json["stops"] = object(point.stops.iter().copied());
    let [mean, error]: [fn(Estimate) -> f64; 2] = [|it| it.mean, |it| it.error];
    for (end, samples, part) in
        [("observables", "samples", mean), ("errors", "sample_errors", error)]
    {
        json[end] = object(point.observables().map(|(name, estimate)| (name, part(estimate))));
        if !point.samples.is_empty() {
            json[samples]["time"] = point.samples.iter().map(|row| row.time.mean()).collect();
            for (name, _) in point.observables() {
                json[samples][name] =
                    point.samples(name).into_iter().map(|(_, it)| part(it)).collect();
            }
        }
    }
    add_statistics(&mut json, &point.total.observables, point.steady.as_ref(), quantiles);
    for (name, _) in point.observables() {
        if let Some(Estimate { mean, error, .. }) = point.difference(name) {
            json["differences"][name] = json!({"mean": mean, "error": error});
        }
        if let Some(average) = point.steady_difference(name) {
            json["steady_differences"][name] = average_json(average);
        }
    }
    json
}

/// As `verify --json` prints it.
impl Serialize for VerifyReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let event = |event: &Option<Event>| {
            event.as_ref().map(|event| {
                json!({
                    "time": event.time,
                    "entity": event.entity.0,
                    "kind": event.kind,
                    "handler": event.handler,
                    "ran": event.ran,
                    "state": serde_json::from_str(&event.state).unwrap_or(json!(event.state)),
                })
            })
        };
        json!({
            "reference": self.reference,
            "backend": self.backend,
            "protocol": self.protocol,
            "threads": self.threads,
            "events": self.events,
            "difference": self.difference.as_ref().map(|difference| json!({
                "cause": difference.cause,
                "expected": event(&difference.expected),
                "found": event(&difference.found),
            })),
        })
        .serialize(serializer)
    }
}
