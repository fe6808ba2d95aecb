//! A value that changes in steps, at times known in advance.

use crate::program::Stretch;
use crate::{Error, ErrorKind, Result};

/// A piecewise constant function of time. Keep one in a `#[table]`, and name it in a rate's `steps(..)`.
///
/// ```
/// use pdes_runtime::Schedule;
///
/// let arrivals = Schedule::new([(0.0, 0.0), (8.0, 30.0), (18.0, 5.0)])?.every(24.0)?;
/// assert_eq!([7.9, 8.0, 23.0, 33.0].map(|hour| arrivals.at(hour)), [0.0, 30.0, 5.0, 30.0]);
/// # Ok::<(), pdes_runtime::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Schedule<T = f64> {
    starts: Vec<f64>,
    values: Vec<T>,
    period: Option<f64>,
}

impl<T> Schedule<T> {
    /// Each value holds from its time until the next one's, and the last for ever.
    ///
    /// # Errors
    ///
    /// Unless the times start at 0, rise and are finite.
    pub fn new(steps: impl IntoIterator<Item = (f64, T)>) -> Result<Self> {
        let (starts, values): (Vec<_>, _) = steps.into_iter().unzip();
        if starts.first() != Some(&0.0) {
            return refuse("a schedule must start at time 0".to_owned());
        }
        match starts.windows(2).find(|pair| !(pair[0] < pair[1] && pair[1].is_finite())) {
            Some([before, time]) => refuse(format!(
                "a schedule's times must rise and be finite, but {time} comes after {before}"
            )),
            _ => Ok(Self { starts, values, period: None }),
        }
    }

    /// The same, begun again after each `period`.
    ///
    /// # Errors
    ///
    /// Unless the period is finite, and ends after the last step has started.
    pub fn every(self, period: f64) -> Result<Self> {
        let last = self.starts[self.starts.len() - 1];
        if period > last && period.is_finite() {
            return Ok(Self { period: Some(period), ..self });
        }
        refuse(format!(
            "a schedule's period is {period}, but must be finite and over its last time, {last}"
        ))
    }

    /// The value at a time.
    pub fn at(&self, time: f64) -> T
    where
        T: Clone,
    {
        self.values[self.step(time).0].clone()
    }

    /// When the first step after `time` starts, or infinity. A process that follows the schedule
    /// holds until then.
    ///
    /// ```
    /// let staff = pdes_runtime::Schedule::new([(0.0, 3), (8.0, 6)])?;
    /// assert_eq!([7.0, 8.0].map(|hour| staff.next_step(hour)), [8.0, f64::INFINITY]);
    /// assert_eq!(staff.every(24.0)?.next_step(8.0), 24.0);
    /// # Ok::<(), pdes_runtime::Error>(())
    /// ```
    pub fn next_step(&self, time: f64) -> f64 {
        self.step(time).1.to
    }

    /// The step that holds a time, and its stretch.
    pub(crate) fn step(&self, time: f64) -> (usize, Stretch) {
        let cycle = self.period.map_or(Stretch::ALL, |period| Stretch::ALL.cut_every(period, time));
        let start = |step: usize| self.starts.get(step).map_or(cycle.to, |it| cycle.from + it);
        let step = self.starts[1..].partition_point(|it| cycle.from + it <= time);
        (step, Stretch { from: start(step), to: start(step + 1).min(cycle.to) })
    }
}

fn refuse<T>(reason: String) -> Result<T> {
    Err(Error::new(ErrorKind::Parameter, reason))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_steps_tile_time_even_where_sums_round() {
        let schedule = Schedule::new([(0.0, 0), (0.1, 1), (0.2, 2)]).unwrap().every(0.3).unwrap();
        let mut time = 0.0;
        for step in 0..30_000 {
            let Stretch { from, to } = schedule.step(time).1;
            assert!(from == time && to > from);
            assert_eq!([from, to.next_down()].map(|it| schedule.at(it)), [step % 3; 2]);
            time = schedule.next_step(time);
        }
    }

    #[test]
    fn impossible_times_are_refused() {
        for times in [&[][..], &[1.0], &[0.0, 2.0, 2.0], &[0.0, f64::NAN], &[0.0, f64::INFINITY]] {
            assert!(Schedule::new(times.iter().map(|&time| (time, ()))).is_err(), "{times:?}");
        }
        assert!(Schedule::new([(0.0, ()), (2.0, ())]).unwrap().every(2.0).is_err());
    }
}
