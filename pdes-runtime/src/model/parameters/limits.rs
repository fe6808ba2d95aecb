//! The range of a parameter.

use crate::{Error, Result};
use std::fmt::Display;
use std::ops::{Bound, RangeBounds};

/// What `range = ..` takes, for values of type `T`.
#[diagnostic::on_unimplemented(
    message = "expected a range of `{T}`, found `{Self}`",
    label = "not a range of the parameter's type",
    note = "write `1..` or `1..=9` for a whole number, and `0.0..` or `0.0..=1.0` for a float"
)]
pub trait RangeOf<T>: RangeBounds<T> {}

#[diagnostic::do_not_recommend]
impl<T, R: RangeBounds<T>> RangeOf<T> for R {}

/// The limits that `range` and `above` set on values of type `T`.
pub struct Limits<T>(Bound<T>, Bound<T>);

impl<T: PartialOrd + Display + Clone> Limits<T> {
    /// Those of a range.
    pub fn range(range: impl RangeOf<T>) -> Self {
        Self(range.start_bound().cloned(), range.end_bound().cloned())
    }

    /// Everything above `low`.
    pub fn above(low: T) -> Self {
        Self(Bound::Excluded(low), Bound::Unbounded)
    }

    /// The limits, to follow "must be".
    pub fn words(&self) -> String {
        let word = |bound: &Bound<T>, included, excluded| match bound {
            Bound::Included(limit) => Some(format!("{included} {limit}")),
            Bound::Excluded(limit) => Some(format!("{excluded} {limit}")),
            Bound::Unbounded => None,
        };
        let ends = [word(&self.0, "at least", "above"), word(&self.1, "at most", "below")];
        ends.into_iter().flatten().collect::<Vec<_>>().join(" and ")
    }

    /// Refuses the first value of the parameter `name` that is outside the limits.
    pub fn check(&self, name: &str, values: &[T]) -> Result<()> {
        match values.iter().find(|value| !(self.0.as_ref(), self.1.as_ref()).contains(*value)) {
            Some(value) => {
                Err(Error::parameter(name, format!("must be {}, not {value}", self.words())))
            }
            None => Ok(()),
        }
    }
}
