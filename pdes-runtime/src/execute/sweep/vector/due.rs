//! The due sites of one band, with their draws.

use super::dial::{Dial, Tick};
use super::search::{BLOCK, all_set_bits, list};
use crate::numeric::thinning::{HalfWaits, Thinned};
use crate::numeric::vectors::{GROUP, Path};
use std::hint::black_box;

/// The draws run up to two groups past the last site.
const GROUPS: usize = DueSites::SITES / GROUP + 3;

/// A value for each site, in groups. The last site fills its group.
type Column<T> = [[T; GROUP]; GROUPS];

#[repr(C, align(64))]
pub(in crate::execute::sweep) struct DueSites {
    times: Column<f64>,
    pub(super) bits: Column<u64>,
    /// The time of each site's next attempt, and that time on the dial. Until they are known, these
    /// hold the two parts of its half wait.
    next: Column<f64>,
    ticks: Column<f64>,
    rates: Column<f64>,
    /// How far along the band each is. They rise, and are below `sites`.
    offsets: Column<u16>,
    /// One bit for each.
    accepted: [u8; Self::SITES / GROUP],
    len: usize,
    sites: usize,
}

/// The times and ticks of a band, and the states that its sites can see.
pub(super) struct Sites<'a, S> {
    pub(super) times: &'a mut [f64],
    pub(super) ticks: &'a mut [Tick],
    /// A site sees `span` of them, starting at its offset.
    pub(super) states: &'a [S],
    pub(super) span: usize,
}

impl DueSites {
    /// The most sites in a band.
    pub(in crate::execute::sweep) const SITES: usize = 4096;

    #[inline(always)]
    pub(in crate::execute::sweep) fn len(&self) -> usize {
        self.len
    }

    /// How many sites the band has, due or not.
    #[inline(always)]
    pub(super) fn sites(&self) -> usize {
        self.sites
    }

    #[inline(always)]
    fn groups(&self) -> usize {
        self.len().min(Self::SITES).div_ceil(GROUP)
    }

    /// Each site's offset along the band, and the time of its attempt.
    #[inline(always)]
    pub(in crate::execute::sweep) fn site(&self, k: usize) -> (u32, f64) {
        (self.offsets.as_flattened()[k].into(), self.times.as_flattened()[k])
    }

    #[inline(always)]
    pub(super) fn times(&self) -> &[f64] {
        &self.times.as_flattened()[..self.len()]
    }

    /// Takes the sites whose bits are set, and mixes each one's bits while more times arrive from
    /// the cache. The clock counts entities from the start of the band, and `entity` gives that count for an offset.
    #[inline(always)]
    pub(super) fn take(
        &mut self,
        path: Path,
        due: &[u64],
        band: &[f64],
        clock: Thinned,
        entity: impl Fn(u32) -> u32,
    ) {
        let offsets = self.offsets.as_flattened_mut();
        let len = list(path, due, offsets);
        (self.len, self.sites) = (0, band.len());
        let Some(&last) = offsets[..len].last() else { return };
        assert!(usize::from(last) < band.len());
        offsets[len..][..GROUP].fill(last);
        self.len = len;
        // Unless these are opaque, the compiler builds vectors of offsets one lane at a time.
        let (clock, entities) = black_box((clock, &self.offsets));
        for k in 0..self.groups() * GROUP {
            // SAFETY: the offsets rise, and the last, which fills its group, is within the band.
            let time = unsafe { *band.get_unchecked(usize::from(self.offsets.as_flattened()[k])) };
            self.times.as_flattened_mut()[k] = time;
            self.bits.as_flattened_mut()[k] =
                clock.bits(entity(entities.as_flattened()[k].into()), time);
        }
    }

