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
) -> Result<impl Iterator<Item = f64> + Clone + use<>> {
    let (from, until) = span.into_inner();
    if !every.is_finite() || every <= 0.0 || (until.is_finite() && until / every > 1e12) {
        let limit = "positive and at least 1e-12 of the run";
        return refuse(format!("the time between {what} is {every}, but must be {limit}"));
    }
    let last = rounded(until);
    let first = ((from / every) as u64).saturating_sub(1);
    let decimal = Decimal::of(every);
    Ok((first..)
        .map(move |k| {
            decimal.and_then(|it| it.times(k)).unwrap_or_else(|| rounded(k as f64 * every))
        })
        .take_while(move |&time| time <= last && time.is_finite())
        .map(move |time| time.min(until))
        .skip_while(move |&time| time < from))
}

/// A number with few digits, as a fraction. Its multiples are rounded by one division, with no text.
#[derive(Clone, Copy)]
struct Decimal {
    numerator: f64,
    power_of_ten: f64,
}

impl Decimal {
    fn of(number: f64) -> Option<Self> {
        // Up to 1e22, the powers of ten are exact.
        let powers = std::iter::successors(Some(1.0), |power| Some(power * 10.0)).take(23);
        let mut fractions = powers.map(|power_of_ten: f64| Self {
            numerator: (number * power_of_ten).round(),
            power_of_ten,
        });
        fractions.find(|it| it.numerator / it.power_of_ten == number)
    }

    /// `None` if that has too many digits.
    fn times(self, count: u64) -> Option<f64> {
        let numerator = self.numerator * count as f64;
        (numerator < 1e15).then(|| numerator / self.power_of_ten)
    }
}

fn rounded(time: f64) -> f64 {
    format!("{time:.14e}").parse().unwrap_or(f64::INFINITY)
}

#[cfg(test)]
mod tests {
    use super::{Decimal, rounded};

    #[test]
    fn a_division_rounds_as_text_does() {
        for every in [0.1, 0.001, 0.07, 2.5, 3e-9, 1234.5678, 1e6] {
            for count in (0..2000).chain((1..2000).map(|k| k * 39_916)) {
                assert_eq!(
                    Decimal::of(every).unwrap().times(count),
                    Some(rounded(count as f64 * every))
                );
            }
        }
    }

    #[test]
    fn an_end_that_rounds_upward_keeps_its_sample() {
        let until = 2.0 / 3.0;
        let times: Vec<_> = super::multiples("", until / 100.0, 0.0..=until).unwrap().collect();
        assert_eq!((times.len(), times[100]), (101, until));
    }
}
