//! The due sites of one line, with their draws.

use crate::memory::prefetch_line;
use crate::topology::layout::Place;

pub(super) const LANES: usize = 8;
pub(super) const ROOM: usize = Batch::SITES + 2 * LANES;

#[repr(C, align(64))]
pub(in crate::kernel::sweep) struct Batch {
    /// In rising order, so that the first and the last vouch for all. The last is then repeated
    /// to fill its vector.
    pub(super) places: [u32; ROOM],
    pub(in crate::kernel::sweep) times: [f64; ROOM],
    pub(in crate::kernel::sweep) streams: [u64; ROOM],
    pub(super) thresholds: [f64; ROOM],
    pub(super) next: [f64; ROOM],
    /// Until the rates are known, `draw` keeps values here on their way.
    pub(super) rates: [f64; ROOM],
    /// One byte for each site, on the way to `accepted`.
    pub(super) verdicts: [u8; Self::SITES],
    /// One bit for each site.
    pub(super) accepted: [u8; Self::SITES / 8],
    pub(super) len: usize,
    /// Where the times start that the next line will be the first to need.
    pub(in crate::kernel::sweep) ahead: usize,
}

impl Batch {
    /// The most sites in a line.
    pub(in crate::kernel::sweep) const SITES: usize = 2048;

    #[inline(always)]
    pub(in crate::kernel::sweep) fn places(&self) -> &[u32] {
        &self.places[..self.len]
    }

    /// The whole vectors of places, all of which are checked to be below `end`.
    #[inline(always)]
    fn vectors(places: &[u32; ROOM], len: usize, end: usize) -> &[[u32; LANES]] {
        assert!(places[..len].last().is_none_or(|&last| (last as usize) < end));
        debug_assert!(places[..len.next_multiple_of(LANES)].is_sorted());
        &places.as_chunks().0[..len.div_ceil(LANES)]
    }

    /// Completes what a search has listed.
    #[inline(always)]
    pub(super) fn load_times(&mut self, times: &[f64]) {
        let Some(&last) = self.places().last() else { return };
        self.places[self.len..][..LANES].fill(last);
        let vectors = Self::vectors(&self.places, self.len, times.len());
        for (places, loaded) in vectors.iter().zip(self.times.as_chunks_mut::<LANES>().0) {
            for (loaded, &place) in loaded.iter_mut().zip(places) {
                // SAFETY: `vectors` has checked the places.
                *loaded = unsafe { *times.get_unchecked(place as usize) };
            }
        }
    }

    /// Moves each site's clock on to its next attempt.
    #[inline(always)]
    pub(in crate::kernel::sweep) fn store_next(&self, times: &mut [f64]) {
        let vectors = Self::vectors(&self.places, self.len, times.len());
        for (places, next) in vectors.iter().zip(self.next.as_chunks::<LANES>().0) {
            for (&next, &place) in next.iter().zip(places) {
                // SAFETY: `vectors` has checked the places.
                *unsafe { times.get_unchecked_mut(place as usize) } = next;
            }
        }
    }

    /// Takes each site's rate, from the states that lie from `before` it to `after` it.
    /// Meanwhile it asks for the `coming` times.
    #[inline(always)]
    pub(in crate::kernel::sweep) fn take_rates<S>(
        &mut self,
        states: &[S],
        (before, after): (usize, usize),
        coming: &[f64],
        rate: impl Fn(Place, &[S]) -> f64,
    ) {
        let places = &self.places[..self.len];
        let (Some(&first), Some(&last)) = (places.first(), places.last()) else { return };
        assert!(first as usize >= before && last as usize + after < states.len());
        for (k, (&place, own)) in places.iter().zip(&mut self.rates).enumerate() {
            // The next search is bound by memory, and this loop is not.
            prefetch_line(coming.as_ptr().wrapping_add(LANES * k));
            // SAFETY: the places rise, and the first and the last have such states around them.
            let around = unsafe {
                states.get_unchecked(place as usize - before..).get_unchecked(..before + after + 1)
            };
            *own = rate(Place(place), around);
        }
    }

    /// Which of the sites [`Path::accept`](super::Path::accept) has accepted.
    #[inline(always)]
    pub(in crate::kernel::sweep) fn accepted(&self) -> impl Iterator<Item = usize> {
        let words = self.accepted.as_chunks().0[..self.len.div_ceil(64)].iter();
        words.copied().map(u64::from_le_bytes).enumerate().flat_map(|(index, word)| {
            let rest = |&word: &u64| Some(word & (word - 1)).filter(|&rest| rest != 0);
            std::iter::successors(Some(word).filter(|&word| word != 0), rest)
                .map(move |word| 64 * index + word.trailing_zeros() as usize)
        })
    }
}

impl Default for Batch {
    fn default() -> Self {
        Self {
            len: 0,
            ahead: 0,
            places: [0; ROOM],
            times: [0.0; ROOM],
            streams: [0; ROOM],
            thresholds: [0.0; ROOM],
            next: [0.0; ROOM],
            rates: [0.0; ROOM],
            verdicts: [0; _],
            accepted: [0; _],
        }
    }
}
