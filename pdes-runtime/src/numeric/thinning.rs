//! The draws of a thinned clock. They take one mix, and have no branch and no table, so that vectors
//! can make those of many entities.

use super::logarithm::{quick_ln, reduce, short_series};
use super::random::{Random, begin_mix, finish_mix, mix};

/// The most numbers that a vector holds.
pub(crate) const LANES: usize = 8;

/// One thinned clock, at every entity that has it.
#[derive(Clone)]
pub(crate) struct Thinned {
    stream: Random,
    pub(crate) bound: f64,
}

/// What a clock draws at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Attempt {
    /// The rate above which it is accepted.
    pub(crate) threshold: f64,
    /// The time until the next.
    pub(crate) wait: f64,
}

/// Attempts of many entities, field by field. `N` is a multiple of [`LANES`].
#[repr(C, align(64))]
pub(crate) struct Attempts<const N: usize> {
    pub(crate) times: [f64; N],
    pub(crate) thresholds: [f64; N],
    /// Each time with its wait added.
    pub(crate) next: [f64; N],
    /// Values on their way from one loop to the next.
    words: [u64; N],
}

impl<const N: usize> Default for Attempts<N> {
    fn default() -> Self {
        Self { times: [0.0; N], thresholds: [0.0; N], next: [0.0; N], words: [0; N] }
    }
}

impl Thinned {
    #[inline(always)]
    pub(crate) fn new(seed: &Random, handler: usize, edge: u32, bound: f64) -> Self {
        let label = 3 << 62 | (handler as u64) << 32 | u64::from(edge);
        Self { stream: seed.fork(label), bound: bound.abs() }
    }

    /// The same clock, with the entities numbered from `first`.
    #[inline(always)]
    pub(crate) fn counting_from(&self, first: u32) -> Self {
        Self { stream: self.stream.skipped(first.into()), ..*self }
    }

    #[inline(always)]
    pub(crate) fn attempt(&self, entity: u32, time: f64) -> Attempt {
        let bits = mix(self.unmixed(entity, time));
        Attempt { threshold: self.threshold(bits), wait: self.wait(quick_ln(Random::unit(bits))) }
    }

    /// The same for the first `len` times, and for the rest of their last vector. False if a wait is
    /// too short to move its clock.
    #[inline(always)]
    pub(crate) fn attempts<const N: usize>(
        &self,
        entity: impl Fn(usize) -> u32,
        len: usize,
        Attempts { times, thresholds, next, words }: &mut Attempts<N>,
    ) -> bool {
        // Each loop is short, so that the processor keeps many of its vectors in flight.
        let (clock, len) = (self.clone(), len.next_multiple_of(LANES).min(N));
        for k in 0..len {
            words[k] = begin_mix(clock.unmixed(entity(k), times[k]));
        }
        for word in &mut words[..len] {
            *word = finish_mix(*word);
        }
        for k in 0..len {
            let (e, s) = reduce(Random::unit(words[k]));
            (thresholds[k], words[k], next[k]) = (clock.threshold(words[k]), e.to_bits(), s);
        }
        let mut stalls = 0;
        for k in 0..len {
            next[k] = times[k] + clock.wait(short_series(f64::from_bits(words[k]), next[k]));
            // Times are not negative, so this has its top bit set just if they are equal.
            stalls |= (next[k].to_bits() ^ times[k].to_bits()).wrapping_sub(1);
        }
        stalls >> 63 == 0
    }

    /// At time 0 the entities take successive draws of the stream. Later times are random themselves.
    #[inline(always)]
    fn unmixed(&self, entity: u32, time: f64) -> u64 {
        self.stream.skipped(entity.into()).identity() ^ time.to_bits()
    }

    /// The wait reads the bytes from the other end. So its leading 8k bits are independent of the
    /// threshold's leading 64 − 8k, and even an attempt that is seldom accepted has a fair wait.
    #[inline(always)]
    fn threshold(&self, bits: u64) -> f64 {
        Random::unit(bits.swap_bytes()) * self.bound
    }

    #[inline(always)]
    fn wait(&self, logarithm: f64) -> f64 {
        logarithm * (-1.0 / self.bound)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::{after, random::tests::assert_independent, vectors::Path};

    fn clock(seed: u64, handler: usize) -> Thinned {
        Thinned::new(&Random::new(seed), handler, 0, 2.5)
    }

    /// The threshold and the wait, each turned into what should be a uniform draw.
    fn uniforms(Attempt { threshold, wait }: Attempt) -> [f64; 2] {
        [threshold / 2.5, (-2.5 * wait).exp()]
    }

    /// Every pairing of two attempts' draws.
    fn assert_unrelated(pair: impl Fn(u32) -> [Attempt; 2]) {
        for (first, second) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            assert_independent(|k| {
                let [one, other] = pair(k as u32).map(uniforms);
                [one[first], other[second]]
            });
        }
    }

    #[test]
    fn every_path_draws_what_each_attempt_would() {
        let (clock, mut random) = (clock(3, 1), Random::new(4));
        for (path, len) in Path::available().flat_map(|path| [1, 8, 13, 256].map(|n| (path, n))) {
            let mut many = Attempts::<256>::default();
            many.times[1..].fill_with(|| random.exponential(100.0));
            let entity = |k: usize| u32::MAX - 3 * k as u32;
            let draw = |many: &mut _| {
                path.compiled(
                    #[inline(always)]
                    |_, many| clock.attempts(entity, len, many),
                    many,
                )
            };
            assert!(draw(&mut many), "{path:?}");
            for (k, &time) in many.times[..len].iter().enumerate() {
                let Attempt { threshold, wait } = clock.attempt(entity(k), time);
                assert_eq!(
                    (many.thresholds[k], many.next[k]),
                    (threshold, time + wait),
                    "{path:?}"
                );
            }
            many.times[len - 1] = 1e20;
            assert!(!draw(&mut many), "{path:?}");
        }
    }

    #[test]
    fn adjacent_entities_seeds_clocks_and_times_are_independent() {
        let (one, other) = (clock(1, 0), clock(1, 1));
        for time in [0.0, 1.0] {
            assert_unrelated(|k| [one.attempt(2 * k, time), one.attempt(2 * k + 1, time)]);
            assert_unrelated(|k| [0, 1].map(|by| clock((2 * k + by).into(), 0).attempt(0, time)));
            assert_unrelated(|k| [one.attempt(k, time), other.attempt(k, time)]);
        }
        let time = |k: u32| f64::from(k + 1);
        assert_unrelated(|k| [one.attempt(0, time(k)), one.attempt(0, time(k).next_up())]);
    }

    #[test]
    fn the_attempts_of_one_clock_are_independent_early_and_late() {
        let clock = clock(2, 0);
        for start in [0.0, 1e9] {
            let time = std::cell::Cell::new(start);
            let next = || {
                let attempt = clock.attempt(7, time.get());
                time.set(after(time.get(), attempt.wait));
                attempt
            };
            assert_unrelated(|_| [next(), next()]);
            assert_independent(|_| uniforms(next()));
            // The wait after an attempt that is seldom accepted.
            let rare = || std::iter::repeat_with(next).map(uniforms).find(|it| it[0] < 1.0 / 32.0);
            assert_independent(|_| rare().map(|[low, wait]| [32.0 * low, wait]).unwrap());
        }
    }
}
