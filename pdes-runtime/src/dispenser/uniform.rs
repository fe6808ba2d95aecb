//! Uniformization: attempts arrive at the sum of all the bounds, and each is accepted in proportion to
//! its clock's rate. No rate is kept, so an event refreshes none.
//!
//! While most attempts would be rejected, the dispenser follows the rates instead. It changes over by
//! counts alone, so a run repeats.

use super::{Stream, first_past};
use crate::numeric::random::Random;
use crate::queue::attempt::Attempt;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// An attempt draws its wait, its handler and its clock. The second also names its generator.
const DRAWS: u64 = 3;
/// So many attempts measure the share that is accepted to within a tenth, where it matters.
const TRIAL: u32 = 1024;
/// Attempts begin again only if they would cost this much less, so that changes stay rare.
const MARGIN: f64 = 1.5;

/// The clocks of one handler.
pub(crate) struct Pool {
    /// Which of the model's handlers.
    pub(crate) lane: u32,
    pub(crate) slots: Range<usize>,
    pub(crate) bound: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Phase {
    /// The counts of the current trial.
    Attempting { tried: u32, accepted: u32 },
    /// Filling the selector has cost a rate for each clock, and so many more events must repay that.
    Following { owed: u64 },
}

pub(crate) struct Uniform {
    pools: Vec<Pool>,
    /// The running sums of their bounds.
    sums: Vec<f64>,
    /// The rate of attempts.
    ceiling: f64,
    mean_wait: f64,
    /// How many attempts cost as much as an event whose rates are followed.
    worth: f64,
    pub(crate) phase: Phase,
}

impl Uniform {
    /// `None` if the bounds have no useful sum.
    pub(crate) fn new(pools: Vec<Pool>, worth: f64) -> Option<Self> {
        let mut ceiling = 0.0;
        let add = |pool: &Pool| {
            ceiling += pool.bound * pool.slots.len() as f64;
            ceiling
        };
        let (sums, phase) = (pools.iter().map(add).collect(), Self::FRESH_TRIAL);
        let mean_wait = 1.0 / ceiling;
        mean_wait.is_normal().then_some(Self { pools, sums, ceiling, mean_wait, worth, phase })
    }

    const FRESH_TRIAL: Phase = Phase::Attempting { tried: 0, accepted: 0 };

    #[inline(always)]
    pub(crate) fn is_attempting(&self) -> bool {
        matches!(self.phase, Phase::Attempting { .. })
    }

    /// Fills the start of `batch` with the attempts that come next in the stream, up to the end of the
    /// trial. Also says whether every wait has moved the time.
    pub(super) fn draw<'a>(
        &self,
        stream: &Stream,
        batch: &'a mut [Attempt],
    ) -> (&'a [Attempt], bool) {
        let Phase::Attempting { tried, .. } = self.phase else { return (&[], true) };
        let (mut random, mut time, mut is_precise) = (stream.random.clone(), stream.since, true);
        let len = batch.len().min(TRIAL.saturating_sub(tried).max(1) as usize);
        for attempt in &mut batch[..len] {
            let next = time + random.exponential(self.mean_wait);
            time = if next > time {
                next
            } else {
                std::hint::cold_path();
                is_precise = false;
                time.next_up()
            };
            let stream = random.bits();
            let Pool { lane, ref slots, bound } = *match &self.pools[..] {
                [only] => only,
                pools => &pools[first_past(&self.sums, Random::unit(stream) * self.ceiling)],
            };
            // The slot takes the leading bits of a draw, and what they leave is uniform again.
            let scaled = u128::from(random.bits()) * (slots.end - slots.start) as u128;
            let (slot, threshold) =
                (slots.start + (scaled >> 64) as usize, Random::unit(scaled as u64) * bound);
            *attempt = Attempt { time, threshold, stream, lane, slot: slot as u32 };
        }
        (&batch[..len], is_precise)
    }

    /// Moves the stream past attempts that have been made. True if the rates should be followed instead.
    pub(super) fn pass(
        &mut self,
        stream: &mut Stream,
        made: &[Attempt],
        more_accepted: u32,
    ) -> bool {
        let (Phase::Attempting { tried, accepted }, Some(last)) = (&mut self.phase, made.last())
        else {
            return false;
        };
        *stream = Stream::new(stream.random.skipped(DRAWS * made.len() as u64), last.time);
        (*tried, *accepted) =
            (tried.saturating_add(made.len() as u32), accepted.saturating_add(more_accepted));
        if *tried < TRIAL {
            return false;
        }
        let is_wasteful = f64::from(*accepted) * self.worth < f64::from(TRIAL);
        self.phase = Self::FRESH_TRIAL;
        is_wasteful
    }

    pub(super) fn follow(&mut self, slots: usize) {
        self.phase = Phase::Following { owed: slots as u64 };
    }

    /// Counts an event, which has left this `total` of the rates. True if attempts have begun again.
    #[inline(always)]
    pub(super) fn count_event(&mut self, total: impl FnOnce() -> f64) -> bool {
        match &mut self.phase {
            Phase::Following { owed: owed @ 1.. } => *owed -= 1,
            _ if total() * self.worth > MARGIN * self.ceiling => self.phase = Self::FRESH_TRIAL,
            _ => self.phase = Phase::Following { owed: TRIAL.into() },
        }
        self.is_attempting()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Makes a whole trial, of which one attempt in so many is accepted.
    fn is_wasteful(uniform: &mut Uniform, one_in: u32) -> bool {
        let (mut stream, mut batch) = (Stream::new(Random::new(1), 0.0), [Attempt::default(); 64]);
        (0..TRIAL / 64).any(|_| {
            let (made, _) = uniform.draw(&stream, &mut batch);
            uniform.pass(&mut stream, made, 64 / one_in)
        })
    }

    #[test]
    fn attempts_stop_when_few_are_accepted_and_return_once_the_selector_has_paid() {
        let mut uniform =
            Uniform::new(vec![Pool { lane: 0, slots: 0..100, bound: 1.0 }], 6.0).unwrap();
        assert!(!is_wasteful(&mut uniform, 4));
        assert!(is_wasteful(&mut uniform, 8));
        uniform.follow(100);
        assert!((0..5000).all(|_| !uniform.count_event(|| 20.0)));
        uniform.follow(100);
        assert_eq!((0..5000).position(|_| uniform.count_event(|| 30.0)), Some(100));
    }
}
