//! The draws of a thinned clock. They take one mix, and have no branch and no table, so that vectors
//! can make those of many entities.

use super::logarithm::{quick_ln, reduce, short_series};
use super::random::{Random, mix};
use super::vectors::GROUP;

/// One thinned clock, at every entity that has it.
#[derive(Clone)]
pub(crate) struct Thinned {
    stream: Random,
    pub(crate) bound: f64,
}

/// What a clock draws at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Draws {
    /// The rate above which it is accepted.
    pub(crate) threshold: f64,
    /// The time until the next.
    pub(crate) wait: f64,
}

/// The waits of a group of attempts, half worked out. A processor overlaps short chains of
/// operations better than long ones, so there should be other work between the halves.
#[derive(Clone, Copy, Default)]
pub(crate) struct HalfWaits {
    pub(crate) exponents: [f64; GROUP],
    pub(crate) rests: [f64; GROUP],
}

impl HalfWaits {
    #[inline(always)]
    pub(crate) fn of(bits: [u64; GROUP]) -> Self {
        let mut half = Self::default();
        for (k, bits) in bits.into_iter().enumerate() {
            (half.exponents[k], half.rests[k]) = reduce(Random::unit(bits));
        }
        half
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
    pub(crate) fn attempt(&self, entity: u32, time: f64) -> Draws {
        let bits = self.bits(entity, time);
        Draws { threshold: self.threshold(bits), wait: self.wait(quick_ln(Random::unit(bits))) }
    }

    /// What an attempt's draws are made from. At time 0 the entities take successive draws of the
    /// stream. Later, the time of the attempt makes the bits differ.
    #[inline(always)]
    pub(crate) fn bits(&self, entity: u32, time: f64) -> u64 {
        mix(self.stream.skipped(entity.into()).identity() ^ time.to_bits())
    }

    /// Each time with its wait added.
    #[inline(always)]
    pub(crate) fn next(&self, mut times: [f64; GROUP], half: HalfWaits) -> [f64; GROUP] {
        for (k, time) in times.iter_mut().enumerate() {
            *time += self.wait(short_series(half.exponents[k], half.rests[k]));
        }
        times
    }

    /// Writes the wait that each of these `bits` gives in the first row. The second is scratch space.
    #[inline(always)]
    pub(crate) fn waits<const N: usize>(
        &self,
        bits: impl Fn(usize) -> u64,
        [waits, spare]: &mut [[f64; N]; 2],
    ) {
        // Each loop is short, so that the processor keeps many of its vectors in flight.
        for (k, wait) in waits.iter_mut().enumerate() {
            *wait = Random::unit(bits(k));
        }
        for (wait, exponent) in waits.iter_mut().zip(&mut *spare) {
            (*exponent, *wait) = reduce(*wait);
        }
        for (wait, &exponent) in waits.iter_mut().zip(&*spare) {
            *wait = self.wait(short_series(exponent, *wait));
        }
    }

    /// The wait reads the bytes from the other end. So its leading 8k bits are independent of the
    /// threshold's leading 64 − 8k, and even an attempt that is seldom accepted has a fair wait.
    #[inline(always)]
    pub(crate) fn threshold(&self, bits: u64) -> f64 {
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
    fn uniforms(Draws { threshold, wait }: Draws) -> [f64; 2] {
        [threshold / 2.5, (-2.5 * wait).exp()]
    }

    /// Every pairing of two attempts' draws.
    fn assert_unrelated(pair: impl Fn(u32) -> [Draws; 2]) {
        for (first, second) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            assert_independent(|k| {
                let [one, other] = pair(k as u32).map(uniforms);
                [one[first], other[second]]
            });
        }
    }

    #[test]
    fn every_path_draws_the_first_waits_that_each_attempt_would() {
        let (clock, entity) = (clock(3, 1), |k: usize| u32::MAX - 3 * k as u32);
        let expected: [f64; 131] = std::array::from_fn(|k| clock.attempt(entity(k), 0.0).wait);
        for path in Path::available() {
            let mut rows = [[0.0; _]; 2];
            path.compiled(
                #[inline(always)]
                |_, rows| clock.waits(|k| clock.bits(entity(k), 0.0), rows),
                &mut rows,
            );
            assert_eq!(rows[0], expected, "{path:?}");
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
