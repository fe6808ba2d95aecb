//! When a run is looked at after its warm-up.
//!
//! The time is cut into equal blocks, whose length doubles whenever there are too many. Each block
//! is cut into cells, and each cell has one probe at a random time. So the average of the probes has
//! no bias, even in a model that keeps a beat. The times follow from the warm-up, the seed and
//! counts of events. The end of the run has no part in them, so a run can be extended.

use crate::Random;
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

/// Blocks are joined in pairs when there are this many.
pub(super) const MOST_BLOCKS: usize = 128;
/// The most cells in a block.
const MOST_CELLS: u64 = 1 << 40;

/// What is due next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Due {
    Probe,
    /// The end of the warm-up or of a block.
    Boundary,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Schedule {
    pub(super) warmup: f64,
    random: Random,
    /// The fewest events in a cell, so that probes take a small part of the run's time.
    cell_events: f64,
    pub(super) block_length: f64,
    /// The blocks before this one.
    pub(super) block: usize,
    /// The cells of this block; none during the warm-up.
    cells: u64,
    probed: u64,
    /// The time and the count of events at the start of this block.
    start: (f64, u64),
}

impl Schedule {
    /// `usual` is the model's own length of a run, which stands in for a warm-up of about 0.
    pub(super) fn new(warmup: f64, until: f64, usual: f64, seed: u64, cell_events: f64) -> Self {
        let usual = if usual.is_finite() && usual > 0.0 { usual } else { 1.0 };
        // Only a run that ends soon after a long warm-up needs blocks that depend on its end.
        let span = warmup.max(usual / 1024.0).min(2.0 * (until - warmup));
        let block_length = (span / MOST_BLOCKS as f64).max(f64::MIN_POSITIVE);
        let random = Random::new(seed).fork(u64::MAX);
        Self {
            warmup,
            random,
            cell_events,
            block_length,
            block: 0,
            cells: 0,
            probed: 0,
            start: (0.0, 0),
        }
    }

    pub(super) fn has_begun(&self) -> bool {
        self.cells > 0
    }

    pub(super) fn cell_length(&self) -> f64 {
        self.block_length / self.cells as f64
    }

    pub(super) fn next(&self) -> (f64, Due) {
        self.due(self.probed)
    }

    /// The probes that this block has yet to make. The last stands for its boundary.
    pub(super) fn left(&self) -> RangeInclusive<u64> {
        self.probed..=self.cells
    }

    pub(super) fn due(&self, probe: u64) -> (f64, Due) {
        let at = |within: f64| self.warmup + (self.block as f64 + within) * self.block_length;
        if probe == self.cells {
            return (at(if self.has_begun() { 1.0 } else { 0.0 }), Due::Boundary);
        }
        let offset = self.random.fork(at(0.0).to_bits()).fork(probe).uniform();
        (at((probe as f64 + offset) / self.cells as f64), Due::Probe)
    }

    pub(super) fn pass_probe(&mut self) {
        self.probed += 1;
    }

    /// Begins the next block. Returns whether those so far must be joined in pairs.
    pub(super) fn pass_boundary(&mut self, now: f64, events: u64) -> bool {
        self.block += usize::from(self.has_begun());
        let is_full = self.block == MOST_BLOCKS;
        if is_full {
            (self.block, self.block_length) = (MOST_BLOCKS / 2, 2.0 * self.block_length);
        }
        let (then, before) = std::mem::replace(&mut self.start, (now, events));
        let expected = events.wrapping_sub(before) as f64 / (now - then) * self.block_length;
        let cells = if now > then { (expected / self.cell_events) as u64 } else { 1 };
        (self.cells, self.probed) = (cells.clamp(1, MOST_CELLS), 0);
        is_full
    }

    /// Whether a run could have saved it at this time.
    pub(super) fn is_possible_at(&self, now: f64) -> bool {
        self.warmup >= 0.0
            && self.block_length > 0.0
            && self.cell_events >= 1.0
            && self.block < MOST_BLOCKS
            && self.probed <= self.cells
            && self.cells <= MOST_CELLS
            && self.next().0 >= now
    }
}
