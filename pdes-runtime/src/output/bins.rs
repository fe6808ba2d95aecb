//! Counts in as many equal bins as their values need.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Bin `k` counts the values from `k·width` up to `(k + 1)·width`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct EqualBins {
    pub(super) width: f64,
    near: Vec<u64>,
    /// Negative and distant bins, which would make `near` long.
    far: BTreeMap<i64, u64>,
}

impl EqualBins {
    const NEAR: i64 = 1 << 16;

    pub(super) fn new(width: f64) -> Self {
        Self { width, near: Vec::new(), far: BTreeMap::new() }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, value: f64) {
        let scaled = value / self.width;
        match self.near.get_mut(scaled as u32 as usize) {
            Some(total) if scaled >= 0.0 => *total = total.wrapping_add(1),
            _ => self.add_to(scaled.floor() as i64, 1),
        }
    }

    pub(super) fn add_to(&mut self, bin: i64, count: u64) {
        let total = if (0..Self::NEAR).contains(&bin) {
            if self.near.len() <= bin as usize {
                self.near.resize(bin as usize + 1, 0);
            }
            &mut self.near[bin as usize]
        } else {
            self.far.entry(bin).or_default()
        };
        *total = total.wrapping_add(count);
    }

    pub(super) fn merge(&mut self, other: &Self, times: u64) {
        other.numbered().for_each(|(bin, count)| self.add_to(bin, count.wrapping_mul(times)));
    }

    /// The number and the count of each bin that has values, in order.
    pub(super) fn numbered(&self) -> impl Iterator<Item = (i64, u64)> {
        let pair = |(&bin, &count): (&i64, &u64)| (bin, count);
        let near = (0..).zip(self.near.iter().copied());
        let all = self.far.range(..0).map(pair).chain(near).chain(self.far.range(0..).map(pair));
        all.filter(|&(_, count)| count > 0)
    }

    pub(super) fn count(&self) -> u64 {
        self.numbered().fold(0, |total, (_, count)| total.wrapping_add(count))
    }
}
