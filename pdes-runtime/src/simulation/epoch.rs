//! The equal stretches into which a run's time may be cut. At the start of each, clocks and the counts in
//! keys forget the past.

use crate::Result;
use crate::error::refuse;
use crate::queue::key::Count;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Epochs {
    pub(crate) length: f64,
}

impl Epochs {
    pub(super) fn new(length: f64) -> Result<Self> {
        if length > 0.0 && length.is_finite() {
            return Ok(Self { length });
        }
        refuse(format!("the epoch is {length}, but must be positive and finite"))
    }

    pub(super) fn start(self, number: u64) -> f64 {
        number as f64 * self.length
    }

    /// The number of the last epoch that starts no later than `time`, which has been checked.
    pub(super) fn at(self, time: f64) -> u64 {
        let near = (time / self.length) as u64;
        (0..=near + 1).rev().find(|&number| self.start(number) <= time).unwrap_or(0)
    }

    /// The time by which a run must end.
    pub(super) fn limit(self) -> f64 {
        self.start(Count::EPOCHS - 1).min(f64::MAX)
    }

    pub(super) fn check(self, time: f64) -> Result<()> {
        if time <= self.limit() {
            return Ok(());
        }
        let (length, most) = (self.length, Count::EPOCHS);
        refuse(format!(
            "a run has fewer than {most} epochs; to reach {time:?}, make them longer than {length:?}"
        ))
    }
}
