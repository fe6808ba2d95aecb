//! Which runs an ensemble makes, checked before the first.

use super::{Ensemble, models::Models, replica};
use crate::error::refuse;
use crate::numeric::digest::digest;
use crate::simulation::Blueprint;
use crate::study::precision::Targets;
use crate::study::run::Run;
use crate::{Parameters, Result};
use std::sync::Arc;

const MOST_RUNS: f64 = 1e8;
const MOST_POINTS: f64 = 1e6;

/// Run `k` is replica `k % replicas` of point `k / replicas`.
pub(super) struct Plan {
    /// What every run is, but for its point and seed.
    pub(super) pattern: Run,
    /// Every combination of the swept values.
    pub(super) points: Vec<Parameters>,
    /// The most at each point.
    pub(super) replicas: usize,
    pub(super) is_paired: bool,
    /// What ends a point early. A run that is alone at its point has its own.
    pub(super) targets: Targets,
    /// The names of the observables of all the points.
    pub(super) observables: Vec<String>,
    /// A digest of the model at every point, if it is needed.
    pub(super) digest: u64,
    pub(super) models: Models,
}

impl Plan {
    /// Refuses a bad value at the last point now, and not hours later.
    pub(super) fn new(ensemble: &Ensemble) -> Result<Self> {
        let (mut pattern, replicas) = (ensemble.run.clone(), ensemble.replicas.unwrap_or(1));
        let points = combinations(&ensemble.sweep, replicas)?;
        if ensemble.is_paired && ensemble.sweep.is_empty() {
            return refuse("paired runs compare the points of a sweep, and nothing is swept");
        } else if ensemble.paths.histograms.is_some() && !pattern.model.has_histograms() {
            return refuse(format!("`{}` has no histograms", pattern.model.name()));
        }
        pattern.quantiles.check()?;
        let is_saved = ensemble.checkpoint.is_some() || ensemble.saved.is_some();
        let (mut observables, mut all, mut models) = (Vec::new(), 0, Models::new());
        for (point, swept) in points.iter().enumerate() {
            let run = replica::prepare(&pattern, swept, pattern.options.seed);
            let blueprint = run.model.check(&run.parameters, &run.options)?;
            let names = blueprint.observable_names();
            run.averaging.check(run.until.unwrap_or_else(|| blueprint.until()), &names)?;
            if is_saved || pattern.options.ranks.count() > 1 {
                let blank = blueprint.blank_sample();
                let columns: Vec<_> = blank.all().map(|(name, _)| name).collect();
                let widths: Vec<_> = blank.histograms.iter().map(|(_, it)| it.width()).collect();
                let inputs = is_saved.then(|| blueprint.inputs());
                all = digest(&(all, blueprint.digest(), inputs, columns, widths));
            }
            for name in names {
                observables.extend(Some(name).filter(|name| !observables.contains(name)));
            }
            models.offer(point, blueprint);
        }
        let averaging = &mut pattern.averaging;
        let targets =
            if replicas > 1 { std::mem::take(&mut averaging.targets) } else { Targets::default() };
        averaging.is_pooled = replicas > 1 || ensemble.is_paired;
        if !averaging.targets.is_empty() {
            averaging.warmup.get_or_insert(0.0);
        }
        let (replicas, is_paired) = (replicas as usize, ensemble.is_paired);
        Ok(Self { pattern, points, replicas, is_paired, targets, observables, digest: all, models })
    }

    pub(super) fn model(&self, point: usize) -> Result<Arc<dyn Blueprint>> {
        self.models.get(point, || {
            let run = replica::prepare(&self.pattern, &self.points[point], 0);
            run.model.build(&run.parameters)
        })
    }

    pub(super) fn runs(&self) -> usize {
        self.points.len() * self.replicas
    }

    /// The point and the replica of a run.
    pub(super) fn place(&self, run: usize) -> (usize, usize) {
        (run / self.replicas, run % self.replicas)
    }

    pub(super) fn seed(&self, run: usize) -> u64 {
        let (point, replica) = self.place(run);
        replica::seed(self.pattern.options.seed, if self.is_paired { 0 } else { point }, replica)
    }
}

fn combinations(sweep: &[(String, Vec<String>)], replicas: u32) -> Result<Vec<Parameters>> {
    let count: f64 = sweep.iter().map(|(_, values)| values.len() as f64).product();
    if replicas == 0 {
        return refuse("the number of replicas must be at least 1");
    } else if count > MOST_POINTS || count * f64::from(replicas) > MOST_RUNS {
        let limit = format!("{MOST_POINTS:e} points and {MOST_RUNS:e} runs");
        return refuse(format!("{replicas} replicas at {count} points pass the limit of {limit}"));
    }
    let mut points = vec![Parameters::new()];
    for (name, values) in sweep {
        if values.is_empty() {
            return refuse(format!("the sweep of `{name}` has no values"));
        } else if points[0].get(name).is_some() {
            return refuse(format!("`{name}` is swept twice"));
        }
        let longer =
            points.iter().flat_map(|point| values.iter().map(|v| point.clone().with(name, v)));
        points = longer.collect();
    }
    Ok(points)
}
