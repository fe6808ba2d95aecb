//! Settings of the protocols.

use super::Saving;
use crate::region::undo::Cancellation;

crate::names::named! {
    /// A value of [`Tuning::borders`], which has no effect.
    pub enum Borders("kind of borders") {
        /// The default.
        Adaptive = "adaptive",
        /// The same.
        Fixed = "fixed",
        /// The same.
        Random = "random",
    }
}

crate::names::named! {
    /// When a run changes its protocol or its thread count, where the options leave them open.
    pub enum Switching("kind of switching") {
        /// Whenever a trial shows that another is faster.
        Measured = "measured",
        /// Never: it keeps its first guess.
        Never = "never",
        /// Often and at times that follow from the seed, among one to three threads, as a test.
        Random = "random",
    }
}

/// Settings of the protocols. None changes a history.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// `bounded-lag`: how far beyond the earliest event anything may run. It adapts if not given.
    pub lag: Option<f64>,
    /// `cautious`: the probability that a worker checks its random link at a step.
    pub check: f64,
    /// `cautious`: the fraction of workers that have a random link.
    pub linked: f64,
    /// `relaxation` and `border-zone`: when an undone event cancels what it sent.
    pub cancellation: Cancellation,
    /// `relaxation` and `border-zone`: the most uncommitted events that a worker holds. It holds fewer
    /// if they would take more than about 16 MB.
    pub optimism: usize,
    /// It has no effect: `synchronous` always guesses at first that a window has no inputs.
    pub overlap: Option<u32>,
    /// It has no effect: each worker keeps its region.
    pub borders: Borders,
    /// `asynchronous`: which events are saved so that they can be undone.
    pub saving: Saving,
    /// When the run changes its protocol or its thread count.
    pub switching: Switching,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            lag: None,
            check: 0.0,
            linked: 1.0,
            cancellation: Cancellation::Lazy,
            optimism: 16_384,
            overlap: None,
            borders: Borders::Adaptive,
            saving: Saving::Adaptive,
            switching: Switching::Measured,
        }
    }
}
