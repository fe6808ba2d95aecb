//! The steady state of an ensemble, whose errors come from the scatter of its replicas.

use super::columns::Columns;
use super::window::Window;
use super::{Doubt, Jackknife, Steady, student};
use crate::simulation::Blueprint;
use crate::study::moments::Moments;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The most groups of replicas that the jackknife leaves out, so that memory has a bound.
const GROUPS: usize = 256;
/// The chance that a steady observable is taken to drift.
const FALSE_ALARM: f64 = 5e-4;

/// What one replica gives to a [`Pool`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::study) struct Contribution {
    pub(super) window: Window,
    /// For each column, the mean of the window's first quarter less that of the rest.
    pub(super) trends: Vec<f64>,
    /// The estimates from this replica alone, in the order of a sample.
    pub(in crate::study) means: Vec<f64>,
}

pub(in crate::study) struct Pool {
    columns: Columns,
    warmup: f64,
    /// The sum of each group's windows, and how many those are.
    groups: Vec<(Window, usize)>,
    trends: Vec<Moments>,
    replicas: usize,
}

impl Pool {
    pub(in crate::study) fn new(model: Arc<dyn Blueprint>, warmup: f64) -> Self {
        let columns = Columns::new(model);
        let trends = vec![Moments::default(); columns.statistics.len()];
        Self { columns, warmup, groups: Vec::new(), trends, replicas: 0 }
    }

    pub(in crate::study) fn add(&mut self, Contribution { window, trends, .. }: &Contribution) {
        if self.groups.len() < GROUPS {
            self.groups.push((self.columns.empty(), 0));
        }
        let (sum, members) = &mut self.groups[self.replicas % GROUPS];
        sum.add(window);
        *members += 1;
        self.replicas += 1;
        let known = self.trends.iter_mut().zip(trends).filter(|(_, trend)| trend.is_finite());
        known.for_each(|(all, trend)| all.add(*trend));
    }

    /// The estimates, and the influences behind them; `None` if no replica passed the warm-up.
    pub(in crate::study) fn estimate(&self) -> Option<(Steady, Jackknife)> {
        let total = self.columns.sum(self.groups.iter().map(|(sum, _)| sum));
        let replicas = self.replicas as f64;
        let length = Some(total.length / replicas).filter(|&length| length > 0.0)?;
        let parts: Vec<_> =
            self.groups.iter().map(|(sum, members)| (sum, *members as f64 / replicas)).collect();
        let jackknife = Jackknife::new(&self.columns, &total, &parts, length);
        let histograms = self.columns.histograms(&total, length);
        Some((
            Steady { warmup: self.warmup, averages: jackknife.averages(), histograms },
            jackknife,
        ))
    }

    /// Says which observables start the window higher or lower than they go on, in most replicas.
    pub(in crate::study) fn warning(&self) -> Option<String> {
        let total = self.columns.sum(self.groups.iter().map(|(sum, _)| sum));
        let drifts = |&(column, _): &(usize, &str)| {
            let trend = &self.trends[column];
            let limit = student(1.0 - FALSE_ALARM / 2.0, trend.count().saturating_sub(1) as usize);
            // Replicas of a periodic model agree on a trend that is only where the quarter ends.
            let least = if trend.standard_error() == 0.0 { 0.01 } else { 1e-9 };
            !self.columns.is_repeat(column)
                && trend.mean().abs() > limit * trend.standard_error()
                && trend.mean().abs() > least * total.ratios[column].mean().abs()
        };
        Doubt::Drifting.warning(self.columns.names().enumerate().filter(drifts).map(|it| it.1))
    }
}
