//! A scan of all the rates: the quickest way for a handful.

use super::{Selector, running_sums, search_past};
use crate::numeric::random::Random;

pub(crate) struct Linear {
    pub(crate) rates: Vec<f64>,
    sums: Vec<f64>,
}

impl Linear {
    pub(super) fn new(slots: usize) -> Self {
        Self { rates: vec![0.0; slots], sums: vec![0.0; slots] }
    }
}

impl Selector for Linear {
    #[inline(always)]
    fn set(&mut self, slot: u32, rate: f64) {
        self.rates[slot as usize] = rate;
    }

    #[inline(always)]
    fn total(&mut self) -> f64 {
        running_sums(self.rates.iter().copied(), &mut self.sums)
    }

    #[inline(always)]
    fn pick(&mut self, random: &mut Random) -> u32 {
        search_past(&self.sums, random.uniform() * self.sums[self.sums.len() - 1]) as u32
    }
}
