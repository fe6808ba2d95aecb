//! The counts that the workers add up at every pause.

use crate::region::AnyRegion;
use crate::region::outputs::{Fault, Statistics};
use serde::{Deserialize, Serialize};
use std::time::Instant;

/// What the regions have done, and what they have left to do.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Totals {
    pub(super) events: u64,
    pub(super) undone: u64,
    pub(super) last_time: f64,
    pub(super) imprecise: bool,
    /// A lower bound on the time of the next event.
    pub(super) next_time: f64,
    pub(super) seconds: f64,
    pub(super) logged: usize,
    pub(super) fault: Option<Fault>,
}

impl Totals {
    pub(super) fn past(events: u64, last_time: f64, imprecise: bool) -> Self {
        Self {
            events,
            undone: 0,
            last_time,
            imprecise,
            next_time: f64::INFINITY,
            seconds: 0.0,
            logged: 0,
            fault: None,
        }
    }

    /// Sweeps keep no queue, so after them the next event is only known not to be before their end.
    pub(super) fn of(region: &mut dyn AnyRegion, swept_to: Option<f64>, started: Instant) -> Self {
        let next_time = swept_to.unwrap_or_else(|| region.time_bound());
        let Statistics { events, undone, last_time, imprecise, .. } = region.statistics();
        let (logged, fault) = (region.log_len(), region.fault().cloned());
        let seconds = started.elapsed().as_secs_f64();
        Self { events, undone, last_time, imprecise, next_time, seconds, logged, fault }
    }

    pub(super) fn and(self, other: Self) -> Self {
        Self {
            events: self.events.wrapping_add(other.events),
            undone: self.undone + other.undone,
            last_time: self.last_time.max(other.last_time),
            imprecise: self.imprecise || other.imprecise,
            next_time: self.next_time.min(other.next_time),
            seconds: self.seconds.max(other.seconds),
            logged: self.logged + other.logged,
            fault: self.fault.into_iter().chain(other.fault).min(),
        }
    }
}
