//! The accuracy at which a run or an ensemble stops.

use super::steady::Average;
use crate::Result;
use crate::error::refuse;
use crate::wording::suggest;
use serde::{Deserialize, Serialize};

/// For some observables, how far the 95% interval may reach, as a share of the mean.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Targets(Vec<(String, f64)>);

impl Targets {
    pub(super) fn push(&mut self, name: &str, share: f64) {
        self.0.push((name.to_owned(), share));
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn check(&self, observables: &[String]) -> Result<()> {
        self.0.iter().try_for_each(|(name, share)| {
            if !observables.contains(name) {
                let hint = suggest(name, observables.iter().map(String::as_str));
                refuse(format!("precision: there is no observable `{name}`; {hint}"))
            } else if *share > 0.0 && *share < 1.0 {
                Ok(())
            } else {
                let limit = "but must be between 0 and 1; 1% of the mean is written 0.01";
                refuse(format!("the precision of `{name}` is {share}, {limit}"))
            }
        })
    }

    /// Whether there are targets, and all are met. An error of 0 more likely means that nothing has
    /// happened yet, so it stops nothing.
    pub(super) fn are_met(&self, estimate: impl Fn(&str) -> Option<Average>) -> bool {
        let is_met = |(name, share): &(String, f64)| {
            estimate(name).is_some_and(|it| it.error > 0.0 && it.precision() <= *share)
        };
        !self.is_empty() && self.0.iter().all(is_met)
    }

    /// A warning for each target that the final estimates miss. `more` is what would help.
    pub(super) fn missed(
        &self,
        estimate: impl Fn(&str) -> Option<Average>,
        more: &str,
    ) -> Vec<String> {
        let missed = self.0.iter().filter(|(name, share)| {
            !estimate(name).is_some_and(|it| it.error == 0.0 || it.precision() <= *share)
        });
        let warning = |(name, share): &(String, f64)| {
            format!("`{name}` has not reached the precision {share}; allow {more}")
        };
        missed.map(warning).collect()
    }
}
