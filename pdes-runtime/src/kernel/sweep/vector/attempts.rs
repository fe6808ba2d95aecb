//! The arithmetic of a batch's attempts, in plain loops that each path compiles for itself.

use super::Stream;
use super::batch::{Batch, LANES, ROOM};
use crate::numeric::{logarithm, random::Random};

/// The draws of [`attempt`](crate::kernel::clocks::attempt). Each loop is short, so that the
/// processor keeps many of its vectors in flight.
#[inline(always)]
pub(super) fn draw(stream: &Stream, batch: &mut Batch) {
    // Whole vectors spare a scalar tail; the lanes past the end count for nothing.
    let len = batch.len.next_multiple_of(LANES).min(ROOM);
    let (bound, mean) = (stream.bound, 1.0 / stream.bound);
    for k in 0..len {
        let id = batch.places[k].wrapping_add(stream.id_shift);
        batch.streams[k] = stream.seed.fork_along(stream.label, 1 << 32 | 1, id).identity();
    }
    for k in 0..len {
        let clock = Random::from_identity(batch.streams[k]);
        batch.streams[k] = clock.fork(batch.times[k].to_bits()).identity();
    }
    for k in 0..len {
        let mut random = Random::from_identity(batch.streams[k]);
        (batch.thresholds[k], batch.next[k]) = (random.uniform() * bound, random.uniform());
    }
    for k in 0..len {
        (batch.rates[k], batch.next[k]) = logarithm::reduce(batch.next[k]);
    }
    for k in 0..len {
        batch.next[k] = batch.times[k] + -logarithm::series(batch.rates[k], batch.next[k]) * mean;
    }
}

#[inline(always)]
pub(super) fn accept(bound: f64, batch: &mut Batch) -> bool {
    let len = batch.len.min(Batch::SITES);
    // The lanes past the end of the last vector are made harmless.
    batch.rates[len..][..LANES].fill(0.0);
    batch.times[len..][..LANES].fill(f64::NAN);
    let (groups, mut odd) = (len.div_ceil(LANES), 0u64);
    for k in 0..LANES * groups {
        let rate = batch.rates[k];
        odd |= u64::from(!((rate >= 0.0) & (rate <= bound) & (batch.next[k] != batch.times[k])));
        batch.verdicts[k] = u8::from(rate > batch.thresholds[k]);
    }
    batch.accepted = [0; _];
    for (bits, &bytes) in batch.accepted[..groups].iter_mut().zip(batch.verdicts.as_chunks().0) {
        // The product has the lowest bit of each byte in its top byte.
        *bits = (u64::from_le_bytes(bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
    }
    odd == 0
}
