//! Errors within one run, whose blocks are correlated.
//!
//! The variance of a mean is the spectrum of its terms at frequency zero. The first ν cosine
//! coefficients of the blocks' influences each have that variance and are nearly independent, so their
//! mean square estimates it with ν degrees of freedom. Batch means do the same with square waves, which
//! let in more of the high frequencies.

use super::columns::{Columns, Statistic};
use super::window::Window;
use super::{Average, Doubt, Jackknife, student};
use crate::study::moments::Moments;
use std::f64::consts::{PI, SQRT_2};
use std::ops::{Range, RangeInclusive};

/// With fewer blocks than this there is no error.
const LEAST_BLOCKS: usize = 32;
/// The cosines of the first guess at the correlation time, and of the test for drift.
const PILOT_COSINES: usize = 12;
const COSINES: RangeInclusive<usize> = 8..=32;
/// With this many correlation times for each cosine, the variance is low by under 1%.
const TIMES_PER_COSINE: f64 = 24.0;
/// A run of fewer correlation times than this is too short. Near there, intervals for the M/M/1
/// queue at load 0.8 start to cover under 92% of the time.
const LEAST_TIMES: f64 = 100.0;
/// The batches from which the skewness comes.
const BATCHES: usize = 16;
/// The chance that one test takes a steady and normal observable to drift.
const FALSE_ALARM: f64 = 1e-4;

pub(super) struct Series<'a> {
    columns: &'a Columns,
    total: &'a Window,
    scatter: &'a [Moments],
    /// The time between probes. No shorter correlation time than half of it can be seen.
    spacing: f64,
    jackknife: Jackknife,
    whole: Cosines,
    second_half: Cosines,
}

/// The estimate of each observable that reports show, and the doubts about it.
pub(in crate::study) struct Analysis(Vec<Finding>);

struct Finding {
    name: String,
    average: Average,
    doubts: Vec<Doubt>,
    is_repeat: bool,
}

impl<'a> Series<'a> {
    pub(super) fn new(
        columns: &'a Columns,
        blocks: &[Window],
        total: &'a Window,
        scatter: &'a [Moments],
        spacing: f64,
    ) -> Self {
        let parts: Vec<_> = blocks.iter().map(|it| (it, it.length / total.length)).collect();
        let jackknife = Jackknife::new(columns, total, &parts, total.length);
        let [whole, second_half] =
            [0, blocks.len() / 2].map(|from| Cosines::new(&jackknife.shares[from..]));
        Self { columns, total, scatter, spacing, jackknife, whole, second_half }
    }

    pub(super) fn analyze(&self) -> Analysis {
        let measure = |column: usize| {
            let pilot = self.whole.variance(&self.jackknife.influences[column], 0..PILOT_COSINES);
            let mut average = self.average(column, self.correlation_time(column, pilot));
            average.correlation_time =
                Some(self.correlation_time(column, average.error * average.error));
            average
        };
        let mut averages: Vec<_> = (0..self.jackknife.means.len()).map(measure).collect();
        for (column, time) in self.times_of_formulas(&averages) {
            averages[column] =
                Average { correlation_time: Some(time), ..self.average(column, time) };
        }
        let finding = |(column, (name, average)): (usize, (&str, Average))| {
            let seen = average.correlation_time.unwrap_or(0.0) - self.spacing / 2.0;
            let is_short = self.jackknife.shares.len() < LEAST_BLOCKS
                || seen * LEAST_TIMES > self.total.length;
            let doubts = [(Doubt::TooShort, is_short), (Doubt::Drifting, self.drifts(column))];
            let doubts =
                doubts.into_iter().filter_map(|(doubt, holds)| holds.then_some(doubt)).collect();
            Finding {
                name: name.to_owned(),
                average,
                doubts,
                is_repeat: self.columns.is_repeat(column),
            }
        };
        Analysis(self.columns.shown().zip(averages).enumerate().map(finding).collect())
    }

    fn average(&self, column: usize, correlation_time: f64) -> Average {
        let (mean, terms) = (self.jackknife.means[column], &self.jackknife.influences[column]);
        if terms.len() < LEAST_BLOCKS {
            return Average::new(mean, f64::NAN, 0, &[]);
        }
        let cosines = (self.total.length / (TIMES_PER_COSINE * correlation_time)) as usize;
        let cosines = cosines.clamp(*COSINES.start(), *COSINES.end()).min(terms.len() / 2);
        let edge = |batch: usize| batch * terms.len() / BATCHES;
        let batches: Vec<f64> =
            (0..BATCHES).map(|k| terms[edge(k)..edge(k + 1)].iter().sum()).collect();
        Average::new(mean, self.whole.variance(terms, 0..cosines).sqrt(), cosines, &batches)
    }

    /// The τ for which the variance of the mean is 2τ/T times that of a single value.
    fn correlation_time(&self, column: usize, variance_of_mean: f64) -> f64 {
        let variance = match self.columns.statistics[column] {
            Statistic::Values(index) => self.total.histograms[index].variance(),
            Statistic::Level(level) => self.scatter[level].variance(),
            _ => self.scatter[column].variance(),
        };
        if variance_of_mean == 0.0 {
            return 0.0;
        }
        // The probes may miss all of a rare excursion, which the blocks do show.
        let Jackknife { influences, shares, .. } = &self.jackknife;
        let of_blocks =
            influences[column].iter().zip(shares).map(|(term, share)| term * term / share);
        variance_of_mean * self.total.length / (2.0 * variance.max(of_blocks.sum()))
    }

