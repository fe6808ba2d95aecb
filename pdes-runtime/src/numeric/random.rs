//! Random streams that are computed from an event's identity, and so need no stored state.

use rand::rand_core::{TryRng, utils};
use serde::{Deserialize, Serialize};
use std::convert::Infallible;

/// 2⁶⁴ over the golden ratio: SplitMix64's step.
const STEP: u64 = 0x9e37_79b9_7f4a_7c15;

/// SplitMix64's bijection.
#[inline(always)]
pub(crate) const fn mix(z: u64) -> u64 {
    let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

/// The random generator of one event. It implements [`rand::Rng`], so `rand_distr` works.
///
/// Its draws depend on the seed, the entity and the event, never on the worker.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Random(u64);

impl Random {
    /// A generator outside any event, for tables and inputs. Equal seeds give equal draws.
    pub const fn new(seed: u64) -> Self {
        Self(mix(seed.wrapping_add(STEP)))
    }

    /// An independent generator, named by `label`.
    #[inline(always)]
    #[must_use]
    pub const fn fork(&self, label: u64) -> Self {
        const SPREAD: u64 = 0xd134_2543_de82_ef95;
        Self(mix(self.0 ^ label.wrapping_add(1).wrapping_mul(SPREAD)))
    }

    /// A uniform draw strictly between 0 and 1.
    #[inline(always)]
    pub fn uniform(&mut self) -> f64 {
        Self::unit(self.bits())
    }

    #[inline(always)]
    pub(crate) fn unit(bits: u64) -> f64 {
        f64::from_bits(1f64.to_bits() | bits >> 12) - (1.0 - f64::EPSILON / 2.0)
    }

    /// An exponential draw, with the same bits on every machine.
    #[inline(always)]
    pub fn exponential(&mut self, mean: f64) -> f64 {
        super::ziggurat::exponential(self) * mean
    }

    /// True with the given probability.
    #[inline(always)]
    pub fn chance(&mut self, probability: f64) -> bool {
        self.uniform() < probability
    }

    /// A uniform draw from `0..count`, or 0 if that is empty. Its bias is under `count` in 2⁶⁴.
    #[inline(always)]
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.bits()) * count as u128) >> 64) as usize
    }

    #[inline(always)]
    pub(crate) fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(STEP);
        mix(self.0)
    }

    /// The generator as it will be after this many draws.
    #[inline(always)]
    pub(crate) fn skipped(&self, draws: u64) -> Self {
        Self(self.0.wrapping_add(STEP.wrapping_mul(draws)))
    }

    /// A number that tells this generator from every other.
    #[inline(always)]
    pub(crate) const fn identity(&self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub(crate) const fn from_identity(identity: u64) -> Self {
        Self(identity)
    }
}

impl TryRng for Random {
    type Error = Infallible;

    #[inline(always)]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.bits())
    }

    #[inline(always)]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.bits() >> 32) as u32)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        utils::fill_bytes_via_next_word(bytes, || self.try_next_u64())
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::Random;

    const PAIRS: u64 = 200_000;

    /// Independent uniforms have a correlation of 0 ± 1/√n, and fill 16 × 16 cells evenly.
    pub(in crate::numeric) fn assert_independent(pair: impl Fn(u64) -> [f64; 2]) {
        let (mut product, mut cells) = (0.0, [0.0; 256]);
        for [a, b] in (0..PAIRS).map(pair) {
            product += 12.0 * (a - 0.5) * (b - 0.5);
            cells[(a * 16.0) as usize * 16 + (b * 16.0) as usize] += 1.0;
        }
        let n = PAIRS as f64;
        assert!((product / n).abs() < 4.5 / n.sqrt(), "correlation {}", product / n);
        let chi2: f64 = cells.iter().map(|c| (c - n / 256.0).powi(2) / (n / 256.0)).sum();
        assert!((chi2 - 255.0).abs() < 4.5 * 510f64.sqrt(), "chi-squared {chi2}");
    }

    fn draw(seed: u64, entity: u64, time: f64) -> f64 {
        Random::new(seed).fork(entity).fork(time.to_bits()).uniform()
    }

    #[test]
    fn adjacent_entities_seeds_and_times_are_independent() {
        assert_independent(|k| [draw(1, 2 * k, 1.0), draw(1, 2 * k + 1, 1.0)]);
        assert_independent(|k| [draw(2 * k, 0, 1.0), draw(2 * k + 1, 0, 1.0)]);
        assert_independent(|k| [draw(1, k + 1, 1.0), draw(2, k, 1.0)]);
        assert_independent(|k| [draw(1, 0, k as f64), draw(1, 0, (k as f64).next_up())]);
    }

    #[test]
    fn successive_draws_are_independent() {
        assert_independent(|k| {
            let mut random = Random::new(1).fork(k);
            [random.uniform(), random.uniform()]
        });
    }
}
