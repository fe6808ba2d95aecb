//! Several events of a host's processes in one call of their handler.
//!
//! Where nothing else can come between the ends of two holds, the kernel would only set a timer and
//! fire it again. Each event keeps its own time, generator and count, so the history is the same.

use super::constants::Constants;
use super::{Program, Scope};
use crate::numeric::random::Random;
use crate::output::ledger::Ledger;

/// How far the running handler may go, and how far it has.
pub(crate) struct Burst {
    /// Nothing else is due before this.
    pub(crate) until: f64,
    /// How many events may follow the first, and how many have.
    pub(crate) budget: u64,
    pub(crate) passed: u64,
    /// The times of the last event that is over, and of the one that is running.
    pub(crate) times: [f64; 2],
    /// What the generators of the timer's events are forked from, by their times.
    pub(crate) stream: Random,
    /// The region's, on loan.
    pub(crate) ledger: Ledger,
}

impl<M: Program> Scope<'_, M> {
    /// Becomes the timer's next event, which is at `time`, if an executor has allowed that and this
    /// event leaves the kernel nothing to do.
    #[inline(always)]
    pub(crate) fn pass_to(&mut self, time: f64) -> bool {
        let effects = &mut *self.effects;
        if M::HAS_BURSTS
            && let Some(burst) = &mut effects.burst
            && time < burst.until
            && burst.passed < burst.budget
            && (!M::HAS_MESSAGES || effects.messages.is_empty())
            && (!M::HAS_RECORDS || effects.records.is_empty())
            && (!M::RETIRES || effects.status.is_none())
            && effects.timers.is_empty()
            && !effects.nudged
        {
            let now = std::mem::replace(&mut self.now, time);
            self.random = burst.stream.fork(time.to_bits());
            (burst.passed, burst.times) = (burst.passed + 1, [now, time]);
            burst.ledger.post_all(&mut effects.terms, now);
            return true;
        }
        false
    }
}
