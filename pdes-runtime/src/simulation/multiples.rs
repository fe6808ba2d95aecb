//! The times at which a run takes samples or saves checkpoints.

use crate::Result;
use crate::error::refuse;
use std::ops::RangeInclusive;

/// The multiples of `every` within `span`. An error calls what happens at them `what`.
///
/// They are rounded to 15 digits, so that three times 0.1 is 0.3. One that agrees with the end to
/// that many digits is the end, and so is not lost.
pub(crate) fn multiples(
    what: &str,
    every: f64,
    span: RangeInclusive<f64>,
) -> Result<impl Iterator<Item = f64> + use<>> {
    let (from, until) = span.into_inner();
    if !every.is_finite() || every <= 0.0 || (until.is_finite() && until / every > 1e12) {
        let limit = "positive and at least 1e-12 of the run";
        return refuse(format!("the time between {what} is {every}, but must be {limit}"));
    }
    let last = rounded(until);
    let first = ((from / every) as u64).saturating_sub(1);
    Ok((first..)
        .map(move |k| rounded(k as f64 * every))
        .take_while(move |&time| time <= last && time.is_finite())
        .map(move |time| time.min(until))
        .skip_while(move |&time| time < from))
}

fn rounded(time: f64) -> f64 {
    format!("{time:.14e}").parse().unwrap_or(f64::INFINITY)
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_end_that_rounds_upward_keeps_its_sample() {
        let until = 2.0 / 3.0;
        let times: Vec<_> = super::multiples("", until / 100.0, 0.0..=until).unwrap().collect();
        assert_eq!((times.len(), times[100]), (101, until));
    }
}
