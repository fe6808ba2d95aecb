//! The CSV files of an ensemble: its means and errors, its pooled histograms, and its runs.

use super::{Estimate, plan::Plan, replica::Replica, report::Point};
use crate::study::sheet::Sheet;
use crate::study::steady::Average;
use crate::{Cell, Result};
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, Default)]
pub(super) struct Paths {
    pub(super) samples: Option<PathBuf>,
    pub(super) histograms: Option<PathBuf>,
    pub(super) runs: Option<PathBuf>,
}

/// A file whose first columns are the swept parameters.
struct Table<'a> {
    path: &'a Path,
    /// Made at the first row, so that an ensemble that has no result leaves an old file whole.
    sheet: Option<Sheet>,
}

impl Table<'_> {
    fn write(
        &mut self,
        point: &Point,
        header: impl FnOnce() -> Vec<String>,
        rows: impl IntoIterator<Item = Vec<Cell>>,
    ) -> Result<()> {
        let create = || {
            let results = header();
            let swept = point.swept.iter().map(|(name, _)| {
                let is_taken = results.iter().any(|result| result == name);
                if is_taken { format!("param_{name}") } else { name.to_owned() }
            });
            Sheet::create(self.path, &[swept.collect(), results].concat())
        };
        let sheet = self.sheet.take().map_or_else(create, Ok)?;
        let sheet = self.sheet.insert(sheet);
        for row in rows {
            sheet.row(point.swept.iter().map(|(_, value)| Cell::from(value)).chain(row))?;
        }
        sheet.flush()
    }
}

pub(super) struct Tables<'a> {
    plan: &'a Plan,
    samples: Option<Table<'a>>,
    histograms: Option<Table<'a>>,
    runs: Option<Table<'a>>,
}

/// The ending of some columns' names, and how to find their mean and error.
type Figure = (&'static str, fn(&Point, &str) -> Option<(f64, f64)>);

impl<'a> Tables<'a> {
    pub(super) fn new(plan: &'a Plan, paths: &'a Paths) -> Self {
        let table =
            |path: &'a Option<PathBuf>| path.as_deref().map(|path| Table { path, sheet: None });
        let [samples, histograms, runs] =
            [&paths.samples, &paths.histograms, &paths.runs].map(table);
        Self { plan, samples, histograms, runs }
    }

    pub(super) fn replica(
        &mut self,
        point: &Point,
        number: usize,
        replica: &Replica,
    ) -> Result<()> {
        const OWN: [&str; 4] = ["replica", "seed", "time", "stop"];
        let Some(table) = &mut self.runs else { return Ok(()) };
        let (names, report) = (&self.plan.observables, &replica.report);
        let averaged = if self.plan.pattern.averaging.warmup.is_some() { &names[..] } else { &[] };
        let header = || {
            let finals = names.iter().map(|name| {
                if OWN.contains(&name.as_str()) {
                    format!("observable_{name}")
                } else {
                    name.clone()
                }
            });
            let averages = averaged.iter().map(|name| format!("{name}_steady"));
            OWN.map(str::to_owned).into_iter().chain(finals).chain(averages).collect()
        };
        let average = |name: &String| match &replica.contribution {
            Some(contribution) => contribution.means.get(point.index_of(name)?).copied(),
            None => replica.steady.as_ref()?.get(name).map(|average| average.mean),
        };
        let mut row =
            vec![number.into(), report.seed.into(), report.time.into(), report.stop.name().into()];
        let finals = names.iter().map(|name| report.observables.get(name));
        row.extend(finals.chain(averaged.iter().map(average)).map(Cell::from));
        table.write(point, header, [row])
    }

    pub(super) fn point(&mut self, point: &Point) -> Result<()> {
        if let Some(table) = &mut self.histograms {
            let header = || ["time", "histogram", "from", "to", "count"].map(str::to_owned).into();
            let rows = point.histograms().flat_map(|(name, histogram)| {
                histogram.bins().map(move |(from, count)| {
                    let (time, to) = (point.total.time, from + histogram.width());
                    vec![time.into(), name.into(), from.into(), to.into(), count.into()]
                })
            });
            table.write(point, header, rows)?;
        }
        self.means(point)
    }

    /// Writes a row for each sample time, or if there are none, one for the end with all its figures.
    fn means(&mut self, point: &Point) -> Result<()> {
        let Some(table) = &mut self.samples else { return Ok(()) };
        let (names, is_final) = (&self.plan.observables, point.samples.is_empty());
        let figures = if is_final { figures(self.plan) } else { Vec::new() };
        let header = || {
            let endings = [""].into_iter().chain(figures.iter().map(|(ending, _)| *ending));
            let columns = endings.flat_map(|ending| {
                names.iter().flat_map(move |name| {
                    [format!("{name}{ending}"), format!("{name}{ending}_error")]
                })
            });
            ["time", "replicas"].map(str::to_owned).into_iter().chain(columns).collect()
        };
        let rows = if is_final { std::slice::from_ref(&point.end) } else { &point.samples };
        let rows = rows.iter().map(|row| {
            let means = names
                .iter()
                .map(|name| point.index_of(name).map(|index| pair(row.estimate(index))));
            let others = figures
                .iter()
                .flat_map(|(_, find)| names.iter().map(move |name| find(point, name)));
            let cells = means.chain(others).flat_map(|found| {
                let error = found.map(|(_, error)| error).filter(|error| !error.is_nan());
                [found.map(|(mean, _)| mean).into(), error.into()]
            });
            [row.time.mean().into(), row.time.count().into()].into_iter().chain(cells).collect()
        });
        table.write(point, header, rows)
    }
}

fn pair(estimate: Estimate) -> (f64, f64) {
    (estimate.mean, estimate.error)
}

/// What the points of this plan have beside their final values.
fn figures(plan: &Plan) -> Vec<Figure> {
    fn parts(average: Average) -> (f64, f64) {
        (average.mean, average.error)
    }
    let is_steady = plan.pattern.averaging.warmup.is_some();
    let all: [(bool, Figure); 3] = [
        (is_steady, ("_steady", |point, name| point.steady.as_ref()?.get(name).map(parts))),
        (plan.is_paired, ("_difference", |point, name| point.difference(name).map(pair))),
        (
            is_steady && plan.is_paired,
            ("_steady_difference", |point, name| point.steady_difference(name).map(parts)),
        ),
    ];
    all.into_iter().filter_map(|(applies, figure)| applies.then_some(figure)).collect()
}
