//! How much of an ensemble is done.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The runs done, in millionths, with those under way counted in part.
#[derive(Default)]
pub(super) struct Progress(AtomicUsize);

impl Progress {
    const WHOLE: f64 = 1e6;

    /// Raises one run's share, which is kept in `counted`, to `done`, and returns the total.
    pub(super) fn advance(&self, counted: &AtomicUsize, done: f64) -> f64 {
        let share = (done * Self::WHOLE) as usize;
        let gain = share.saturating_sub(counted.swap(share, Relaxed));
        self.0.fetch_add(gain, Relaxed).wrapping_add(gain) as f64 / Self::WHOLE
    }
}
