//! The observables at one time.

use super::Histogram;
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
