//! Samples kept in memory.

use crate::Sample;

/// The observables of one run at each of its sample times.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Samples {
    pub(super) times: Vec<f64>,
    pub(super) columns: Vec<(String, Vec<f64>)>,
}

impl Samples {
    pub(super) fn push(&mut self, sample: &Sample) {
        if self.columns.is_empty() {
            self.columns = sample.iter().map(|(name, _)| (name.to_owned(), Vec::new())).collect();
        }
        self.times.push(sample.time());
        self.columns
            .iter_mut()
            .zip(sample.iter())
            .for_each(|(column, (_, value))| column.1.push(value));
    }

    /// The sample times.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The values of one observable.
    pub fn get(&self, name: &str) -> Option<&[f64]> {
        self.iter().find(|(known, _)| *known == name).map(|(_, values)| values)
    }

    /// Each observable's name and values.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &[f64])> {
        self.columns.iter().map(|(name, values)| (name.as_str(), values.as_slice()))
    }
}
