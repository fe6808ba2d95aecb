//! The due sites of one line, with their draws.

use super::dial::{Dial, Tick};
use super::search::{all_set_bits, list};
use crate::numeric::thinning::{Attempts, LANES, Thinned};
use crate::numeric::vectors::{GROUP, Path};
use crate::topology::EntityId;

const ROOM: usize = Batch::SITES + 2 * GROUP;

#[repr(C, align(64))]
pub(in crate::kernel::sweep) struct Batch {
    pub(super) attempts: Attempts<ROOM>,
    pub(super) rates: [f64; ROOM],
    /// How far along the line each is. They rise, and are below `sites`. The last fills its vector.
    offsets: [u16; ROOM],
    /// Those of the next attempts.
    ticks: [Tick; ROOM],
    /// One bit for each.
    accepted: [u8; Self::SITES / GROUP],
    len: usize,
    sites: usize,
    /// Whether every wait moves its clock.
    all_move: bool,
}

impl Batch {
    /// The most sites in a line.
    pub(in crate::kernel::sweep) const SITES: usize = 2048;

    #[inline(always)]
    pub(in crate::kernel::sweep) fn len(&self) -> usize {
        self.len
    }

    /// Each site's offset along the line, and the time of its attempt.
    #[inline(always)]
    pub(in crate::kernel::sweep) fn site(&self, k: usize) -> (u32, f64) {
        (self.offsets[k].into(), self.attempts.times[k])
    }

    /// Takes the sites whose bits are set, from a line with these `times`.
    #[inline(always)]
    pub(super) fn take(&mut self, path: Path, due: &[u64], times: &[f64]) {
        let len = list(path, due, &mut self.offsets);
        (self.len, self.sites) = (0, times.len());
        let Some(&last) = self.offsets[..len].last() else { return };
        assert!(usize::from(last) < times.len());
        self.offsets[len..][..LANES].fill(last);
        self.len = len;
        let vectors = &self.offsets.as_chunks::<LANES>().0[..len.div_ceil(LANES)];
        for (offsets, loaded) in vectors.iter().zip(self.attempts.times.as_chunks_mut::<LANES>().0)
        {
            for (loaded, &offset) in loaded.iter_mut().zip(offsets) {
                // SAFETY: the offsets rise, and the last is within the line.
                *loaded = unsafe { *times.get_unchecked(usize::from(offset)) };
            }
        }
    }

    /// Makes every site's draws, given the first entity of the line.
    #[inline(always)]
    pub(super) fn draw(&mut self, clock: &Thinned, first: EntityId, dial: Dial) {
        let (clock, offsets) = (clock.counting_from(first.0), &self.offsets);
        self.all_move = clock.attempts(|k| offsets[k].into(), self.len, &mut self.attempts);
        let len = self.len.next_multiple_of(2 * LANES).min(ROOM);
        dial.read_all(&self.attempts.next[..len], &mut self.ticks);
    }

    /// Moves each site's clock on and takes its rate, from the `window` states that start at its
    /// offset. As arguments of its own, the compiler knows `world` and the slices to be apart.
    #[inline(never)]
    pub(in crate::kernel::sweep) fn take_rates<W, S>(
        &mut self,
        times: &mut [f64],
        ticks: &mut [Tick],
        world: &W,
        (states, window): (&[S], usize),
        rate: impl Fn(&W, u32, &[S]) -> f64,
    ) {
        assert!(times.len() == self.sites && ticks.len() == self.sites);
        assert!(window <= states.len() && self.sites <= states.len() - window + 1);
        for k in 0..self.len.min(ROOM) {
            let offset = usize::from(self.offsets[k]);
            // SAFETY: the offset is below `sites`, which all three slices have been checked against.
            let around = unsafe {
                *times.get_unchecked_mut(offset) = self.attempts.next[k];
                *ticks.get_unchecked_mut(offset) = self.ticks[k];
                states.get_unchecked(offset..).get_unchecked(..window)
            };
            self.rates[k] = rate(world, offset as u32, around);
        }
    }

    /// Accepts the attempts whose rates pass their thresholds. False if a rate is negative or
    /// beyond the bound, or a wait is too short to move its clock.
    #[inline(always)]
    pub(super) fn accept(&mut self, path: Path, bound: f64) -> bool {
        let len = self.len.min(Self::SITES);
        // The lanes past the end are never accepted.
        self.rates[len..][..2 * GROUP].fill(0.0);
        let rates = &self.rates[..len.next_multiple_of(2 * GROUP)];
        // Adding zero drops the sign of -0.0. Any other rate that is out of range leaves a sign here.
        let bits = rates.iter().map(|rate| (rate + 0.0).to_bits());
        let signs = bits.fold(0, |signs, bits| signs | bits | bound.to_bits().wrapping_sub(bits));
        self.accepted = [0; _];
        let pairs = self.attempts.thresholds.as_chunks().0.iter().zip(rates.as_chunks().0);
        for (bits, (thresholds, rates)) in self.accepted.iter_mut().zip(pairs) {
            *bits = path.below(thresholds, rates);
        }
        self.all_move && signs >> 63 == 0
    }

    /// Which of the sites have been accepted.
    #[inline(always)]
    pub(in crate::kernel::sweep) fn accepted(&self) -> impl Iterator<Item = usize> {
        let words = &self.accepted.as_chunks().0[..self.len.div_ceil(64)];
        all_set_bits(words.iter().copied().map(u64::from_le_bytes))
    }
}

impl Default for Batch {
    fn default() -> Self {
        Self {
            attempts: Attempts::default(),
            rates: [0.0; _],
            offsets: [0; _],
            ticks: [Tick::default(); _],
            accepted: [0; _],
            len: 0,
            sites: 0,
            all_move: true,
        }
    }
}
