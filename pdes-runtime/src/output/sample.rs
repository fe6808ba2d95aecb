//! The observables at one time.

use super::Histogram;
use super::ledger::{Measure, Output};
use crate::wording::suggest;
use std::ops::Index;

/// A model's observables at one time. It shows every event before that time and none after.
///
/// Index it by name, as in `sample["energy"]`; that panics if there is no such observable.
#[derive(Clone, Debug, PartialEq)]
pub struct Sample {
    pub(crate) time: f64,
    pub(crate) values: Vec<(String, f64)>,
    /// Values that only feed derived observables.
    pub(crate) hidden: Vec<(String, f64)>,
    pub(crate) histograms: Vec<(&'static str, Histogram)>,
}

impl Sample {
    /// The time of the sample.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The observable of this name.
    pub fn get(&self, name: &str) -> Option<f64> {
        self.find(name).copied()
    }

    /// Each observable's name and value, in order of declaration.
    pub fn iter(&self) -> impl Iterator<Item = (&str, f64)> {
        self.values.iter().map(|(name, value)| (name.as_str(), *value))
    }

    /// The histogram of this name. The observable of the same name is its mean.
    pub fn histogram(&self, name: &str) -> Option<&Histogram> {
        self.histograms.iter().find(|(known, _)| *known == name).map(|(_, histogram)| histogram)
    }

    /// Each histogram that is not `hidden`, with its name.
    pub fn histograms(&self) -> impl Iterator<Item = (&str, &Histogram)> {
        let all = self.histograms.iter().map(|(name, histogram)| (*name, histogram));
        all.filter(|(name, _)| self.hidden.iter().all(|(hidden, _)| hidden != name))
    }

    /// Every value, the hidden ones last.
    pub(crate) fn all(&self) -> impl Iterator<Item = (&str, f64)> {
        self.iter().chain(self.hidden.iter().map(|(name, value)| (name.as_str(), *value)))
    }

    /// The value at this place among [`all`](Self::all).
    pub(crate) fn value_mut(&mut self, index: usize) -> &mut f64 {
        let shown = self.values.len();
        if index < shown { &mut self.values[index].1 } else { &mut self.hidden[index - shown].1 }
    }

    /// Computes the derived ones among these numbered outputs, each from those before it.
    pub(crate) fn derive<'a>(
        &mut self,
        outputs: impl Iterator<Item = (usize, &'a Output)>,
        formula: impl Fn(usize, &Self) -> f64,
    ) {
        for (index, output) in outputs.filter(|(_, it)| it.measure == Measure::Derived) {
            let value = formula(index, self);
            let list = if output.hidden { &mut self.hidden } else { &mut self.values };
            list.iter_mut()
                .rfind(|(name, _)| name == output.name)
                .into_iter()
                .for_each(|it| it.1 = value);
        }
    }

    fn find(&self, name: &str) -> Option<&f64> {
        self.values
            .iter()
            .chain(&self.hidden)
            .find(|(known, _)| known == name)
            .map(|(_, value)| value)
    }
}

impl Index<&str> for Sample {
    type Output = f64;

    #[track_caller]
    fn index(&self, name: &str) -> &f64 {
        match self.find(name) {
            Some(value) => value,
            None => {
                let known = self.values.iter().chain(&self.hidden).map(|(known, _)| known.as_str());
                panic!("there is no observable `{name}`; {}", suggest(name, known))
            }
        }
    }
}
