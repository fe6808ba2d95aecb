//! Plots of samples and sweeps, with a panel for each observable.

use super::ensemble::{EnsembleReport, Estimate, Point, describe};
use super::run::Outcome;
use crate::picture::{Panel, Plot, Series};

impl Outcome {
    /// The kept samples against time.
    pub fn plot(&self) -> Plot {
        self.samples.iter().fold(
            Plot::new("time").title(self.report.model),
            |plot, (name, values)| {
                let points = self.samples.times().iter().copied().zip(values.iter().copied());
                plot.panel(Panel::new(name).series(Series::line("", points)))
            },
        )
    }
}

impl EnsembleReport {
    /// The samples against time if there are any, and else the steady or the final values against
    /// the first swept parameter. Bands and bars reach one standard error either way.
    pub fn plot(&self) -> Plot {
        let Some(first) = self.points.first() else { return Plot::new("time") };
        let title = match first.seeds.len() {
            1 if first.steady.is_some() && first.samples.is_empty() => {
                format!("{}: steady state ± standard error", self.model)
            }
            1 => self.model.to_owned(),
            replicas => format!("{}: mean of {replicas} replicas ± standard error", self.model),
        };
        let names = self.observables.iter();
        let Some((swept, values)) = self.sweep.first().filter(|_| first.samples.is_empty()) else {
            return names
                .fold(Plot::new("time").title(title), |plot, name| plot.panel(self.history(name)));
        };
        let numbers: Option<Vec<f64>> = values.iter().map(|value| value.parse().ok()).collect();
        let plot = match numbers {
            Some(_) => Plot::new(swept),
            None => Plot::new(swept).categories(values),
        };
        names.fold(plot.title(title), |plot, name| {
            plot.panel(self.response(name, numbers.as_deref()))
        })
    }

    fn history(&self, name: &str) -> Panel {
        self.points.iter().fold(Panel::new(name), |panel, point| {
            panel.series(series(Series::line, describe(point.swept.iter()), point.samples(name)))
        })
    }

    /// A curve along the first swept parameter, whose values are `numbers` if they are numbers,
    /// for each combination of the others.
    fn response(&self, name: &str, numbers: Option<&[f64]>) -> Panel {
        let curves: usize = self.sweep.iter().skip(1).map(|(_, values)| values.len()).product();
        let curve = |(index, first): (usize, &Point)| {
            let points = self.points.iter().skip(index).step_by(curves).enumerate();
            let place = |at: usize| numbers.map_or(at as f64, |numbers| numbers[at]);
            let mut points: Vec<_> =
                points.filter_map(|(at, it)| Some((place(at), settled(it, name)?))).collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            let style = if numbers.is_some() { Series::joined } else { Series::points };
            series(style, describe(first.swept.iter().skip(1)), points)
        };
        self.points.iter().take(curves).enumerate().map(curve).fold(Panel::new(name), Panel::series)
    }
}

fn settled(point: &Point, name: &str) -> Option<Estimate> {
    let (end, steady) = (point.get(name)?, point.steady.as_ref().and_then(|it| it.get(name)));
    Some(steady.map_or(end, |steady| Estimate { mean: steady.mean, error: steady.error, ..end }))
}

fn series(
    style: fn(String, Vec<(f64, f64)>) -> Series,
    name: String,
    points: Vec<(f64, Estimate)>,
) -> Series {
    let means = points.iter().map(|(at, estimate)| (*at, estimate.mean));
    style(name, means.collect()).errors(points.iter().map(|(_, estimate)| estimate.error))
}