    /// A formula has no value at an instant, so it takes the longest correlation time of its inputs.
    /// Those are the columns that move it when they are nudged.
    fn times_of_formulas(&self, averages: &[Average]) -> Vec<(usize, f64)> {
        let is_derived = |column: &usize| self.columns.statistics[*column] == Statistic::Derived;
        let (mut formulas, mut inputs): (Vec<_>, Vec<_>) =
            (0..averages.len()).partition(is_derived);
        let time = |column: usize| averages[column].correlation_time.unwrap_or(0.0);
        inputs.retain(|&column| !time(column).is_nan());
        inputs.sort_by(|&a, &b| time(b).total_cmp(&time(a)));
        let (mut sample, mut found) =
            (self.columns.sample(self.total, self.total.length), Vec::new());
        for &input in &inputs {
            if formulas.is_empty() {
                break;
            }
            let value = *sample.value_mut(input);
            *sample.value_mut(input) = value * 1.001 + 1e-3 * averages[input].error;
            self.columns.derive(&mut sample);
            *sample.value_mut(input) = value;
            let has_moved =
                |it: &mut usize| sample.value_mut(*it).to_bits() != averages[*it].mean.to_bits();
            found.extend(formulas.extract_if(.., has_moved).map(|formula| (formula, time(input))));
        }
        let longest = inputs.first().map_or(f64::NAN, |&input| time(input));
        found.into_iter().chain(formulas.into_iter().map(|formula| (formula, longest))).collect()
    }

    /// Whether the start of the window, or its first half, lies further from the second half than
    /// the noise there explains.
    fn drifts(&self, column: usize) -> bool {
        let (terms, shares) = (&self.jackknife.influences[column], &self.jackknife.shares);
        if terms.len() < LEAST_BLOCKS {
            return false;
        }
        let sums = |blocks: Range<usize>| -> (f64, f64) {
            (terms[blocks.clone()].iter().sum(), shares[blocks].iter().sum())
        };
        let half = terms.len() / 2;
        let (sum, late_share) = sums(half..terms.len());
        let late_mean = sum / late_share;
        let late: Vec<f64> =
            (half..terms.len()).map(|k| terms[k] - shares[k] * late_mean).collect();
        // The first cosine would hold the drift itself.
        let noise = self.second_half.variance(&late, 1..1 + PILOT_COSINES) / late_share;
        // A periodic observable has no slow noise, but a part of it may end anywhere in a period.
        let ends = 2.0 * late.iter().map(|term| term * term).sum::<f64>() / late.len() as f64;
        [terms.len() / 16, half].into_iter().any(|blocks| {
            let (sum, share) = sums(0..blocks);
            let variance = noise * (1.0 / share + 1.0 / late_share) + ends / (share * share);
            (sum / share - late_mean).abs()
                > student(1.0 - FALSE_ALARM / 2.0, PILOT_COSINES) * variance.sqrt()
        })
    }
}

impl Analysis {
    pub(super) fn averages(&self) -> Vec<(String, Average)> {
        self.0.iter().map(|it| (it.name.clone(), it.average)).collect()
    }

    /// The estimate of this name, unless there is a doubt about it.
    pub(in crate::study) fn trusted(&self, name: &str) -> Option<Average> {
        self.0.iter().find(|it| it.name == name && it.doubts.is_empty()).map(|it| it.average)
    }

    pub(in crate::study) fn warnings(&self) -> impl Iterator<Item = String> {
        [Doubt::Drifting, Doubt::TooShort].into_iter().filter_map(|doubt| {
            let doubted = self.0.iter().filter(|it| !it.is_repeat && it.doubts.contains(&doubt));
            doubt.warning(doubted.map(|it| it.name.as_str()))
        })
    }
}

/// √2·cos(πku) for k from 1, at the middle u of each block.
struct Cosines(Vec<Vec<f64>>);

impl Cosines {
    fn new(shares: &[f64]) -> Self {
        let (all, mut end) = (shares.iter().sum::<f64>(), 0.0);
        let middle = |share: &f64| {
            end += share;
            (end - share / 2.0) / all
        };
        let middles: Vec<f64> = shares.iter().map(middle).collect();
        let wave =
            |k: usize| middles.iter().map(|u| SQRT_2 * libm::cos(PI * k as f64 * u)).collect();
        Self((1..=*COSINES.end()).map(wave).collect())
    }

    /// The variance of the sum of the terms, from some of the cosines.
    fn variance(&self, terms: &[f64], cosines: Range<usize>) -> f64 {
        let coefficient = |wave: &Vec<f64>| wave.iter().zip(terms).map(|(a, b)| a * b).sum::<f64>();
        let count = cosines.len() as f64;
        self.0[cosines].iter().map(coefficient).map(|it| it * it).sum::<f64>() / count
    }
}
