//! Running totals of a model's outputs. Merging ledgers is exact, so no partition changes a bit.

use super::{Histogram, Sample};
use crate::numeric::{digest::digest, exact_sum::ExactSum};
use serde::{Deserialize, Serialize, Serializer};
use std::cmp::Ordering;

/// An observable, as declared.
#[derive(Clone, Copy, Debug)]
pub struct Output {
    /// Its name in reports.
    pub name: &'static str,
    /// Its doc comment.
    pub doc: &'static str,
    /// How its terms become one number.
    pub measure: Measure,
    /// Whether it only feeds derived observables, and stays out of reports.
    pub hidden: bool,
    /// Whether it is a property of one instant, and so is averaged over time by looking at many.
    pub scanned: bool,
    /// The names of the categories of shares. Without them, they are numbered.
    pub categories: &'static [&'static str],
}

/// How an observable is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// The sum over a scan of the entities.
    Sum,
    /// A row of such sums, whose names the model gives at run time.
    Sums,
    /// The mean over a scan; 0 if it has no terms.
    Mean,
    /// The least over a scan; 0 if it has no terms.
    Min,
    /// The greatest over a scan; 0 if it has no terms.
    Max,
    /// The fraction of a scan's terms in each category, under its name or number.
    Shares,
    /// The sum of what handlers add.
    Tally,
    /// A level that handlers move. `NAME_mean` is its mean over time.
    Gauge,
    /// Values that handlers add; the observable is their mean.
    Histogram,
    /// Computed from the others by the model.
    Derived,
}

impl Output {
    /// A hidden sum with no name.
    pub(crate) const BLANK: Self = Self {
        name: "",
        doc: "",
        measure: Measure::Sum,
        hidden: true,
        scanned: true,
        categories: &[],
    };

    /// The names under which it is reported. Numbered shares are summed up as `NAME_1..`.
    pub(crate) fn names(&self) -> Vec<String> {
        let name = self.name;
        match self.measure {
            Measure::Shares if self.categories.is_empty() => vec![format!("{name}_1..")],
            Measure::Shares => (0..self.categories.len()).map(|k| self.share_name(k)).collect(),
            Measure::Sums => vec![format!("{name}..")],
            Measure::Gauge => vec![name.to_owned(), format!("{name}_mean")],
            _ => vec![name.to_owned()],
        }
    }

