//! The statistics of the point whose replicas are coming in.

use super::{Point, plan::Plan, replica::Replica};
use crate::study::moments::Moments;
use crate::study::steady::{Average, Jackknife, Pool};
use crate::{Result, Stop};

/// With fewer replicas than this, the error is too uncertain to stop on.
const LEAST_TO_STOP: usize = 16;

/// What the other points of a paired sweep are compared with.
#[derive(Default)]
pub(super) struct Baseline {
    /// The first point's observables, each with its final value in every replica.
    finals: Vec<(String, Vec<f64>)>,
    replicas: usize,
    steady: Option<Jackknife>,
}

pub(super) struct Gathering<'a> {
    plan: &'a Plan,
    index: usize,
    pub(super) point: Point,
    pool: Option<Pool>,
}

impl<'a> Gathering<'a> {
    /// For the point with this index, whose `first` replica has yet to be added.
    pub(super) fn new(plan: &'a Plan, index: usize, first: &Replica) -> Result<Self> {
        let swept = &plan.points[index];
        let pool = |warmup| plan.model(index).map(|model| Pool::new(model, warmup));
        let warmup = plan.pattern.averaging.warmup.filter(|_| first.contribution.is_some());
        let point = Point::new(swept.clone(), &first.report);
        Ok(Self { plan, index, point, pool: warmup.map(pool).transpose()? })
    }

    pub(super) fn add(&mut self, replica: Replica, baseline: &mut Baseline) {
        if self.plan.is_paired {
            self.compare(&replica, baseline);
        }
        self.point.add(&replica.report, &replica.samples);
        self.point.steady = replica.steady;
        if let Some((pool, contribution)) = self.pool.as_mut().zip(replica.contribution) {
            pool.add(&contribution);
        }
        // A later point may go on for its own precision, but these are all its pairs.
        if self.index > 0 && self.point.seeds.len() == baseline.replicas {
            let own = self.pool.as_ref().and_then(Pool::estimate);
            let pair = own.as_ref().zip(baseline.steady.as_ref());
            self.point.steady_differences =
                pair.map(|((_, own), base)| own.differences(base)).unwrap_or_default();
        }
    }

    fn compare(&mut self, replica: &Replica, baseline: &mut Baseline) {
        let (number, end) = (self.point.seeds.len(), &replica.report.observables);
        if self.index == 0 {
            if number == 0 {
                baseline.finals =
                    end.iter().map(|(name, _)| (name.to_owned(), Vec::new())).collect();
            }
            baseline
                .finals
                .iter_mut()
                .zip(end.iter())
                .for_each(|(all, (_, value))| all.1.push(value));
            baseline.replicas += 1;
        }
        let pairs = baseline
            .finals
            .iter()
            .filter_map(|(name, values)| Some((name, end.get(name)? - values.get(number)?)));
        for (column, (name, difference)) in pairs.enumerate() {
            if number == 0 {
                self.point.differences.push((name.clone(), Moments::default()));
            }
            self.point.differences[column].1.add(difference);
        }
    }

    /// Whether it is precise enough to need no more replicas. It looks eight times for each doubling
    /// of them, since each look may stop at an error that only happens to be small.
    pub(super) fn is_precise(&self, baseline: &Baseline) -> bool {
        let count = self.point.seeds.len();
        if self.plan.targets.is_empty()
            || count < LEAST_TO_STOP.max(baseline.replicas)
            || !count.is_multiple_of(1 << (count.ilog2() - 3))
        {
            return false;
        }
        match self.pool.as_ref().map(Pool::estimate) {
            Some(steady) => self.plan.targets.are_met(|name| steady.as_ref()?.0.get(name)),
            None => self.plan.targets.are_met(|name| self.at_end(name)),
        }
    }

    fn at_end(&self, name: &str) -> Option<Average> {
        self.point
            .get(name)
            .map(|it| Average::new(it.mean, it.error, it.replicas as usize - 1, &[]))
    }

    /// The point, whose replicas have ended for this reason.
    pub(super) fn finish(mut self, stop: Stop, baseline: &mut Baseline) -> Point {
        self.plan.models.release(self.index);
        let mut warnings = Vec::from_iter(self.pool.as_ref().and_then(Pool::warning));
        if let Some((steady, jackknife)) = self.pool.as_ref().and_then(Pool::estimate) {
            self.point.steady = Some(steady);
            if self.plan.is_paired && self.index == 0 {
                self.point.steady_differences = jackknife.differences(&jackknife);
                baseline.steady = Some(jackknife);
            }
        }
        let estimate = |name: &str| match self.pool {
            Some(_) => self.point.steady.as_ref()?.get(name),
            None => self.at_end(name),
        };
        match stop {
            Stop::Until => warnings.extend(self.plan.targets.missed(estimate, "more replicas")),
            Stop::Precision => self.point.total.stop = stop,
            _ => {}
        }
        self.point.total.warnings.extend(warnings);
        self.point
    }
}