    /// Moves each site's clock on and takes its rate. Rates keep the scalar units busy and waits the
    /// vector units, so each turn of the loop does some of both, for different groups.
    #[inline(always)]
    pub(super) fn advance<S>(
        &mut self,
        clock: &Thinned,
        dial: Dial,
        mut sites: Sites<'_, S>,
        rate: impl Fn(u32, &[S]) -> f64,
    ) {
        let Sites { ref times, ref ticks, states, span } = sites;
        assert!(times.len() == self.sites && ticks.len() == self.sites);
        assert!(span <= states.len() && self.sites <= states.len() - span + 1);
        let len = self.len.min(Self::SITES);
        self.begin_waits(0);
        self.begin_waits(1);
        self.finish_waits(0, clock, dial);
        for group in 0..len / GROUP {
            self.begin_waits(group + 2);
            self.finish_waits(group + 1, clock, dial);
            // SAFETY: these sites are due, and the band has been checked.
            unsafe { self.take_rates(group, GROUP, &mut sites, &rate) };
        }
        // A rate of zero is never accepted.
        self.rates[len / GROUP] = [0.0; _];
        // SAFETY: as above.
        unsafe { self.take_rates(len / GROUP, len % GROUP, &mut sites, &rate) };
    }

    /// # Safety
    /// The first `count` of the group must be due. The band must have `self.sites` times and
    /// ticks, and as many spans of states.
    #[inline(always)]
    unsafe fn take_rates<S>(
        &mut self,
        group: usize,
        count: usize,
        Sites { times, ticks, states, span }: &mut Sites<'_, S>,
        rate: &impl Fn(u32, &[S]) -> f64,
    ) {
        for k in 0..count {
            let offset = usize::from(self.offsets[group][k]);
            // SAFETY: the offset of a due site is below `self.sites`.
            let around = unsafe {
                *times.get_unchecked_mut(offset) = self.next[group][k];
                *ticks.get_unchecked_mut(offset) = Tick::within(self.ticks[group][k]);
                states.get_unchecked(offset..).get_unchecked(..*span)
            };
            self.rates[group][k] = rate(offset as u32, around);
        }
    }

    #[inline(always)]
    fn begin_waits(&mut self, group: usize) {
        let HalfWaits { exponents, rests } = HalfWaits::of(self.bits[group]);
        (self.ticks[group], self.next[group]) = (exponents, rests);
    }

    #[inline(always)]
    fn finish_waits(&mut self, group: usize, clock: &Thinned, dial: Dial) {
        let half = HalfWaits { exponents: self.ticks[group], rests: self.next[group] };
        self.next[group] = clock.next(self.times[group], half);
        for k in 0..GROUP {
            self.ticks[group][k] = dial.round(self.next[group][k]);
        }
    }

    /// Accepts the attempts whose rates pass their thresholds. False if a rate is negative or
    /// beyond the bound, or a wait is too short to move its clock.
    #[inline(always)]
    pub(super) fn accept(&mut self, path: Path, clock: Thinned) -> bool {
        let mut flaws = [0; GROUP];
        if let Some(last) = self.accepted.as_chunks_mut::<8>().0.get_mut(self.len / BLOCK) {
            *last = [0; _];
        }
        for group in 0..self.groups() {
            let (rates, mut thresholds) = (self.rates[group], [0.0; GROUP]);
            for k in 0..GROUP {
                thresholds[k] = clock.threshold(self.bits[group][k]);
                // Adding zero drops the sign of -0.0. Each flaw then leaves a sign.
                let rate = (rates[k] + 0.0).to_bits();
                let moved = self.next[group][k].to_bits() ^ self.times[group][k].to_bits();
                flaws[k] |= rate | clock.bound.to_bits().wrapping_sub(rate) | moved.wrapping_sub(1);
            }
            self.accepted[group] = path.below(&thresholds, &rates);
        }
        flaws.into_iter().all(|flaws| flaws >> 63 == 0)
    }

    /// Which of the sites have been accepted.
    #[inline(always)]
    pub(in crate::execute::sweep) fn accepted(&self) -> impl Iterator<Item = usize> {
        let words = &self.accepted.as_chunks().0[..self.len.div_ceil(BLOCK)];
        all_set_bits(words.iter().copied().map(u64::from_le_bytes))
    }
}

impl Default for DueSites {
    fn default() -> Self {
        Self {
            times: [[0.0; _]; _],
            bits: [[0; _]; _],
            next: [[0.0; _]; _],
            ticks: [[0.0; _]; _],
            rates: [[0.0; _]; _],
            offsets: [[0; _]; _],
            accepted: [0; _],
            len: 0,
            sites: 0,
        }
    }
}
