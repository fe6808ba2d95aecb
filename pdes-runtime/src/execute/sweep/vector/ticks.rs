//! The ticks of the part of a lattice that is being swept. Keeping all would take two bytes a site.

use super::dial::{Dial, Tick};
use super::{Extent, search::BLOCK};
use crate::numeric::vectors::Path;
use crate::topology::layout::Place;

/// About how many sites have ticks, unless the layers around a band are more.
const KEPT_SITES: usize = 600_000;
/// The most pages that a site and its neighbours lie in.
const MOST_PAGES: usize = 9;

/// A cache of pages, each of whole lines, which lets the oldest go first.
#[derive(Default)]
pub(super) struct Ticks {
    dial: Dial,
    /// How many places there are, and how many make a page.
    places: usize,
    page: u32,
    /// For each page that is kept, where its ticks start.
    starts: Vec<Option<usize>>,
    /// The page in each frame, and the frame to fill next.
    frames: Vec<Option<u32>>,
    oldest: usize,
    /// Where the first frame starts. A search reads whole blocks, so there is room after the last.
    first: usize,
    ticks: Vec<Tick>,
}

impl Ticks {
    /// Forgets every tick, and keeps the memory.
    pub(super) fn reset(&mut self, dial: Dial, Extent { layer, page, places, .. }: Extent) {
        let pages = places.div_ceil(page);
        let frames = pages.min(KEPT_SITES.max(3 * layer) / page + 2 * MOST_PAGES);
        self.starts.resize(pages, None);
        self.frames.resize(frames, None);
        self.ticks.resize(frames * page + 2 * BLOCK, Tick::default());
        // A load that straddles two cache lines costs twice, and searches start at a line's second site.
        self.first = self.ticks[1..].as_ptr().align_offset(64).min(BLOCK);
        (self.places, self.page, self.oldest) = (places, page as u32, 0);
        self.set_dial(dial);
    }

    pub(super) fn dial(&self) -> Dial {
        self.dial
    }

    pub(super) fn set_dial(&mut self, dial: Dial) {
        self.dial = dial;
        self.starts.fill(None);
        self.frames.fill(None);
    }

    /// Follows a change to one time.
    #[inline]
    pub(super) fn set(&mut self, place: Place, time: f64) {
        if let Some(index) = self.index(place) {
            self.ticks[index] = self.dial.read(time);
        }
    }

    #[inline(always)]
    fn index(&self, Place(place): Place) -> Option<usize> {
        let start = (*self.starts.get(place.checked_div(self.page)? as usize)?)?;
        Some(start + (place % self.page) as usize)
    }

    /// Where the tick of each of these places is. Those of the rest of its page follow it.
    #[inline(always)]
    pub(super) fn fetch(&mut self, path: Path, times: &[f64], places: &[Place], at: &mut [usize]) {
        let mut found = 0;
        while let Some(&place) = places.get(found) {
            if let Some(index) = self.index(place) {
                at[found] = index;
                found += 1;
            } else {
                // This may push out a page that has been found, though not one that has just been read.
                self.read_page(path, times, place.0 / self.page);
                found = 0;
            }
        }
    }

    #[inline(never)]
    fn read_page(&mut self, path: Path, times: &[f64], page: u32) {
        let (len, frame, dial) = (self.page as usize, self.oldest, self.dial);
        self.oldest = (frame + 1) % self.frames.len();
        if let Some(old) = self.frames[frame].replace(page) {
            self.starts[old as usize] = None;
        }
        let start = self.first + frame * len;
        self.starts[page as usize] = Some(start);
        let times = &times[page as usize * len..self.places];
        path.compiled(
            #[inline(always)]
            |_, ticks| dial.read_all(times, ticks),
            &mut &mut self.ticks[start..start + len],
        );
    }

    /// The blocks of ticks from an index on, enough for a band of `sites`.
    #[inline(always)]
    pub(super) fn blocks(&self, index: usize, sites: usize) -> &[[Tick; BLOCK]] {
        &self.ticks[index..].as_chunks().0[..sites.div_ceil(BLOCK)]
    }

    #[inline(always)]
    pub(super) fn band_mut(&mut self, index: usize, sites: usize) -> &mut [Tick] {
        &mut self.ticks[index..][..sites]
    }
}
