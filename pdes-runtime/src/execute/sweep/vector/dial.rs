//! Times rounded to 16 bits, of which a vector compares four times as many.

use crate::numeric::{after, earlier, later};

/// A time as a [`Dial`] reads it. A lower tick is an earlier time; equal ticks say nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub(in crate::execute::sweep) struct Tick(pub(super) i16);

impl Tick {
    /// Takes it from the result of [`Dial::round`].
    #[inline(always)]
    pub(super) fn within(rounded: f64) -> Self {
        Self(rounded.to_bits() as i16)
    }
}

/// Ticks in a mean wait. About one attempt in 1,000 then ties with a neighbour's.
const TICKS: f64 = 2048.0;
/// The mean waits from the origin that have ticks of their own.
const SPAN: f64 = u16::MAX as f64 / TICKS - 1.0;

/// Any dial keeps the order of times. One that is set near them also tells most of them apart.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Dial {
    origin: f64,
    bound: f64,
}

impl Dial {
    pub(super) fn new(origin: f64, bound: f64) -> Self {
        Self { origin, bound }
    }

    /// Times from here on may all have the last tick.
    pub(super) fn end(self) -> f64 {
        after(self.origin, SPAN / self.bound)
    }

    /// The dial set to `clock`, if that is far from its origin. Its end always is.
    pub(super) fn moved_to(self, clock: f64) -> Option<Self> {
        let is_far = (clock - self.origin).abs() * self.bound > SPAN / 4.0;
        is_far.then_some(Self { origin: clock, ..self })
    }

    #[inline(always)]
    pub(super) fn read(self, time: f64) -> Tick {
        Tick::within(self.round(time))
    }

    /// A number with the tick in its lowest bits, which vectors need not pack.
    #[inline(always)]
    pub(super) fn round(self, time: f64) -> f64 {
        // Adding this leaves a whole number, less 2¹⁵, in the lowest bits.
        const ROUNDER: f64 = ((1u64 << 52) + (1 << 15)) as f64;
        let ticks = (time - self.origin) * (self.bound * TICKS);
        later(earlier(ticks, u16::MAX.into()), 0.0) + ROUNDER
    }

    #[inline(always)]
    pub(super) fn read_all(self, times: &[f64], ticks: &mut [Tick]) {
        ticks.iter_mut().zip(times).for_each(|(tick, &time)| *tick = self.read(time));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const EXTREMES: [f64; 9] = [0.0, 5e-324, 1e-300, 0.3, 1.0, 1e6, 1e17, f64::MAX, f64::INFINITY];

    #[test]
    fn every_dial_keeps_the_order_of_times_and_moves_at_its_end() {
        for (origin, bound) in EXTREMES.into_iter().flat_map(|it| EXTREMES.map(|bound| (it, bound)))
        {
            let dial = Dial::new(origin, bound);
            let mut times = EXTREMES.to_vec();
            times.extend((-70..70).map(|waits| origin + f64::from(waits) / bound));
            times.retain(|&time| time >= 0.0);
            times.sort_by(f64::total_cmp);
            assert!(times.iter().map(|&time| dial.read(time)).is_sorted(), "{dial:?}");
            if dial.end().is_finite() && bound.is_finite() {
                assert!(dial.moved_to(dial.end()).is_some(), "{dial:?}");
            }
        }
    }

    #[test]
    fn a_dial_tells_times_apart_up_to_its_end() {
        let dial = Dial::new(1000.0, 2.5);
        for time in [1000.0, 1012.3, dial.end()] {
            assert!(dial.read(time) < dial.read(time + 2.0 / (2.5 * TICKS)), "{time}");
        }
    }
}