    fn share_name(&self, category: usize) -> String {
        match self.categories.get(category) {
            Some(word) => format!("{}_{word}", self.name),
            None => format!("{}_{}", self.name, category + 1),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Account {
    Sum {
        sum: ExactSum,
        terms: u64,
    },
    Least(Option<f64>),
    Greatest(Option<f64>),
    /// The level's integral up to `t` is `t·level − moment`.
    Gauge {
        level: ExactSum,
        moment: ExactSum,
    },
    Histogram {
        sum: ExactSum,
        bins: Histogram,
    },
    /// The number of terms in each category.
    Shares(Vec<u64>),
    /// As long as the longest row of terms so far.
    Sums(Vec<ExactSum>),
}

/// One account for each of a model's outputs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Ledger(pub(crate) Vec<Account>);

impl Ledger {
    pub(crate) fn new(outputs: &[Output], bin_width: impl Fn(usize) -> f64) -> Self {
        let sum = ExactSum::default;
        let account = |(index, output): (usize, &Output)| match output.measure {
            Measure::Shares => Account::Shares(vec![0; bin_width(index) as usize]),
            Measure::Sums => Account::Sums(Vec::new()),
            Measure::Min => Account::Least(None),
            Measure::Max => Account::Greatest(None),
            Measure::Gauge => Account::Gauge { level: sum(), moment: sum() },
            Measure::Histogram => {
                Account::Histogram { sum: sum(), bins: Histogram::new(bin_width(index)) }
            }
            _ => Account::Sum { sum: sum(), terms: 0 },
        };
        Self(outputs.iter().enumerate().map(account).collect())
    }

    pub(super) fn add_to_sum(&mut self, output: usize, values: &[f64]) {
        let Account::Sum { sum, terms } = &mut self.0[output] else {
            unreachable!("only sums and means are added in bulk")
        };
        sum.add_all(values);
        *terms += values.len() as u64;
    }

    #[inline(always)]
    pub(crate) fn post(&mut self, output: usize, value: f64, time: f64) {
        match &mut self.0[output] {
            Account::Sum { sum, terms } => {
                sum.add(value);
                *terms += 1;
            }
            other => other.post(value, time),
        }
    }

    /// Takes all the terms of an event at `time`, each with its output.
    #[inline(never)]
    pub(crate) fn post_all(&mut self, terms: &mut Vec<(usize, f64)>, time: f64) {
        for &(output, value) in terms.iter() {
            match &mut self.0[output] {
                Account::Histogram { sum, bins } => {
                    sum.add(value);
                    bins.add(value);
                }
                _ => self.post(output, value, time),
            }
        }
        terms.clear();
    }

    pub(crate) fn post_row(&mut self, output: usize, terms: &mut dyn Iterator<Item = f64>) {
        let Account::Sums(sums) = &mut self.0[output] else {
            unreachable!("only a row of sums takes a row of terms")
        };
        for (index, term) in terms.enumerate() {
            sums.resize_with(sums.len().max(index + 1), ExactSum::default);
            sums[index].add(term);
        }
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(mine, its)| mine.merge(its));
    }

    pub(crate) fn and(mut self, other: Self) -> Self {
        self.merge(&other);
        self
    }

    /// Its share of a fingerprint.
    pub(crate) fn digest(&self) -> u64 {
        digest(&self.0.iter().map(Digested).collect::<Vec<_>>())
    }

    /// The index of a histogram that has been given an infinite or NaN value.
    pub(crate) fn spoilt_histogram(&self) -> Option<usize> {
        self.0
            .iter()
            .position(|it| matches!(it, Account::Histogram { bins, .. } if bins.is_spoilt()))
    }

    /// The observables at `time`. `derive` computes a derived one from those before it.
    pub(crate) fn sample(
        &self,
        outputs: &[Output],
        time: f64,
        labels: impl Fn(&str) -> Vec<String>,
        derive: impl Fn(usize, &Sample) -> f64,
    ) -> Sample {
        let mut sample =
            Sample { time, values: Vec::new(), hidden: Vec::new(), histograms: Vec::new() };
        for (output, account) in outputs.iter().zip(&self.0) {
            let list = if output.hidden { &mut sample.hidden } else { &mut sample.values };
            if let Account::Shares(counts) = account {
                let terms = counts.iter().map(|&count| count as f64).sum::<f64>().max(1.0);
                let share =
                    |(k, &count): (usize, &u64)| (output.share_name(k), count as f64 / terms);
                list.extend((0..).zip(counts).map(share));
            } else if let Account::Sums(sums) = account {
                let (labels, name) = (labels(output.name), output.name);
                assert!(sums.len() <= labels.len(), "`{name}` has more terms than `names`");
                let values = sums.iter().map(ExactSum::value).chain(std::iter::repeat(0.0));
                list.extend(labels.into_iter().zip(values));
            } else if output.measure != Measure::Gauge {
                list.push((output.name.to_owned(), account.values(output.measure, time)[0]));
            } else {
                list.extend(output.names().into_iter().zip(account.values(output.measure, time)));
            }
            if let Account::Histogram { bins, .. } = account {
                sample.histograms.push((output.name, bins.clone()));
            }
        }
        sample.derive(outputs.iter().enumerate(), derive);
        sample
    }
}

impl Account {
    fn post(&mut self, value: f64, time: f64) {
        match self {
            Self::Sum { .. } | Self::Sums(_) => unreachable!("the ledger posts sums itself"),
            Self::Shares(counts) => {
                let (category, categories) = (value as usize, counts.len());
                assert!(
                    category as f64 == value && category < categories,
                    "the category {value} is not a whole number from 0 and below {categories}"
                );
                counts[category] += 1;
            }
            Self::Least(least) => keep_extreme(least, value, Ordering::Less),
            Self::Greatest(most) => keep_extreme(most, value, Ordering::Greater),
            Self::Gauge { level, moment } => {
                level.add(value);
                moment.add(value * time);
            }
            Self::Histogram { sum, bins } => {
                sum.add(value);
                bins.add(value);
            }
        }
    }

    /// Whether the two can be merged.
    pub(crate) fn matches(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Histogram { bins, .. }, Self::Histogram { bins: its, .. }) => {
                bins.width() == its.width()
            }
            (Self::Shares(counts), Self::Shares(its)) => counts.len() == its.len(),
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        match (self, other) {
            (Self::Sum { sum, terms }, Self::Sum { sum: its_sum, terms: its_terms }) => {
                sum.merge(its_sum);
                *terms = terms.wrapping_add(*its_terms);
            }
            (
                Self::Gauge { level, moment },
                Self::Gauge { level: its_level, moment: its_moment },
            ) => {
                level.merge(its_level);
                moment.merge(its_moment);
            }
            (Self::Histogram { sum, bins }, Self::Histogram { sum: its_sum, bins: its_bins }) => {
                sum.merge(its_sum);
                bins.merge(its_bins);
            }
            (Self::Shares(counts), Self::Shares(its)) => {
                counts
                    .iter_mut()
                    .zip(its)
                    .for_each(|(count, its)| *count = count.wrapping_add(*its));
            }
            (Self::Sums(sums), Self::Sums(its)) => {
                sums.resize_with(sums.len().max(its.len()), ExactSum::default);
                sums.iter_mut().zip(its).for_each(|(sum, its)| sum.merge(its));
            }
            (mine, Self::Least(Some(value)) | Self::Greatest(Some(value))) => {
                mine.post(*value, 0.0)
            }
            _ => {}
        }
    }

    /// The observable and, for a gauge, its mean over time.
    fn values(&self, measure: Measure, time: f64) -> [f64; 2] {
        let mean = |sum: &ExactSum, terms: u64| sum.value() / terms.max(1) as f64;
        match self {
            Self::Sum { sum, terms } if measure == Measure::Mean => [mean(sum, *terms); 2],
            Self::Sum { sum, .. } => [sum.value(); 2],
            Self::Shares(_) | Self::Sums(_) => unreachable!("the ledger reports lists itself"),
            Self::Least(value) | Self::Greatest(value) => [value.unwrap_or(0.0); 2],
            Self::Gauge { level, .. } if time == 0.0 => [level.value(); 2],
            Self::Gauge { level, moment } => [level.value(), level.value() - moment.value() / time],
            Self::Histogram { sum, bins } => [mean(sum, bins.count()); 2],
        }
    }
}

/// Keeps `value` if it lies on that `side` of the extreme so far. One NaN makes the extreme NaN.
fn keep_extreme(extreme: &mut Option<f64>, value: f64, side: Ordering) {
    if value.is_nan() {
        *extreme = Some(f64::NAN);
    } else if extreme.is_none_or(|old| !old.is_nan() && value.total_cmp(&old) == side) {
        *extreme = Some(value);
    }
}

/// An account without its quantile sketch, which a run resumed from format 1 lacks. That run must
/// still have the fingerprint of an unbroken one.
struct Digested<'a>(&'a Account);

impl Serialize for Digested<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Account::Histogram { sum, bins } => {
                serializer.serialize_newtype_variant("Account", 4, "Histogram", &(sum, &bins.bins))
            }
            other => other.serialize(serializer),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ledgers_with_other_bins_or_categories_do_not_match() {
        for measure in [Measure::Histogram, Measure::Shares] {
            let outputs = [Output { measure, ..Output::BLANK }];
            let [two, three] = [2.0, 3.0].map(|width| Ledger::new(&outputs, |_| width));
            assert!(two.0[0].matches(&two.0[0]) && !two.0[0].matches(&three.0[0]));
        }
    }
}
